/*
 * Laying postings out in a leaf.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "storage/page.h"

static inline int
bits_needed(uint64 value)
{
	return value == 0 ? 0 : pg_leftmost_one_pos64(value) + 1;
}

static inline void
put_integer(uint8 *to, uint64 value, int width)
{
	for (int i = 0; i < width; i++)
		to[i] = (uint8) (value >> (8 * i));
}

/*
 * Count a posting into an extent, the summary that decides how wide a leaf's columns
 * must be.  The extent starts as zeros, and the postings must come in key order.
 */
void
extent_add(LeafExtent *extent, const Posting *posting)
{
	uint32 list = bucket_list(posting->key.bucket);

	if (extent->count == 0 || list != extent->last_list)
		extent->list_count++;
	if (extent->count == 0 || posting->form.code < extent->shortest)
		extent->shortest = posting->form.code;
	extent->longest = Max(extent->longest, posting->form.code);
	extent->sketch_width = Max(extent->sketch_width, sketch_size(posting->form));
	extent->last_list = list;
	extent->tid_bits |= posting->key.tid;
	extent->count++;
}

static void
choose_columns(NodeHeader *node, const LeafExtent *extent)
{
	node->count = extent->count;
	node->list_count = extent->list_count;
	node->offset_bits = bits_needed(extent->tid_bits & 0xFFFF);
	node->tid_width =
		Max((bits_needed(extent->tid_bits >> 16) + node->offset_bits + 7) / 8, 1);
	node->base_length = extent->shortest;
	node->length_width = (bits_needed(extent->longest - extent->shortest) + 7) / 8;
	node->sketch_width = extent->sketch_width;
}

int
extent_bytes(const LeafExtent *extent)
{
	NodeHeader node;

	choose_columns(&node, extent);
	return leaf_packed_bytes(&node);
}

int
postings_packed_bytes(const Posting *postings, int count)
{
	LeafExtent extent = {0};

	for (int i = 0; i < count; i++)
		extent_add(&extent, &postings[i]);
	return extent_bytes(&extent);
}

static void
write_columns(Page page, const Posting *postings, int count, bool skip_tail)
{
	const NodeHeader *node = node_header(page);
	uint32 *lists = (uint32 *) (page + NODE_START);
	uint16 *starts = (uint16 *) (lists + node->list_count);
	uint16 *subkeys = starts + node->list_count + 1;
	uint8 *tids = (uint8 *) (subkeys + node->count);
	uint8 *lengths = tids + node->count * node->tid_width;
	uint8 *sketches = lengths + node->count * node->length_width;
	int list_count = 0;
	int i = 0;

	for (const Posting *posting = postings; posting < postings + count; posting++)
	{
		uint32 list = bucket_list(posting->key.bucket);
		Tid tid = posting->key.tid;

		if (skip_tail && posting->in_tail)
			continue;
		if (list_count == 0 || lists[list_count - 1] != list)
		{
			lists[list_count] = list;
			starts[list_count++] = i;
		}
		subkeys[i] = bucket_subkey(posting->key.bucket);
		put_integer(tids + i * node->tid_width,
					(tid >> 16) << node->offset_bits | (tid & 0xFFFF), node->tid_width);
		put_integer(lengths + i * node->length_width,
					posting->form.code - node->base_length, node->length_width);
		if (sketch_size(posting->form) > 0)
			memcpy(sketches + i * node->sketch_width, posting->sketch,
				   sketch_size(posting->form));
		i++;
	}
	starts[list_count] = i;
	((PageHeader) page)->pd_lower += leaf_packed_bytes(node);
}

/*
 * Make a leaf of sorted postings, whose sketches must not point into the page.
 *
 * All the values in a column have the width of the widest.  So packing a tail that has
 * one wide posting can take more room than it frees, and if the result would not fit,
 * the tail stays a tail.  A split or VACUUM can therefore rely on any subset of a
 * leaf's postings to fit a leaf.
 */
void
leaf_write(Page page, TreeKey low, TreeKey high, const Posting *postings, int count)
{
	LeafExtent all = {0};
	LeafExtent packed = {0};
	int tail_bytes = 0;
	bool keep_tail;

	for (int i = 0; i < count; i++)
	{
		extent_add(&all, &postings[i]);
		if (postings[i].in_tail)
			tail_bytes += tail_posting_bytes(postings[i].form);
		else
			extent_add(&packed, &postings[i]);
	}
	keep_tail = extent_bytes(&all) > NODE_CAPACITY;
	if (keep_tail && extent_bytes(&packed) + tail_bytes > NODE_CAPACITY)
		elog(ERROR, "%d postings do not fit a ktlsh leaf", count);

	choose_columns(node_init(page, 0, low, high), keep_tail ? &packed : &all);
	write_columns(page, postings, count, keep_tail);
	for (int i = 0; keep_tail && i < count; i++)
	{
		if (postings[i].in_tail)
			leaf_append(page, &postings[i]);
	}
}

/* The caller has checked that the tail has room. */
void
leaf_append(Page page, const Posting *posting)
{
	PageHeader header = (PageHeader) page;
	TailSlot *slot = (TailSlot *) (page + header->pd_lower);
	uint8 *body;

	Assert(node_free_bytes(page) >= tail_posting_bytes(posting->form));
	header->pd_lower += sizeof(TailSlot);
	header->pd_upper -= TAIL_BODY_BYTES + sketch_size(posting->form);

	slot->list = bucket_list(posting->key.bucket);
	slot->subkey = bucket_subkey(posting->key.bucket);
	slot->body = header->pd_upper;
	body = (uint8 *) page + header->pd_upper;
	put_integer(body, posting->key.tid, TAIL_TID_BYTES);
	put_integer(body + TAIL_TID_BYTES, posting->form.code, sizeof(uint16));
	if (sketch_size(posting->form) > 0)
		memcpy(body + TAIL_BODY_BYTES, posting->sketch, sketch_size(posting->form));
}

/*
 * Choose where to split.  Returns the first posting of the right-hand leaf, which lies
 * between "earliest" and "latest", and sets the key at which that leaf starts.
 *
 * A list that is cut in two costs its readers one more page.  So the best cut is
 * between two lists, and the next best between two buckets.  Of equally good cuts, the
 * latest wins.
 */
int
leaf_choose_split(const Posting *postings, int count, int earliest, int latest,
				  TreeKey *separator)
{
	int best = -1;

	latest = Max(Min(latest, count - 1), 1);
	earliest = Min(Max(earliest, 1), latest);
	for (int i = latest; i >= earliest; i--)
	{
		uint64 before = postings[i - 1].key.bucket;
		uint64 after = postings[i].key.bucket;

		if (bucket_list(before) != bucket_list(after))
		{
			*separator = (TreeKey){bucket_make(bucket_list(after), 0), 0};
			return i;
		}
		if (best < 0 && before != after)
			best = i;
	}
	*separator =
		best < 0 ? postings[latest].key : (TreeKey){postings[best].key.bucket, 0};
	return best < 0 ? latest : best;
}

/*
 * Reading a leaf.  No offset from the page is used before it is checked.
 */
#include "postgres.h"

#include "storage/page.h"

static void __attribute__((noreturn)) report(const Leaf *leaf, const char *detail)
{
	tree_report_damage(leaf->tree, leaf->packed.block, detail);
}

/* The page has passed page_check(). */
void
leaf_open(Leaf *leaf, const Tree *tree, const char *page, BlockNumber block)
{
	const NodeHeader *node = node_header(page);
	int tail_start = NODE_START + leaf_packed_bytes(node);
	int tail_bytes = ((PageHeader) page)->pd_lower - tail_start;
	PostingRun *packed = &leaf->packed;

	leaf->tree = tree;
	leaf->page = page;
	packed->block = block;
	if (unlikely(tail_bytes < 0 || tail_bytes % sizeof(TailSlot) != 0 ||
				 tail_bytes > TAIL_MAX_POSTINGS * (int) sizeof(TailSlot) ||
				 node->tid_width < 1 || node->tid_width > TAIL_TID_BYTES ||
				 node->offset_bits > 16 || node->length_width > sizeof(uint16) ||
				 node->sketch_width > SKETCH_MAX_BYTES))
		report(leaf, "The leaf's columns do not fit the page.");

	leaf->list_count = node->list_count;
	leaf->lists = (const uint32 *) (page + NODE_START);
	leaf->starts = (const uint16 *) (leaf->lists + node->list_count);
	leaf->packed.subkeys = leaf->starts + node->list_count + 1;
	leaf->tail = (const TailSlot *) (page + tail_start);
	leaf->tail_count = tail_bytes / (int) sizeof(TailSlot);

	packed->first = 0;
	packed->last = node->count;
	packed->tids =
		(Column){(const uint8 *) (leaf->packed.subkeys + node->count), node->tid_width};
	packed->offset_bits = node->offset_bits;
	packed->forms = (Column){packed->tids.data + node->count * node->tid_width,
							 node->length_width, node->base_length};
	packed->sketches = packed->forms.data + node->count * node->length_width;
	packed->sketch_width = node->sketch_width;
	packed->page_end = (const uint8 *) page + BLCKSZ;
}

static PostingRun
nth_list_run(const Leaf *leaf, int i)
{
	PostingRun run = leaf->packed;

	run.first = leaf->starts[i];
	run.last = leaf->starts[i + 1];
	if (unlikely(run.first >= run.last || run.last > leaf->packed.last))
		report(leaf, "A list's postings lie outside the leaf.");
	return run;
}

/* The packed postings of one list; there may be none. */
PostingRun
leaf_list_run(const Leaf *leaf, uint32 list)
{
	PostingRun none = {0};
	int i = 0;

	for (int count = leaf->list_count; count > 1; count -= count / 2)
		i += (leaf->lists[i + count / 2] <= list) * (count / 2);
	return leaf->list_count > 0 && leaf->lists[i] == list ? nth_list_run(leaf, i)
														  : none;
}

/*
 * The first packed posting from first to last - 1 with at least this subkey, or last.
 */
int
leaf_first_subkey(const Leaf *leaf, int first, int last, int subkey)
{
	if (first == last || subkey == 0)
		return first;
	if (subkey > PG_UINT16_MAX)
		return last;
	for (int count = last - first; count > 1; count -= count / 2)
		first += (leaf->packed.subkeys[first + count / 2] < subkey) * (count / 2);
	return first + (leaf->packed.subkeys[first] < subkey);
}

/* One posting of the tail, as a run. */
PostingRun
leaf_tail_run(const Leaf *leaf, int i)
{
	int offset = leaf->tail[i].body;
	const uint8 *body =
		(const uint8 *) leaf->page + Min(offset, PAGE_END - TAIL_BODY_BYTES);
	PostingRun run = {.block = leaf->packed.block,
					  .last = 1,
					  .subkeys = &leaf->tail[i].subkey,
					  .tids = {body, TAIL_TID_BYTES},
					  .offset_bits = 16,
					  .forms = {body + TAIL_TID_BYTES, sizeof(uint16)},
					  .sketches = body + TAIL_BODY_BYTES,
					  .page_end = leaf->packed.page_end};

	run.sketch_width = sketch_size(run_form(&run, 0));
	if (unlikely(offset < ((PageHeader) leaf->page)->pd_upper ||
				 offset + TAIL_BODY_BYTES + run.sketch_width > PAGE_END))
		report(leaf, "A posting lies outside the leaf.");
	return run;
}

static inline Posting
get_posting(const Leaf *leaf, const PostingRun *run, int i, uint64 bucket, bool in_tail)
{
	Posting posting = {{bucket, run_tid(run, i)},
					   run->sketches + i * run->sketch_width,
					   run_form(run, i),
					   in_tail};

	if (unlikely(!form_is_valid(posting.form) ||
				 sketch_size(posting.form) > run->sketch_width ||
				 !tid_is_valid(posting.key.tid)))
		report(leaf, "A posting has an impossible length or row address.");
	if (unlikely(!node_covers(node_header(leaf->page), posting.key)))
		report(leaf, "A posting is outside the leaf's key range.");
	return posting;
}

/* The packed postings, which must be in strict order. */
static int
unpack_columns(const Leaf *leaf, Posting *postings)
{
	int count = 0;

	for (int list = 0; list < leaf->list_count; list++)
	{
		PostingRun run = nth_list_run(leaf, list);

		for (int i = run.first; i < run.last; i++, count++)
		{
			postings[count] = get_posting(
				leaf, &run, i, bucket_make(leaf->lists[list], leaf->packed.subkeys[i]),
				false);
			if (count > 0 && !key_less(postings[count - 1].key, postings[count].key))
				report(leaf, "The postings are out of order.");
		}
	}
	if (count != leaf->packed.last)
		report(leaf, "Some postings are in no list.");
	return count;
}

/*
 * All postings in key order, each checked; there is room for
 * LEAF_MAX_POSTINGS.  Their sketches point into the page.
 */
int
leaf_unpack(const Leaf *leaf, Posting *postings)
{
	Posting tail[TAIL_MAX_POSTINGS];
	int packed_left = unpack_columns(leaf, postings);
	int tail_left;
	int total;
	int tail_bytes = 0;

	for (int i = 0; i < leaf->tail_count; i++)
	{
		PostingRun run = leaf_tail_run(leaf, i);

		tail[i] = get_posting(
			leaf, &run, 0, bucket_make(leaf->tail[i].list, leaf->tail[i].subkey), true);
		tail_bytes += TAIL_BODY_BYTES + run.sketch_width;
	}
	if (tail_bytes != PAGE_END - ((PageHeader) leaf->page)->pd_upper)
		report(leaf, "The leaf's tail does not fill its space.");
	if (leaf->tail_count == 0)
		return packed_left;

	tail_left = sort_postings(tail, leaf->tail_count);
	total = packed_left + tail_left;
	for (int to = total - 1; tail_left > 0; to--)
	{
		if (packed_left > 0 &&
			key_less(tail[tail_left - 1].key, postings[packed_left - 1].key))
			postings[to] = postings[--packed_left];
		else
			postings[to] = tail[--tail_left];
	}

	/* An insert does not look for its key, so a repeated one is dropped here. */
	return drop_repeated_postings(postings, total);
}

/*
 * Reading buckets.
 *
 * A cursor keeps the next key to read and nothing that must stay true of any
 * page, so it can rest for as long as it likes.  It sees each posting that is
 * in the tree throughout exactly once.
 *
 * A cursor can be limited to a range of row addresses.  Those are a stretch of each
 * bucket, so it skips from one bucket's stretch to the next.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compat.h"
#include "storage/page.h"
#include "storage/prefetch.h"

/* Most lists lie within so many leaves. */
#define PREFETCH_LEAVES 2

/*
 * Find the parent of the key's leaf: a copy, or else a page that is then locked, and
 * given in *buffer.  If the root is a leaf, it is that.
 */
static Inner
find_parent(Tree *tree, TreeKey key, Buffer *buffer)
{
	Inner node = map_find_parent(tree, key);

	*buffer = InvalidBuffer;
	if (node.page != NULL)
		return node;
	if (node.block != InvalidBlockNumber)
	{
		*buffer = node_try_lock(tree, node.block, key, 1, BUFFER_LOCK_SHARE);
		if (!BufferIsValid(*buffer))
			map_forget(tree);
	}
	if (!BufferIsValid(*buffer))
		*buffer = node_locate(tree, key, 1, BUFFER_LOCK_SHARE);
	return inner_of(tree, *buffer);
}

/* Note, from their parent, the leaves that the rest of the cursor stretches over. */
static void
gather_hints(Tree *tree, ListCursor *cursor)
{
	Buffer buffer;
	Inner parent = find_parent(tree, cursor->next, &buffer);
	const NodeHeader *node = node_header(parent.page);
	TreeKey end = {
		bucket_make(cursor->list, cursor->ranges[cursor->range_count - 1].last),
		KEY_PART_MAX};

	cursor->hint = 0;
	cursor->hint_count = 0;
	cursor->span = 1;
	if (node->level == 1)
	{
		int first = inner_search(parent, cursor->next);

		cursor->hints[0] = inner_get(parent, first);
		cursor->hints[1] = inner_get(parent, first + 1);
		if (key_less(cursor->hints[1].low, end))
			cursor->span = Max(inner_search(parent, end) - first + 1, 1);
		cursor->hint_count = Min(cursor->span, CURSOR_HINTS);
		for (int i = 2; i <= cursor->hint_count; i++)
			cursor->hints[i] = inner_get(parent, first + i);

		/* If the buckets go on under the next parent, guess that this is half. */
		if (key_less(node->high, end))
			cursor->span *= 2;
	}
	if (BufferIsValid(buffer))
		UnlockReleaseBuffer(buffer);
}

/* The ranges must outlive the cursor; there is at least one. */
void
cursor_open(Tree *tree, ListCursor *cursor, uint32 list, const SubkeyRange *ranges,
			int range_count, TidRange rows)
{
	cursor->list = list;
	cursor->ranges = ranges;
	cursor->range_count = range_count;
	cursor->next = (TreeKey){bucket_make(list, ranges[0].first), rows.first};
	cursor->rows = rows;
	gather_hints(tree, cursor);
}

/* Ask for the first leaves of a cursor that has just been opened. */
void
cursor_prefetch(const Tree *tree, const ListCursor *cursor)
{
	for (int i = 0; i < Min(cursor->hint_count, PREFETCH_LEAVES); i++)
	{
		BlockNumber block = cursor->hints[i].block;
		const char *page =
			block_exists(tree, block) ? prefetch_block(tree->index, block) : NULL;

		if (page != NULL)
			page_prefetch(page, true);
	}
}

static Buffer
lock_next_leaf(Tree *tree, ListCursor *cursor)
{
	Buffer buffer = InvalidBuffer;

	while (cursor->hint < cursor->hint_count &&
		   !key_less(cursor->next, cursor->hints[cursor->hint + 1].low))
		cursor->hint++;
	if (cursor->hint == cursor->hint_count)
		gather_hints(tree, cursor);

	if (cursor->hint < cursor->hint_count)
		buffer = node_try_lock(tree, cursor->hints[cursor->hint].block, cursor->next, 0,
							   BUFFER_LOCK_SHARE);
	if (BufferIsValid(buffer))
		return buffer;
	map_forget(tree);
	return node_locate(tree, cursor->next, 0, BUFFER_LOCK_SHARE);
}

/* The first of one bucket's postings whose address is at least this, or last. */
static int
first_tid(const PostingRun *run, int first, int last, Tid tid)
{
	if (first == last || run_tid(run, first) >= tid)
		return first;
	if (run_tid(run, last - 1) < tid)
		return last;
	for (int count = last - first; count > 1; count -= count / 2)
		first += (run_tid(run, first + count / 2) < tid) * (count / 2);
	return first + 1;
}

/* Visit the part of each of a run's buckets that is in the cursor's rows. */
static void
visit_rows(const Leaf *leaf, PostingRun run, TidRange rows, RunVisitor visit,
		   void *state)
{
	for (int from = run.first, end = run.last, to; from < end; from = to)
	{
		to = Max(leaf_first_subkey(leaf, from, end, run.subkeys[from] + 1), from + 1);
		run.first = first_tid(&run, from, to, rows.first);
		run.last = first_tid(&run, run.first, to, rows.end);
		if (run.first < run.last)
			visit(&run, state);
	}
}

static void
visit_packed(const Leaf *leaf, const ListCursor *cursor, RunVisitor visit, void *state)
{
	PostingRun run = leaf_list_run(leaf, cursor->list);
	bool wants_all = cursor->rows.first == 0 && cursor->rows.end == ALL_TIDS.end;
	int resume = bucket_subkey(cursor->next.bucket);
	int list_end = run.last;
	int from = leaf_first_subkey(leaf, run.first, list_end, resume);

	/* After a merge, the leaf may start with postings that were read already. */
	if (cursor->next.tid != 0)
		from =
			first_tid(&run, from, leaf_first_subkey(leaf, from, list_end, resume + 1),
					  cursor->next.tid);

	for (int r = 0; r < cursor->range_count && from < list_end; r++)
	{
		SubkeyRange range = cursor->ranges[r];

		if (leaf->packed.subkeys[from] > range.last)
			continue;
		from = leaf_first_subkey(leaf, from, list_end, range.first);
		if (from == list_end || leaf->packed.subkeys[from] > range.last)
			continue;
		run.first = from;
		run.last = leaf_first_subkey(leaf, from, list_end, range.last + 1);
		if (wants_all)
			visit(&run, state);
		else
			visit_rows(leaf, run, cursor->rows, visit, state);
		from = run.last;
	}
}

static bool
cursor_wants(const ListCursor *cursor, uint16 subkey)
{
	for (int r = 0; r < cursor->range_count; r++)
	{
		if (subkey <= cursor->ranges[r].last)
			return subkey >= cursor->ranges[r].first;
	}
	return false;
}

static void
visit_tail(const Leaf *leaf, const ListCursor *cursor, RunVisitor visit, void *state)
{
	for (int i = 0; i < leaf->tail_count; i++)
	{
		const TailSlot *slot = &leaf->tail[i];
		PostingRun run;
		Tid tid;

		if (slot->list != cursor->list || !cursor_wants(cursor, slot->subkey))
			continue;
		run = leaf_tail_run(leaf, i);
		tid = run_tid(&run, 0);
		if (tid >= cursor->rows.first && tid < cursor->rows.end &&
			!key_less((TreeKey){bucket_make(slot->list, slot->subkey), tid},
					  cursor->next))
			visit(&run, state);
	}
}

/* Move to the first wanted key that is not below this one. */
static void
advance(ListCursor *cursor, TreeKey key)
{
	if (key.tid >= cursor->rows.end)
		key = (TreeKey){key.bucket + 1, 0};
	key.tid = Max(key.tid, cursor->rows.first);
	for (; cursor->range_count > 0; cursor->ranges++, cursor->range_count--)
	{
		TreeKey first = {bucket_make(cursor->list, cursor->ranges->first),
						 cursor->rows.first};
		TreeKey end = {bucket_make(cursor->list, cursor->ranges->last), KEY_PART_MAX};

		if (key_less(key, end))
		{
			cursor->next = key_less(key, first) ? first : key;
			return;
		}
	}
}

/*
 * Visit the wanted postings of the next leaf, at most LEAF_MAX_POSTINGS.
 * Returns false if there was no leaf left.
 */
bool
cursor_read_leaf(Tree *tree, ListCursor *cursor, RunVisitor visit, void *state)
{
	Buffer buffer;
	Leaf leaf;

	if (cursor->range_count == 0)
		return false;
	CHECK_FOR_INTERRUPTS();

	buffer = lock_next_leaf(tree, cursor);
	test_for_old_snapshot(tree->snapshot, tree->index, BufferGetPage(buffer));
	leaf_open(&leaf, tree, BufferGetPage(buffer), BufferGetBlockNumber(buffer));
	visit_packed(&leaf, cursor, visit, state);
	visit_tail(&leaf, cursor, visit, state);
	advance(cursor, node_header(leaf.page)->high);
	UnlockReleaseBuffer(buffer);
	return true;
}

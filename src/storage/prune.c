/*
 * Removing postings, and giving back the pages that they leave sparse.
 *
 * VACUUM sweeps the leaves in key order.  A concurrent split moves postings to another
 * page but not to another key, so it cannot carry one past the sweep.
 *
 * The sweep waits for no scan.  A scan may therefore hold the address of a row that
 * VACUUM has removed, and that a new row then takes.  That is harmless: every scan
 * visits the table under an MVCC snapshot, to which the new row is invisible.
 */
#include "postgres.h"

#include "access/generic_xlog.h"
#include "miscadmin.h"
#include "storage/indexfsm.h"

#include "compat.h"
#include "storage/page.h"

/* Two siblings become one if that leaves room for the next inserts. */
#define MERGE_BELOW_BYTES (NODE_CAPACITY * 75 / 100)

typedef struct Sweep
{
	Tree *tree;
	PostingTest is_dead;
	void *state;
	Posting *postings; /* room for two leaves */
	TreeKey *dead;	   /* room for one */
	BlockNumber freed;

	/* What consider_merge() remembers of the last node that the sweep passed. */
	int previous_bytes; /* -1 if there is none */
	bool previous_shrank;
} Sweep;

static int
unpack_into(Sweep *sweep, Buffer buffer, int at)
{
	Leaf leaf;

	leaf_open(&leaf, sweep->tree, BufferGetPage(buffer), BufferGetBlockNumber(buffer));
	return leaf_unpack(&leaf, sweep->postings + at);
}

/*
 * Find the dead postings of the leaf that starts at *key, and move *key to its
 * end.  The test may be slow, so it is made on a copy.  *bytes is what the leaf
 * needs packed, or 0 if it is empty.
 */
static int
find_dead(Sweep *sweep, TreeKey *key, int *bytes)
{
	Buffer buffer = node_locate(sweep->tree, *key, 0, BUFFER_LOCK_SHARE);
	BlockNumber block = BufferGetBlockNumber(buffer);
	PGAlignedBlock copy;
	Leaf leaf;
	int count;
	int dead = 0;

	memcpy(copy.data, BufferGetPage(buffer), BLCKSZ);
	UnlockReleaseBuffer(buffer);

	leaf_open(&leaf, sweep->tree, copy.data, block);
	count = leaf_unpack(&leaf, sweep->postings);
	for (int i = 0; i < count; i++)
	{
		if (sweep->is_dead(&sweep->postings[i], sweep->state))
			sweep->dead[dead++] = sweep->postings[i].key;
	}
	*key = node_header(copy.data)->high;
	*bytes = count == 0 ? 0 : postings_packed_bytes(sweep->postings, count);
	return dead;
}

/* Rewrite a leaf without the dead keys.  Returns the bytes it needs, as above. */
static int
remove_dead(Sweep *sweep, Buffer buffer, int dead_count)
{
	const NodeHeader *node = node_header(BufferGetPage(buffer));
	int count = unpack_into(sweep, buffer, 0);
	int next = 0;
	int kept = 0;

	for (int i = 0; i < count; i++)
	{
		TreeKey key = sweep->postings[i].key;

		while (next < dead_count && key_less(sweep->dead[next], key))
			next++;
		if (next == dead_count || !key_equal(sweep->dead[next], key))
			sweep->postings[kept++] = sweep->postings[i];
	}
	if (kept < count)
	{
		GenericXLogState *record = GenericXLogStart(sweep->tree->index);

		leaf_write(GenericXLogRegisterBuffer(record, buffer, GENERIC_XLOG_FULL_IMAGE),
				   node->low, node->high, sweep->postings, kept);
		GenericXLogFinish(record);
	}
	return kept == 0 ? 0 : postings_packed_bytes(sweep->postings, kept);
}

/* Write two siblings' contents to one page, if they should be merged. */
static bool
combine(Sweep *sweep, Buffer left, Buffer right, Page merged)
{
	const NodeHeader *first = node_header(BufferGetPage(left));
	const NodeHeader *second = node_header(BufferGetPage(right));

	if (first->level == 0)
	{
		int left_count = unpack_into(sweep, left, 0);
		int count = left_count + unpack_into(sweep, right, left_count);

		if (left_count != 0 && left_count != count &&
			postings_packed_bytes(sweep->postings, count) > MERGE_BELOW_BYTES)
			return false;
		leaf_write(merged, first->low, second->high, sweep->postings, count);
		return true;
	}

	if ((first->count + second->count) * DOWNLINK_BYTES > MERGE_BELOW_BYTES)
		return false;
	node_init(merged, first->level, first->low, second->high);
	inner_append_from(merged, sweep->tree, left, 0, first->count);
	inner_append_from(merged, sweep->tree, right, 0, second->count);
	return true;
}

/* Merge the child at this position into the one before it, in one WAL record. */
static bool
merge_children(Sweep *sweep, Buffer parent, int position)
{
	Tree *tree = sweep->tree;
	const NodeHeader *above = node_header(BufferGetPage(parent));
	Buffer left = node_lock_child(tree, parent, position - 1, BUFFER_LOCK_EXCLUSIVE);
	Buffer right = node_lock_child(tree, parent, position, BUFFER_LOCK_EXCLUSIVE);
	GenericXLogState *record = GenericXLogStart(tree->index);
	Page parent_page =
		GenericXLogRegisterBuffer(record, parent, GENERIC_XLOG_FULL_IMAGE);
	Page left_page = GenericXLogRegisterBuffer(record, left, GENERIC_XLOG_FULL_IMAGE);
	bool merged = combine(sweep, left, right, left_page);

	if (merged)
	{
		page_init(GenericXLogRegisterBuffer(record, right, GENERIC_XLOG_FULL_IMAGE),
				  PAGE_FREE);
		node_init(parent_page, above->level, above->low, above->high);
		inner_append_from(parent_page, tree, parent, 0, position);
		inner_append_from(parent_page, tree, parent, position + 1, above->count);
		GenericXLogFinish(record);
		sweep->freed++;
	}
	else
		GenericXLogAbort(record);
	UnlockReleaseBuffer(right);
	UnlockReleaseBuffer(left);
	return merged;
}

/*
 * Try to merge the two nodes that meet at a key.  Nodes with different parents
 * have to wait until those parents are merged.
 */
static bool
merge_at(Sweep *sweep, TreeKey boundary, int level)
{
	Buffer parent =
		node_locate(sweep->tree, boundary, level + 1, BUFFER_LOCK_EXCLUSIVE);
	bool merged = false;

	if (node_header(BufferGetPage(parent))->level == level + 1)
	{
		int position = inner_search(inner_of(sweep->tree, parent), boundary);

		merged = position > 0 && merge_children(sweep, parent, position);
	}
	UnlockReleaseBuffer(parent);
	return merged;
}

/*
 * Merge the node that starts at "low" into the one before it, if one of them is empty,
 * or if one has just shrunk and both fit a page with room to spare.  Two nodes that
 * are sparse only because of a low fillfactor are left as the user asked.
 */
static void
consider_merge(Sweep *sweep, TreeKey low, int level, int bytes, bool shrank)
{
	int before = sweep->previous_bytes;
	bool either_shrank = shrank || sweep->previous_shrank;
	bool merged = before >= 0 &&
				  (before == 0 || bytes == 0 ||
				   (either_shrank && before + bytes <= MERGE_BELOW_BYTES)) &&
				  merge_at(sweep, low, level);

	sweep->previous_bytes = merged ? before + bytes : bytes;
	sweep->previous_shrank = merged ? either_shrank : shrank;
}

static void
sweep_leaves(Sweep *sweep)
{
	TreeKey key = KEY_LOWEST;

	sweep->previous_bytes = -1;
	while (key_less(key, KEY_HIGHEST))
	{
		TreeKey low = key;
		int bytes;
		int dead;

		vacuum_pause();
		dead = find_dead(sweep, &key, &bytes);
		if (dead == 0)
			consider_merge(sweep, low, 0, bytes, false);

		/*
		 * find_dead() released its lock, so the leaf may have been split since.  Clean
		 * every leaf that now covers a part of its keys.
		 */
		while (dead > 0 && key_less(low, key))
		{
			Buffer buffer = node_locate(sweep->tree, low, 0, BUFFER_LOCK_EXCLUSIVE);
			TreeKey high = node_header(BufferGetPage(buffer))->high;

			bytes = remove_dead(sweep, buffer, dead);
			UnlockReleaseBuffer(buffer);
			consider_merge(sweep, low, 0, bytes, true);
			low = high;
		}
	}
}

static void
sweep_inner_level(Sweep *sweep, int level)
{
	TreeKey key = KEY_LOWEST;

	sweep->previous_bytes = -1;
	while (key_less(key, KEY_HIGHEST))
	{
		TreeKey low = key;
		Buffer buffer;
		int bytes;

		vacuum_pause();
		buffer = node_locate(sweep->tree, key, level, BUFFER_LOCK_SHARE);
		bytes = node_used_bytes(BufferGetPage(buffer));
		key = node_header(BufferGetPage(buffer))->high;
		UnlockReleaseBuffer(buffer);
		consider_merge(sweep, low, level, bytes, true);
	}
}

/* Remove the dead postings.  Returns the number of pages freed. */
BlockNumber
tree_prune(Tree *tree, PostingTest is_dead, void *state)
{
	Sweep sweep = {tree, is_dead, state,
				   palloc(2 * LEAF_MAX_POSTINGS * sizeof(Posting)),
				   palloc(LEAF_MAX_POSTINGS * sizeof(TreeKey))};

	sweep_leaves(&sweep);
	for (int level = 1; level < tree_root_level(tree); level++)
		sweep_inner_level(&sweep, level);
	pfree(sweep.postings);
	pfree(sweep.dead);
	return sweep.freed;
}

/*
 * Enter every unused page in the free space map, and return their number.  The map is
 * not written to WAL, so a crash can make it forget free pages.  This pass finds those
 * again too.
 */
BlockNumber
tree_record_free_pages(Tree *tree)
{
	BlockNumber block_count = RelationGetNumberOfBlocks(tree->index);
	BlockNumber free_count = 0;

	for (BlockNumber block = ROOT_BLOCK + 1; block < block_count; block++)
	{
		Buffer buffer;
		bool reusable;

		vacuum_pause();
		buffer = page_lock(tree, block, BUFFER_LOCK_SHARE, true);
		reusable = page_is_reusable(tree, buffer);
		UnlockReleaseBuffer(buffer);
		if (reusable)
		{
			RecordFreeIndexPage(tree->index, block);
			free_count++;
		}
	}
	IndexFreeSpaceMapVacuum(tree->index);
	return free_count;
}

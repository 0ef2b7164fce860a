/*
 * Reading whole lists in key order.  The walk copies each leaf, and holds no lock
 * while it visits the postings.  It remembers its place as a key, not as a page, so
 * splits and merges do not disturb it.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compat.h"
#include "storage/page.h"

/* Visit the copied leaf's postings from a key on, in the lists before "end". */
void
walk_copied_leaf(Walk *walk, BlockNumber block, TreeKey from, uint64 end)
{
	const Posting *postings = walk->postings;
	Leaf leaf;
	int count;

	test_for_old_snapshot(walk->tree->snapshot, walk->tree->index, walk->copy.data);
	leaf_open(&leaf, walk->tree, walk->copy.data, block);
	count = leaf_unpack(&leaf, walk->postings);
	for (int i = 0; i < count && bucket_list(postings[i].key.bucket) < end; i++)
	{
		if (!key_less(postings[i].key, from))
			walk->visit(&postings[i], walk->state);
	}
}

bool
tree_walk_until(Tree *tree, uint32 end, PostingVisitor visit, void *state,
				bool (*must_stop)(Relation index))
{
	Walk walk = {tree, visit, state, palloc(LEAF_MAX_POSTINGS * sizeof(Posting))};
	TreeKey key = KEY_LOWEST;

	for (; bucket_list(key.bucket) < end &&
		   (must_stop == NULL || !must_stop(tree->index));
		 key = node_header(walk.copy.data)->high)
	{
		Buffer buffer;
		BlockNumber block;

		CHECK_FOR_INTERRUPTS();
		buffer = node_locate(tree, key, 0, BUFFER_LOCK_SHARE);
		block = BufferGetBlockNumber(buffer);
		memcpy(walk.copy.data, BufferGetPage(buffer), BLCKSZ);
		UnlockReleaseBuffer(buffer);
		walk_copied_leaf(&walk, block, key, end);
	}
	pfree(walk.postings);
	return bucket_list(key.bucket) >= end;
}

void
tree_walk(Tree *tree, uint32 end, PostingVisitor visit, void *state)
{
	tree_walk_until(tree, end, visit, state, NULL);
}

/*
 * Reading whole lists in key order.  As with a cursor, the place is a key.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compat.h"
#include "storage/page.h"

void
tree_walk(Tree *tree, uint32 end, PostingVisitor visit, void *state)
{
	Posting *postings = palloc(LEAF_MAX_POSTINGS * sizeof(Posting));
	PGAlignedBlock copy;

	for (TreeKey key = KEY_LOWEST; bucket_list(key.bucket) < end;
		 key = node_header(copy.data)->high)
	{
		Buffer buffer;
		BlockNumber block;
		Leaf leaf;
		int count;

		CHECK_FOR_INTERRUPTS();
		buffer = node_locate(tree, key, 0, BUFFER_LOCK_SHARE);
		block = BufferGetBlockNumber(buffer);
		memcpy(copy.data, BufferGetPage(buffer), BLCKSZ);
		UnlockReleaseBuffer(buffer);

		test_for_old_snapshot(tree->snapshot, tree->index, copy.data);
		leaf_open(&leaf, tree, copy.data, block);
		count = leaf_unpack(&leaf, postings);
		for (int i = 0; i < count && bucket_list(postings[i].key.bucket) < end; i++)
		{
			if (!key_less(postings[i].key, key))
				visit(&postings[i], state);
		}
	}
	pfree(postings);
}

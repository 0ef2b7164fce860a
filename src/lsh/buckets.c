/*
 * A row's buckets.  [a,b,c] goes in the bucket of length 3, and in
 *
 *	adjacent:	(a,b) (b,c) (c,end)
 *	all:		(a,b) (a,c) (b,c) (a,end) (b,end) (c,end)
 *
 * So the rows that hold an item are, once each, its whole list in an adjacent
 * index, and its end bucket in a full one.
 *
 * A placed row goes in each item's list once, under the position at which the item's
 * tie starts.  For [a,[b,c]] that is (a,0) (b,1) (c,1).
 */
#include "postgres.h"

#include "lsh/lsh.h"

int
row_bucket_count(const Layout *layout, const Topk *row)
{
	bool all_pairs = layout->kind == PAIRS_ALL && !row_is_placed(layout, row);

	return 1 + row->length +
		   (all_pairs ? (int) pairs_among(Min(row->length, ALL_PAIRS_ITEMS)) : 0);
}

/* The length bucket comes first.  Colliding hashes can repeat a bucket. */
void
row_buckets(const Layout *layout, Scope scope, const Topk *row, const uint64 *hashes,
			Bucket *buckets)
{
	bool is_placed = row_is_placed(layout, row);
	int m = row->length;
	Tie tie = {0};

	*buckets++ = (Bucket){scope, (uint16) m};
	for (int i = 0; i < m; i++)
	{
		uint32 list = item_list(layout, scope, hashes[i], is_placed);

		if (is_placed)
			*buckets++ = (Bucket){list, (tie = tie_reach(row, tie, i)).start};
		else if (layout->kind == PAIRS_ADJACENT)
			*buckets++ =
				(Bucket){list, i + 1 < m ? item_subkey(hashes[i + 1]) : END_SUBKEY};
		else
		{
			for (int j = i + 1; j < Min(m, ALL_PAIRS_ITEMS); j++)
				*buckets++ = (Bucket){list, item_subkey(hashes[j])};
			*buckets++ = (Bucket){list, END_SUBKEY};
		}
	}
}

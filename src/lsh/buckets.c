/*
 * A row's buckets.  [a,b,c] goes in the bucket of length 3, and in
 *
 *	adjacent:	(a,b) (b,c) (c,end)
 *	all:		(a,b) (a,c) (b,c) (a,end) (b,end) (c,end)
 *
 * So the rows that hold an item are, once each, its whole list in an adjacent
 * index, and its end bucket in a full one.
 */
#include "postgres.h"

#include "lsh/lsh.h"

void
ranking_hashes(Topk ranking, uint64 *hashes)
{
	for (int i = 0; i < ranking.length; i++)
		hashes[i] = topk_item_hash(topk_next(&ranking));
}

int
row_bucket_count(PairKind kind, int m)
{
	int paired = kind == PAIRS_ALL ? Min(m, ALL_PAIRS_ITEMS) : 0;

	return 1 + m + paired * (paired - 1) / 2;
}

/* The length bucket comes first.  Colliding hashes can repeat a bucket. */
void
row_buckets(PairKind kind, const uint64 *hashes, int m, Bucket *buckets)
{
	*buckets++ = (Bucket){LENGTH_LIST, (uint16) m};
	for (int i = 0; i < m; i++)
	{
		uint32 list = item_list(hashes[i]);

		if (kind == PAIRS_ADJACENT)
		{
			*buckets++ =
				(Bucket){list, i + 1 < m ? item_subkey(hashes[i + 1]) : END_SUBKEY};
			continue;
		}
		for (int j = i + 1; j < Min(m, ALL_PAIRS_ITEMS); j++)
			*buckets++ = (Bucket){list, item_subkey(hashes[j])};
		*buckets++ = (Bucket){list, END_SUBKEY};
	}
}

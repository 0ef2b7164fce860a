/*
 * Counting the pairs that rankings tie.
 */
#include "postgres.h"

#include "measure/kendall.h"

/*
 * Both rankings tie a pair if one ties it and the other lacks both items, or if it is
 * shared and in one tie of each.  The counters go by the start of a query's tie.
 */
static void
count_ties(TopkQuery *query, const Topk *row, int shared, PairCounts *pairs)
{
	int n = query->ranking.length;
	uint16 *met = zeroed_scratch(query, 2 * n * sizeof(uint16));
	uint16 *met_in_tie = met + n;
	int first = 0;

	pairs->tied_by_query += query->tied_pairs;
	pairs->tied_by_both = query->tied_pairs;
	for (int start = 0, end; start < row->length; start = end)
	{
		int last = first;

		end = topk_tie_end(row, start);
		for (; last < shared && query->shared[last].in_row < end; last++)
		{
			Tie tie = query_tie(query, query->shared[last].in_query);

			pairs->tied_by_both +=
				met_in_tie[tie.start]++ - (tie.end - tie.start - ++met[tie.start]);
		}
		pairs->tied_by_row += pairs_among(end - start);
		pairs->tied_by_both += pairs_among(end - start - (last - first));
		for (; first < last; first++)
			met_in_tie[query_tie(query, query->shared[first].in_query).start] = 0;
	}
}

PairCounts
kendall_count_pairs(TopkQuery *query, Topk row)
{
	int m = row.length;
	int n = query->ranking.length;
	int shared = query_match_all(query, row);
	PairCounts pairs = {
		.all = pairs_among(m + n - shared),
		.tied_by_row = pairs_among(n - shared),
		.tied_by_query = pairs_among(m - shared),
	};

	if (row.ties != NULL || query->ranking.ties != NULL)
		count_ties(query, &row, shared, &pairs);
	pairs.opposed = k0_of_shared(query, &row, shared);
	return pairs;
}

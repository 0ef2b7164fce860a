/*
 * Spearman's footrule: the sum, over the items of either ranking, of the difference
 * in place.  Places count from 1, a tied item has the mean of its tie's places, and
 * an absent one is at l = max(m, n) + 1.
 *
 * Give an item the height l - place in each ranking.  As |a - b| = a + b - 2 min(a, b),
 * the footrule is the sum of all heights, which ties do not change, less twice each
 * shared item's lesser height.
 */
#include "postgres.h"

#include "measure/gains.h"

static double
distance_for_gain(int m, int n, int64 gain)
{
	int64 absent = Max(m, n) + 1;
	int64 heights = (m + n) * absent - pairs_among(m + 1) - pairs_among(n + 1);

	return (double) Max(heights - gain, 0);
}

static double
footrule_distance(TopkQuery *query, const Topk *row, double parameter, double enough)
{
	int n = query->ranking.length;
	int count = query_match_all(query, *row);
	int64 gain = count * (2 * (int64) Max(row->length, n) + 1);
	Tie in_row = {0};

	/* Twice a tie's mean place is start + end + 1. */
	for (int s = 0; s < count; s++)
	{
		Tie in_query = query_tie(query, query->shared[s].in_query);

		in_row = tie_reach(row, in_row, query->shared[s].in_row);
		gain -= Max(in_row.start + in_row.end, in_query.start + in_query.end);
	}
	return distance_for_gain(row->length, n, gain);
}

/* An item's later place is at least depth + 1, so it gains 2 (max(m, n) - depth). */
static void
footrule_fill(Bounds *bounds, int64 *by_depth, int depths)
{
	for (int depth = 0; depth < depths; depth++)
		by_depth[depth] = -2 * depth;
}

static LengthGain
footrule_for_length(const Bounds *bounds, int m)
{
	int gain = 2 * Max(m, bounds->query.ranking.length);

	return (LengthGain){gain, gain};
}

static const GainRule footrule_rule = {footrule_fill, footrule_for_length,
									   distance_for_gain};

static const BoundMethods footrule_methods = {GAIN_METHODS(&footrule_rule)};

const Measure footrule_measure = {
	.id = MEASURE_FOOTRULE,
	.name = "footrule",
	.function = "topk_footrule",
	.distance = footrule_distance,
	.bounds = &footrule_methods,
};

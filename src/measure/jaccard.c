/*
 * Jaccard's index: the shared items, as a share of the items of either ranking.
 */
#include "postgres.h"

#include "measure/gains.h"

/* It falls as more are shared, in floating point too, so it is its own bound. */
static double
distance_for_overlap(int m, int n, int64 shared)
{
	int64 z = Min(shared, Min(m, n));

	return m + n == 0 ? -1 : -(double) z / (double) (m + n - z);
}

static double
jaccard_distance(TopkQuery *query, const Topk *row, double parameter, double enough)
{
	return distance_for_overlap(row->length, query->ranking.length,
								query_match_all(query, *row));
}

static const GainRule jaccard_rule = {NULL, gain_of_one, distance_for_overlap};

static const BoundMethods jaccard_methods = {GAIN_METHODS(&jaccard_rule)};

const Measure jaccard_measure = {
	.id = MEASURE_JACCARD,
	.name = "jaccard",
	.function = "topk_jaccard",
	.is_similarity = true,
	.ignores_order = true,
	.distance = jaccard_distance,
	.bounds = &jaccard_methods,
};

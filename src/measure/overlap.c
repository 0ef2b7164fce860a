/*
 * The number of shared items.
 */
#include "postgres.h"

#include "measure/gains.h"

static double
overlap_distance(TopkQuery *query, const Topk *row, double parameter, double enough)
{
	return -query_match_all(query, *row);
}

/* Each shared item gains 1. */
static double
overlap_bound(int m, int n, int64 gain)
{
	return (double) -Min(gain, Min(m, n));
}

static const GainRule overlap_rule = {NULL, gain_of_one, overlap_bound};

static const BoundMethods overlap_methods = {GAIN_METHODS(&overlap_rule)};

const Measure overlap_measure = {
	.id = MEASURE_OVERLAP,
	.name = "overlap",
	.function = "topk_overlap",
	.is_similarity = true,
	.ignores_order = true,
	.is_integer = true,
	.distance = overlap_distance,
	.bounds = &overlap_methods,
};

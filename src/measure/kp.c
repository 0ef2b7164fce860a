/*
 * Fagin's K(p): K0, plus p for each pair that just one of the rankings ties.
 */
#include "postgres.h"

#include "measure/kendall.h"

static bool
kp_accepts(double p)
{
	return p >= 0 && p <= 1;
}

/* The value and its bounds must round alike, so there is one copy of this sum. */
static pg_noinline double
with_penalty(double k0, int64 pairs, double p)
{
	return k0 + p * (double) pairs;
}

static double
kp_distance(TopkQuery *query, const Topk *row, double p, double enough)
{
	int m = row->length;
	int n = query->ranking.length;
	PairCounts pairs;

	/* K0 can stop early, and is often too far by itself. */
	if (enough < m * n / 2)
	{
		int k0 = k0_distance(query, *row, generous_limit(SCALE_COUNT, enough, m, n));

		if (k0 > enough)
			return k0;
	}
	pairs = kendall_count_pairs(query, *row);
	return with_penalty(
		(double) pairs.opposed,
		pairs.tied_by_row + pairs.tied_by_query - 2 * pairs.tied_by_both, p);
}

/*
 * Raise a bound on K0, for a row that shares at most so many items.  Each ranking
 * ties the items that only the other has, and the other ties no more pairs of them
 * than it has in all.  If nothing is shared and no row has a tie, that is exact.
 */
static double
raise_bound(const Bounds *bounds, double k0, int m, int shared)
{
	int n = bounds->query.ranking.length;
	int z = Min(shared, Min(m, n));
	int64 tied_by_row = (int64) (m - z) * Max(bounds->widest_tie - 1, 0) / 2;

	return with_penalty(k0,
						Max(pairs_among(m - z) - tied_by_row, 0) +
							Max(pairs_among(n - z) - bounds->query.tied_pairs, 0),
						bounds->radius.parameter);
}

static int
kp_screen(const Bounds *bounds, const Sketches *sketches, Hit *hits)
{
	int count = kendall_screen(bounds, sketches, hits);
	int kept = 0;

	for (int h = 0; h < count; h++)
	{
		Hit hit = hits[h];
		const uint8 *sketch = sketches->bytes + hit.number * sketches->width;
		int m = sketches_length(sketches, hit.number);
		int shared = m;

		for (int i = 0; i < sketch_items(m); i++)
			shared -= bounds->table.first[sketch[i]] == 0;
		hit.distance = raise_bound(bounds, hit.distance, m, shared);
		hits[kept] = hit;
		kept += radius_admits(bounds->radius, hit.distance);
	}
	return kept;
}

static void
kp_judge(const Bounds *bounds, int lists, const Evidence *rows, int count,
		 double *distances)
{
	int unread = bounds->query.ranking.length - lists;

	kendall_judge(bounds, lists, rows, count, distances);
	for (int i = 0; i < count; i++)
		distances[i] =
			raise_bound(bounds, distances[i], rows[i].length, rows[i].found + unread);
}

static const BoundMethods kp_methods = {
	.prepare = kendall_prepare,
	.screen = kp_screen,
	.weigh = kendall_weigh,
	.judge = kp_judge,
	.best_weight = kendall_best_weight,
	.disjoint_rows_differ_by_ties = true,
	.weakened_by_ties = true,
};

const Measure kp_measure = {
	.id = MEASURE_KP,
	.name = "kp",
	.function = "kendall_kp",
	.scale = SCALE_COUNT,
	.accepts = kp_accepts,
	.parameter_range = "from 0 to 1",
	.default_parameter = 0.5,
	.distance = kp_distance,
	.bounds = &kp_methods,
};

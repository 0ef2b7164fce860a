/*
 * From a radius to a limit on K0.
 *
 * The limit must agree with the floating-point comparison that the user wrote:
 * 0.29 * 100 is just below 29, yet 29 / 100.0 <= 0.29.  So the product is only
 * a first guess, and the comparison has the last word.
 */
#include "postgres.h"

#include "measure/distance.h"

/* Never below the true limit, and at most two above it. */
static inline int
generous_limit(Radius radius, int m, int n)
{
	int farthest = m * n;
	double guess = radius.raw ? radius.value : radius.value * farthest;

	if (guess < 0)
		return 0;
	return guess < farthest ? (int) guess + 1 : farthest;
}

int
radius_limit(Radius radius, int m, int n)
{
	int limit = generous_limit(radius, m, n);

	while (limit >= 0 && !radius_admits(radius, radius_scale(radius, limit, m, n)))
		limit--;
	return limit;
}

bool
k0_within(K0Query *query, Topk row, Radius radius)
{
	int n = query->ranking.length;
	int limit = generous_limit(radius, row.length, n);
	int k0 = k0_distance(query, row, limit);

	return k0 <= limit &&
		   radius_admits(radius, radius_scale(radius, k0, row.length, n));
}

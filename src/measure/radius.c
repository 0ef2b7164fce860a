/*
 * From a radius to a limit on K0.
 *
 * The limit must agree with the floating-point comparison that the user wrote:
 * 0.29 * 100 is just below 29, yet 29 / 100.0 <= 0.29.  So the product is only
 * a first guess, and the comparison has the last word.
 */
#include "postgres.h"

#include "measure/bounds.h"

int
radius_limit(Radius radius, int m, int n)
{
	KendallScale scale = radius.measure->scale;
	int limit = generous_limit(scale, radius.value, m, n);

	while (limit >= 0 && !radius_admits(radius, kendall_scale(scale, limit, m, n)))
		limit--;
	return limit;
}

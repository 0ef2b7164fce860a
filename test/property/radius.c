/*
 * radius_limit() against the comparison as SQL makes it.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "utils/float.h"

#include "property.h"

static bool
matches(Radius radius, int k0, int m, int n)
{
	double distance = k0;

	if (radius.measure->scale == SCALE_SHARE)
		distance = m * n > 0 ? distance / (m * n) : m != n;
	return radius.strict ? float8_lt(distance, radius.value)
						 : float8_le(distance, radius.value);
}

static void
check_value(double value, int m, int n)
{
	for (int form = 0; form < 4; form++)
	{
		Radius radius = {measures[form & 2 ? MEASURE_K0 : MEASURE_DISTANCE], 0, value,
						 form & 1};
		int limit = radius_limit(radius, m, n);

		REQUIRE(NULL, limit >= -1 && limit <= m * n);
		REQUIRE(NULL, limit < 0 || matches(radius, limit, m, n));
		REQUIRE(NULL, limit == m * n || !matches(radius, limit + 1, m, n));
	}
}

static void
check_around(double value, int m, int n)
{
	check_value(nextafter(value, -INFINITY), m, n);
	check_value(value, m, n);
	check_value(nextafter(value, INFINITY), m, n);
}

static void
check_lengths(int m, int n)
{
	static const double extremes[] = {NAN, -INFINITY, -DBL_MAX, -3e9,	 -1,	  -0.0,
									  1,   3e9,		  DBL_MIN,	DBL_MAX, INFINITY};

	for (size_t i = 0; i < lengthof(extremes); i++)
		check_around(extremes[i], m, n);
	for (int percent = 0; percent <= 100; percent++)
		check_value(percent / 100.0, m, n);
	for (int k0 = m * n; k0 > 0; k0 -= 1 + (k0 > 400 ? draw(k0) : 0))
	{
		check_around(k0, m, n);
		check_around((double) k0 / (m * n), m, n);
	}
}

void
test_radius_limit(void)
{
	for (int m = 0; m <= 20; m++)
	{
		for (int n = 0; n <= 20; n++)
			check_lengths(m, n);
	}
	for (int i = 0; i < 200; i++)
		check_lengths(draw(TOPK_MAX_ITEMS + 1), draw(TOPK_MAX_ITEMS + 1));
	check_lengths(TOPK_MAX_ITEMS, TOPK_MAX_ITEMS);
}

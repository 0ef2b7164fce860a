/*
 * How many probes a plan makes, and in what order.
 */
#include "postgres.h"

#include "property.h"

#define K 10

static PairPlan plan;

/* Plan for rankings of K items, and return the number of lists. */
static int
plan_for(PairKind kind, Scheme scheme, double theta, int cap)
{
	int length = K;
	Bounds bounds = {.sketched = {1, &length}, .longest = K};
	static Case c;
	Reach reach;

	c.n = K;
	bounds_prepare(&bounds, named_ranking(&c, QUERY, NAMING_INT32),
				   (Radius){measures[MEASURE_DISTANCE], 0, theta});
	reach = reach_of(&bounds, bounds.sketched, kind);
	return plan_scheme(&bounds, &reach, scheme, cap, &plan);
}

/* Scheme 1 is exact with l = 3, 6 and 10: the pairs of the first 3, 4 and 5 items. */
static void
check_scheme_1(double theta, int exact_probes)
{
	for (int cap = 1; cap <= 50; cap++)
	{
		int rank = 0;

		REQUIRE(NULL, plan_for(PAIRS_ALL, SCHEME_UNORDERED_PAIRS, theta, cap) == 0);
		REQUIRE(NULL, plan.probes == Min(cap, exact_probes));
		for (int y = 1; y < K; y++)
		{
			for (int x = 0; x < y; x++)
			{
				bool wanted = rank++ < plan.probes;

				REQUIRE(NULL,
						plan.wanted[x][y] == wanted && plan.wanted[y][x] == wanted);
			}
		}
	}
}

/* One more probe only ever adds a bucket, so recall never falls as l grows. */
static void
check_growth(PairKind kind, Scheme scheme, double theta)
{
	static PairPlan earlier;
	int needed = plan_for(kind, scheme, theta, NO_PROBE_CAP);

	needed += plan.probes;
	earlier.item_count = 0;
	for (int cap = 1; cap <= needed + 1; cap++)
	{
		int lists = plan_for(kind, scheme, theta, cap);

		REQUIRE(NULL, lists + plan.probes == Min(cap, needed));
		for (int u = 0; u < earlier.item_count; u++)
		{
			for (int v = 0; v < earlier.item_count; v++)
				REQUIRE(NULL, plan.wanted[u][v] || !earlier.wanted[u][v]);
		}
		earlier = plan;
	}
	free_case_memory();
}

/* Adjacent pairs need the lists of only the first few items, and no end bucket. */
static void
check_adjacent_lists(double theta, int lists)
{
	REQUIRE(NULL,
			plan_for(PAIRS_ADJACENT, SCHEME_ORDERED_PAIRS, theta, NO_PROBE_CAP) == 0);
	REQUIRE(NULL, plan.lists == lists && !plan.wanted[0][PAIR_PLAN_END]);
}

void
test_capped_plans(void)
{
	check_scheme_1(0.1, 3);
	check_scheme_1(0.2, 6);
	check_scheme_1(0.3, 10);
	check_adjacent_lists(0.1, 2);
	check_adjacent_lists(0.2, 3);
	check_adjacent_lists(0.3, 6);

	/* The paper's drop rule reads floor(sqrt(theta * K * K)) + 1 lists. */
	REQUIRE(NULL, plan_for(PAIRS_ALL, SCHEME_INVERTED_DROP, 0.1, K) == 4);
	REQUIRE(NULL, plan_for(PAIRS_ALL, SCHEME_INVERTED_DROP, 0.3, K) == 6);

	for (Scheme scheme = SCHEME_INVERTED; scheme <= SCHEME_ORDERED_PAIRS; scheme++)
	{
		for (int percent = 0; percent <= 100; percent += 5)
		{
			check_growth(PAIRS_ADJACENT, scheme, percent / 100.0);
			check_growth(PAIRS_ALL, scheme, percent / 100.0);
		}
	}
}

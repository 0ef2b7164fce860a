/*
 * The bounds on rows that no list has yielded yet, and the lists that a radius needs.
 */
#include "postgres.h"

#include "property.h"

static Trial trial;

static void
check_growth(const Case *c)
{
	const Bounds *bounds = &trial.bounds;
	double frontier = -INFINITY;

	for (int lacked = 0; lacked <= c->n; lacked++)
	{
		double earlier = frontier;

		frontier = bounds_frontier(bounds, c->m, lacked);
		REQUIRE(c, frontier >= earlier);
		REQUIRE(c, lacked > c->lacked || frontier <= trial.distance);
	}

	frontier = -INFINITY;
	for (int m = 0; m <= bounds->longest; m++)
	{
		double earlier = frontier;

		frontier = bounds_frontier(bounds, m, c->n);
		REQUIRE(c, frontier >= earlier);
	}
}

/* An ordered scan returns rows that share nothing by this distance, unfetched. */
static void
check_disjoint_row(const Case *c)
{
	const Bounds *bounds = &trial.bounds;
	bool may_differ = c->m > 0 && bounds->widest_tie > 1 &&
					  methods_of(bounds)->disjoint_rows_differ_by_ties;

	if (c->lacked == c->n && !may_differ)
		REQUIRE(c, bounds_frontier(bounds, c->m, c->n) == trial.distance);
}

static void
check_least_frontier(const Case *c, Lengths lengths, int lacked)
{
	double least = INFINITY;

	for (int i = 0; i < lengths.count; i++)
	{
		if (lengths.values[i] > 0 && lacked < c->n)
			least =
				Min(least, bounds_frontier(&trial.bounds, lengths.values[i], lacked));
	}
	REQUIRE(c, bounds_frontier_of(&trial.bounds, lengths, lacked) == least);
}

/* The row is within this radius, so its length or one of the lists must yield it. */
static void
check_lists(const Case *c, Lengths lengths, double value, bool strict)
{
	Bounds *bounds = &trial.bounds;
	Lengths longer = lengths;
	int whole;
	int lists;

	bounds_aim(bounds, value, strict);
	whole = reach_of(bounds, lengths, PAIRS_ADJACENT).whole;
	lists = bounds_lists_needed(bounds, lengths, whole);
	REQUIRE(c, lists <= c->n && (c->m <= whole || c->lacked < lists));
	if (under_test.measure->scale != SCALE_NONE)
		REQUIRE(c, c->m <= whole || c->lacked < lists_by_overlap(bounds->radius,
																 lengths, c->n, whole));

	/* By the frontiers, one list fewer would not do. */
	for (; longer.count > 0 && longer.values[0] <= whole; longer.values++)
		longer.count--;
	REQUIRE(c, lists == 0 ||
				   (longer.count > 0 &&
					radius_admits(bounds->radius,
								  bounds_frontier_of(bounds, longer, lists - 1))));
}

static void
check_measure(const Case *c)
{
	int values[] = {draw(c->m + 1), c->m, trial.bounds.longest};
	Lengths lengths =
		draw(2) ? (Lengths){1, &c->m} : (Lengths){lengthof(values), values};

	trial_prepare(&trial);
	check_growth(c);
	check_disjoint_row(c);
	check_least_frontier(c, lengths, draw(c->n + 1));
	check_lists(c, lengths, trial.distance, false);
	check_lists(c, lengths, nextafter(trial.distance, INFINITY), true);
	check_lists(c, lengths,
				draw(2) ? NAN : trial.distance + fabs(trial.distance) * draw(10) / 9,
				false);
}

void
check_frontiers(const Case *c)
{
	trial_begin(&trial, c, COLLIDE_NOTHING);
	each_measure(c, check_measure);
}

/* Between rankings of k items. */
static int
lists_for(MeasureId id, double parameter, double threshold, int k)
{
	static Case c;
	Bounds bounds = {.longest = k};

	c.n = k;
	bounds_prepare(&bounds, named_ranking(&c, QUERY, NAMING_INT32),
				   radius_make(measures[id], parameter, threshold, false));
	return bounds_lists_needed(&bounds, (Lengths){1, &k}, -1);
}

/* A frontier that is too low costs lists, and fails nothing else. */
static void
check_usual_lists(void)
{
	REQUIRE(NULL, lists_for(MEASURE_DISTANCE, 0, 0.3, 10) == 4);
	REQUIRE(NULL, lists_for(MEASURE_DISTANCE, 0, 0.2, 1000) == 201);
	REQUIRE(NULL, lists_for(MEASURE_K0, 0, 9, 10) == 1);
	REQUIRE(NULL, lists_for(MEASURE_OVERLAP, 0, 4, 10) == 7);
	REQUIRE(NULL, lists_for(MEASURE_OVERLAP, 0, 11, 10) == 0);
	REQUIRE(NULL, lists_for(MEASURE_JACCARD, 0, 0.5, 10) == 4);

	/* Without its first item, a row's RBO is at most 0.7293, and its footrule at
	 * least 20. */
	REQUIRE(NULL, lists_for(MEASURE_RBO, 0.9, 0.73, 10) == 1);
	REQUIRE(NULL, lists_for(MEASURE_RBO, 0.9, 0.72, 10) == 2);
	REQUIRE(NULL, lists_for(MEASURE_FOOTRULE, 0, 19, 10) == 1);
	REQUIRE(NULL, lists_for(MEASURE_FOOTRULE, 0, 20, 10) == 2);

	/* Without its first two, K0 is at least 20, and each ranking ties one more pair. */
	REQUIRE(NULL, lists_for(MEASURE_KP, 0.5, 20.5, 10) == 2);
	REQUIRE(NULL, lists_for(MEASURE_KP, 0.5, 21, 10) == 3);
	free_case_memory();
}

void
test_frontiers(void)
{
	each_small_tied_case(4, check_frontiers);
	each_seeded_tied_case(2000, check_frontiers);
	check_usual_lists();
}

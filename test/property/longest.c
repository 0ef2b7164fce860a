/*
 * The checks of each measure on the longest rankings, where counts come near 2^31.
 */
#include "postgres.h"

#include "property.h"

/* In basic blocks.  One for each pair of items would be 10,000 or more. */
#define MOST_WORK_PER_ITEM 400

static Hashed hashed;

static void
require_linear(const Case *c, uint64 start)
{
	REQUIRE(c, work_done > start);
	REQUIRE(c, work_done - start < (uint64) MOST_WORK_PER_ITEM * (c->m + c->n));
}

static void
check_value_work(const Case *c)
{
	TopkQuery query = {0};
	uint64 start = work_done;

	simd_allow(draw(2));
	query_prepare(&query, hashed.rankings[QUERY]);
	query_distance(&query, hashed.rankings[ROW], under_test.measure,
				   under_test.parameter);
	require_linear(c, start);
}

/* A search of all lists, in an index that has rows of every length. */
static void
check_search_work(const Case *c)
{
	static int lengths[TOPK_MAX_ITEMS];
	Bounds bounds = {.longest = TOPK_MAX_ITEMS, .widest_tie = c->widest_tie[ROW]};
	Evidence row = {.length = c->m};
	uint64 start = work_done;
	double distance;

	for (int i = 0; i < TOPK_MAX_ITEMS; i++)
		lengths[i] = i + 1;
	bounds_prepare(&bounds, hashed.rankings[QUERY], under_test);
	bounds_lists_needed(&bounds, (Lengths){TOPK_MAX_ITEMS, lengths}, -1);
	for (int x = 0; x < c->n; x++)
	{
		methods_of(&bounds)->weigh(&bounds, x, &(Sighting){0, draw(c->m)}, 1, &row);
		methods_of(&bounds)->judge(&bounds, x + 1, &row, 1, &distance);
	}
	require_linear(c, start);
}

static void
check_longest(const Case *c)
{
	Naming naming = draw(NAMINGS);

	/* Work comes first, since quadratic code would be slow to reach it. */
	hashed = hash_case(c, COLLIDE_NOTHING);
	each_measure(c, check_search_work);
	for (Side side = 0; side < SIDES; side++)
		hashed.rankings[side] = named_ranking(c, side, naming);
	each_measure(c, check_value_work);

	check_values(c);
	check_evidence(c);
	check_frontiers(c);
	check_screens(c);
}

void
test_longest(void)
{
	each_longest_case(9, check_longest);
}

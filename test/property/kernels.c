/*
 * The exact kernels, for each layout, with and without vector instructions.
 */
#include "postgres.h"

#include "property.h"

static void
check_one_way(const Case *c, Topk center, Topk row)
{
	/* Used again and again, so it holds the leavings of earlier queries. */
	static TopkQuery query;
	int lower = draw(c->k0 + 1) - 1;
	Radius radius = {measures[MEASURE_DISTANCE], 0,
					 kendall_scale(SCALE_SHARE, c->k0, c->m, c->n)};

	query.context = lasting_context;
	query_prepare(&query, center);
	REQUIRE(c, k0_distance(&query, row, K0_NO_LIMIT) == c->k0);
	REQUIRE(c, k0_distance(&query, row, c->k0) == c->k0);
	REQUIRE(c, k0_distance(&query, row, lower) > lower);
	REQUIRE(c, query_within(&query, row, radius));
	radius.strict = true;
	REQUIRE(c, !query_within(&query, row, radius));
}

static void
check_kernels(const Case *c)
{
	/* Other items collide in the query's table each time. */
	query_table_seed = query_table_seed * 3 + draw(PG_INT32_MAX);
	for (Naming naming = 0; naming < NAMINGS; naming++)
	{
		Topk query = named_ranking(c, QUERY, naming);
		Topk row = named_ranking(c, ROW, naming);

		for (int accelerated = 0; accelerated <= 1; accelerated++)
		{
			simd_allow(accelerated);
			check_one_way(c, query, row);
			check_one_way(c, row, query);
		}
	}
}

void
test_kernels(void)
{
	each_small_case(5, 6, check_kernels);
	each_seeded_case(3000, check_kernels);
}

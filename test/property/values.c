/*
 * Each measure's value, for each layout, with and without vector instructions.
 */
#include "postgres.h"

#include "property.h"

/* By the side that is prepared. */
static TopkQuery queries[SIDES];
static Topk rankings[SIDES];

/* Only RBO rounds in other places than its definition does. */
static double
tolerance(const Measure *measure)
{
	return measure->id == MEASURE_RBO ? 1e-11 : 0;
}

static void
prepare_sides(const Case *c, Naming naming)
{
	for (Side side = 0; side < SIDES; side++)
	{
		rankings[side] = named_ranking(c, side, naming);
		queries[side].context = lasting_context;
		query_prepare(&queries[side], rankings[side]);
	}
}

static bool
is_within(Side center, double threshold, bool strict)
{
	return query_within(
		&queries[center], rankings[!center],
		radius_make(under_test.measure, under_test.parameter, threshold, strict));
}

/*
 * A threshold that equals the value, its neighbours, and some that allow an early stop.
 */
static void
check_thresholds(const Case *c, Side center, double value)
{
	double wider = under_test.measure->is_similarity ? -INFINITY : INFINITY;
	double any = value * draw(200) / 100;

	REQUIRE(c, is_within(center, value, false));
	REQUIRE(c, !is_within(center, value, true));
	REQUIRE(c, is_within(center, nextafter(value, wider), true));
	REQUIRE(c, !is_within(center, nextafter(value, -wider), false));
	REQUIRE(c,
			is_within(center, any, false) == (wider > 0 ? value <= any : value >= any));

	/* SQL puts NaN above every number. */
	REQUIRE(c, is_within(center, NAN, draw(2)) == (wider > 0));
}

static double
value_of(Side center, Side row)
{
	const Measure *measure = under_test.measure;

	return measure_value(measure, query_distance(&queries[center], rankings[row],
												 measure, under_test.parameter));
}

static void
check_measure(const Case *c)
{
	const Measure *measure = under_test.measure;
	double defined = define_value(c, measure, under_test.parameter);
	double value = value_of(QUERY, ROW);
	double best = !measure->is_similarity ? 0 : measure->is_integer ? c->m : 1;

	REQUIRE(c, isnan(defined) ? c->items > 2 * CASE_MAX_ITEMS
							  : fabs(value - defined) <= tolerance(measure));
	REQUIRE(c, !signbit(value) && (!measure->is_similarity || value <= best));
	REQUIRE(c, !measure->is_integer || value == (int32) value);
	REQUIRE(c, value_of(ROW, ROW) == best);
	REQUIRE(c, value_of(ROW, QUERY) == value);

	simd_allow(!simd_enabled);
	REQUIRE(c, value_of(QUERY, ROW) == value);
	check_thresholds(c, draw(SIDES), value);
}

/* Tau-b is made of these counts. */
static void
check_pair_counts(const Case *c, Side center)
{
	PairCounts pairs = kendall_count_pairs(&queries[center], rankings[!center]);
	int64 tied[SIDES] = {
		[QUERY] = c->pairs.tied_by_query, [ROW] = c->pairs.tied_by_row};

	REQUIRE(c, pairs.all == c->pairs.all);
	REQUIRE(c, pairs.opposed == c->pairs.opposed);
	REQUIRE(c, pairs.tied_by_query == tied[center]);
	REQUIRE(c, pairs.tied_by_row == tied[!center]);
	REQUIRE(c, pairs.tied_by_both == c->pairs.tied_by_both);
}

static void
check_positions(const Case *c)
{
	Topk row = rankings[ROW];

	for (int i = 0; i < c->m; i++)
		REQUIRE(c, query_position(&queries[QUERY], topk_next(&row)) ==
					   (c->row[i] < c->n ? c->row[i] : -1));
}

void
check_values(const Case *c)
{
	prepare_sides(c, draw(2) ? NAMING_INT32 : draw(NAMINGS));
	simd_allow(draw(2));
	each_measure(c, check_measure);
	for (Side center = 0; center < SIDES; center++)
	{
		simd_allow(!simd_enabled);
		check_pair_counts(c, center);
	}
	check_positions(c);
}

void
test_values(void)
{
	each_small_tied_case(4, check_values);
	each_seeded_tied_case(3000, check_values);
	each_twin_case(5000, check_values);
}

/*
 * The SQL functions that compute a measure, compare it with a radius, or make a ball.
 *
 * Those of K0 are declared leakproof, so that an index serves them under row-level
 * security too: none may raise an error that depends on a sound argument.
 */
#include "postgres.h"

#include "utils/fmgrprotos.h"
#include "utils/numeric.h"

#include "measure/kendall.h"

PG_FUNCTION_INFO_V1(kendall_k0);
Datum
kendall_k0(PG_FUNCTION_ARGS)
{
	return measure_call(fcinfo, measures[MEASURE_K0]);
}

PG_FUNCTION_INFO_V1(topk_distance);
Datum
topk_distance(PG_FUNCTION_ARGS)
{
	return measure_call(fcinfo, measures[MEASURE_DISTANCE]);
}

PG_FUNCTION_INFO_V1(topk_overlap);
Datum
topk_overlap(PG_FUNCTION_ARGS)
{
	return measure_call(fcinfo, &overlap_measure);
}

PG_FUNCTION_INFO_V1(topk_jaccard);
Datum
topk_jaccard(PG_FUNCTION_ARGS)
{
	return measure_call(fcinfo, &jaccard_measure);
}

PG_FUNCTION_INFO_V1(topk_rbo);
Datum
topk_rbo(PG_FUNCTION_ARGS)
{
	return measure_call(fcinfo, &rbo_measure);
}

PG_FUNCTION_INFO_V1(topk_footrule);
Datum
topk_footrule(PG_FUNCTION_ARGS)
{
	return measure_call(fcinfo, &footrule_measure);
}

PG_FUNCTION_INFO_V1(kendall_kp);
Datum
kendall_kp(PG_FUNCTION_ARGS)
{
	return measure_call(fcinfo, &kp_measure);
}

PG_FUNCTION_INFO_V1(kendall_tau);
Datum
kendall_tau(PG_FUNCTION_ARGS)
{
	Topk row;
	TopkQuery *query = call_arguments(fcinfo, &row);
	PairCounts pairs = kendall_count_pairs(query, row);
	int64 by_row = pairs.all - pairs.tied_by_row;
	int64 by_query = pairs.all - pairs.tied_by_query;
	int64 by_both = by_row - pairs.tied_by_query + pairs.tied_by_both;

	if (by_row == 0 || by_query == 0)
		PG_RETURN_NULL();
	PG_RETURN_FLOAT8((double) (by_both - 2 * pairs.opposed) /
					 sqrt((double) by_row * (double) by_query));
}

PG_FUNCTION_INFO_V1(topk_within);
Datum
topk_within(PG_FUNCTION_ARGS)
{
	return call_within(fcinfo, MEASURE_DISTANCE, PG_GETARG_FLOAT8(2), false);
}

PG_FUNCTION_INFO_V1(topk_closer_than);
Datum
topk_closer_than(PG_FUNCTION_ARGS)
{
	return call_within(fcinfo, MEASURE_DISTANCE, PG_GETARG_FLOAT8(2), true);
}

PG_FUNCTION_INFO_V1(kendall_k0_within);
Datum
kendall_k0_within(PG_FUNCTION_ARGS)
{
	return call_within(fcinfo, MEASURE_K0, PG_GETARG_INT32(2), false);
}

static Datum
integer_limit(double value, bool strict)
{
	Radius radius = {measures[MEASURE_K0], 0, value, strict};

	return Int32GetDatum(radius_limit(radius, TOPK_MAX_ITEMS, TOPK_MAX_ITEMS));
}

/* The largest K0 that is below, or at most, a number. */
PG_FUNCTION_INFO_V1(kendall_k0_limit_float8);
Datum
kendall_k0_limit_float8(PG_FUNCTION_ARGS)
{
	return integer_limit(PG_GETARG_FLOAT8(0), PG_GETARG_BOOL(1));
}

PG_FUNCTION_INFO_V1(kendall_k0_limit_numeric);
Datum
kendall_k0_limit_numeric(PG_FUNCTION_ARGS)
{
	bool strict = PG_GETARG_BOOL(1);
	Datum value = PG_GETARG_DATUM(0);

	/* Clamp and round while still exact: a double may lose the fraction. */
	value = DirectFunctionCall2(numeric_smaller, value,
								NumericGetDatum(int64_to_numeric(PG_INT32_MAX)));
	value = DirectFunctionCall2(numeric_larger, value,
								NumericGetDatum(int64_to_numeric(-1)));
	value = DirectFunctionCall1(strict ? numeric_ceil : numeric_floor, value);
	return integer_limit(DatumGetInt32(DirectFunctionCall1(numeric_int4, value)),
						 strict);
}

PG_FUNCTION_INFO_V1(topk_ball);
Datum
topk_ball(PG_FUNCTION_ARGS)
{
	return ball_make(call_center(fcinfo),
					 (Radius){measures[MEASURE_DISTANCE], 0, PG_GETARG_FLOAT8(1),
							  PG_GETARG_BOOL(2)});
}

PG_FUNCTION_INFO_V1(kendall_k0_ball);
Datum
kendall_k0_ball(PG_FUNCTION_ARGS)
{
	return ball_make(call_center(fcinfo),
					 (Radius){measures[MEASURE_K0], 0, PG_GETARG_INT32(1)});
}

PG_FUNCTION_INFO_V1(ktlsh_ball);
Datum
ktlsh_ball(PG_FUNCTION_ARGS)
{
	const Measure *measure = measure_numbered(PG_GETARG_INT32(1));
	Radius radius = {NULL};

	if (measure != NULL)
		radius = radius_make(measure, PG_GETARG_FLOAT8(2), PG_GETARG_FLOAT8(3),
							 PG_GETARG_BOOL(4));
	return ball_make(call_center(fcinfo), radius);
}

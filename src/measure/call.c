/*
 * Calling a measure from SQL, with the argument that stays the same prepared once.
 */
#include "postgres.h"

#include "optimizer/optimizer.h"

#include "measure/kendall.h"
#include "measure/kendall_short.h"

/* The argument that stays the same from row to row, prepared. */
typedef struct ArgumentCache
{
	struct varlena *key; /* the datum as it came, toasted or not */
	size_t key_size;	 /* 0 while nothing is prepared */
	size_t key_capacity;
	struct varlena *expanded; /* the key detoasted, if it was toasted */
	int argument;
	bool missed; /* on the previous call */

	/* A fixed argument is known by its address, so that a long one costs no more. */
	bool is_fixed[2];
	Datum fixed_key; /* where the key came from, if that argument is fixed; else 0 */

	/* The last radius, and the limit that it puts on K0 for the last row's length. */
	Radius radius;
	int row_length; /* -1 if there is no limit yet */
	int limit;
	Repeat repeat;

	TopkQuery query;
} ArgumentCache;

/*
 * Will this argument have one value for as long as the call's cache lasts?
 *
 * get_fn_expr_arg_stable() says so too often.  In "a <~@ ANY (constant)" each call
 * gets another element.  And PL/pgSQL keeps the cache of a simple expression while
 * its variables, which are parameters, take new values at old addresses.  But such an
 * expression has no column in it.  A call with a column belongs to a running query,
 * whose parameters stay as they are.
 */
static bool
argument_is_fixed(Node *call, int number)
{
	List *arguments = call == NULL			? NIL
					  : IsA(call, FuncExpr) ? ((FuncExpr *) call)->args
					  : IsA(call, OpExpr)	? ((OpExpr *) call)->args
											: NIL;
	Node *argument;

	if (number >= list_length(arguments))
		return false;
	argument = list_nth(arguments, number);
	while (IsA(argument, RelabelType))
		argument = (Node *) ((RelabelType *) argument)->arg;
	return IsA(argument, Const) ||
		   (IsA(argument, Param) && ((Param *) argument)->paramkind == PARAM_EXTERN &&
			contain_var_clause(call));
}

static pg_noinline void
make_cache(FmgrInfo *function)
{
	ArgumentCache *cache = MemoryContextAllocZero(function->fn_mcxt, sizeof(*cache));

	cache->query.context = function->fn_mcxt;
	cache->argument = 1;
	for (int i = 0; i < 2; i++)
		cache->is_fixed[i] = argument_is_fixed(function->fn_expr, i);
	function->fn_extra = cache;
}

static inline ArgumentCache *
get_cache(FunctionCallInfo fcinfo)
{
	if (unlikely(fcinfo->flinfo->fn_extra == NULL))
		make_cache(fcinfo->flinfo);
	return fcinfo->flinfo->fn_extra;
}

/* A call of memcmp() would take as long as a short ranking's distance. */
static pg_attribute_always_inline bool
same_bytes(const char *a, const char *b, size_t size)
{
	bool same = true;

	if (size < 16 || size > 128)
		return memcmp(a, b, size) == 0;
	for (size_t at = 0; at < size - 16; at += 16)
		same &= memcmp(a + at, b + at, 16) == 0;
	return same && memcmp(a + size - 16, b + size - 16, 16) == 0;
}

static pg_attribute_always_inline bool
cache_holds(const ArgumentCache *cache, Datum datum)
{
	const struct varlena *value = (struct varlena *) DatumGetPointer(datum);

	if (datum == cache->fixed_key)
		return true;

	/* A pointer to memory says nothing of the bytes now behind it. */
	return VARSIZE_ANY(value) == cache->key_size &&
		   same_bytes((const char *) value, (char *) cache->key, cache->key_size) &&
		   (!VARATT_IS_EXTERNAL(value) || VARATT_IS_EXTERNAL_ONDISK(value));
}

static pg_noinline void
cache_fill(ArgumentCache *cache, FunctionCallInfo fcinfo, int argument, bool is_ball)
{
	Datum datum = PG_GETARG_DATUM(argument);
	const struct varlena *value = (struct varlena *) DatumGetPointer(datum);
	size_t size = VARSIZE_ANY(value);
	MemoryContext caller = MemoryContextSwitchTo(cache->query.context);
	struct varlena *plain;

	cache->key_size = 0;
	cache->fixed_key = 0;
	cache->row_length = -1;
	cache->repeat.lengths = 0;
	if (cache->expanded != NULL)
		pfree(cache->expanded);
	cache->expanded = NULL;
	if (size > cache->key_capacity)
	{
		cache->key = cache->key == NULL ? palloc(size) : repalloc(cache->key, size);
		cache->key_capacity = size;
	}
	memcpy(cache->key, value, size);
	plain = pg_detoast_datum_packed(cache->key);
	if (plain != cache->key)
		cache->expanded = plain;
	MemoryContextSwitchTo(caller);

	if (is_ball)
	{
		Ball ball = ball_from_datum(PointerGetDatum(plain));

		cache->radius = ball.radius;
		query_prepare(&cache->query, ball.center);
	}
	else
		query_prepare(&cache->query, topk_from_datum(PointerGetDatum(plain)));
	cache->key_size = size;
	if (cache->is_fixed[argument])
		cache->fixed_key = datum;
}

/*
 * Measures are symmetric, so either argument will do as the query.  A fixed one
 * is best.  Otherwise two misses in a row mean that the wrong one was chosen.
 */
static pg_attribute_always_inline ArgumentCache *
split_arguments(FunctionCallInfo fcinfo, Topk *row)
{
	ArgumentCache *cache = get_cache(fcinfo);
	bool missed = !cache_holds(cache, PG_GETARG_DATUM(cache->argument));

	if (missed)
	{
		if (cache->is_fixed[0] != cache->is_fixed[1])
			cache->argument = cache->is_fixed[1];
		else if (cache->missed)
			cache->argument = 1 - cache->argument;
		cache_fill(cache, fcinfo, cache->argument, false);
	}
	cache->missed = missed;
	*row = PG_GETARG_TOPK(1 - cache->argument);
	return cache;
}

TopkQuery *
call_arguments(FunctionCallInfo fcinfo, Topk *row)
{
	return &split_arguments(fcinfo, row)->query;
}

/* For a radius of K0 itself.  Most rows are as long as the last. */
static pg_attribute_always_inline bool
within_limit(FunctionCallInfo fcinfo, ArgumentCache *cache, const Topk *row)
{
	if (row->length != cache->row_length)
	{
		cache->row_length = row->length;
		cache->limit =
			radius_limit(cache->radius, row->length, cache->query.ranking.length);
		repeat_keep(&cache->repeat, &cache->query, PointerGetDatum(cache->key),
					PG_GETARG_DATUM(1 - cache->argument), cache->limit);
	}
	return k0_at_most(&cache->query, row, cache->limit);
}

static pg_attribute_always_inline Verdict
repeat_call(FunctionCallInfo fcinfo, ArgumentCache *cache)
{
	Verdict verdict;

	if (cache == NULL || cache->repeat.lengths == 0)
		return VERDICT_NONE;
	verdict = repeat_test(&cache->repeat, PG_GETARG_DATUM(cache->argument),
						  PG_GETARG_DATUM(1 - cache->argument));
	if (verdict != VERDICT_NONE)
		cache->missed = false;
	return verdict;
}

/* Not inlined, so that a repeat does not pay for its stack frame. */
static pg_noinline bool
within_radius(FunctionCallInfo fcinfo, MeasureId id, double value, bool strict)
{
	Topk row;
	ArgumentCache *cache = split_arguments(fcinfo, &row);

	if (unlikely(cache->row_length < 0 || value != cache->radius.value))
	{
		cache->radius = (Radius){measures[id], 0, value, strict};
		cache->row_length = -1;
		cache->repeat.lengths = 0;
	}
	return within_limit(fcinfo, cache, &row);
}

Datum
call_within(FunctionCallInfo fcinfo, MeasureId id, double value, bool strict)
{
	ArgumentCache *cache = fcinfo->flinfo->fn_extra;
	Verdict verdict = cache != NULL && value == cache->radius.value
						  ? repeat_call(fcinfo, cache)
						  : VERDICT_NONE;

	PG_RETURN_BOOL(verdict != VERDICT_NONE ? verdict
										   : within_radius(fcinfo, id, value, strict));
}

Datum
measure_call(FunctionCallInfo fcinfo, const Measure *measure)
{
	double parameter = measure->accepts != NULL ? PG_GETARG_FLOAT8(2) : 0;
	Topk row;
	TopkQuery *query;
	double value;

	if (measure->accepts != NULL && !measure->accepts(parameter))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("p of %s must be %s", measure->function, measure->parameter_range));
	query = &split_arguments(fcinfo, &row)->query;
	value = measure_value(measure, measure->distance(query, &row, parameter, INFINITY));
	return measure->is_integer ? Int32GetDatum((int32) value) : Float8GetDatum(value);
}

/* A recheck makes its ball again for each row, and must not detoast it each time. */
Datum
call_center(FunctionCallInfo fcinfo)
{
	Datum center = PG_GETARG_DATUM(0);
	ArgumentCache *cache;

	if (!VARATT_IS_EXTERNAL(DatumGetPointer(center)) &&
		!VARATT_IS_COMPRESSED(DatumGetPointer(center)))
		return center;
	cache = get_cache(fcinfo);
	if (!cache_holds(cache, center))
		cache_fill(cache, fcinfo, 0, false);
	return PointerGetDatum(cache->expanded);
}

static inline ArgumentCache *
cached_ball(FunctionCallInfo fcinfo)
{
	ArgumentCache *cache = get_cache(fcinfo);

	if (!cache_holds(cache, PG_GETARG_DATUM(1)))
		cache_fill(cache, fcinfo, 1, true);
	return cache;
}

static pg_noinline bool
within_ball(FunctionCallInfo fcinfo)
{
	ArgumentCache *cache = cached_ball(fcinfo);
	Topk row = PG_GETARG_TOPK(0);

	return cache->radius.measure->is_k0
			   ? within_limit(fcinfo, cache, &row)
			   : query_within(&cache->query, row, cache->radius);
}

PG_FUNCTION_INFO_V1(topk_in_ball);
Datum
topk_in_ball(PG_FUNCTION_ARGS)
{
	Verdict verdict = repeat_call(fcinfo, fcinfo->flinfo->fn_extra);

	PG_RETURN_BOOL(verdict != VERDICT_NONE ? verdict : within_ball(fcinfo));
}

static double
distance_from_center(FunctionCallInfo fcinfo)
{
	ArgumentCache *cache = cached_ball(fcinfo);

	return query_distance(&cache->query, PG_GETARG_TOPK(0), cache->radius.measure,
						  cache->radius.parameter);
}

PG_FUNCTION_INFO_V1(ktlsh_distance);
Datum
ktlsh_distance(PG_FUNCTION_ARGS)
{
	PG_RETURN_FLOAT8(distance_from_center(fcinfo) + 0.0); /* never -0 */
}

/* Rounding down keeps the order, whatever the measure. */
PG_FUNCTION_INFO_V1(ktlsh_integer_distance);
Datum
ktlsh_integer_distance(PG_FUNCTION_ARGS)
{
	double distance = floor(distance_from_center(fcinfo));

	PG_RETURN_INT32((int32) Min(distance, PG_INT32_MAX));
}

/*
 * The SQL functions that compute a distance or compare one with a radius.
 *
 * They are declared leakproof, so that an index serves them under row-level
 * security too: none may raise an error that depends on a sound argument.
 */
#include "postgres.h"

#include "utils/fmgrprotos.h"
#include "utils/numeric.h"

#include "measure/distance.h"

/* The argument that stays the same from row to row, prepared. */
typedef struct ArgumentCache
{
	struct varlena *key; /* the datum as it came, toasted or not */
	size_t key_size;	 /* 0 while nothing is prepared */
	size_t key_capacity;
	struct varlena *expanded; /* the key detoasted, if it was toasted */
	int argument;
	bool missed; /* on the previous call */
	Radius radius;
	K0Query query;
} ArgumentCache;

static inline ArgumentCache *
get_cache(FunctionCallInfo fcinfo)
{
	FmgrInfo *function = fcinfo->flinfo;

	if (unlikely(function->fn_extra == NULL))
	{
		ArgumentCache *cache =
			MemoryContextAllocZero(function->fn_mcxt, sizeof(*cache));

		cache->query.context = function->fn_mcxt;
		cache->argument = 1;
		function->fn_extra = cache;
	}
	return function->fn_extra;
}

static inline bool
cache_holds(const ArgumentCache *cache, Datum datum)
{
	const struct varlena *value = (struct varlena *) DatumGetPointer(datum);

	/* A pointer to memory says nothing of the bytes now behind it. */
	return VARSIZE_ANY(value) == cache->key_size &&
		   memcmp(value, cache->key, cache->key_size) == 0 &&
		   (!VARATT_IS_EXTERNAL(value) || VARATT_IS_EXTERNAL_ONDISK(value));
}

static void
cache_fill(ArgumentCache *cache, Datum datum, bool is_ball)
{
	const struct varlena *value = (struct varlena *) DatumGetPointer(datum);
	size_t size = VARSIZE_ANY(value);
	MemoryContext caller = MemoryContextSwitchTo(cache->query.context);
	struct varlena *plain;

	cache->key_size = 0;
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
		k0_prepare(&cache->query, ball.center);
	}
	else
		k0_prepare(&cache->query, topk_from_datum(PointerGetDatum(plain)));
	cache->key_size = size;
}

/*
 * Prepare one of the first two arguments and view the other.  K0 is symmetric,
 * so either will do; two misses in a row mean that the wrong one was chosen.
 */
static inline K0Query *
split_arguments(FunctionCallInfo fcinfo, Topk *row)
{
	ArgumentCache *cache = get_cache(fcinfo);
	bool missed = !cache_holds(cache, PG_GETARG_DATUM(cache->argument));

	if (missed)
	{
		if (cache->missed)
			cache->argument = 1 - cache->argument;
		cache_fill(cache, PG_GETARG_DATUM(cache->argument), false);
	}
	cache->missed = missed;
	*row = PG_GETARG_TOPK(1 - cache->argument);
	return &cache->query;
}

static inline Datum
arguments_within(FunctionCallInfo fcinfo, Radius radius)
{
	Topk row;
	K0Query *query = split_arguments(fcinfo, &row);

	PG_RETURN_BOOL(k0_within(query, row, radius));
}

PG_FUNCTION_INFO_V1(kendall_k0);
Datum
kendall_k0(PG_FUNCTION_ARGS)
{
	Topk row;
	K0Query *query = split_arguments(fcinfo, &row);

	PG_RETURN_INT32(k0_distance(query, row, K0_NO_LIMIT));
}

PG_FUNCTION_INFO_V1(topk_distance);
Datum
topk_distance(PG_FUNCTION_ARGS)
{
	Topk row;
	K0Query *query = split_arguments(fcinfo, &row);
	int k0 = k0_distance(query, row, K0_NO_LIMIT);

	PG_RETURN_FLOAT8(k0_normalize(k0, row.length, query->ranking.length));
}

PG_FUNCTION_INFO_V1(topk_within);
Datum
topk_within(PG_FUNCTION_ARGS)
{
	return arguments_within(fcinfo, (Radius){.value = PG_GETARG_FLOAT8(2)});
}

PG_FUNCTION_INFO_V1(topk_closer_than);
Datum
topk_closer_than(PG_FUNCTION_ARGS)
{
	return arguments_within(fcinfo,
							(Radius){.value = PG_GETARG_FLOAT8(2), .strict = true});
}

PG_FUNCTION_INFO_V1(kendall_k0_within);
Datum
kendall_k0_within(PG_FUNCTION_ARGS)
{
	return arguments_within(fcinfo, (Radius){.value = PG_GETARG_INT32(2), .raw = true});
}

PG_FUNCTION_INFO_V1(topk_in_ball);
Datum
topk_in_ball(PG_FUNCTION_ARGS)
{
	ArgumentCache *cache = get_cache(fcinfo);

	if (!cache_holds(cache, PG_GETARG_DATUM(1)))
		cache_fill(cache, PG_GETARG_DATUM(1), true);
	PG_RETURN_BOOL(k0_within(&cache->query, PG_GETARG_TOPK(0), cache->radius));
}

static Datum
integer_limit(double value, bool strict)
{
	Radius radius = {.value = value, .strict = strict, .raw = true};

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

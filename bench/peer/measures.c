/*
 * The peers' overlap, Jaccard, rank-biased overlap, footrule and Kp, for rankings
 * that have items and no ties.  The row has m items and the query n, z are shared,
 * and X(d) of those are among the first d of both.
 */
#include "postgres.h"

#include <math.h>

#include "query.h"

#define CACHED_LENGTHS 64

/* What a measure works out once for two lengths and its parameter. */
typedef struct PeerTable
{
	int m;
	int n;
	double parameter;
	double base;	/* the value if nothing is shared */
	double *values; /* max(m, n) + 1 of them */
	double *rest;	/* the most that the row's items from i on can gain */
} PeerTable;

typedef void (*PeerTableFiller)(PeerTable *table);

static pg_noinline void
refill(FunctionCallInfo fcinfo, PeerTable *table, PeerTableFiller fill)
{
	int count = Max(table->m, table->n) + 1;

	if (table->values != NULL)
		pfree(table->values);
	table->values =
		MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(double) * 2 * count);
	table->rest = table->values + count;
	fill(table);
}

static inline const PeerTable *
cached_table(FunctionCallInfo fcinfo, PeerQuery *query, int m, double parameter,
			 PeerTableFiller fill)
{
	PeerTable *table;

	if (unlikely(m == 0 || query->length == 0))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("a peer's ranking must have an item")));
	if (unlikely(query->tables == NULL))
		query->tables = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt,
											   CACHED_LENGTHS * sizeof(PeerTable));
	table = (PeerTable *) query->tables + m % CACHED_LENGTHS;
	if (unlikely(table->m != m || table->n != query->length ||
				 table->parameter != parameter))
	{
		table->m = m;
		table->n = query->length;
		table->parameter = parameter;
		refill(fcinfo, table, fill);
	}
	return table;
}

/* z, or given a needed count, some number on the same side of it as z. */
static pg_attribute_always_inline int
count_shared(const PeerQuery *query, PeerItems row, bool may_stop, int needed, Oid type)
{
	int shared = 0;

	for (int left = row.length; left > 0; left--)
	{
		if (may_stop && (shared >= needed || shared + left < needed))
			break;
		shared += next_position(query, &row, type) != query->length;
	}
	return shared;
}

static inline double
jaccard(int shared, int m, int n)
{
	return (double) shared / (m + n - shared);
}

/* The base is the least z whose Jaccard reaches the parameter. */
static void
fill_jaccard(PeerTable *table)
{
	int z = 0;

	while (z <= Min(table->m, table->n) &&
		   jaccard(z, table->m, table->n) < table->parameter)
		z++;
	table->base = z;
}

/*
 * RBO and the footrule are linear in the X(d), so a shared item gains an amount that
 * depends only on the worse of its two positions, and never grows with it.  The sum
 * of the gains, or given a needed sum, some number on the same side of it.
 */
static pg_attribute_always_inline double
sum_gains(const PeerQuery *query, PeerItems row, const PeerTable *table, bool may_stop,
		  double needed, Oid type)
{
	int absent = Max(table->m, table->n);
	double sum = 0;

	for (int i = 0; i < row.length; i++)
	{
		int position;

		if (may_stop && (sum >= needed || sum + table->rest[i] < needed - 1e-9))
			break;
		position = next_position(query, &row, type);
		sum += table->values[position == query->length ? absent : Max(i, position)];
	}
	return sum;
}

static void
fill_rest(PeerTable *table)
{
	for (int i = table->m - 1; i >= 0; i--)
		table->rest[i] = table->rest[i + 1] + table->values[i];
}

/*
 * Webber, Moffat and Zobel's extrapolated RBO (TOIS 28(4), 2010), for lengths s <= l.
 * Depth d weighs X(d) / d by (1 - p) p^(d - 1), and depth l by p^l more.  Past s, a
 * depth also counts (d - s) X(s) / s items that the shorter ranking does not show.
 */
static void
fill_rbo(PeerTable *table)
{
	int s = Min(table->m, table->n);
	int l = Max(table->m, table->n);
	double p = table->parameter;
	double gain = 0;
	double unseen = 0;

	for (int d = l; d >= 1; d--)
	{
		double weight = pow(p, d - 1) * (d == l ? 1 : 1 - p) / d;

		unseen += weight * Max(d - s, 0) / s;
		gain += d == s ? weight + unseen : weight;
		table->values[d - 1] = gain;
	}
	fill_rest(table);
}

/*
 * An item adds 1 to the footrule for each depth up to l at which just one ranking
 * has listed it, so the footrule is the sum of min(d, m) + min(d, n) - 2 X(d).
 */
static void
fill_footrule(PeerTable *table)
{
	int l = Max(table->m, table->n);

	table->base = 0;
	for (int d = 1; d <= l; d++)
	{
		table->base += Min(d, table->m) + Min(d, table->n);
		table->values[d - 1] = 2.0 * (l + 1 - d);
	}
	fill_rest(table);
}

/* What Kp adds to K0, at least, once the row has so many items that the query lacks. */
static void
fill_kp(PeerTable *table)
{
	for (int misses = 0; misses <= table->m; misses++)
	{
		int z = Min(table->m - misses, table->n);
		double row_only = table->m - z;
		double query_only = table->n - z;

		table->values[misses] =
			table->parameter *
			(row_only * (row_only - 1) + query_only * (query_only - 1)) / 2;
	}
}

/* Kp, or given a limit, some value on the same side of it.  K0 is as in distance.c. */
static pg_attribute_always_inline double
bounded_kp(PeerQuery *query, PeerItems row, const PeerTable *table, bool may_stop,
		   double limit, bool is_long, Oid type)
{
	PeerWalk walk = start_walk(query, is_long);
	int64 k0 = 0;
	int misses = 0;

	for (int i = 0; i < row.length; i++)
	{
		int position;

		if (may_stop && (double) k0 + table->values[misses] > limit)
			break;
		position = next_position(query, &row, type);
		k0 += unlisted_before(&walk, position, is_long);
		list_position(&walk, position, is_long);
		misses += position == query->length;
	}
	return (double) k0 + table->values[misses];
}

PG_FUNCTION_INFO_V1(peer_overlap);
Datum
peer_overlap(PG_FUNCTION_ARGS)
{
	PeerQuery *query = cached_query(fcinfo);
	PeerItems row = items_from_datum(PG_GETARG_DATUM(0));

	PG_RETURN_INT32(FOR_TYPE(count_shared, query, row, false, 0));
}

PG_FUNCTION_INFO_V1(peer_overlap_within);
Datum
peer_overlap_within(PG_FUNCTION_ARGS)
{
	PeerQuery *query = cached_query(fcinfo);
	PeerItems row = items_from_datum(PG_GETARG_DATUM(0));
	int needed = PG_GETARG_INT32(2);

	PG_RETURN_BOOL(FOR_TYPE(count_shared, query, row, true, needed) >= needed);
}

PG_FUNCTION_INFO_V1(peer_jaccard);
Datum
peer_jaccard(PG_FUNCTION_ARGS)
{
	PeerQuery *query = cached_query(fcinfo);
	PeerItems row = items_from_datum(PG_GETARG_DATUM(0));
	int shared = FOR_TYPE(count_shared, query, row, false, 0);

	PG_RETURN_FLOAT8(jaccard(shared, row.length, query->length));
}

PG_FUNCTION_INFO_V1(peer_jaccard_within);
Datum
peer_jaccard_within(PG_FUNCTION_ARGS)
{
	PeerQuery *query = cached_query(fcinfo);
	PeerItems row = items_from_datum(PG_GETARG_DATUM(0));
	const PeerTable *table =
		cached_table(fcinfo, query, row.length, PG_GETARG_FLOAT8(2), fill_jaccard);
	int needed = (int) table->base;

	PG_RETURN_BOOL(FOR_TYPE(count_shared, query, row, true, needed) >= needed);
}

PG_FUNCTION_INFO_V1(peer_rbo);
Datum
peer_rbo(PG_FUNCTION_ARGS)
{
	PeerQuery *query = cached_query(fcinfo);
	PeerItems row = items_from_datum(PG_GETARG_DATUM(0));
	const PeerTable *table =
		cached_table(fcinfo, query, row.length, PG_GETARG_FLOAT8(2), fill_rbo);

	PG_RETURN_FLOAT8(FOR_TYPE(sum_gains, query, row, table, false, 0));
}

PG_FUNCTION_INFO_V1(peer_rbo_within);
Datum
peer_rbo_within(PG_FUNCTION_ARGS)
{
	PeerQuery *query = cached_query(fcinfo);
	PeerItems row = items_from_datum(PG_GETARG_DATUM(0));
	const PeerTable *table =
		cached_table(fcinfo, query, row.length, PG_GETARG_FLOAT8(2), fill_rbo);
	double needed = PG_GETARG_FLOAT8(3);

	PG_RETURN_BOOL(FOR_TYPE(sum_gains, query, row, table, true, needed) >= needed);
}

PG_FUNCTION_INFO_V1(peer_footrule);
Datum
peer_footrule(PG_FUNCTION_ARGS)
{
	PeerQuery *query = cached_query(fcinfo);
	PeerItems row = items_from_datum(PG_GETARG_DATUM(0));
	const PeerTable *table = cached_table(fcinfo, query, row.length, 0, fill_footrule);

	PG_RETURN_FLOAT8(table->base - FOR_TYPE(sum_gains, query, row, table, false, 0));
}

PG_FUNCTION_INFO_V1(peer_footrule_within);
Datum
peer_footrule_within(PG_FUNCTION_ARGS)
{
	PeerQuery *query = cached_query(fcinfo);
	PeerItems row = items_from_datum(PG_GETARG_DATUM(0));
	const PeerTable *table = cached_table(fcinfo, query, row.length, 0, fill_footrule);
	double needed = table->base - PG_GETARG_FLOAT8(2);

	PG_RETURN_BOOL(FOR_TYPE(sum_gains, query, row, table, true, needed) >= needed);
}

PG_FUNCTION_INFO_V1(peer_kp);
Datum
peer_kp(PG_FUNCTION_ARGS)
{
	PeerQuery *query = cached_query(fcinfo);
	PeerItems row = items_from_datum(PG_GETARG_DATUM(0));
	const PeerTable *table =
		cached_table(fcinfo, query, row.length, PG_GETARG_FLOAT8(2), fill_kp);

	PG_RETURN_FLOAT8(FOR_WALK(bounded_kp, query, row, table, false, 0));
}

PG_FUNCTION_INFO_V1(peer_kp_within);
Datum
peer_kp_within(PG_FUNCTION_ARGS)
{
	PeerQuery *query = cached_query(fcinfo);
	PeerItems row = items_from_datum(PG_GETARG_DATUM(0));
	const PeerTable *table =
		cached_table(fcinfo, query, row.length, PG_GETARG_FLOAT8(2), fill_kp);
	double limit = PG_GETARG_FLOAT8(3);

	PG_RETURN_BOOL(FOR_WALK(bounded_kp, query, row, table, true, limit) <= limit);
}

/*
 * ktlsh_explain: what a range search reads, under the current settings.
 */
#include "postgres.h"

#include "funcapi.h"
#include "miscadmin.h"
#include "storage/predicate.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "inspect/inspect.h"
#include "search/search.h"

enum
{
	COLUMN_SCHEME,
	COLUMN_BUCKETS,
	COLUMN_PAGES,
	COLUMN_POSTINGS,
	COLUMN_CANDIDATES,
	COLUMN_RECHECKED,
	COLUMN_MATCHES,
	COLUMN_COUNT
};

#define FIXED_ARGUMENTS 3

/* The call's scope values, as a scan's keys.  Each is read as its column's type. */
static int
read_scope(FunctionCallInfo fcinfo, Relation index, ScanKeyData *keys)
{
	Datum *values;
	Oid *types;
	bool *is_null;
	int count = PG_NARGS() > FIXED_ARGUMENTS
					? extract_variadic_args(fcinfo, FIXED_ARGUMENTS, true, &values,
											&types, &is_null)
					: 0;

	if (PG_NARGS() > FIXED_ARGUMENTS && count != scope_column_count(index))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("wrong number of scope values for index \"%s\"",
					   RelationGetRelationName(index)),
				errhint("Give one for each of its scope columns, of which it has %d.",
						scope_column_count(index)));
	for (int column = 0; column < count; column++)
	{
		Oid type = index->rd_opcintype[column];
		Oid input;
		Oid parameter;
		Oid output;
		bool is_varlena;

		getTypeInputInfo(
			getBaseType(TupleDescAttr(RelationGetDescr(index), column)->atttypid),
			&input, &parameter);
		getTypeOutputInfo(types[column], &output, &is_varlena);
		ScanKeyEntryInitialize(
			&keys[column], is_null[column] ? SK_ISNULL | SK_SEARCHNULL : 0, column + 1,
			STRATEGY_SAME_SCOPE, type, index->rd_indcollation[column],
			get_opcode(get_opfamily_member(index->rd_opfamily[column], type, type,
										   STRATEGY_SAME_SCOPE)),
			is_null[column] ? (Datum) 0
							: OidInputFunctionCall(
								  input, OidOutputFunctionCall(output, values[column]),
								  parameter, -1));
	}
	return count;
}

static bool
row_is_in_scope(RowReader *rows, Tid tid, ScanKeyData *keys, int key_count)
{
	Datum values[INDEX_MAX_KEYS];
	bool is_null[INDEX_MAX_KEYS];
	bool same = key_count == 0 || row_reader_columns(rows, tid, values, is_null);

	for (int i = 0; same && i < key_count; i++)
		same =
			is_null[i] || (keys[i].sk_flags & SK_ISNULL)
				? is_null[i] && (keys[i].sk_flags & SK_ISNULL)
				: DatumGetBool(FunctionCall2Coll(&keys[i].sk_func, keys[i].sk_collation,
												 values[i], keys[i].sk_argument));
	return same;
}

static void
gather(Search *search, Ball ball, TidSort *tids)
{
	search->tree.pages_read = search->probes = search->postings = 0;
	if (search->scope_count > 0)
		range_search(search, ball, probe_rule_in_force(), tid_sort_add, tids);
	tid_sort_finish(tids);
}

static int64
count_unfiltered(Search *search, Ball ball, TidSort *tids)
{
	int64 count = 0;
	Tid tid;

	search->unfiltered = true;
	gather(search, ball, tids);
	search->unfiltered = false;
	while (tid_sort_next(tids, &tid))
		count++;
	tid_sort_reset(tids);
	return count;
}

static const char *
scheme_used(const Search *search)
{
	if (probe_rule_in_force().scheme != SCHEME_AUTO)
		return scheme_name(probe_rule_in_force().scheme);
	if (search->stage == RANGE_ALL_ROWS)
		return "auto: all rows";
	return search->used_pairs ? "auto: pairs" : "auto: lists";
}

/* Under SERIALIZABLE, the lock must come before the metapage is read: see scope.c. */
static Search *
begin_search(const Inspection *inspection)
{
	PredicateLockRelation(inspection->index, inspection->snapshot);
	return search_begin(inspection->index, inspection->snapshot);
}

static Datum
explain(FunctionCallInfo fcinfo)
{
	Ball ball = {PG_GETARG_TOPK(1),
				 {measures[MEASURE_DISTANCE], 0, PG_GETARG_FLOAT8(2)}};
	Inspection inspection = inspection_begin(PG_GETARG_OID(0));
	Search *search = begin_search(&inspection);
	RowReader *rows =
		row_reader_begin(inspection.heap, inspection.index, inspection.snapshot);
	TidSort *tids = tid_sort_begin(CurrentMemoryContext);
	ScanKeyData scope[MAX_SCOPE_COLUMNS];
	int scope_count = read_scope(fcinfo, inspection.index, scope);
	Datum values[COLUMN_COUNT];
	int64 rechecked = 0;
	int64 matches = 0;
	Tid tid;

	search_in_scopes(search, scopes_of_keys(inspection.index, scope, scope_count));
	values[COLUMN_CANDIDATES] = Int64GetDatum(count_unfiltered(search, ball, tids));

	gather(search, ball, tids);
	for (; tid_sort_next(tids, &tid); rechecked++)
	{
		Topk row;

		CHECK_FOR_INTERRUPTS();
		matches += row_reader_fetch(rows, tid, &row) &&
				   query_within(&search->bounds.query, row, ball.radius) &&
				   row_is_in_scope(rows, tid, scope, scope_count);
	}

	values[COLUMN_SCHEME] = CStringGetTextDatum(scheme_used(search));
	values[COLUMN_BUCKETS] = Int64GetDatum(search->probes);
	values[COLUMN_PAGES] = Int64GetDatum(search->tree.pages_read);
	values[COLUMN_POSTINGS] = Int64GetDatum(search->postings);
	values[COLUMN_RECHECKED] = Int64GetDatum(rechecked);
	values[COLUMN_MATCHES] = Int64GetDatum(matches);

	tid_sort_reset(tids);
	row_reader_end(rows);
	inspection_end(&inspection);
	return inspection_result(fcinfo, values, COLUMN_COUNT);
}

PG_FUNCTION_INFO_V1(ktlsh_explain);
Datum
ktlsh_explain(PG_FUNCTION_ARGS)
{
	return explain(fcinfo);
}

/* It is not strict, as a scope may be NULL. */
PG_FUNCTION_INFO_V1(ktlsh_explain_scope);
Datum
ktlsh_explain_scope(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1) || PG_ARGISNULL(2))
		PG_RETURN_NULL();
	return explain(fcinfo);
}

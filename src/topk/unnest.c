/*
 * topk_unnest: a ranking as rows of (item, place, ordinal).
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/tuplestore.h"

#include "topk/item.h"

#define TEXT_HINT "Leave out the type, and every item comes as text."

/*
 * All rows go into a tuplestore in one call.  A function in FROM ends up there anyway,
 * and this way no row is formed twice.
 */
static Tuplestorestate *
begin_rows(ReturnSetInfo *result)
{
	MemoryContext caller =
		MemoryContextSwitchTo(result->econtext->ecxt_per_query_memory);

	result->returnMode = SFRM_Materialize;
	result->setDesc = CreateTupleDescCopy(result->expectedDesc);
	result->setResult = tuplestore_begin_heap(
		(result->allowedModes & SFRM_Materialize_Random) != 0, false, work_mem);
	MemoryContextSwitchTo(caller);
	return result->setResult;
}

/* Not strict: the second argument, if there is one, is there only for its type. */
PG_FUNCTION_INFO_V1(topk_unnest);
Datum
topk_unnest(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	Tuplestorestate *rows;
	Topk ranking;
	Oid declared;
	Oid type;
	int32 typmod = -1;
	int place = 0;

	if (result == NULL || !IsA(result, ReturnSetInfo) || result->expectedDesc == NULL ||
		(result->allowedModes & SFRM_Materialize) == 0)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("topk_unnest() was called where no set of rows is accepted"));
	declared = TupleDescAttr(result->expectedDesc, 0)->atttypid;
	type = topk_is_item_type(declared) ? declared
									   : getBaseTypeAndTypmod(declared, &typmod);
	if (!topk_is_item_type(type))
		ereport(
			ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("ranking cannot hold items of type %s", format_type_be(declared)),
			errhint("Ask for smallint, integer, bigint, text or uuid."));

	rows = begin_rows(result);
	if (PG_ARGISNULL(0))
		return (Datum) 0;
	ranking = PG_GETARG_TOPK(0);
	for (int i = 0; i < ranking.length; i++)
	{
		Datum values[3];
		bool is_null[3] = {false};

		if (!topk_is_tied(&ranking, i))
			place = i + 1;
		values[0] = topk_item_to_datum(topk_next(&ranking), type, i + 1, TEXT_HINT);
		values[1] = Int32GetDatum(place);
		values[2] = Int32GetDatum(i + 1);

		/* A domain's constraints do not include the n of a varchar(n) beneath it. */
		if (type == VARCHAROID && typmod >= 0)
			values[0] = DirectFunctionCall3(varchar, values[0], Int32GetDatum(typmod),
											BoolGetDatum(false));
		if (declared != type)
			domain_check(values[0], false, declared, &fcinfo->flinfo->fn_extra,
						 fcinfo->flinfo->fn_mcxt);
		tuplestore_putvalues(rows, result->setDesc, values, is_null);
	}
	return (Datum) 0;
}

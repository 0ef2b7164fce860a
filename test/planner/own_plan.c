/*
 * A function that plans and runs a query by itself, as some extensions do.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "fmgr.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/snapmgr.h"

PG_MODULE_MAGIC;

PG_FUNCTION_INFO_V1(count_rows);
Datum
count_rows(PG_FUNCTION_ARGS)
{
	char *statement = text_to_cstring(PG_GETARG_TEXT_PP(0));
	List *queries = pg_analyze_and_rewrite_fixedparams(
		linitial(pg_parse_query(statement)), statement, NULL, 0, NULL);
	QueryDesc *query = CreateQueryDesc(
		linitial(pg_plan_queries(queries, statement, 0, NULL)), statement,
		GetActiveSnapshot(), NULL, None_Receiver, NULL, NULL, 0);
	int64 count = 0;

	ExecutorStart(query, 0);
	for (TupleTableSlot *row = ExecProcNode(query->planstate); !TupIsNull(row);
		 row = ExecProcNode(query->planstate))
		count++;
	ExecutorFinish(query);
	ExecutorEnd(query);
	FreeQueryDesc(query);
	PG_RETURN_INT64(count);
}

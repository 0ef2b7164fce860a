/*
 * The operators &&, @> and <@, which ask whether two rankings share items.
 *
 * They are tests of the overlap, and are here so that an argument that stays the same
 * from row to row is prepared once, as it is for a measure.
 */
#include "postgres.h"

#include "measure/measure.h"

/* && looks at this many of a row's items at a time, and stops at the first match. */
#define STRIDE 64

PG_FUNCTION_INFO_V1(topk_overlaps);
Datum
topk_overlaps(PG_FUNCTION_ARGS)
{
	Topk row;
	TopkQuery *query = call_arguments(fcinfo, &row);

	for (int first = 0; first < row.length; first += STRIDE)
	{
		if (query_match(query, &row, first, Min(first + STRIDE, row.length)) > 0)
			PG_RETURN_BOOL(true);
	}
	PG_RETURN_BOOL(false);
}

/* Does the other argument hold every item of this one? */
static bool
is_subset(FunctionCallInfo fcinfo, int argument)
{
	Topk row;
	TopkQuery *query = call_arguments(fcinfo, &row);
	int shared = query_match_all(query, row);

	/*
	 * Either argument may be the query.  Looking at this one again could detoast it
	 * again, so that is left until one of the two is known to be a subset.
	 */
	return shared == Min(row.length, query->ranking.length) &&
		   (row.length == query->ranking.length ||
			shared == PG_GETARG_TOPK(argument).length);
}

PG_FUNCTION_INFO_V1(topk_contains);
Datum
topk_contains(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(is_subset(fcinfo, 1));
}

PG_FUNCTION_INFO_V1(topk_contained);
Datum
topk_contained(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(is_subset(fcinfo, 0));
}

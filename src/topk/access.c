/*
 * The SQL functions that look into a ranking.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"

#include "topk/builder.h"
#include "topk/encode.h"
#include "topk/head.h"
#include "topk/item.h"

PG_FUNCTION_INFO_V1(topk_length);
Datum
topk_length(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT32(PG_GETARG_TOPK(0).length);
}

/* Encoded afresh, because a head may fit a narrower layout, or have no tie. */
static Datum
encode_head(Topk ranking, int length)
{
	TopkItem *items = palloc(length * sizeof(TopkItem));
	bool *tied = ranking.ties != NULL ? palloc(length * sizeof(bool)) : NULL;

	for (int i = 0; i < length; i++)
		items[i] = topk_next(&ranking);
	for (int i = 0; tied != NULL && i < length; i++)
		tied[i] = topk_is_tied(&ranking, i);
	return topk_encode_tied(items, tied, length);
}

PG_FUNCTION_INFO_V1(topk_head);
Datum
topk_head(PG_FUNCTION_ARGS)
{
	int length = topk_items_to_keep(fcinfo);
	Topk ranking = topk_head_from_datum(PG_GETARG_DATUM(0), length);

	length = Min(ranking.length, length);
	return encode_head(ranking, length > 0 ? topk_tie_end(&ranking, length - 1) : 0);
}

/* to_topk() is not strict, since a NULL k keeps every item. */
PG_FUNCTION_INFO_V1(topk_from_topk);
Datum
topk_from_topk(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();
	return topk_head(fcinfo);
}

PG_FUNCTION_INFO_V1(topk_break_ties);
Datum
topk_break_ties(PG_FUNCTION_ARGS)
{
	Topk ranking = PG_GETARG_TOPK(0);

	ranking.ties = NULL;
	return encode_head(ranking, ranking.length);
}

static Datum
position_of(FunctionCallInfo fcinfo, Oid item_type)
{
	TopkItemBuffer buffer;
	int place =
		topk_place_of(PG_GETARG_TOPK(0),
					  topk_item_from_datum(PG_GETARG_DATUM(1), item_type, &buffer));

	if (place == 0)
		PG_RETURN_NULL();
	PG_RETURN_INT32(place);
}

TOPK_ITEM_FUNCTIONS(topk_position, position_of);

PG_FUNCTION_INFO_V1(topk_items);
Datum
topk_items(PG_FUNCTION_ARGS)
{
	FuncCallContext *call;
	Topk *ranking;

	if (SRF_IS_FIRSTCALL())
	{
		MemoryContext previous;

		call = SRF_FIRSTCALL_INIT();
		previous = MemoryContextSwitchTo(call->multi_call_memory_ctx);
		ranking = palloc(sizeof(Topk));
		*ranking = PG_GETARG_TOPK(0);
		call->user_fctx = ranking;
		MemoryContextSwitchTo(previous);
	}
	call = SRF_PERCALL_SETUP();
	ranking = call->user_fctx;
	if (call->call_cntr < (uint64) ranking->length)
	{
		Datum item = PointerGetDatum(topk_item_to_text(topk_next(ranking)));

		SRF_RETURN_NEXT(call, item);
	}
	SRF_RETURN_DONE(call);
}

/*
 * topk_diff: each item's place in two rankings.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"

#include "measure/query.h"
#include "topk/item.h"

/* Places count from 1; 0 is for an absent item. */
typedef struct Move
{
	TopkItem item;
	int from;
	int to;
} Move;

/* b's items in order, then the rest of a's.  Returns their number. */
static int
list_moves(Topk a, Topk b, Move *moves)
{
	TopkQuery query = {.context = CurrentMemoryContext};
	Tie tie = {0};
	int count = b.length;

	query_prepare(&query, b);
	for (int x = 0; x < b.length; x++)
		moves[x] = (Move){topk_next(&b), 0, query_tie(&query, x).start + 1};
	for (int i = 0; i < a.length; i++)
	{
		TopkItem item = topk_next(&a);
		int x = query_position(&query, item);

		tie = tie_reach(&a, tie, i);
		if (x >= 0)
			moves[x].from = tie.start + 1;
		else
			moves[count++] = (Move){item, tie.start + 1, 0};
	}
	return count;
}

static void
begin_diff(FunctionCallInfo fcinfo, FuncCallContext *call)
{
	MemoryContext caller = MemoryContextSwitchTo(call->multi_call_memory_ctx);
	Topk a = PG_GETARG_TOPK(0);
	Topk b = PG_GETARG_TOPK(1);
	TupleDesc columns;

	if (get_call_result_type(fcinfo, NULL, &columns) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "the function must return rows");
	call->tuple_desc = BlessTupleDesc(columns);
	call->user_fctx = palloc((a.length + b.length) * sizeof(Move));
	call->max_calls = list_moves(a, b, call->user_fctx);
	MemoryContextSwitchTo(caller);
}

PG_FUNCTION_INFO_V1(topk_diff);
Datum
topk_diff(PG_FUNCTION_ARGS)
{
	FuncCallContext *call;

	if (SRF_IS_FIRSTCALL())
		begin_diff(fcinfo, SRF_FIRSTCALL_INIT());
	call = SRF_PERCALL_SETUP();
	if (call->call_cntr < call->max_calls)
	{
		Move move = ((Move *) call->user_fctx)[call->call_cntr];
		Datum values[] = {PointerGetDatum(topk_item_to_text(move.item)),
						  Int32GetDatum(move.from), Int32GetDatum(move.to)};
		bool is_null[] = {false, move.from == 0, move.to == 0};

		SRF_RETURN_NEXT(call, HeapTupleGetDatum(
								  heap_form_tuple(call->tuple_desc, values, is_null)));
	}
	SRF_RETURN_DONE(call);
}

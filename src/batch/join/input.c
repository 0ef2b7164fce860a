/*
 * Reading a memory join's input, computing its keys, and sorting it by them.
 */
#include "postgres.h"

#include "catalog/pg_operator_d.h"
#include "catalog/pg_type_d.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/guc.h"
#include "utils/memutils.h"

#include "batch/join/input.h"
#include "batch/join/join.h"

#define LEAST_SORT_KILOBYTES 64

static bool
has_parameter(Node *node, void *unused)
{
	return node != NULL &&
		   ((IsA(node, Param) && ((Param *) node)->paramkind == PARAM_EXEC) ||
			expression_tree_walker(node, has_parameter, unused));
}

static void
init_scope_keys(Input *input, CustomScanState *join, List *keys, List *functions)
{
	List *clauses =
		plan_expressions((CustomScan *) join->ss.ps.plan, PLAN_SCOPE_CLAUSES);
	int count = list_length(keys);

	input->scope_keys = ExecInitExprList(keys, &join->ss.ps);
	input->hash_functions = palloc(count * sizeof(FmgrInfo));
	input->hash_collations = palloc(count * sizeof(Oid));
	for (int i = 0; i < count; i++)
	{
		fmgr_info(list_nth_oid(functions, i), &input->hash_functions[i]);
		input->hash_collations[i] = list_nth_node(OpExpr, clauses, i)->inputcollid;
	}
}

static List *
add_column(List *columns, Node *expression)
{
	return lappend(columns, makeTargetEntry((Expr *) expression,
											list_length(columns) + 1, NULL, false));
}

void
input_init(Input *input, CustomScanState *join, PlanState *child, bool is_outer,
		   int first_in_pair)
{
	const CustomScan *plan = (CustomScan *) join->ss.ps.plan;
	EState *estate = join->ss.ps.state;
	List *keys = plan_expressions(plan, is_outer ? PLAN_OUTER_KEYS : PLAN_INNER_KEYS);
	List *kept = plan_list(plan, is_outer ? PLAN_OUTER_COLUMNS : PLAN_INNER_COLUMNS);
	bool has_order = plan_expressions(plan, PLAN_ORDER_CLAUSE) != NIL;
	Node *integer = (Node *) makeNullConst(INT4OID, -1, InvalidOid);
	List *columns = add_column(NIL, integer);
	TupleDesc description;

	input->child = child;
	input->context = CreateExprContext(estate);
	input->context->ecxt_scantuple = join->ss.ss_ScanTupleSlot;
	input->first_in_pair = first_in_pair;
	input->ranking = ExecInitExpr(linitial(keys), &join->ss.ps);
	input->order = has_order ? ExecInitExpr(lsecond(keys), &join->ss.ps) : NULL;
	init_scope_keys(input, join, list_copy_tail(keys, has_order ? 2 : 1),
					plan_list(plan, is_outer ? PLAN_OUTER_HASHES : PLAN_INNER_HASHES));
	input->keys_have_parameters = has_parameter((Node *) keys, NULL);

	columns = add_column(columns, has_order ? lsecond(keys) : integer);
	columns = add_column(columns, linitial(keys));
	input->kept_count = list_length(kept);
	input->kept = palloc(input->kept_count * sizeof(int));
	for (int i = 0; i < input->kept_count; i++)
	{
		input->kept[i] = first_in_pair + list_nth_int(kept, i);
		columns = add_column(
			columns,
			(Node *) list_nth_node(TargetEntry, plan->custom_scan_tlist, input->kept[i])
				->expr);
	}
	description = ExecTypeFromTL(columns);
	input->row = ExecInitExtraTupleSlot(estate, description, &TTSOpsVirtual);
	input->stored_row =
		ExecInitExtraTupleSlot(estate, description, &TTSOpsMinimalTuple);
	input->sort_context = AllocSetContextCreate(CurrentMemoryContext, "ktlsh join sort",
												ALLOCSET_SMALL_SIZES);
}

static TupleTableSlot *
fetch_from_child(Input *input)
{
	TupleTableSlot *slot = input->waiting;

	input->waiting = NULL;
	if (slot == NULL && !input->is_finished)
		slot = ExecProcNode(input->child);
	input->is_finished = TupIsNull(slot);
	input->had_rows |= !input->is_finished;
	return input->is_finished ? NULL : slot;
}

bool
input_has_rows(Input *input)
{
	if (!input->had_rows)
		input->waiting = fetch_from_child(input);
	return input->had_rows;
}

/* Returns false at the first key that is NULL. */
static bool
compute_keys(const Input *input, Datum *values)
{
	uint32 hash = 0;
	bool is_null;
	ListCell *cell;

	foreach(cell, input->scope_keys)
	{
		int i = foreach_current_index(cell);
		Datum key = ExecEvalExpr(lfirst(cell), input->context, &is_null);

		if (is_null)
			return false;
		hash = hash_combine(
			hash, DatumGetUInt32(FunctionCall1Coll(&input->hash_functions[i],
												   input->hash_collations[i], key)));
	}
	values[SCOPE_COLUMN] = UInt32GetDatum(hash);
	if (input->order != NULL)
	{
		values[ORDER_COLUMN] = ExecEvalExpr(input->order, input->context, &is_null);
		if (is_null)
			return false;
	}
	values[RANKING_COLUMN] = ExecEvalExpr(input->ranking, input->context, &is_null);
	if (!is_null)
		values[RANKING_COLUMN] =
			PointerGetDatum(PG_DETOAST_DATUM_PACKED(values[RANKING_COLUMN]));
	return !is_null;
}

static void
make_row(Input *input, TupleTableSlot *from)
{
	TupleTableSlot *pair = input->context->ecxt_scantuple;
	TupleTableSlot *row = ExecClearTuple(input->row);
	MemoryContext caller;
	bool has_keys;

	slot_getallattrs(from);
	for (int i = 0; i < from->tts_nvalid; i++)
	{
		pair->tts_values[input->first_in_pair + i] = from->tts_values[i];
		pair->tts_isnull[input->first_in_pair + i] = from->tts_isnull[i];
	}
	for (int i = 0; i < input->kept_count; i++)
	{
		row->tts_values[FIRST_KEPT_COLUMN + i] = pair->tts_values[input->kept[i]];
		row->tts_isnull[FIRST_KEPT_COLUMN + i] = pair->tts_isnull[input->kept[i]];
	}

	ResetExprContext(input->context);
	caller = MemoryContextSwitchTo(input->context->ecxt_per_tuple_memory);
	row->tts_values[SCOPE_COLUMN] = row->tts_values[ORDER_COLUMN] = Int32GetDatum(0);
	has_keys = !input->skips_keys && compute_keys(input, row->tts_values);
	MemoryContextSwitchTo(caller);
	row->tts_isnull[SCOPE_COLUMN] = false;
	row->tts_isnull[ORDER_COLUMN] = row->tts_isnull[RANKING_COLUMN] = !has_keys;
	ExecStoreVirtualTuple(row);
}

static TupleTableSlot *
next_unsorted(Input *input)
{
	TupleTableSlot *from;

	while ((from = fetch_from_child(input)) != NULL)
	{
		make_row(input, from);
		if (!input->drops_null_keys || !input->row->tts_isnull[RANKING_COLUMN])
			return input->row;
	}
	return NULL;
}

static void
end_sort(Input *input)
{
	ExecClearTuple(input->stored_row);
	if (input->sort != NULL)
		tuplesort_end(input->sort);
	input->sort = NULL;
}

TupleTableSlot *
input_next(Input *input)
{
	if (input->sort == NULL)
		return next_unsorted(input);
	if (!tuplesort_gettupleslot(input->sort, true, false, input->stored_row, NULL))
	{
		end_sort(input);
		return NULL;
	}
	slot_getallattrs(input->stored_row);
	return input->stored_row;
}

/*
 * A sort for random access finishes its merging at once.  If the rows did not fit, it
 * then holds next to no memory while the join reads them.
 */
void
input_sort(Input *input, Oid order_operator, Oid order_collation, size_t memory)
{
	AttrNumber columns[] = {SCOPE_COLUMN + 1, ORDER_COLUMN + 1};
	Oid operators[] = {Int4LessOperator, order_operator};
	Oid collations[] = {InvalidOid, order_collation};
	bool nulls_first[] = {false, false};
	int first = input->scope_keys != NIL ? 0 : 1;
	int last = OidIsValid(order_operator) ? 2 : 1;
	MemoryContext caller = MemoryContextSwitchTo(input->sort_context);
	TupleTableSlot *row;

	input->sort = tuplesort_begin_heap(
		input->row->tts_tupleDescriptor, last - first, columns + first,
		operators + first, collations + first, nulls_first,
		(int) Min(Max(memory / 1024, LEAST_SORT_KILOBYTES), MAX_KILOBYTES), NULL,
		TUPLESORT_RANDOMACCESS);
	MemoryContextSwitchTo(caller);
	while ((row = next_unsorted(input)) != NULL)
		tuplesort_puttupleslot(input->sort, row);
	tuplesort_performsort(input->sort);
}

size_t
input_sort_bytes(const Input *input)
{
	return MemoryContextMemAllocated(input->sort_context, true);
}

void
input_reset(Input *input)
{
	end_sort(input);
	input->waiting = NULL;
	input->is_finished = input->had_rows = input->skips_keys = false;
}

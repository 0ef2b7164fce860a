/*
 * Running a memory join.
 *
 * If the inner rows fit in one block, each outer row is searched for as it comes.  If
 * not, the outer rows are saved in a spool, and there is a pass over them for each
 * block.  With scope clauses both sides are sorted by scope, so a pass reads only the
 * outer rows of the block's own scopes.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "executor/instrument.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "batch/join/node.h"

static inline TupleTableSlot *
pair_of(const MemoryJoin *join)
{
	return join->scan.ss.ss_ScanTupleSlot;
}

static inline ExprContext *
context_of(const MemoryJoin *join)
{
	return join->scan.ss.ps.ps_ExprContext;
}

/*
 * Set the radius for the outer row that is in the pair.  Returns false if nothing can
 * match.  With a p out of range every row does, so that the near clause, which is then
 * tested, raises its error as it would in any other join.
 */
static bool
compute_radius(MemoryJoin *join)
{
	const CustomScan *plan = (CustomScan *) join->scan.ss.ps.plan;
	const Measure *measure = measures[plan_option(plan, OPTION_MEASURE)];
	double parameter = 0;
	bool is_null;
	Datum value;

	if (join->parameter != NULL)
	{
		value = ExecEvalExpr(join->parameter, context_of(join), &is_null);
		if (is_null)
			return false;
		parameter = DatumGetFloat8(value);
		if (!measure->accepts(parameter))
		{
			join->radius = (Radius){measures[MEASURE_OVERLAP], 0, INFINITY};
			return true;
		}
	}
	value = ExecEvalExpr(join->threshold, context_of(join), &is_null);
	if (!is_null)
		join->radius = radius_make(measure, parameter,
								   measure->is_integer ? DatumGetInt32(value)
													   : DatumGetFloat8(value),
								   plan_option(plan, OPTION_IS_STRICT));
	return !is_null;
}

static void
init_radius(MemoryJoin *join, List *expressions)
{
	PlanState *node = &join->scan.ss.ps;

	join->threshold = ExecInitExpr(linitial(expressions), node);
	if (list_length(expressions) > 1)
		join->parameter = ExecInitExpr(lsecond(expressions), node);
	if (IsA(linitial(expressions), Const) && IsA(llast(expressions), Const) &&
		compute_radius(join))
		join->threshold = NULL;
}

static void
init_order(MemoryJoin *join, const OpExpr *clause, List *operators)
{
	FmgrInfo *function = palloc(sizeof(FmgrInfo));

	fmgr_info(get_opcode(linitial_oid(operators)), function);
	join->order = palloc0(SizeForFunctionCallInfo(2));
	InitFunctionCallInfoData(*join->order, function, 2, clause->inputcollid, NULL,
							 NULL);
	join->order_sort_operator = lsecond_oid(operators);
}

/*
 * What a pair that the search finds must still meet.  The scope clauses are among
 * these, since different scopes can have one hash.  A near clause takes its place among
 * the filters by its cost, as in a nested loop, so that "a.p < 1" can guard a measure's
 * p.
 */
static List *
pair_tests(const CustomScan *plan)
{
	List *filters = list_copy(plan_expressions(plan, PLAN_FILTERS));

	if (!plan_option(plan, OPTION_IS_EXACT))
		filters = list_insert_nth(filters, plan_option(plan, OPTION_CHEAPER_FILTERS),
								  linitial(plan_expressions(plan, PLAN_NEAR_CLAUSE)));
	return list_concat_copy(plan_expressions(plan, PLAN_SCOPE_CLAUSES), filters);
}

static void
begin_join(CustomScanState *node, EState *estate, int flags)
{
	MemoryJoin *join = (MemoryJoin *) node;
	const CustomScan *plan = (CustomScan *) node->ss.ps.plan;
	List *near = plan_expressions(plan, PLAN_NEAR_CLAUSE);
	List *order = plan_expressions(plan, PLAN_ORDER_CLAUSE);
	PlanState *outer = ExecInitNode(linitial(plan->custom_plans), estate, flags);
	PlanState *inner = ExecInitNode(lsecond(plan->custom_plans), estate, flags);

	node->custom_ps = list_make2(outer, inner);
	join->type = plan_option(plan, OPTION_JOIN_TYPE);
	join->returns_unmatched = join->type == JOIN_LEFT || join->type == JOIN_ANTI;
	join->stops_at_match = join->type == JOIN_SEMI || join->type == JOIN_ANTI;

	/* The pair is changed in place, so the node above must never get hold of it. */
	ExecStoreAllNullTuple(pair_of(join));
	context_of(join)->ecxt_scantuple = pair_of(join);
	if (node->ss.ps.ps_ProjInfo == NULL)
		ExecAssignProjectionInfo(&node->ss.ps, pair_of(join)->tts_tupleDescriptor);

	/* These may never run, but preparing them checks the right to execute them. */
	ExecInitQual(list_concat_copy(near, order), &node->ss.ps);

	join->pair_test = ExecInitQual(pair_tests(plan), &node->ss.ps);
	init_radius(join, plan_expressions(plan, PLAN_RADIUS));
	if (order != NIL)
		init_order(join, linitial(order), plan_list(plan, PLAN_ORDER_OPERATORS));

	input_init(&join->outer, node, outer, true, 0);
	input_init(&join->inner, node, inner, false, ExecGetResultType(outer)->natts);
	join->outer.drops_null_keys = !join->returns_unmatched;
	join->inner.drops_null_keys = true;
	join->block_context = AllocSetContextCreate(
		CurrentMemoryContext, "ktlsh join block", ALLOCSET_SMALL_SIZES);
}

static void
free_block(MemoryJoin *join)
{
	count_block(join);
	join->block = NULL;
	MemoryContextReset(join->block_context);
}

static void
load_block(MemoryJoin *join)
{
	double memory = (double) get_hash_memory_limit();
	double taken = (double) input_sort_bytes(&join->inner);

	/* If there is a second block, the outer rows will be sorted beside the first. */
	if (join->blocks == 0 && join->outer.scope_keys != NIL)
		taken += memory * OUTER_SORT_SHARE;
	free_block(join);
	join->block = block_load(join->block_context, &join->inner, &join->next_inner,
							 (size_t) Max(memory - taken, memory / 2));
	join->blocks++;
}

static void
spool_outer_rows(MemoryJoin *join)
{
	TupleTableSlot *row;

	if (join->outer.scope_keys != NIL)
		input_sort(&join->outer, InvalidOid, InvalidOid,
				   (size_t) (get_hash_memory_limit() * OUTER_SORT_SHARE));
	join->spool = spool_create();
	while ((row = input_next(&join->outer)) != NULL)
	{
		CHECK_FOR_INTERRUPTS();
		spool_write(join->spool, row);
	}
	spool_finish_writing(join->spool);
	spool_start_pass(join->spool, true);
}

/*
 * Load the first block, unless a rescan has kept it.  If one input is empty, the
 * other's keys are not computed: that could raise an error, which a nested loop would
 * not.
 */
static Phase
start(MemoryJoin *join)
{
	if (!input_has_rows(&join->outer))
		return PHASE_DONE;
	if (join->block == NULL)
	{
		if (join->order != NULL || join->inner.scope_keys != NIL)
			input_sort(&join->inner, join->order_sort_operator,
					   join->order != NULL ? join->order->fncollation : InvalidOid,
					   (size_t) (get_hash_memory_limit() * INNER_SORT_SHARE));
		join->next_inner = input_next(&join->inner);
		load_block(join);
	}
	join->outer.skips_keys = join->block->scopes.count == 0;
	if (join->outer.skips_keys && !join->returns_unmatched)
		return PHASE_DONE;
	if (join->next_inner != NULL)
		spool_outer_rows(join);
	return PHASE_NEXT_ROW;
}

/* The next outer row for this block, or NULL. */
static TupleTableSlot *
next_outer_row(MemoryJoin *join)
{
	TupleTableSlot *row = join->outer.stored_row;

	if (join->spool == NULL)
		return input_next(&join->outer);
	if (!spool_read(join->spool, row, join->stops_at_match) ||
		scope_of(row) > block_last_scope(join->block))
		return NULL;

	/*
	 * Later blocks may go on with this one's last scope, but have no earlier scope.  So
	 * their passes need not read this row again.
	 */
	if (scope_of(row) < block_last_scope(join->block))
		spool_skip_earlier_rows(join->spool);
	return row;
}

static Phase
end_pass(MemoryJoin *join)
{
	if (join->spool == NULL || (join->next_inner == NULL && !join->returns_unmatched))
		return PHASE_DONE;
	spool_start_pass(join->spool, join->next_inner == NULL);
	if (join->next_inner == NULL)
		return PHASE_UNMATCHED;
	load_block(join);
	return PHASE_NEXT_ROW;
}

static inline void
put_outer_in_pair(MemoryJoin *join, const TupleTableSlot *row)
{
	TupleTableSlot *pair = pair_of(join);

	for (int i = 0; i < join->outer.kept_count; i++)
	{
		pair->tts_values[join->outer.kept[i]] = row->tts_values[FIRST_KEPT_COLUMN + i];
		pair->tts_isnull[join->outer.kept[i]] = row->tts_isnull[FIRST_KEPT_COLUMN + i];
	}
}

static Phase
search_next_row(MemoryJoin *join)
{
	const TupleTableSlot *row = next_outer_row(join);
	MemoryContext caller;

	if (row == NULL)
		return end_pass(join);
	put_outer_in_pair(join, row);
	join->has_match = false;
	caller = MemoryContextSwitchTo(context_of(join)->ecxt_per_tuple_memory);
	if (row->tts_isnull[RANKING_COLUMN] ||
		(join->threshold != NULL && !compute_radius(join)))
		block_search_nothing(join->block);
	else
		block_search(join->block, join->order, row, join->radius,
					 join->stops_at_match ? WANT_FEW : WANT_ALL);
	MemoryContextSwitchTo(caller);
	return PHASE_MATCHES;
}

static void
put_nulls_in_pair(MemoryJoin *join)
{
	for (int i = 0; i < join->inner.kept_count; i++)
		pair_of(join)->tts_isnull[join->inner.kept[i]] = true;
}

/* Try the current outer row's next match.  Returns whether the pair is a result. */
static inline bool
try_next_match(MemoryJoin *join)
{
	if (!block_next_match(join->block, pair_of(join)))
	{
		join->phase = PHASE_NEXT_ROW;
		if (!join->returns_unmatched || join->has_match || join->spool != NULL)
			return false;
		put_nulls_in_pair(join);
		return true;
	}
	if (!ExecQual(join->pair_test, context_of(join)))
	{
		join->counts.filtered++;
		return false;
	}
	if (!join->has_match && join->spool != NULL && join->type != JOIN_INNER)
		spool_mark(join->spool);
	join->has_match = true;
	if (join->stops_at_match)
		join->phase = PHASE_NEXT_ROW;
	return join->type != JOIN_ANTI;
}

static bool
try_next_unmatched(MemoryJoin *join)
{
	if (!spool_read(join->spool, join->outer.stored_row, true))
	{
		join->phase = PHASE_DONE;
		return false;
	}
	put_outer_in_pair(join, join->outer.stored_row);
	put_nulls_in_pair(join);
	return true;
}

static TupleTableSlot *
next_result(CustomScanState *node)
{
	MemoryJoin *join = (MemoryJoin *) node;

	for (;;)
	{
		bool is_result = false;

		CHECK_FOR_INTERRUPTS();
		ResetExprContext(context_of(join));
		switch (join->phase)
		{
			case PHASE_START:
				join->phase = start(join);
				break;
			case PHASE_NEXT_ROW:
				join->phase = search_next_row(join);
				break;
			case PHASE_MATCHES:
				is_result = try_next_match(join);
				break;
			case PHASE_UNMATCHED:
				is_result = try_next_unmatched(join);
				break;
			case PHASE_DONE:
				return NULL;
		}
		if (!is_result)
			continue;
		if (ExecQual(node->ss.ps.qual, context_of(join)))
			return ExecProject(node->ss.ps.ps_ProjInfo);
		InstrCountFiltered1(node, 1);
	}
}

static void
reset_outer(MemoryJoin *join)
{
	input_reset(&join->outer);
	if (join->spool != NULL)
		spool_free(join->spool);
	join->spool = NULL;
}

/* A block that has all the inner rows is used again, unless they may have changed. */
static void
rescan_join(CustomScanState *node)
{
	MemoryJoin *join = (MemoryJoin *) node;
	Bitmapset *changed = node->ss.ps.chgParam;
	PlanState *outer = join->outer.child;
	PlanState *inner = join->inner.child;

	if (changed != NULL)
	{
		UpdateChangedParamSet(outer, changed);
		UpdateChangedParamSet(inner, changed);
	}
	if (join->block == NULL || join->spool != NULL || inner->chgParam != NULL ||
		(changed != NULL && join->inner.keys_have_parameters))
	{
		free_block(join);
		join->blocks = 0;
		input_reset(&join->inner);
		if (inner->chgParam == NULL)
			ExecReScan(inner);
	}
	reset_outer(join);
	if (outer->chgParam == NULL)
		ExecReScan(outer);
	join->phase = PHASE_START;
}

static void
end_join(CustomScanState *node)
{
	MemoryJoin *join = (MemoryJoin *) node;

	reset_outer(join);
	input_reset(&join->inner);
	MemoryContextDelete(join->block_context);
	ExecEndNode(join->outer.child);
	ExecEndNode(join->inner.child);
}

static const CustomExecMethods exec_methods = {
	.CustomName = JOIN_NAME,
	.BeginCustomScan = begin_join,
	.ExecCustomScan = next_result,
	.EndCustomScan = end_join,
	.ReScanCustomScan = rescan_join,
	.EstimateDSMCustomScan = shared_counts_size,
	.InitializeDSMCustomScan = start_shared_counts,
	.InitializeWorkerCustomScan = attach_shared_counts,
	.ShutdownCustomScan = exchange_counts,
	.ExplainCustomScan = explain_join,
};

static Node *
create_join(CustomScan *plan)
{
	MemoryJoin *join = palloc0(sizeof(MemoryJoin));

	NodeSetTag(join, T_CustomScanState);
	join->scan.methods = &exec_methods;
	return (Node *) join;
}

const CustomScanMethods memory_join_plan_methods = {
	.CustomName = JOIN_NAME,
	.CreateCustomScanState = create_join,
};

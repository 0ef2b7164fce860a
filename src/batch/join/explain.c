/*
 * What EXPLAIN shows of a memory join, and the counting behind it.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "storage/spin.h"
#include "utils/memutils.h"
#include "utils/ruleutils.h"

#include "batch/join/node.h"
#include "compat.h"

/* The workers leave their counts here, and the leader takes them. */
typedef struct SharedCounts
{
	slock_t lock;
	JoinCounts counts;
} SharedCounts;

static void
move_counts(JoinCounts *to, JoinCounts *from)
{
	to->blocks = Max(to->blocks, from->blocks);
	to->bytes = Max(to->bytes, from->bytes);
	to->candidates += from->candidates;
	to->filtered += from->filtered;
	*from = (JoinCounts){0};
}

/* Take in what the current block has done so far. */
void
count_block(MemoryJoin *join)
{
	if (join->block != NULL)
		move_counts(
			&join->counts,
			&(JoinCounts){join->blocks,
						  MemoryContextMemAllocated(join->block_context, false) +
							  input_sort_bytes(&join->inner),
						  lookup_take_candidate_count(join->block->index)});
}

Size
shared_counts_size(CustomScanState *node, ParallelContext *context)
{
	return sizeof(SharedCounts);
}

void
start_shared_counts(CustomScanState *node, ParallelContext *context, void *shared)
{
	SharedCounts *counts = memset(shared, 0, sizeof(SharedCounts));

	SpinLockInit(&counts->lock);
	((MemoryJoin *) node)->shared_counts = counts;
}

void
attach_shared_counts(CustomScanState *node, shm_toc *contents, void *shared)
{
	((MemoryJoin *) node)->shared_counts = shared;
}

/* The server calls this in each process before it frees the shared memory. */
void
exchange_counts(CustomScanState *node)
{
	MemoryJoin *join = (MemoryJoin *) node;
	SharedCounts *shared = join->shared_counts;

	if (shared == NULL)
		return;
	count_block(join);
	SpinLockAcquire(&shared->lock);
	if (IsParallelWorker())
		move_counts(&shared->counts, &join->counts);
	else
		move_counts(&join->counts, &shared->counts);
	SpinLockRelease(&shared->lock);
	join->shared_counts = NULL;
}

static void
show_clauses(const CustomScanState *node, PlanExpressions which, const char *label,
			 List *ancestors, ExplainState *explain)
{
	List *clauses = plan_expressions((CustomScan *) node->ss.ps.plan, which);
	List *names =
		set_deparse_context_plan(explain->deparse_cxt, node->ss.ps.plan, ancestors);

	if (clauses != NIL)
		ExplainPropertyText(label,
							deparse_expression((Node *) make_ands_explicit(clauses),
											   names, true, false),
							explain);
}

void
explain_join(CustomScanState *node, List *ancestors, ExplainState *explain)
{
	MemoryJoin *join = (MemoryJoin *) node;

	ExplainPropertyText("Join Type",
						join->type == JOIN_INNER  ? "Inner"
						: join->type == JOIN_LEFT ? "Left"
						: join->type == JOIN_SEMI ? "Semi"
												  : "Anti",
						explain);
	show_clauses(node, PLAN_NEAR_CLAUSE, "Near Cond", ancestors, explain);
	show_clauses(node, PLAN_SCOPE_CLAUSES, "Scope Cond", ancestors, explain);
	show_clauses(node, PLAN_ORDER_CLAUSE, "Order Cond", ancestors, explain);
	show_clauses(node, PLAN_FILTERS, "Join Filter", ancestors, explain);
	if (!explain->analyze)
		return;

	count_block(join);
	ExplainPropertyUInteger("Blocks", NULL, join->counts.blocks, explain);
	ExplainPropertyUInteger("Peak Memory Usage", "kB",
							(join->counts.bytes + 1023) / 1024, explain);
	ExplainPropertyUInteger("Candidates", NULL, join->counts.candidates, explain);
	if (join->pair_test != NULL)
		ExplainPropertyUInteger("Pairs Removed", NULL, join->counts.filtered, explain);
}

/*
 * Keeping the planning of one statement small.
 *
 * An estimate is made for each condition on each partition.  A long query, a high
 * statistics target and many partitions would multiply, so the estimates of a statement
 * share one allowance of work, and one copy of each long constant.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "estimate/estimate.h"

/* In items read from the statistics, or measured.  It takes about 10 ms. */
#define STATEMENT_ALLOWANCE 1000000

/* A smaller constant takes less memory than the partition's paths do. */
#define LEAST_SHARED_BYTES 1024

typedef struct Effort
{
	const PlannerGlobal *statement;
	int64 allowance;
	List *constants;
	MemoryContextCallback on_reset;
} Effort;

static Effort *latest;

static void
forget_effort(void *effort)
{
	if (latest == effort)
		latest = NULL;
}

static Effort *
effort_of(const PlannerInfo *root)
{
	if (latest == NULL || latest->statement != root->glob)
	{
		latest = MemoryContextAlloc(root->planner_cxt, sizeof(Effort));
		*latest =
			(Effort){root->glob, STATEMENT_ALLOWANCE, NIL, {forget_effort, latest}};
		MemoryContextRegisterResetCallback(root->planner_cxt, &latest->on_reset);
	}
	return latest;
}

/* Without it, an estimate should go by the column's Profile alone. */
bool
has_allowance(const PlannerInfo *root)
{
	return effort_of(root)->allowance > 0;
}

void
spend_allowance(const PlannerInfo *root, int64 items)
{
	CHECK_FOR_INTERRUPTS();
	effort_of(root)->allowance -= items;
}

/* Free a newly made constant's value, if the statement has an equal one to point to. */
void
share_constant(const PlannerInfo *root, Const *constant)
{
	Effort *effort;
	ListCell *cell;

	if (constant->constisnull || constant->constlen != -1 ||
		datumGetSize(constant->constvalue, false, -1) < LEAST_SHARED_BYTES)
		return;
	effort = effort_of(root);
	foreach(cell, effort->constants)
	{
		if (datumIsEqual(PointerGetDatum(lfirst(cell)), constant->constvalue, false,
						 -1))
		{
			pfree(DatumGetPointer(constant->constvalue));
			constant->constvalue = PointerGetDatum(lfirst(cell));
			return;
		}
	}
	effort->constants =
		lappend(effort->constants, DatumGetPointer(constant->constvalue));
}

/* What is allocated between these two calls is freed.  Nothing may be cached there. */
MemoryContext
begin_scratch(void)
{
	return MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "ktlsh estimate", ALLOCSET_DEFAULT_SIZES));
}

void
end_scratch(MemoryContext caller)
{
	MemoryContextDelete(MemoryContextSwitchTo(caller));
}

/*
 * The planner hooks, and the support function.
 *
 * Nothing is preloaded.  The measures have a support function, which the planner
 * calls as it simplifies a query.  That loads this library, and so sets the hooks,
 * before the query's first table is opened.
 */
#include "postgres.h"

#include "foreign/fdwapi.h"
#include "nodes/supportnodes.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"

#include "planner/planner.h"

static get_relation_info_hook_type next_relation_info_hook;
static set_rel_pathlist_hook_type next_pathlist_hook;
static set_rel_pathlist_hook_type later_pathlist_hook;
static set_join_pathlist_hook_type next_join_hook;

/* Our paths come last: a hook such as pg_hint_plan's starts the list afresh. */
static void
plan_relation(PlannerInfo *root, RelOptInfo *rel, Index number, RangeTblEntry *entry,
			  set_rel_pathlist_hook_type next)
{
	List *hinted = NIL;

	if (catalog_get() != NULL)
		estimate_query(root, rel);
	if (next != NULL)
		hinted = run_pathlist_hook(next, root, rel, number, entry);
	if (rel->rtekind != RTE_RELATION || entry->inh || rel->fdwroutine != NULL ||
		IS_DUMMY_REL(rel) || catalog_get() == NULL)
		return;
	if (hinted != NIL)
		add_hinted_paths(root, rel, hinted);
	else if (entry->tablesample == NULL)
		add_index_paths(root, rel);
	speed_up_filters(root, rel);
}

static void
on_pathlist_again(PlannerInfo *root, RelOptInfo *rel, Index number,
				  RangeTblEntry *entry)
{
	plan_relation(root, rel, number, entry, later_pathlist_hook);
}

static void
on_pathlist(PlannerInfo *root, RelOptInfo *rel, Index number, RangeTblEntry *entry)
{
	if (set_rel_pathlist_hook != on_pathlist_again)
		plan_relation(root, rel, number, entry, next_pathlist_hook);
	else if (next_pathlist_hook != NULL)
		next_pathlist_hook(root, rel, number, entry);
}

/* A wrapper keeps its estimates to itself, so it must have ours beforehand. */
static void
on_foreign_size(PlannerInfo *root, RelOptInfo *rel, Oid table)
{
	estimate_clauses(root, rel->baserestrictinfo);
	GetFdwRoutineByServerId(rel->serverid)->GetForeignRelSize(root, rel, table);
}

static void
on_relation_info(PlannerInfo *root, Oid relation, bool is_parent, RelOptInfo *rel)
{
	ListCell *cell;

	if (next_relation_info_hook != NULL)
		next_relation_info_hook(root, relation, is_parent, rel);

	if (rel->fdwroutine != NULL && catalog_get() != NULL &&
		rel->fdwroutine->GetForeignRelSize ==
			GetFdwRoutineByServerId(rel->serverid)->GetForeignRelSize)
	{
		/* Some wrappers give out a static one. */
		FdwRoutine *routine = palloc(sizeof(FdwRoutine));

		*routine = *rel->fdwroutine;
		routine->GetForeignRelSize = on_foreign_size;
		rel->fdwroutine = routine;
	}

	foreach(cell, our_indexes(rel))
	{
		IndexOptInfo *index = lfirst(cell);

		/* Its paths are add_index_paths()'s to build. */
		index->amhasgettuple = index->amhasgetbitmap = index->amcanorderbyop = false;

		/* Get behind the hooks of libraries that were loaded after this one. */
		if (set_rel_pathlist_hook != on_pathlist && later_pathlist_hook == NULL)
		{
			later_pathlist_hook = set_rel_pathlist_hook;
			set_rel_pathlist_hook = on_pathlist_again;
		}
	}
}

static void
on_join(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer, RelOptInfo *inner,
		JoinType type, JoinPathExtraData *extra)
{
	if (join->reloptkind == RELOPT_OTHER_JOINREL)
		estimate_child_join(root, join, outer, inner, extra);
	if (next_join_hook != NULL)
		next_join_hook(root, join, outer, inner, type, extra);
}

void
install_planner_hooks(void)
{
	profile_watch();
	next_relation_info_hook = get_relation_info_hook;
	get_relation_info_hook = on_relation_info;
	next_pathlist_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = on_pathlist;
	next_join_hook = set_join_pathlist_hook;
	set_join_pathlist_hook = on_join;
}

/* It may be attached to any function, so it goes by what the function is. */
PG_FUNCTION_INFO_V1(ktlsh_support);
Datum
ktlsh_support(PG_FUNCTION_ARGS)
{
	Node *node = (Node *) PG_GETARG_POINTER(0);

	if (IsA(node, SupportRequestSelectivity))
	{
		SupportRequestSelectivity *request = (SupportRequestSelectivity *) node;
		Condition condition;

		if (!match_within(request->funcid, request->args, &condition))
			PG_RETURN_POINTER(NULL);
		request->selectivity =
			condition_selectivity(request->root, condition, request->varRelid,
								  request->is_join ? request->sjinfo : NULL);
		PG_RETURN_POINTER(request);
	}
	if (IsA(node, SupportRequestCost))
	{
		SupportRequestCost *request = (SupportRequestCost *) node;

		if (call_cost(request->root, request->node, &request->per_tuple))
			PG_RETURN_POINTER(request);
	}
	PG_RETURN_POINTER(NULL);
}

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
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"

#include "planner/planner.h"

static set_join_pathlist_hook_type next_join_hook;

/*
 * The pathlist hook is set again when another library has set its own since.  So it
 * can have several links in the chain, each a function of its own.
 */
#define MOST_LINKS 4
static const set_rel_pathlist_hook_type links[MOST_LINKS];
static set_rel_pathlist_hook_type next_pathlist_hooks[MOST_LINKS];
static int link_count;

/* Our paths come last: a hook such as pg_hint_plan's starts the list afresh. */
static void
plan_relation(PlannerInfo *root, RelOptInfo *rel, Index number, RangeTblEntry *entry,
			  set_rel_pathlist_hook_type next)
{
	bool is_hinted = false;

	if (catalog_get() != NULL)
		estimate_query(root, rel);
	if (next != NULL)
		is_hinted = run_pathlist_hook(next, root, rel, number, entry);
	if (rel->rtekind != RTE_RELATION || entry->inh || rel->fdwroutine != NULL ||
		IS_DUMMY_REL(rel) || catalog_get() == NULL)
		return;
	if (is_hinted)
		estimate_parameterized(root, rel);
	else if (entry->tablesample == NULL)
		add_index_paths(root, rel);
	speed_up_filters(root, rel);
}

/* The link of ours that the server calls, or -1 if it calls another library. */
static int
outermost_link(void)
{
	for (int i = 0; i < link_count; i++)
	{
		if (set_rel_pathlist_hook == links[i])
			return i;
	}
	return -1;
}

static void
on_pathlist(int link, PlannerInfo *root, RelOptInfo *rel, Index number,
			RangeTblEntry *entry)
{
	set_rel_pathlist_hook_type next = next_pathlist_hooks[link];

	if (link >= outermost_link())
		plan_relation(root, rel, number, entry, next);
	else if (next != NULL)
		next(root, rel, number, entry);
}

#define DEFINE_LINK(n)                                                                 \
	static void link_##n(PlannerInfo *root, RelOptInfo *rel, Index number,             \
						 RangeTblEntry *entry)                                         \
	{                                                                                  \
		on_pathlist(n, root, rel, number, entry);                                      \
	}

DEFINE_LINK(0)
DEFINE_LINK(1)
DEFINE_LINK(2)
DEFINE_LINK(3)

static const set_rel_pathlist_hook_type links[MOST_LINKS] = {link_0, link_1, link_2,
															 link_3};

/* Get behind the hooks of the libraries that have been loaded so far. */
static void
set_pathlist_hook(void)
{
	if (outermost_link() >= 0 || link_count == MOST_LINKS)
		return;
	next_pathlist_hooks[link_count] = set_rel_pathlist_hook;
	set_rel_pathlist_hook = links[link_count++];
}

/* A wrapper keeps its estimates to itself, so it must have ours beforehand. */
static void
on_foreign_size(PlannerInfo *root, RelOptInfo *rel, Oid table)
{
	estimate_clauses(root, rel->baserestrictinfo);
	GetFdwRoutineByServerId(rel->serverid)->GetForeignRelSize(root, rel, table);
}

/* Called once the server has read a table's indexes from the catalogs. */
static void
on_new_table(RelOptInfo *rel)
{
	ListCell *cell;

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
		set_pathlist_hook();
		if (ranking_column(index) > 0)
			charge_rivals_for_skew(rel);
	}
}

#if PG_VERSION_NUM >= 190000
#define table_hook build_simple_rel_hook
static build_simple_rel_hook_type next_table_hook;

static void
on_table(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *entry)
{
	if (next_table_hook != NULL)
		next_table_hook(root, rel, entry);
	on_new_table(rel);
}
#else
#define table_hook get_relation_info_hook
static get_relation_info_hook_type next_table_hook;

static void
on_table(PlannerInfo *root, Oid relation, bool is_parent, RelOptInfo *rel)
{
	if (next_table_hook != NULL)
		next_table_hook(root, relation, is_parent, rel);
	on_new_table(rel);
}
#endif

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
	watch_client_statements();
	next_table_hook = table_hook;
	table_hook = on_table;
	set_pathlist_hook();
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

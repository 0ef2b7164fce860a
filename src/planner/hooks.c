/*
 * The planner hooks, and the support functions.
 *
 * Nothing is preloaded.  The distance functions have a support function, which
 * the planner calls as it simplifies a query.  That loads this library, and so
 * sets the hooks, before the query's first table is opened.
 */
#include "postgres.h"

#include "nodes/supportnodes.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"

#include "planner/planner.h"

static get_relation_info_hook_type next_relation_info_hook;
static set_rel_pathlist_hook_type next_pathlist_hook;

static List *
our_indexes(RelOptInfo *rel)
{
	List *indexes = NIL;
	ListCell *cell;

	foreach(cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);

		if (index->amcostestimate == ktlsh_cost_estimate)
			indexes = lappend(indexes, index);
	}
	return indexes;
}

static void
on_relation_info(PlannerInfo *root, Oid relation, bool is_parent, RelOptInfo *rel)
{
	ListCell *cell;

	if (next_relation_info_hook != NULL)
		next_relation_info_hook(root, relation, is_parent, rel);

	/* Ordered paths are add_ordered_path's to build. */
	foreach(cell, our_indexes(rel))
		((IndexOptInfo *) lfirst(cell))->amcanorderbyop = false;

	if (rel->reloptkind == RELOPT_BASEREL)
		rewrite_query_conditions(root, rel);
}

static void
scale_rows(List *paths, double factor)
{
	ListCell *cell;

	foreach(cell, paths)
	{
		Path *path = lfirst(cell);

		path->rows = clamp_row_est(path->rows * factor);
	}
}

/* Estimate a child again, with its parents, and look for index paths again. */
static void
replan_child(PlannerInfo *root, RelOptInfo *rel)
{
	double old_rows = rel->rows;

	check_index_predicates(root, rel);
	set_baserel_size_estimates(root, rel);
	scale_rows(rel->pathlist, rel->rows / old_rows);
	scale_rows(rel->partial_pathlist, rel->rows / old_rows);
	for (AppendRelInfo *link = root->append_rel_array[rel->relid]; link != NULL;
		 link = root->append_rel_array[link->parent_relid])
	{
		RelOptInfo *parent = find_base_rel(root, (int) link->parent_relid);

		parent->rows = clamp_row_est(parent->rows + rel->rows - old_rows);
	}
	create_index_paths(root, rel);
}

static void
on_pathlist(PlannerInfo *root, RelOptInfo *rel, Index number, RangeTblEntry *entry)
{
	List *indexes = our_indexes(rel);
	ListCell *cell;

	if (indexes != NIL && !entry->inh && entry->tablesample == NULL &&
		!IS_DUMMY_REL(rel) && catalog_get() != NULL)
	{
		if (rel->reloptkind == RELOPT_OTHER_MEMBER_REL &&
			rewrite_child_conditions(root, rel))
			replan_child(root, rel);
		foreach(cell, indexes)
			add_ordered_path(root, lfirst(cell));
	}

	if (next_pathlist_hook != NULL)
		next_pathlist_hook(root, rel, number, entry);
}

void
install_planner_hooks(void)
{
	next_relation_info_hook = get_relation_info_hook;
	get_relation_info_hook = on_relation_info;
	next_pathlist_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = on_pathlist;
}

/* It may be attached to any function, so it goes by what the function is. */
PG_FUNCTION_INFO_V1(ktlsh_support);
Datum
ktlsh_support(PG_FUNCTION_ARGS)
{
	Node *node = (Node *) PG_GETARG_POINTER(0);
	Distance condition;

	if (IsA(node, SupportRequestSelectivity))
	{
		SupportRequestSelectivity *request = (SupportRequestSelectivity *) node;

		if (!match_within(request->funcid, request->args, &condition))
			PG_RETURN_POINTER(NULL);
		request->selectivity =
			condition_selectivity(request->root, condition, request->varRelid,
								  request->is_join ? request->sjinfo : NULL);
		PG_RETURN_POINTER(request);
	}
	if (IsA(node, SupportRequestIndexCondition))
	{
		SupportRequestIndexCondition *request = (SupportRequestIndexCondition *) node;
		Expr *clause =
			match_condition(request->node, &condition)
				? make_index_condition(request->root, condition, request->index)
				: NULL;

		request->lossy = false;
		PG_RETURN_POINTER(clause != NULL ? list_make1(clause) : NIL);
	}
	PG_RETURN_POINTER(NULL);
}

/*
 * Offering the memory join to the planner.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "utils/lsyscache.h"

#include "batch/join/join.h"
#include "compat.h"

static bool setting_enabled = true;
static set_join_pathlist_hook_type next_join_hook;

/* The join that the planner asks about. */
typedef struct Request
{
	PlannerInfo *root;
	RelOptInfo *join;
	RelOptInfo *outer;
	RelOptInfo *inner;
	const JoinPathExtraData *extra;
} Request;

static bool
reads_only(const Request *request, Node *node, const RelOptInfo *side)
{
	return bms_is_subset(pull_varnos(request->root, node), side->relids);
}

/*
 * A bound on a measure between an inner ranking and an outer one.  The threshold and p
 * may come from the outer row.
 */
static bool
match_near(const Request *request, const RestrictInfo *clause, Condition *condition)
{
	Call *call = &condition->call;

	if (!match_condition((Node *) clause->clause, condition) || condition->side > AT ||
		contain_subplans((Node *) clause->clause))
		return false;
	if (!reads_only(request, call->left, request->inner))
	{
		Node *left = call->left;

		call->left = call->right;
		call->right = left;
	}
	return reads_only(request, call->left, request->inner) &&
		   !reads_only(request, call->left, request->outer) &&
		   reads_only(request, call->right, request->outer) &&
		   !reads_only(request, call->right, request->inner) &&
		   reads_only(request, condition->threshold, request->outer) &&
		   reads_only(request, call->parameter, request->outer) &&
		   may_replace(request->root, NULL, (Expr *) derive_threshold(condition).value);
}

/* Is it a strict operator with one input on each side? */
static bool
compares_inputs(const Request *request, const RestrictInfo *clause)
{
	Relids outer = request->outer->relids;
	Relids inner = request->inner->relids;

	return clause->can_join && is_opclause(clause->clause) &&
		   op_strict(((OpExpr *) clause->clause)->opno) &&
		   !contain_subplans((Node *) clause->clause) &&
		   ((bms_is_subset(clause->left_relids, outer) &&
			 bms_is_subset(clause->right_relids, inner)) ||
			(bms_is_subset(clause->left_relids, inner) &&
			 bms_is_subset(clause->right_relids, outer)));
}

/*
 * The join tests its clauses in an order of its own, and most of them on few pairs.  So
 * it is not for a volatile clause, nor for one that must wait for a security barrier's.
 *
 * A clause without columns, such as "$1 > 0", must be tested once, before the inputs
 * are read.  The server arranges that for a custom join only from PostgreSQL 17 on.
 */
static bool
may_reorder(const Request *request)
{
	List *clauses = request->extra->restrictlist;
	Index least_level = UINT_MAX;
	ListCell *cell;

	foreach(cell, clauses)
		least_level = Min(least_level, lfirst_node(RestrictInfo, cell)->security_level);
	foreach(cell, clauses)
	{
		const RestrictInfo *clause = lfirst(cell);

		if ((clause->security_level > least_level && !clause->leakproof) ||
			(clause->pseudoconstant && !CUSTOM_JOINS_ARE_GATED) ||
			is_volatile(request->root, (Node *) clause->clause))
			return false;
	}
	return true;
}

/*
 * Set the columns that the join's result reads, or return false if the plan could not
 * describe them.  It describes its inputs' columns as a scan does its table's, and the
 * server cannot trace all kinds of column through that: not a row's address in a table
 * with children, nor an anonymous record, nor a partial aggregate.
 */
static bool
choose_columns(const Request *request, JoinClauses *clauses)
{
	List *inputs = list_concat_copy(request->outer->reltarget->exprs,
									request->inner->reltarget->exprs);
	ListCell *cell;

	foreach(cell, list_concat_copy(inputs, request->join->reltarget->exprs))
	{
		const Var *column = lfirst(cell);

		if (IsA(column, Var)
				? column->varno == ROWID_VAR ||
					  (column->vartype == RECORDOID && column->varattno > 0)
				: !IsA(column, PlaceHolderVar))
			return false;
	}

	/* The plan has each column once, so the result must write it in just one way. */
	clauses->columns = columns_read(inputs, request->join->reltarget->exprs);
	foreach(cell, clauses->columns)
	{
		int first = find_column(clauses->columns, lfirst(cell));

		if (find_column(inputs, lfirst(cell)) < 0 ||
			!equal(list_nth(clauses->columns, first), lfirst(cell)))
			return false;
	}
	return true;
}

static Selectivity
share_of_pairs(const Request *request, RestrictInfo *clause)
{
	return clause_selectivity(request->root, (Node *) clause, 0, JOIN_INNER,
							  request->extra->sjinfo);
}

/* Returns false if no clause can be the near clause.  The most selective one is. */
static bool
sort_out_clauses(const Request *request, JoinClauses *clauses)
{
	List *own = NIL;
	ListCell *cell;

	foreach(cell, request->extra->restrictlist)
	{
		RestrictInfo *clause = lfirst(cell);
		Condition condition;

		if (clause->pseudoconstant)
			continue;
		if (IS_OUTER_JOIN(clauses->type) &&
			RINFO_IS_PUSHED_DOWN(clause, request->join->relids))
		{
			clauses->later_filters = lappend(clauses->later_filters, clause);
			continue;
		}
		own = lappend(own, clause);
		if (match_near(request, clause, &condition) &&
			(clauses->near == NULL ||
			 share_of_pairs(request, clause) < share_of_pairs(request, clauses->near)))
		{
			clauses->near = clause;
			clauses->condition = condition;
		}
	}
	if (clauses->near == NULL)
		return false;

	foreach(cell, list_delete_ptr(own, clauses->near))
	{
		RestrictInfo *clause = lfirst(cell);

		if (OidIsValid(clause->hashjoinoperator) && compares_inputs(request, clause))
			clauses->scopes = lappend(clauses->scopes, clause);
		else
			clauses->filters = lappend(clauses->filters, clause);
	}
	return true;
}

static Path *
make_path(const Request *request, const JoinClauses *clauses, Path *outer, Path *inner)
{
	CustomPath *path = makeNode(CustomPath);
	JoinClauses *copy = palloc(sizeof(JoinClauses));

	*copy = *clauses;
	path->path.pathtype = T_CustomScan;
	path->path.parent = request->join;
	path->path.pathtarget = request->join->reltarget;
	path->path.parallel_safe = request->join->consider_parallel &&
							   outer->parallel_safe && inner->parallel_safe;
	path->path.rows = request->join->rows;
	path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	path->custom_paths = list_make2(outer, inner);
	path->custom_private =
		list_make1(makeConst(INTERNALOID, -1, InvalidOid, sizeof(Datum),
							 PointerGetDatum(copy), false, true));
	path->methods = &memory_join_path_methods;
	return &path->path;
}

static void
price(const Request *request, const JoinClauses *clauses, Path *path)
{
	cost_memory_join(request->root, (CustomPath *) path, clauses);
	finish_custom_join((CustomPath *) path, request->extra);
}

static void
add_paths(const Request *request, const JoinClauses *clauses)
{
	Path *outer = request->outer->cheapest_total_path;
	Path *inner = request->inner->cheapest_total_path;
	Path *path;

	if (outer->param_info != NULL || inner->param_info != NULL)
		return;
	path = make_path(request, clauses, outer, inner);
	price(request, clauses, path);
	add_path(request->join, path);

	/* Each worker files the whole inner input, and takes a share of the outer one. */
	inner = get_cheapest_parallel_safe_total_inner(request->inner->pathlist);
	if (!request->join->consider_parallel || request->outer->partial_pathlist == NIL ||
		inner == NULL)
		return;
	outer = linitial(request->outer->partial_pathlist);
	path = make_path(request, clauses, outer, inner);
	path->parallel_aware = true; /* only to add up the workers' counts for EXPLAIN */
	path->parallel_workers = outer->parallel_workers;
	path->rows = clamp_row_est(path->rows * outer->rows / Max(request->outer->rows, 1));
	price(request, clauses, path);
	add_partial_path(request->join, path);
}

static void
consider_join(const Request *request, JoinType type)
{
	JoinClauses clauses = {.type = type, .outer_relids = request->outer->relids};
	ListCell *cell;

	if (!sort_out_clauses(request, &clauses) || !may_reorder(request) ||
		!choose_columns(request, &clauses))
		return;
	add_paths(request, &clauses);

	/* An order clause halves the search but takes a sort, so the costs decide. */
	foreach(cell, clauses.filters)
	{
		RestrictInfo *clause = lfirst(cell);

		if (compares_inputs(request, clause) &&
			order_operators(clause, clauses.outer_relids) != NIL)
		{
			clauses.order = clause;
			clauses.filters = list_delete_ptr(list_copy(clauses.filters), clause);
			add_paths(request, &clauses);
			break;
		}
	}
}

static void
on_join(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer, RelOptInfo *inner,
		JoinType type, JoinPathExtraData *extra)
{
	if (next_join_hook != NULL)
		next_join_hook(root, join, outer, inner, type, extra);
	if (setting_enabled && bms_is_empty(join->lateral_relids) &&
		(type == JOIN_INNER || type == JOIN_LEFT || type == JOIN_SEMI ||
		 type == JOIN_ANTI))
		consider_join(&(Request){root, join, outer, inner, extra}, type);
}

void
install_memory_join(void)
{
	DefineCustomBoolVariable("ktlsh.enable_memory_join",
							 "Enables the planner's use of memory joins on a measure.",
							 NULL, &setting_enabled, true, PGC_USERSET, GUC_EXPLAIN,
							 NULL, NULL, NULL);
	RegisterCustomScanMethods(&memory_join_plan_methods);
	next_join_hook = set_join_pathlist_hook;
	set_join_pathlist_hook = on_join;
}

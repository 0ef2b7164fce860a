/*
 * Paths for ORDER BY a measure, nearest first.  A second sort key, as in
 * "ORDER BY ranking <~> q, id", is left to an incremental sort.
 */
#include "postgres.h"

#include "catalog/dependency.h"
#include "catalog/pg_am_d.h"
#include "catalog/pg_proc_d.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/pathnode.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "planner/planner.h"

/* A sort key, unlike a condition, may hold what is computed only after the scan. */
static bool
is_known_before_scan(PlannerInfo *root, Node *node, IndexOptInfo *index)
{
	return node == NULL || IsA(node, Const) ||
		   (!contain_var_clause(node) && !expression_returns_set(node) &&
			!contain_window_function(node) && !contain_agg_clause(node) &&
			is_fixed_for_scan(root, node, index));
}

static bool
match_sort_key(PlannerInfo *root, const PathKey *key, IndexOptInfo *index, Call *call)
{
	ListCell *cell;

	if (key->pk_eclass->ec_has_volatile)
		return false;
	foreach(cell, equivalence_members(key->pk_eclass, index->rel->relids))
	{
		const EquivalenceMember *member = lfirst(cell);

		if (bms_equal(member->em_relids, index->rel->relids) &&
			match_call((Node *) member->em_expr, call) &&
			pathkey_is_ascending(key) ==
				(call->measure->is_similarity == call->is_complement) &&
			put_index_column_left(call, index) &&
			is_known_before_scan(root, call->right, index) &&
			is_known_before_scan(root, call->parameter, index))
			return true;
	}
	return false;
}

/*
 * Is the clause one ball?  A ball of the sort key's own distance tells the scan where
 * to stop.  For any other, the scan can change to a range search and a sort.
 */
static bool
is_one_ball(const IndexClause *clause)
{
	Node *test = (Node *) linitial_node(RestrictInfo, clause->indexquals)->clause;
	Condition condition;

	return IsA(test, OpExpr) &&
		   match_ball(get_leftop(test), get_rightop(test), &condition);
}

/*
 * The scan computes the indexed expression before row-level security sees the row.
 * Our own functions reveal nothing then: they took that value without an error when
 * it was indexed.
 */
static bool
could_reveal_rows(Node *expression, Oid extension)
{
	ListCell *cell;

	if (!IsA(expression, FuncExpr) || !OidIsValid(extension) ||
		getExtensionOfObject(ProcedureRelationId, ((FuncExpr *) expression)->funcid) !=
			extension)
		return contain_leaked_vars(expression);
	foreach(cell, ((FuncExpr *) expression)->args)
	{
		if (could_reveal_rows(lfirst(cell), extension))
			return true;
	}
	return false;
}

/* The clauses are all that the index could search for. */
void
add_ordered_path(PlannerInfo *root, IndexOptInfo *index, List *clauses)
{
	List *keys = NIL;
	bool has_ball = false;
	PathKey *key;
	Call call;
	Expr *ordering;
	IndexPath *path;
	ListCell *cell;

	/* A table that needs another's rows is a join's inner side, whose order is lost. */
	if (root->query_pathkeys == NIL || index->rel->lateral_relids != NULL ||
		(index->indpred != NIL && !index->predOK) ||
		(ranking_column(index) > 0 && clauses == NIL))
		return;
	key = linitial(root->query_pathkeys);
	if (!match_sort_key(root, key, index, &call))
		return;
	if (root->qual_security_level > index->rel->baserestrict_min_security &&
		could_reveal_rows(call.left,
						  getExtensionOfObject(AccessMethodRelationId, index->relam)))
		return;

	foreach(cell, clauses)
	{
		IndexClause *clause = lfirst(cell);

		if (clause->indexcol == ranking_column(index))
		{
			if (!is_one_ball(clause))
				continue;
			has_ball = true;
		}
		keys = lappend(keys, clause);
	}

	/* No NULL is in a ball. */
	ordering = derive_ordering(&call, key->pk_nulls_first && !has_ball);
	if (ordering == NULL || !may_replace(root, NULL, ordering) ||
		get_op_opfamily_sortfamily(((OpExpr *) ordering)->opno,
								   index->opfamily[ranking_column(index)]) !=
			key->pk_opfamily)
		return;

	if (IsA(get_rightop(ordering), Const) && get_rightop(ordering) != call.right)
		share_constant(root, (Const *) get_rightop(ordering));
	path = create_index_path(root, index, keys, list_make1(ordering),
							 list_make1_int(ranking_column(index)), list_make1(key),
							 ForwardScanDirection, false, NULL, 1, false);

	/* The server has judged that by the table's conditions and columns alone. */
	path->path.parallel_safe &= is_parallel_safe(root, (Node *) ordering);
	add_path(index->rel, &path->path);
}

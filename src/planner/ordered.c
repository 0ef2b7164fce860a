/*
 * Paths for ORDER BY a distance.
 *
 * The server would build these only for an operator, and before 17 only if the
 * index gives the whole ordering.  These also serve kendall_k0() and a descending
 * 1 - (ranking <~> q), and leave a tie-breaker such as "ORDER BY ranking <~> q, id"
 * to an incremental sort.
 */
#include "postgres.h"

#include "catalog/dependency.h"
#include "catalog/pg_am_d.h"
#include "catalog/pg_proc_d.h"
#include "catalog/pg_type_d.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/pathnode.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "planner/planner.h"

/* The sort key as an ordering operator of the index, or NULL. */
static Expr *
match_ordering(PathKey *key, IndexOptInfo *index, Distance *distance)
{
	const Catalog *catalog = catalog_require();
	ListCell *cell;

	if (key->pk_eclass->ec_has_volatile)
		return NULL;

	foreach(cell, equivalence_members(key->pk_eclass, index->rel->relids))
	{
		const EquivalenceMember *member = lfirst(cell);
		Oid ordering;
		Expr *clause;

		if (!bms_equal(member->em_relids, index->rel->relids) ||
			!(pathkey_is_ascending(key) ? match_distance : match_similarity)(
				(Node *) member->em_expr, distance) ||
			!put_index_column_left(distance, index) ||
			contain_var_clause(distance->right) ||
			contain_volatile_functions(distance->right))
			continue;

		ordering = distance->raw ? catalog->raw_operator : catalog->distance_operator;
		if (get_op_opfamily_sortfamily(ordering, index->opfamily[0]) !=
			key->pk_opfamily)
			continue;
		clause = make_opclause(ordering, distance->raw ? INT4OID : FLOAT8OID, false,
							   (Expr *) distance->left, (Expr *) distance->right,
							   InvalidOid, InvalidOid);
		set_opfuncid((OpExpr *) clause);
		return clause;
	}
	return NULL;
}

/* The conditions on that same distance, which tell the scan where to stop. */
static List *
match_stops(PlannerInfo *root, IndexOptInfo *index, const Distance *ordering)
{
	List *clauses = NIL;
	ListCell *cell;

	foreach(cell, index->indrestrictinfo)
	{
		RestrictInfo *restriction = lfirst(cell);
		Distance condition;
		Expr *clause;
		IndexClause *stop;

		if (restriction->pseudoconstant ||
			!restriction_is_securely_promotable(restriction, index->rel) ||
			!match_condition((Node *) restriction->clause, &condition) ||
			!put_index_column_left(&condition, index) ||
			condition.raw != ordering->raw ||
			!equal(condition.right, ordering->right) ||
			(clause = make_index_condition(root, condition, index)) == NULL)
			continue;

		stop = makeNode(IndexClause);
		stop->rinfo = restriction;
		stop->indexquals = list_make1(make_simple_restrictinfo(root, clause));
		clauses = lappend(clauses, stop);
	}
	return clauses;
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

void
add_ordered_path(PlannerInfo *root, IndexOptInfo *index)
{
	PathKey *key;
	Distance distance;
	Expr *ordering;
	List *stops;

	if (root->query_pathkeys == NIL || (index->indpred != NIL && !index->predOK))
		return;
	key = linitial(root->query_pathkeys);
	ordering = match_ordering(key, index, &distance);
	if (ordering == NULL)
		return;

	if (root->qual_security_level > index->rel->baserestrict_min_security &&
		could_reveal_rows(distance.left,
						  getExtensionOfObject(AccessMethodRelationId, index->relam)))
		return;

	/* The scan returns NULLs last, and none under a condition. */
	stops = match_stops(root, index, &distance);
	if (key->pk_nulls_first && stops == NIL)
		return;

	add_path(index->rel, (Path *) create_index_path(
							 root, index, stops, list_make1(ordering),
							 list_make1_int(0), list_make1(key), ForwardScanDirection,
							 false, index->rel->lateral_relids, 1.0, false));
}

/*
 * Joins on a scope column, where some scopes are far larger than others.
 *
 * The server takes a scan for an outer row's value to find an average value's rows. But
 * the common values of a join's inner side may be common on its outer side too, as in a
 * self-join.  Most scans are then of the large scopes.
 */
#include "postgres.h"

#include "catalog/pg_am_d.h"
#include "optimizer/optimizer.h"
#include "utils/index_selfuncs.h"

#include "estimate/estimate.h"

/* The factor by which a scan for the equality finds more rows than the server thinks.
 */
double
join_skew(PlannerInfo *root, const RelOptInfo *rel, RestrictInfo *equality)
{
	SpecialJoinInfo join = {.type = T_SpecialJoinInfo, .jointype = JOIN_INNER};
	Selectivity one;
	Selectivity all;

	if (!equality->can_join || !(bms_equal(equality->left_relids, rel->relids) ||
								 bms_equal(equality->right_relids, rel->relids)))
		return 1;
	join.min_righthand = join.syn_righthand = rel->relids;
	join.min_lefthand = join.syn_lefthand =
		bms_difference(equality->clause_relids, rel->relids);
	one =
		clause_selectivity(root, (Node *) equality, (int) rel->relid, JOIN_INNER, NULL);
	all = clause_selectivity(root, (Node *) equality, 0, JOIN_INNER, &join);
	return one > 0 ? Max(all / one, 1) : 1;
}

static void
estimate_with_skew(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup,
				   Cost *total, Selectivity *selectivity, double *correlation,
				   double *pages)
{
	const RelOptInfo *rel = path->indexinfo->rel;
	ListCell *cell;

	(path->indexinfo->relam == BTREE_AM_OID ? btcostestimate : hashcostestimate)(
		root, path, loop_count, startup, total, selectivity, correlation, pages);
	if (path->path.param_info == NULL || !any_mentions_measure(rel->joininfo))
		return;
	foreach(cell, path->indexclauses)
	{
		RestrictInfo *clause = lfirst_node(IndexClause, cell)->rinfo;
		double skew = clause->mergeopfamilies != NIL ? join_skew(root, rel, clause) : 1;

		*selectivity = Min(*selectivity * skew, 1);
		*total += (*total - *startup) * (skew - 1);
	}
}

/*
 * A scoped ktlsh index is charged for large scopes.  Its rival, a B-tree or hash index
 * on the scope, measures every row of them, and would win unfairly if it were not.  So
 * its estimator is wrapped, before the server makes any path.
 */
void
charge_rivals_for_skew(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);

		if (index->amcostestimate == btcostestimate ||
			index->amcostestimate == hashcostestimate)
			index->amcostestimate = estimate_with_skew;
	}
}

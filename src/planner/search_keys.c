/*
 * From the clauses that the server has matched to a ktlsh index, to a scan's keys.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"

#include "planner/planner.h"

static RestrictInfo *
key_of(const IndexClause *clause)
{
	return linitial_node(RestrictInfo, clause->indexquals);
}

/*
 * The server also matches IS NOT NULL, and a value from a subquery that is volatile.
 * The index is of no use for the first, and the second must be computed for each row.
 */
static bool
is_searchable(PlannerInfo *root, IndexOptInfo *index, const IndexClause *clause)
{
	Expr *key = key_of(clause)->clause;

	if (IsA(key, NullTest))
		return ((NullTest *) key)->nulltesttype == IS_NULL &&
			   clause->indexcol < ranking_column(index);
	return is_fixed_for_scan(root,
							 IsA(key, OpExpr)
								 ? get_rightop(key)
								 : lsecond(castNode(ScalarArrayOpExpr, key)->args),
							 index);
}

/* The share of rows that the scan gives.  For an equality, that is its whole ball. */
static Selectivity
estimate_key(const Access *access, IndexOptInfo *index, RestrictInfo *source)
{
	Condition condition;

	if (!match_condition((Node *) source->clause, &condition) || condition.side != AT)
		return scan_selectivity(access->root, access->rel, list_make1(source));
	put_index_column_left(&condition.call, index);
	condition.side = NEARER_OR_AT;
	return condition_selectivity(access->root, condition, (int) access->rel->relid,
								 NULL);
}

/* A copy of the key with the mark that probe_rule_for_scan() looks for. */
static Expr *
mark_cappable(const Expr *key)
{
	OpExpr *one;
	ScalarArrayOpExpr *any;

	if (IsA(key, OpExpr))
	{
		one = makeNode(OpExpr);
		*one = *(const OpExpr *) key;
		one->inputcollid = GetUserId();
		return (Expr *) one;
	}
	any = makeNode(ScalarArrayOpExpr);
	*any = *(const ScalarArrayOpExpr *) key;
	any->inputcollid = GetUserId();
	return (Expr *) any;
}

/* Give a clause on the ranking a key of its own, which remembers its estimate. */
static void
prepare_ranking_key(const Access *access, IndexOptInfo *index, IndexClause *clause)
{
	RestrictInfo *key = makeNode(RestrictInfo);

	*key = *key_of(clause);
	key->norm_selec = estimate_key(access, index, clause->rinfo);

	/* A policy's condition has a lower level than the query's own. */
	if (access->may_cap &&
		clause->rinfo->security_level >= access->root->qual_security_level)
		key->clause = mark_cappable(key->clause);
	clause->indexquals = list_make1(key);
}

/* The first ball drives the scan, so the one with the fewest rows comes first. */
static List *
insert_ball(List *balls, IndexClause *ball)
{
	ListCell *cell;

	foreach(cell, balls)
	{
		const RestrictInfo *other = key_of(lfirst(cell));

		if (ball->lossy && equal(key_of(ball)->clause, other->clause))
			return balls;
		if (key_of(ball)->norm_selec < other->norm_selec)
			return list_insert_nth(balls, foreach_current_index(cell), ball);
	}
	return lappend(balls, ball);
}

/*
 * The IndexClauses that a scan should have, in the order of the columns.  Returns NIL
 * if there are none, or if a scope column has none: a scan can search only the scopes
 * that it is given.
 */
List *
search_keys(const Access *access, IndexOptInfo *index, List *matched)
{
	List *scopes = NIL;
	List *balls = NIL;
	Bitmapset *scope_columns = NULL;
	ListCell *cell;

	foreach(cell, matched)
	{
		IndexClause *clause = with_source(access, lfirst(cell));

		if (!is_searchable(access->root, index, clause))
			continue;
		if (clause->indexcol < ranking_column(index))
		{
			scopes = lappend(scopes, clause);
			scope_columns = bms_add_member(scope_columns, clause->indexcol);
			continue;
		}
		prepare_ranking_key(access, index, clause);
		balls = insert_ball(balls, clause);
	}
	if (bms_num_members(scope_columns) < ranking_column(index))
		return NIL;
	return list_concat(scopes, balls);
}

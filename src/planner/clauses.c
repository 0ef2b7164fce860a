/*
 * Which of a table's conditions an index can search for, and as what.
 */
#include "postgres.h"

#include "catalog/pg_operator_d.h"
#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "planner/planner.h"

bool
serves_column(IndexOptInfo *index, int column, Oid collation, Node *operand)
{
	return (!OidIsValid(index->indexcollations[column]) ||
			index->indexcollations[column] == collation) &&
		   match_index_to_operand(operand, column, index);
}

static bool
is_search(PlannerInfo *root, IndexOptInfo *index, int column, Oid operator_id,
		  Oid collation, Node *key, Node *value)
{
	return serves_column(index, column, collation, key) && OidIsValid(operator_id) &&
		   op_in_opfamily(operator_id, index->opfamily[column]) &&
		   is_fixed_for_scan(root, value, index);
}

/* "column OP value", either way round, or "column OP ANY (values)". */
static Expr *
match_operator(PlannerInfo *root, IndexOptInfo *index, int column, Expr *clause)
{
	const ScalarArrayOpExpr *any = (ScalarArrayOpExpr *) clause;
	const OpExpr *test = (OpExpr *) clause;
	OpExpr *commuted;

	if (IsA(clause, ScalarArrayOpExpr))
		return any->useOr && is_search(root, index, column, any->opno, any->inputcollid,
									   linitial(any->args), lsecond(any->args))
				   ? clause
				   : NULL;
	if (!IsA(clause, OpExpr) || list_length(test->args) != 2)
		return NULL;
	if (is_search(root, index, column, test->opno, test->inputcollid,
				  linitial(test->args), lsecond(test->args)))
		return clause;
	if (!match_index_to_operand(lsecond(test->args), column, index) ||
		!is_search(root, index, column, get_commutator(test->opno), test->inputcollid,
				   lsecond(test->args), linitial(test->args)))
		return NULL;
	commuted = (OpExpr *) copyObject(clause);
	CommuteOpExpr(commuted);
	set_opfuncid(commuted);
	return (Expr *) commuted;
}

/* The server has made "flag" of "flag = true", and "NOT flag" of "flag = false". */
static Expr *
match_flag(IndexOptInfo *index, int column, Expr *clause)
{
	const BooleanTest *test = (BooleanTest *) clause;
	Expr *flag = clause;
	bool value = true;

	if (match_index_to_operand((Node *) clause, column, index))
		;
	else if (is_notclause(clause))
	{
		flag = get_notclausearg(clause);
		value = false;
	}
	else if (IsA(clause, BooleanTest) &&
			 (test->booltesttype == IS_TRUE || test->booltesttype == IS_FALSE))
	{
		flag = test->arg;
		value = test->booltesttype == IS_TRUE;
	}
	if (!match_index_to_operand((Node *) flag, column, index) ||
		!op_in_opfamily(BooleanEqualOperator, index->opfamily[column]))
		return NULL;
	return make_opclause(BooleanEqualOperator, BOOLOID, false, flag,
						 (Expr *) makeBoolConst(value, false), InvalidOid, InvalidOid);
}

static Expr *
match_scope(PlannerInfo *root, IndexOptInfo *index, int column, Expr *clause)
{
	const NullTest *test = (NullTest *) clause;
	Expr *search =
		index->opcintype[column] == BOOLOID ? match_flag(index, column, clause) : NULL;

	if (search != NULL)
		return search;
	if (IsA(clause, NullTest))
		return test->nulltesttype == IS_NULL && !test->argisrow &&
					   match_index_to_operand((Node *) test->arg, column, index)
				   ? clause
				   : NULL;
	return match_operator(root, index, column, clause);
}

/* A condition that bounds the indexed ranking, which it puts on the left. */
static bool
match_bound(PlannerInfo *root, IndexOptInfo *index, Expr *clause, Condition *condition)
{
	return match_condition((Node *) clause, condition) && condition->side <= AT &&
		   put_index_column_left(&condition->call, index) &&
		   is_fixed_for_scan(root, condition->call.right, index) &&
		   is_fixed_for_scan(root, condition->call.parameter, index) &&
		   is_fixed_for_scan(root, condition->threshold, index) &&
		   op_in_opfamily(catalog_require()->in_ball_operator,
						  index->opfamily[ranking_column(index)]);
}

/* Could some index search for the clause, or for a part of it? */
bool
could_use_clause(const Access *access, Node *clause)
{
	ListCell *cell;

	if (is_orclause(clause) || is_andclause(clause))
	{
		foreach(cell, ((BoolExpr *) clause)->args)
		{
			if (could_use_clause(access, lfirst(cell)))
				return true;
		}
		return false;
	}
	foreach(cell, access->indexes)
	{
		IndexOptInfo *index = lfirst(cell);
		Condition condition;

		if (match_bound(access->root, index, (Expr *) clause, &condition) ||
			match_operator(access->root, index, ranking_column(index), (Expr *) clause))
			return true;
		for (int column = 0; column < ranking_column(index); column++)
		{
			if (match_scope(access->root, index, column, (Expr *) clause))
				return true;
		}
	}
	return false;
}

static IndexClause *
make_clause(PlannerInfo *root, RestrictInfo *source, Expr *search, int column)
{
	IndexClause *clause = makeNode(IndexClause);

	clause->rinfo = source;
	clause->indexquals = list_make1(
		search == source->clause ? source : make_simple_restrictinfo(root, search));
	clause->indexcol = (AttrNumber) column;
	return clause;
}

/*
 * The ball is tested before a policy sees the row.  That test is leakproof even
 * where the measure or the comparison is not, and only its left side reads the row.
 */
static bool
may_precede_policies(RestrictInfo *source, RelOptInfo *rel, const Condition *condition)
{
	return restriction_is_securely_promotable(source, rel) ||
		   !contain_leaked_vars(condition->call.left);
}

/* The share of rows that the scan gives, which the derived clause remembers. */
static Selectivity
ball_share(const IndexClause *clause)
{
	return linitial_node(RestrictInfo, clause->indexquals)->norm_selec;
}

static Selectivity
estimate_ball(const Access *access, RestrictInfo *source, Condition condition)
{
	if (condition.side != AT)
		return scan_selectivity(access->root, access->rel, list_make1(source));
	condition.side = NEARER_OR_AT;
	return condition_selectivity(access->root, condition, (int) access->rel->relid,
								 NULL);
}

/* For probe_rule_for_scan(). */
static void
mark_cappable(Expr *search)
{
	if (IsA(search, OpExpr))
		((OpExpr *) search)->inputcollid = GetUserId();
	else
		castNode(ScalarArrayOpExpr, search)->inputcollid = GetUserId();
}

static IndexClause *
match_ranking(const Access *access, IndexOptInfo *index, RestrictInfo *source)
{
	PlannerInfo *root = access->root;
	Condition condition = {.side = NEARER};
	bool exact = true;
	Expr *search = NULL;
	IndexClause *clause;

	if (match_bound(root, index, source->clause, &condition))
	{
		if (may_precede_policies(source, access->rel, &condition))
			search = derive_ball_test(&condition, &exact);
	}
	else if (restriction_is_securely_promotable(source, access->rel))
	{
		condition.side = NEARER;
		search = copyObject(
			match_operator(root, index, ranking_column(index), source->clause));
	}
	if (search == NULL)
		return NULL;

	/* A policy's condition has a lower level than the query's own. */
	if (access->may_cap && source->security_level >= root->qual_security_level)
		mark_cappable(search);
	clause = make_clause(root, source, search, ranking_column(index));
	clause->lossy = !exact;
	linitial_node(RestrictInfo, clause->indexquals)->norm_selec =
		estimate_ball(access, source, condition);
	return clause;
}

/* The first ball drives the scan. */
static List *
insert_ball(List *balls, IndexClause *ball)
{
	ListCell *cell;

	foreach(cell, balls)
	{
		const IndexClause *other = lfirst(cell);

		if (ball->lossy &&
			equal(linitial_node(RestrictInfo, ball->indexquals)->clause,
				  linitial_node(RestrictInfo, other->indexquals)->clause))
			return balls;
		if (ball_share(ball) < ball_share(other))
			return list_insert_nth(balls, foreach_current_index(cell), ball);
	}
	return lappend(balls, ball);
}

/*
 * The IndexClauses, in the order of the columns.  Returns false if a scope has
 * none: the scan would then read the whole index.
 */
bool
match_index(const Access *access, IndexOptInfo *index, List *restrictions,
			List **clauses)
{
	List *balls = NIL;
	ListCell *cell;

	*clauses = NIL;
	if (index->indpred != NIL && !index->predOK &&
		!predicate_implied_by(index->indpred, restrictions, false))
		return false;

	for (int column = 0; column < ranking_column(index); column++)
	{
		int before = list_length(*clauses);

		foreach(cell, restrictions)
		{
			RestrictInfo *source = lfirst(cell);
			Expr *search;

			if (source->pseudoconstant ||
				!restriction_is_securely_promotable(source, access->rel))
				continue;
			search = match_scope(access->root, index, column, source->clause);
			if (search != NULL)
				*clauses = lappend(*clauses,
								   make_clause(access->root, source, search, column));
		}
		if (list_length(*clauses) == before)
			return false;
	}

	foreach(cell, restrictions)
	{
		RestrictInfo *source = lfirst(cell);
		IndexClause *ball =
			source->pseudoconstant ? NULL : match_ranking(access, index, source);

		if (ball != NULL)
			balls = insert_ball(balls, ball);
	}
	*clauses = list_concat(*clauses, balls);
	return true;
}

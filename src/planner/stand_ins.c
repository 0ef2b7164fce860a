/*
 * A table's conditions, in a form that the server can match to a ktlsh index.
 *
 * The server does not know that "a <~> b < r" could use an index.  So in the copy of
 * the table that paths.c shows to it, that condition has two stand-ins: a duplicate,
 * which other indexes can use as before, and the derived "a <~@ topk_ball(b, r, true)".
 * Each remembers its source, which takes its place again in a finished path.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_operator_d.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/appendinfo.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"

#include "compat.h"
#include "planner/planner.h"

/* "ranking <~@ ball", if the clause bounds a ranking that the index holds; or NULL. */
static Expr *
derive_ball(PlannerInfo *root, IndexOptInfo *index, Expr *clause, bool *exact)
{
	Condition condition;
	Expr *test;

	if (!match_condition((Node *) clause, &condition) || condition.side > AT ||
		!put_index_column_left(&condition.call, index) ||
		!is_fixed_for_scan(root, condition.call.right, index) ||
		!is_fixed_for_scan(root, condition.call.parameter, index) ||
		!is_fixed_for_scan(root, condition.threshold, index))
		return NULL;
	test = derive_ball_test(&condition, exact);
	if (test != NULL && IsA(get_rightop(test), Const))
		share_constant(root, (Const *) get_rightop(test));
	return test;
}

/* "ranking <@@ places", if the clause tests an item's place in the indexed ranking. */
static Expr *
derive_places(PlannerInfo *root, IndexOptInfo *index, Expr *clause)
{
	PlaceCondition condition;

	if (!match_place_condition((Node *) clause, &condition) ||
		!match_index_to_operand(condition.ranking, ranking_column(index), index) ||
		!is_fixed_for_scan(root, condition.item, index) ||
		!is_fixed_for_scan(root, condition.threshold, index))
		return NULL;
	return derive_places_test(&condition);
}

/*
 * "flag = true" or "flag = false", if the clause tests a boolean scope column; or NULL.
 * The server has simplified those to "flag" and "NOT flag".  From 16 on, it turns them
 * back by itself for any index.
 */
static Expr *
derive_flag(IndexOptInfo *index, Expr *clause)
{
#if PG_VERSION_NUM < 160000
	const BooleanTest *test = (BooleanTest *) clause;
	Expr *flag = clause;
	bool value = true;

	if (is_notclause(clause))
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
	for (int column = 0; column < ranking_column(index); column++)
	{
		bool is_whole = match_index_to_operand((Node *) clause, column, index);

		if (is_whole || match_index_to_operand((Node *) flag, column, index))
			return make_opclause(BooleanEqualOperator, BOOLOID, false,
								 is_whole ? clause : flag,
								 (Expr *) makeBoolConst(is_whole || value, false),
								 InvalidOid, InvalidOid);
	}
#endif
	return NULL;
}

static StandIn *
duplicate(Access *access, RestrictInfo *source)
{
	StandIn *stand_in = palloc0(sizeof(StandIn));

	stand_in->info = *source;
	stand_in->source = source;
	access->stand_ins = lappend(access->stand_ins, stand_in);
	return stand_in;
}

/* The stand-in that one of our indexes can search for, or NULL. */
static StandIn *
derive(Access *access, RestrictInfo *source)
{
	Expr *test = NULL;
	bool exact = true;
	StandIn *derived;
	ListCell *cell;

	foreach(cell, source->pseudoconstant ? NIL : access->indexes)
	{
		if (test == NULL)
			test = derive_ball(access->root, lfirst(cell), source->clause, &exact);
		if (test == NULL)
			test = derive_places(access->root, lfirst(cell), source->clause);
		if (test == NULL)
			test = derive_flag(lfirst(cell), source->clause);
	}
	if (test == NULL || !may_replace(access->root, source->clause, test))
		return NULL;

	derived = duplicate(access, source);
	derived->is_lossy = !exact;
	derived->info.clause = test;
	derived->info.left_relids = pull_varnos(access->root, get_leftop(test));
	derived->info.right_relids = pull_varnos(access->root, get_rightop(test));
	derived->info.mergeopfamilies = NIL;
	derived->info.parent_ec = NULL;
	derived->info.eval_cost = (QualCost){0};

	/*
	 * The test is leakproof even where the measure or the comparison is not, and only
	 * its left side reads the row.  So it may usually run ahead of a policy.
	 */
	derived->info.leakproof |= !contain_leaked_vars(get_leftop(test));
	return derived;
}

/* The server looks for index conditions among the arms in "orclause" alone. */
static RestrictInfo *
with_stand_ins_in_arms(Access *access, RestrictInfo *either)
{
	int before = list_length(access->stand_ins);
	List *arms = NIL;
	RestrictInfo *copy;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, castNode(BoolExpr, either->orclause)->args)
		arms = lappend(
			arms, make_andclause(with_stand_ins(access, conjuncts_of(lfirst(cell)))));
	if (list_length(access->stand_ins) == before)
		return either;
	copy = &duplicate(access, either)->info;
	copy->orclause = make_orclause(arms);
	return copy;
}

/* An extension's operator may be one of the index's own, as in "ranking <~@ ball". */
static bool
has_custom_operator(const Expr *clause)
{
	if (IsA(clause, ScalarArrayOpExpr))
		return ((const ScalarArrayOpExpr *) clause)->opno >= FirstNormalObjectId;
	return IsA(clause, OpExpr) &&
		   ((const OpExpr *) clause)->opno >= FirstNormalObjectId;
}

static List *
stand_in_for(Access *access, RestrictInfo *source)
{
	StandIn *derived;
	StandIn *written;
	QualCost cost;

	CHECK_FOR_INTERRUPTS();
	if (restriction_is_or_clause(source))
		return list_make1(with_stand_ins_in_arms(access, source));
	access->is_worth_asking |= has_custom_operator(source->clause);
	derived = derive(access, source);
	if (derived == NULL)
		return list_make1(source);

	/*
	 * The server charges a scan for each condition that the index does not search for.
	 * A scan for an exact stand-in need not test the source, so that one bears its
	 * cost.
	 */
	cost_qual_eval_node(&cost, (Node *) source, access->root);
	written = duplicate(access, source);
	written->info.eval_cost = (QualCost){0};
	(derived->is_lossy ? written : derived)->info.eval_cost = cost;
	return list_make2(written, derived);
}

/* The list of RestrictInfos, with stand-ins for those that need them. */
List *
with_stand_ins(Access *access, List *restrictions)
{
	List *result = NIL;
	ListCell *cell;

	foreach(cell, restrictions)
		result = list_concat(result, stand_in_for(access, lfirst(cell)));
	return result;
}

/*
 * The same for the table's own conditions.  In an arm of a LATERAL UNION ALL, those can
 * read a column of another table that an outer join may have set to NULL.  From
 * PostgreSQL 16 on they then name that join too.  A scan needs only the other table, as
 * a sequential scan does, so the stand-ins name no more than that.
 */
List *
own_stand_ins(Access *access)
{
	const RelOptInfo *rel = access->rel;
	List *result = with_stand_ins(access, rel->baserestrictinfo);
	ListCell *cell;

	foreach(cell, access->stand_ins)
	{
		RestrictInfo *info = lfirst(cell);

		info->clause_relids = bms_intersect(
			info->clause_relids, bms_union(rel->relids, rel->lateral_relids));
	}
	return result;
}

static Node *
translate_for_child(PlannerInfo *root, Node *node, const RelOptInfo *rel)
{
	AppendRelInfo *link;

	if (!IS_OTHER_REL(rel))
		return node;
	link = root->append_rel_array[rel->relid];
	node =
		translate_for_child(root, node, find_base_rel(root, (int) link->parent_relid));
	return adjust_appendrel_attrs(root, node, 1, &link);
}

/*
 * A join on "measure = value" is kept in an equivalence class, and not with the
 * table's join clauses.  It only implies a ball, so the join still tests it.
 */
List *
stand_ins_for_equalities(Access *access)
{
	PlannerInfo *root = access->root;
	RelOptInfo *rel = access->rel;
	RelOptInfo *top =
		IS_OTHER_REL(rel)
			? find_base_rel(root, bms_singleton_member(rel->top_parent_relids))
			: rel;
	List *result = NIL;

	for (int i = -1; (i = bms_next_member(top->eclass_indexes, i)) >= 0;)
	{
		const EquivalenceClass *class = list_nth(root->eq_classes, i);
		ListCell *cell;

		foreach(cell, class->ec_has_const ? NIL : class->ec_sources)
		{
			RestrictInfo *source = lfirst(cell);
			StandIn *derived;

			if (bms_is_subset(source->clause_relids, top->relids) ||
				!join_clause_is_movable_to(source, top) ||
				!mentions_measure((Node *) source->clause))
				continue;
			derived = derive(access, (RestrictInfo *) translate_for_child(
										 root, (Node *) source, rel));
			if (derived != NULL)
				result = lappend(result, derived);
		}
	}
	return result;
}

/* The same clause of a path, with the real condition in the place of a stand-in. */
IndexClause *
with_source(const Access *access, const IndexClause *clause)
{
	IndexClause *copy = makeNode(IndexClause);

	*copy = *clause;
	if (list_member_ptr(access->stand_ins, clause->rinfo))
	{
		const StandIn *stand_in = (StandIn *) clause->rinfo;

		copy->rinfo = stand_in->source;
		copy->lossy |= stand_in->is_lossy;
	}
	return copy;
}

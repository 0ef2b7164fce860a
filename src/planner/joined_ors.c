/*
 * An OR whose arms need a join's other conditions to use the index, as in
 *
 *		ON t.tenant = o.tenant AND (t.ranking <~> o.a < 0.2 OR t.ranking <~> o.b < 0.2)
 *
 * The server lets an arm draw on the table's own conditions, but not on those of a
 *join. Each arm here would lack its scope.  So the copy of the table gets one more form
 *of the OR, in which every arm repeats the join's conditions.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "optimizer/restrictinfo.h"

#include "planner/planner.h"

typedef struct ScopeColumn
{
	IndexOptInfo *index;
	int column;
} ScopeColumn;

static bool
is_scope_member(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *class,
				EquivalenceMember *member, void *argument)
{
	const ScopeColumn *scope = argument;

	return match_index_to_operand((Node *) member->em_expr, scope->column,
								  scope->index);
}

/* The joins' conditions that a scan could take, other than ORs. */
static List *
join_conditions(const Access *access, const RelOptInfo *copy)
{
	RelOptInfo *rel = access->rel;
	List *conditions = NIL;
	ListCell *cell;

	foreach(cell, copy->joininfo)
	{
		if (!restriction_is_or_clause(lfirst(cell)) &&
			join_clause_is_movable_to(lfirst(cell), rel))
			conditions = lappend(conditions, lfirst(cell));
	}

	/* An inner join's equalities are kept apart, in equivalence classes. */
	foreach(cell, rel->has_eclass_joins ? access->indexes : NIL)
	{
		for (ScopeColumn scope = {lfirst(cell)};
			 scope.column < ranking_column(scope.index); scope.column++)
			conditions = list_concat_unique_ptr(conditions,
												generate_implied_equalities_for_column(
													access->root, rel, is_scope_member,
													&scope, rel->lateral_referencers));
	}
	return conditions;
}

/* The tables that a scan for the OR could draw on: one more at a time, and then all. */
static List *
table_sets(const RestrictInfo *either, List *conditions)
{
	List *sets = NIL;
	Relids all = either->clause_relids;

	for (int i = 0; i <= list_length(conditions); i++)
	{
		Relids set = all;
		bool is_new = true;
		ListCell *cell;

		if (i < list_length(conditions))
			set = bms_union(either->clause_relids,
							list_nth_node(RestrictInfo, conditions, i)->clause_relids);
		all = bms_union(all, set);
		foreach(cell, sets)
			is_new &= !bms_equal(lfirst(cell), set);
		if (is_new)
			sets = lappend(sets, set);
	}
	return sets;
}

static RestrictInfo *
with_conditions_in_arms(const RestrictInfo *either, List *conditions, Relids tables)
{
	RestrictInfo *copy = makeNode(RestrictInfo);
	List *known = NIL;
	List *arms = NIL;
	ListCell *cell;

	CHECK_FOR_INTERRUPTS();
	foreach(cell, conditions)
	{
		if (bms_is_subset(lfirst_node(RestrictInfo, cell)->clause_relids, tables))
			known = lappend(known, lfirst(cell));
	}
	foreach(cell, castNode(BoolExpr, either->orclause)->args)
		arms = lappend(
			arms, make_andclause(list_concat_copy(conjuncts_of(lfirst(cell)), known)));

	/* It repeats other conditions.  As a pseudoconstant it adds no cost and drops no
	 * row. */
	*copy = *either;
	copy->orclause = make_orclause(arms);
	copy->pseudoconstant = true;
	copy->eval_cost = (QualCost){0};
	return copy;
}

/* Further join clauses for the copy of the table, which has its stand-ins already. */
List *
joined_ors(const Access *access, const RelOptInfo *copy)
{
	List *conditions = NIL;
	List *result = NIL;
	ListCell *cell;

	/* Any other index serves an arm, or the join's conditions, without the other. */
	foreach(cell, access->indexes)
	{
		const IndexOptInfo *index = lfirst(cell);

		if (conditions == NIL && (ranking_column(index) > 0 || index->indpred != NIL))
			conditions = join_conditions(access, copy);
	}
	if (conditions == NIL)
		return NIL;

	foreach(cell, list_concat_copy(copy->baserestrictinfo, copy->joininfo))
	{
		RestrictInfo *either = lfirst(cell);
		ListCell *set;

		if (!restriction_is_or_clause(either) || either->pseudoconstant)
			continue;
		foreach(set, table_sets(either, conditions))
			result = lappend(result,
							 with_conditions_in_arms(either, conditions, lfirst(set)));
	}
	return result;
}

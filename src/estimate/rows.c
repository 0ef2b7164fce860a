/*
 * Giving our estimates to the server.
 *
 * To the server, "a <~> b < r" compares two doubles, and keeps a third of the rows.
 * But it caches a clause's selectivity in its RestrictInfo, where ours can be put.
 * The first hook after those exist comes when the tables have been sized, so their
 * sizes are then worked out again.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "parser/parsetree.h"

#include "compat.h"
#include "estimate/estimate.h"

static List *
arms_of(const RestrictInfo *either)
{
	return castNode(BoolExpr, either->orclause)->args;
}

static bool
has_statistics(PlannerInfo *root, Node *expression)
{
	VariableStatData data;
	bool found;

	examine_variable(root, expression, 0, &data);
	found = HeapTupleIsValid(data.statsTuple);
	ReleaseVariableStats(data);
	return found;
}

/*
 * The server knows better if the measure itself has statistics, from an index or
 * CREATE STATISTICS; and an equality that can be hashed is a join like any other.
 * Two rankings of one row may well be alike, and a profile is of different rows.
 */
static bool
is_ours_to_estimate(PlannerInfo *root, const RestrictInfo *clause, Condition *condition)
{
	if (clause->pseudoconstant ||
		!match_condition((Node *) clause->clause, condition) ||
		condition->measured == NULL || !contain_var_clause(condition->measured) ||
		(condition->side == AT && clause->can_join) ||
		bms_equal(pull_varnos(root, condition->call.left),
				  pull_varnos(root, condition->call.right)))
		return false;
	return !has_statistics(root, condition->measured);
}

/* The same for a condition on topk_position(). */
static bool
is_place_to_estimate(PlannerInfo *root, const RestrictInfo *clause,
					 PlaceCondition *place)
{
	return !clause->pseudoconstant &&
		   match_place_condition((Node *) clause->clause, place) &&
		   contain_var_clause(place->ranking) &&
		   !(place->side == AT && clause->can_join) &&
		   !bms_overlap(pull_varnos(root, place->ranking),
						pull_varnos(root, place->item)) &&
		   !has_statistics(root, place->position);
}

/* The semi-join or anti-join that the clause belongs to, or NULL. */
static const SpecialJoinInfo *
join_of(const PlannerInfo *root, const RestrictInfo *clause)
{
	ListCell *cell;

	foreach(cell, root->join_info_list)
	{
		const SpecialJoinInfo *join = lfirst(cell);

		if ((join->jointype == JOIN_SEMI || join->jointype == JOIN_ANTI) &&
			bms_overlap(clause->clause_relids, join->syn_righthand) &&
			!bms_is_subset(clause->clause_relids, join->syn_righthand))
			return join;
	}
	return NULL;
}

/* Does the server take this and another clause for the two ends of a range? */
static bool
has_near_end(List *clauses, const Condition *far_end)
{
	ListCell *cell;

	foreach(cell, contain_var_clause(far_end->threshold) ? NIL : clauses)
	{
		Condition other;

		if (match_condition((Node *) lfirst_node(RestrictInfo, cell)->clause, &other) &&
			other.side < AT && equal(other.measured, far_end->measured) &&
			!contain_var_clause(other.threshold))
			return true;
	}
	return false;
}

static void
estimate_clause(PlannerInfo *root, RestrictInfo *clause, Condition condition,
				List *siblings, const SpecialJoinInfo *special)
{
	static const SpecialJoinInfo inner = {.jointype = JOIN_INNER};
	bool is_join = NumRelids(root, (Node *) clause->clause) > 1;

	if (condition.side > AT && !is_join && has_near_end(siblings, &condition))
	{
		/* It will add the two, less 1, and its default share of NULLs. */
		condition.side = condition.side == FARTHER ? NEARER_OR_AT : NEARER;
		clause->norm_selec = Max(
			1 - DEFAULT_UNK_SEL - condition_selectivity(root, condition, 0, NULL), 0);
	}
	else
		clause->norm_selec =
			condition_selectivity(root, condition, 0, is_join ? &inner : NULL);
	clause->outer_selec = special != NULL && is_join
							  ? condition_selectivity(root, condition, 0, special)
							  : clause->norm_selec;
}

static void
estimate_place(PlannerInfo *root, RestrictInfo *clause, const PlaceCondition *place,
			   List *siblings, const SpecialJoinInfo *special)
{
	static const SpecialJoinInfo inner = {.jointype = JOIN_INNER};
	bool is_join = NumRelids(root, (Node *) clause->clause) > 1;

	clause->norm_selec =
		place_selectivity(root, place, siblings, 0, is_join ? &inner : NULL);
	clause->outer_selec = special != NULL && is_join
							  ? place_selectivity(root, place, siblings, 0, special)
							  : clause->norm_selec;
}

/* Returns whether any of the clauses was ours. */
bool
estimate_clauses(PlannerInfo *root, List *clauses)
{
	bool any = false;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, clauses)
	{
		RestrictInfo *clause = lfirst(cell);
		Condition condition;
		PlaceCondition place;
		ListCell *arm;

		CHECK_FOR_INTERRUPTS();
		if (is_ours_to_estimate(root, clause, &condition))
		{
			estimate_clause(root, clause, condition, clauses, join_of(root, clause));
			any = true;
		}
		else if (is_place_to_estimate(root, clause, &place))
		{
			estimate_place(root, clause, &place, clauses, join_of(root, clause));
			any = true;
		}
		foreach(arm, clause->orclause != NULL ? arms_of(clause) : NIL)
		{
			if (estimate_clauses(root, conjuncts_of(lfirst(arm))))
			{
				clause->norm_selec = clause->outer_selec = -1;
				any = true;
			}
		}
	}
	return any;
}

static Selectivity
joined_selectivity(PlannerInfo *root, const RelOptInfo *rel, RestrictInfo *clause)
{
	Condition condition;
	PlaceCondition place;
	Selectivity missed = 1;
	ListCell *arm;

	check_stack_depth();
	if (is_ours_to_estimate(root, clause, &condition) &&
		bms_overlap(pull_varnos(root, condition.measured), rel->relids))
		return condition_selectivity(root, condition, (int) rel->relid, NULL);
	if (match_place_condition((Node *) clause->clause, &place) &&
		bms_overlap(pull_varnos(root, place.ranking), rel->relids))
		return place_selectivity(root, &place, NIL, (int) rel->relid, NULL);
	if (clause->orclause == NULL)
		return clause_selectivity(root, (Node *) clause, (int) rel->relid, JOIN_INNER,
								  NULL);
	foreach(arm, arms_of(clause))
		missed *= 1 - scan_selectivity(root, rel, conjuncts_of(lfirst(arm)));
	return 1 - missed;
}

/* For one scan, with other tables' columns fixed.  The server caches none of those. */
Selectivity
scan_selectivity(PlannerInfo *root, const RelOptInfo *rel, List *restrictions)
{
	List *others = NIL;
	Selectivity share = 1;
	ListCell *cell;

	foreach(cell, restrictions)
	{
		RestrictInfo *clause = lfirst(cell);

		if (!bms_is_subset(clause->clause_relids, rel->relids) &&
			mentions_measure((Node *) clause->clause))
			share *= joined_selectivity(root, rel, clause);
		else
			others = lappend(others, clause);
	}
	return share *
		   clauselist_selectivity(root, others, (int) rel->relid, JOIN_INNER, NULL);
}

bool
any_mentions_measure(List *clauses)
{
	ListCell *cell;

	foreach(cell, clauses)
	{
		if (mentions_measure((Node *) lfirst_node(RestrictInfo, cell)->clause))
			return true;
	}
	return false;
}

/* Give the paths with this parameterization, or with none, a new number of rows. */
static void
set_rows(RelOptInfo *rel, ParamPathInfo *parameters, double rows)
{
	double *old = parameters != NULL ? &parameters->ppi_rows : &rel->rows;
	ListCell *cell;

	rows = clamp_row_est(rows);
	foreach(cell, list_concat_copy(rel->pathlist, rel->partial_pathlist))
	{
		Path *path = lfirst(cell);

		if (path->param_info == parameters)
			path->rows = clamp_row_est(path->rows * rows / Max(*old, 1));
	}
	*old = rows;
}

/*
 * A child is scanned with whatever outer tables its siblings' indexes need, even
 * if it has no index itself.
 */
static void
expect_parameters(PlannerInfo *root, RelOptInfo *child)
{
	ListCell *cell;

	foreach(cell, child->joininfo)
	{
		RestrictInfo *clause = lfirst(cell);

		if (mentions_measure((Node *) clause->clause) &&
			join_clause_is_movable_to(clause, child))
			get_baserel_parampathinfo(
				root, child,
				bms_union(child->lateral_relids,
						  bms_difference(clause->clause_relids, child->relids)));
	}
}

/* The rows of a table's scans inside a nested loop. */
void
estimate_parameterized(PlannerInfo *root, RelOptInfo *rel)
{
	ListCell *cell;

	if (IS_OTHER_REL(rel))
		expect_parameters(root, rel);
	foreach(cell, rel->ppilist)
	{
		ParamPathInfo *parameters = lfirst(cell);
		List *clauses =
			list_concat_copy(parameters->ppi_clauses, rel->baserestrictinfo);

		if (any_mentions_measure(clauses))
			set_rows(
				rel, parameters,
				Min(rel->tuples * scan_selectivity(root, rel, clauses), rel->rows));
	}
}

/* A foreign table has had its estimates already.  Returns the change in rows. */
static double
estimate_table(PlannerInfo *root, RelOptInfo *rel)
{
	double old = rel->rows;

	if (rel->rtekind == RTE_RELATION && rel->fdwroutine == NULL &&
		estimate_clauses(root, rel->baserestrictinfo))
		set_rows(rel, NULL,
				 rel->tuples * clauselist_selectivity(root, rel->baserestrictinfo, 0,
													  JOIN_INNER, NULL));
	return rel->rows - old;
}

static void
estimate_tables(PlannerInfo *root)
{
	for (int i = 1; i < root->simple_rel_array_size; i++)
	{
		RelOptInfo *rel = root->simple_rel_array[i];
		double change;

		if (rel == NULL || !IS_SIMPLE_REL(rel) || rel->baserestrictinfo == NIL ||
			root->simple_rte_array[i]->inh || rel->rows == 0)
			continue;
		change = estimate_table(root, rel);
		while (change != 0 && IS_OTHER_REL(rel))
		{
			rel = find_base_rel(root,
								(int) root->append_rel_array[rel->relid]->parent_relid);
			rel->rows = clamp_row_est(rel->rows + change);
		}
	}
}

/*
 * From a join's OR the server may have drawn a condition on one table, whose
 * selectivity must not count twice.
 */
static void
discount_drawn_conditions(PlannerInfo *root, RestrictInfo *either)
{
	SpecialJoinInfo join = {.type = T_SpecialJoinInfo, .jointype = JOIN_INNER};
	Selectivity drawn = 1;

	for (int i = -1; (i = bms_next_member(either->clause_relids, i)) >= 0;)
	{
		const RelOptInfo *rel = root->simple_rel_array[i];
		ListCell *cell;

		foreach(cell, rel != NULL ? rel->baserestrictinfo : NIL)
		{
			RestrictInfo *clause = lfirst(cell);

			if (clause->orclause == NULL ||
				!predicate_implied_by(list_make1(clause->clause),
									  list_make1(either->clause), true))
				continue;
			drawn *= clause_selectivity(root, (Node *) clause, 0, JOIN_INNER, NULL);
			join.min_righthand = join.syn_righthand = rel->relids;
		}
	}
	if (drawn == 1 || drawn == 0)
		return;
	join.min_lefthand = join.syn_lefthand =
		bms_difference(either->clause_relids, join.min_righthand);
	drawn = clause_selectivity(root, (Node *) either, 0, JOIN_INNER, &join) / drawn;
	either->norm_selec = Min(drawn, 1);
}

static void
estimate_joins(PlannerInfo *root)
{
	List *clauses = NIL;
	ListCell *cell;

	for (int i = 1; i < root->simple_rel_array_size; i++)
	{
		const RelOptInfo *rel = root->simple_rel_array[i];

		if (rel != NULL && rel->reloptkind == RELOPT_BASEREL &&
			any_mentions_measure(rel->joininfo))
			clauses = list_concat_unique_ptr(clauses, rel->joininfo);
	}
	foreach(cell, clauses)
	{
		RestrictInfo *clause = lfirst(cell);
		bool was_drawn_from = clause->orclause != NULL && clause->norm_selec >= 0;

		if (estimate_clauses(root, list_make1(clause)) && was_drawn_from)
			discount_drawn_conditions(root, clause);
	}
}

/* The relation that gets its paths first: the first in the list, or its first child. */
static const RelOptInfo *
first_planned(PlannerInfo *root)
{
	RelOptInfo *first = NULL;
	ListCell *cell;

	for (int i = 1; first == NULL; i++)
	{
		RelOptInfo *rel = root->simple_rel_array[i];

		if (rel != NULL && rel->reloptkind == RELOPT_BASEREL)
			first = rel;
	}
	while (planner_rt_fetch(first->relid, root)->inh && !IS_DUMMY_REL(first))
	{
		Index parent = first->relid;

		foreach(cell, root->append_rel_list)
		{
			const AppendRelInfo *link = lfirst(cell);

			if (link->parent_relid == parent)
			{
				first = root->simple_rel_array[link->child_relid];
				break;
			}
		}
		if (first == NULL || first->relid == parent)
			break;
	}
	return first;
}

/* Called as each relation gets its paths; it acts on the whole query at the first. */
void
estimate_query(PlannerInfo *root, const RelOptInfo *planned)
{
	if (planned != first_planned(root))
		return;
	estimate_tables(root);
	estimate_joins(root);
}

/* A join of two partitions has copies of the clauses, without their estimates. */
void
estimate_child_join(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer,
					RelOptInfo *inner, const JoinPathExtraData *extra)
{
	double old = join->rows;
	double rows;

	if (!bms_is_subset(extra->sjinfo->min_lefthand, outer->relids) ||
		!estimate_clauses(root, extra->restrictlist))
		return;
	set_joinrel_size_estimates(root, join, outer, inner, extra->sjinfo,
							   extra->restrictlist);
	rows = join->rows;
	join->rows = old;
	set_rows(join, NULL, rows);
}

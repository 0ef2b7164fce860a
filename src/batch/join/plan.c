/*
 * From a memory join's path to its plan node.
 *
 * To the server the node is a scan, whose rows are "pairs": the outer input's
 * columns, then the inner input's.  All its expressions are computed from such a pair.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "batch/join/join.h"

/*
 * equal() would not do.  From PostgreSQL 16 on, each mention of a column lists the
 * outer joins that may have set it to NULL, so it is written differently above such a
 * join.
 */
int
find_column(List *columns, const Node *column)
{
	ListCell *cell;

	foreach(cell, columns)
	{
		const Node *other = lfirst(cell);

		if (IsA(column, Var) && IsA(other, Var) &&
			((const Var *) column)->varno == ((const Var *) other)->varno &&
			((const Var *) column)->varattno == ((const Var *) other)->varattno)
			return foreach_current_index(cell);
		if (IsA(column, PlaceHolderVar) && IsA(other, PlaceHolderVar) &&
			((const PlaceHolderVar *) column)->phid ==
				((const PlaceHolderVar *) other)->phid)
			return foreach_current_index(cell);
	}
	return -1;
}

List *
columns_read(List *available, List *expressions)
{
	List *columns = NIL;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, pull_var_clause((Node *) expressions, PVC_INCLUDE_PLACEHOLDERS))
	{
		PlaceHolderVar *column = lfirst(cell);

		if (IsA(column, PlaceHolderVar) && find_column(available, (Node *) column) < 0)
			columns = list_concat(columns,
								  columns_read(available, list_make1(column->phexpr)));
		else
			columns = lappend(columns, column);
	}
	return columns;
}

/* Are the pairs within the radius just those that meet the near clause? */
bool
radius_is_exact(const Condition *condition)
{
	return derive_threshold(condition).exact && has_valid_parameter(&condition->call);
}

static bool
outer_is_left(const RestrictInfo *clause, Relids outer_relids)
{
	return bms_is_subset(clause->left_relids, outer_relids);
}

static Node *
side_of(const RestrictInfo *clause, Relids outer_relids, bool outer)
{
	return outer_is_left(clause, outer_relids) == outer ? get_leftop(clause->clause)
														: get_rightop(clause->clause);
}

/*
 * PLAN_ORDER_OPERATORS for a clause, or NIL unless it is <, <=, > or >= in the usual
 * order of the inner side's type.  For "a.id < b.id" the inner rows, b, are sorted by
 * falling id.  Whatever a.id is, the rows that meet the clause then come first.
 */
List *
order_operators(const RestrictInfo *clause, Relids outer_relids)
{
	Oid test = ((OpExpr *) clause->clause)->opno;
	const TypeCacheEntry *type = lookup_type_cache(
		exprType(side_of(clause, outer_relids, false)),
		TYPECACHE_BTREE_OPFAMILY | TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);
	int strategy;

	if (!outer_is_left(clause, outer_relids))
		test = get_commutator(test);
	if (!OidIsValid(test) || !OidIsValid(type->lt_opr) || !OidIsValid(type->gt_opr))
		return NIL;
	strategy = get_op_opfamily_strategy(test, type->btree_opf);
	if (strategy == InvalidStrategy || strategy == BTEqualStrategyNumber)
		return NIL;
	return list_make2_oid(test, strategy < BTEqualStrategyNumber ? type->gt_opr
																 : type->lt_opr);
}

static List *
keys_of_side(const JoinClauses *clauses, bool outer)
{
	const Call *call = &clauses->condition.call;
	List *keys = list_make1(outer ? call->right : call->left);
	ListCell *cell;

	if (clauses->order != NULL)
		keys = lappend(keys, side_of(clauses->order, clauses->outer_relids, outer));
	foreach(cell, clauses->scopes)
		keys = lappend(keys, side_of(lfirst(cell), clauses->outer_relids, outer));
	return keys;
}

static List *
hashes_of_side(const JoinClauses *clauses, bool outer)
{
	List *functions = NIL;
	ListCell *cell;

	foreach(cell, clauses->scopes)
	{
		const RestrictInfo *clause = lfirst(cell);
		Oid left;
		Oid right;

		if (!get_op_hash_functions(clause->hashjoinoperator, &left, &right))
			elog(ERROR, "could not find hash functions for operator %u",
				 clause->hashjoinoperator);
		functions = lappend_oid(
			functions,
			outer_is_left(clause, clauses->outer_relids) == outer ? left : right);
	}
	return functions;
}

/* The clauses themselves, the cheapest first, as the server's joins test them. */
static List *
in_order_of_cost(List *clauses)
{
	List *sorted = NIL;
	ListCell *cell;

	foreach(cell, clauses)
	{
		Cost cost = lfirst_node(RestrictInfo, cell)->eval_cost.per_tuple;
		int at = list_length(sorted);

		while (at > 0 &&
			   list_nth_node(RestrictInfo, sorted, at - 1)->eval_cost.per_tuple > cost)
			at--;
		sorted = list_insert_nth(sorted, at, lfirst(cell));
	}
	return extract_actual_clauses(sorted, false);
}

static int
count_cheaper(List *clauses, const RestrictInfo *than)
{
	int count = 0;
	ListCell *cell;

	foreach(cell, clauses)
		count += lfirst_node(RestrictInfo, cell)->eval_cost.per_tuple <
				 than->eval_cost.per_tuple;
	return count;
}

/* Write each column as the pair has it, so that the server will find it there. */
static Node *
as_in_pair(Node *node, void *pair)
{
	if (node == NULL)
		return NULL;
	if (find_column(pair, node) >= 0)
		return copyObject(list_nth(pair, find_column(pair, node)));
	return expression_tree_mutator(node, as_in_pair, pair);
}

/*
 * Add all of an input's columns to the pair, and return the numbers of the kept ones.
 * The server later looks up the join's result in the pair, and insists on an exact
 * match.  So a column that the result reads is written here as it is written there.
 */
static List *
add_to_pair(List **pair, const Path *input, List *returned, List *kept)
{
	List *numbers = NIL;
	ListCell *cell;

	foreach(cell, input->pathtarget->exprs)
	{
		int at = find_column(returned, lfirst(cell));

		*pair = lappend(*pair, at >= 0 ? list_nth(returned, at) : lfirst(cell));
		if (find_column(kept, lfirst(cell)) >= 0)
			numbers = lappend_int(numbers, foreach_current_index(cell));
	}
	return numbers;
}

static List *
list_of(List **members, int count)
{
	List *list = NIL;

	for (int i = 0; i < count; i++)
		list = lappend(list, members[i]);
	return list;
}

static Plan *
make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *target,
		  List *scan_clauses, List *inputs)
{
	const JoinClauses *clauses = (JoinClauses *) DatumGetPointer(
		linitial_node(Const, path->custom_private)->constvalue);
	const Path *outer = linitial(path->custom_paths);
	const Path *inner = lsecond(path->custom_paths);
	const Call *call = &clauses->condition.call;
	Threshold threshold = derive_threshold(&clauses->condition);
	bool is_exact = radius_is_exact(&clauses->condition);
	CustomScan *plan = makeNode(CustomScan);
	List *expressions[PLAN_EXPRESSIONS_COUNT] = {
		[PLAN_NEAR_CLAUSE] = list_make1(clauses->near->clause),
		[PLAN_SCOPE_CLAUSES] = extract_actual_clauses(clauses->scopes, false),
		[PLAN_FILTERS] = in_order_of_cost(clauses->filters),
		[PLAN_RADIUS] = list_make1(threshold.value),
		[PLAN_OUTER_KEYS] = keys_of_side(clauses, true),
		[PLAN_INNER_KEYS] = keys_of_side(clauses, false),
	};
	List *lists[PLAN_LISTS_COUNT] = {
		[PLAN_OPTIONS] =
			list_make5_int(clauses->type, call->measure->id, threshold.strict, is_exact,
						   count_cheaper(clauses->filters, clauses->near)),
		[PLAN_OUTER_HASHES] = hashes_of_side(clauses, true),
		[PLAN_INNER_HASHES] = hashes_of_side(clauses, false),
	};
	List *later_filters = in_order_of_cost(clauses->later_filters);
	List *pair = NIL;
	List *kept;
	ListCell *cell;

	if (call->parameter != NULL)
		expressions[PLAN_RADIUS] = lappend(expressions[PLAN_RADIUS], call->parameter);
	if (clauses->order != NULL)
	{
		expressions[PLAN_ORDER_CLAUSE] = list_make1(clauses->order->clause);
		lists[PLAN_ORDER_OPERATORS] =
			order_operators(clauses->order, clauses->outer_relids);
	}

	/* A row is stored with just the columns that are read after its keys are known. */
	kept =
		list_make5(clauses->columns, expressions[PLAN_SCOPE_CLAUSES],
				   expressions[PLAN_FILTERS], expressions[PLAN_RADIUS], later_filters);
	if (!is_exact)
		kept = lappend(kept, expressions[PLAN_NEAR_CLAUSE]);
	kept = columns_read(
		list_concat_copy(outer->pathtarget->exprs, inner->pathtarget->exprs), kept);
	lists[PLAN_OUTER_COLUMNS] = add_to_pair(&pair, outer, clauses->columns, kept);
	lists[PLAN_INNER_COLUMNS] = add_to_pair(&pair, inner, clauses->columns, kept);

	foreach(cell, pair)
		plan->custom_scan_tlist =
			lappend(plan->custom_scan_tlist,
					makeTargetEntry(copyObject(lfirst(cell)),
									foreach_current_index(cell) + 1, NULL, false));
	plan->scan.plan.targetlist = target;
	plan->scan.plan.qual = (List *) as_in_pair((Node *) later_filters, pair);
	plan->custom_exprs =
		(List *) as_in_pair((Node *) list_of(expressions, lengthof(expressions)), pair);
	plan->custom_private = list_of(lists, lengthof(lists));
	plan->custom_plans = inputs;
	plan->flags = path->flags;
	plan->methods = &memory_join_plan_methods;
	return &plan->scan.plan;
}

const CustomPathMethods memory_join_path_methods = {
	.CustomName = JOIN_NAME,
	.PlanCustomPath = make_plan,
};

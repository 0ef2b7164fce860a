/*
 * Turning "a <~> b < r" into a call that an index can serve.
 *
 * The top operator there is float8 < float8, which no operator class of ours can
 * claim.  So it is replaced by topk_closer_than(a, b, r) or its kin, whose
 * support function gives the planner an estimate and an index condition.  The
 * call has the same value as the comparison, NULLs and NaN included.
 *
 * "a <~> b = r" and "1 - (a <~> b) > s" only imply such a call, so they stay, and
 * the call is added beside them.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "planner/planner.h"

/* More than two subtractions of doubles near 1 can lose. */
#define ROUNDING_MARGIN 1e-15

typedef enum Comparison
{
	IS_LESS,
	IS_LESS_OR_EQUAL,
	IS_EQUAL,
	IS_GREATER_OR_EQUAL,
	IS_GREATER,
	COMPARISON_COUNT
} Comparison;

/* The built-in comparisons that a double or an integer distance can meet. */
static const Oid comparison_functions[][COMPARISON_COUNT] = {
	{F_FLOAT8LT, F_FLOAT8LE, F_FLOAT8EQ, F_FLOAT8GE, F_FLOAT8GT},
	{F_FLOAT84LT, F_FLOAT84LE, F_FLOAT84EQ, F_FLOAT84GE, F_FLOAT84GT},
	{F_FLOAT48LT, F_FLOAT48LE, F_FLOAT48EQ, F_FLOAT48GE, F_FLOAT48GT},
	{F_INT4LT, F_INT4LE, F_INT4EQ, F_INT4GE, F_INT4GT},
	{F_INT42LT, F_INT42LE, F_INT42EQ, F_INT42GE, F_INT42GT},
	{F_INT24LT, F_INT24LE, F_INT24EQ, F_INT24GE, F_INT24GT},
	{F_INT48LT, F_INT48LE, F_INT48EQ, F_INT48GE, F_INT48GT},
	{F_INT84LT, F_INT84LE, F_INT84EQ, F_INT84GE, F_INT84GT},
	{F_INT8LT, F_INT8LE, F_INT8EQ, F_INT8GE, F_INT8GT},
	{F_NUMERIC_LT, F_NUMERIC_LE, F_NUMERIC_EQ, F_NUMERIC_GE, F_NUMERIC_GT},
};

static bool
identify_comparison(OpExpr *test, Comparison *comparison)
{
	set_opfuncid(test);
	for (size_t types = 0; types < lengthof(comparison_functions); types++)
	{
		for (int i = 0; i < COMPARISON_COUNT; i++)
		{
			if (comparison_functions[types][i] == test->opfuncid)
			{
				*comparison = (Comparison) i;
				return true;
			}
		}
	}
	return false;
}

/* Look through a cast that keeps every integer as it is. */
static Node *
strip_widening(Node *node)
{
	const FuncExpr *cast = (FuncExpr *) node;

	if (IsA(node, FuncExpr) &&
		(cast->funcid == F_FLOAT8_INT4 || cast->funcid == F_INT8_INT4 ||
		 cast->funcid == F_NUMERIC_INT4))
		return linitial(cast->args);
	return node;
}

/* A condition drops a row for NULL as it does for false. */
static Node *
strip_is_true(Node *clause)
{
	const BooleanTest *test = (BooleanTest *) clause;

	return IsA(clause, BooleanTest) && test->booltesttype == IS_TRUE
			   ? (Node *) test->arg
			   : clause;
}

/* A call of one or two arguments, folded if they are constant. */
static Node *
apply(Oid function, Oid type, List *arguments, CoercionForm form)
{
	Node *call =
		(Node *) makeFuncExpr(function, type, arguments, InvalidOid, InvalidOid, form);

	return IsA(linitial(arguments), Const) && IsA(llast(arguments), Const)
			   ? eval_const_expressions(NULL, call)
			   : call;
}

/* Only a bigint can be rounded by this, and only far beyond any distance. */
static Node *
as_double(Node *number)
{
	Oid type = getBaseType(exprType(number));
	Oid cast = type == FLOAT4OID ? F_FLOAT8_FLOAT4
			   : type == INT2OID ? F_FLOAT8_INT2
			   : type == INT4OID ? F_FLOAT8_INT4
			   : type == INT8OID ? F_FLOAT8_INT8
								 : InvalidOid;

	return OidIsValid(cast)
			   ? apply(cast, FLOAT8OID, list_make1(number), COERCE_IMPLICIT_CAST)
			   : number;
}

/* The largest K0 that is below, or at most, a number of any type. */
static Node *
as_k0_limit(Node *number, bool strict)
{
	const Catalog *catalog = catalog_require();
	Oid type = getBaseType(exprType(number));

	if (type == INT4OID && !strict)
		return number;
	return apply(type == NUMERICOID ? catalog->limit_from_numeric
									: catalog->limit_from_float8,
				 INT4OID, list_make2(as_double(number), makeBoolConst(strict, false)),
				 COERCE_EXPLICIT_CALL);
}

/* A radius that takes in every row with at least this similarity. */
static Node *
as_complement(Node *similarity)
{
	Const *one = makeConst(FLOAT8OID, -1, InvalidOid, sizeof(float8),
						   Float8GetDatum(1 + ROUNDING_MARGIN), false, FLOAT8PASSBYVAL);

	return apply(F_FLOAT8MI, FLOAT8OID, list_make2(one, as_double(similarity)),
				 COERCE_EXPLICIT_CALL);
}

static bool
contains_expression(Node *node, void *wanted)
{
	return node != NULL && (equal(node, wanted) ||
							expression_tree_walker(node, contains_expression, wanted));
}

/* Another index, or partition pruning, may need the comparison as it was written. */
static bool
relation_uses(RelOptInfo *rel, Node *distance)
{
	ListCell *cell;

	foreach(cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);

		if (contains_expression((Node *) index->indexprs, distance) ||
			contains_expression((Node *) index->indpred, distance))
			return true;
	}
	for (int i = 0; rel->part_scheme != NULL && i < rel->part_scheme->partnatts; i++)
	{
		if (contains_expression((Node *) rel->partexprs[i], distance))
			return true;
	}
	return false;
}

/*
 * The call that a clause implies, if it bounds a distance from rel's rows from
 * above.  *replaces tells whether the clause itself can go.
 */
static Expr *
implied_call(PlannerInfo *root, RelOptInfo *rel, Node *clause, bool *replaces)
{
	OpExpr *test = (OpExpr *) strip_is_true(clause);

	if (!IsA(test, OpExpr) || list_length(test->args) != 2)
		return NULL;

	for (int side = 0; side < 2; side++)
	{
		Node *distance = strip_widening(list_nth(test->args, side));
		Node *number = list_nth(test->args, 1 - side);
		Distance condition;
		bool is_similarity = match_similarity(distance, &condition);
		Comparison comparison;

		if (!(is_similarity || match_distance(distance, &condition)) ||
			!identify_comparison(test, &comparison))
			continue;
		if ((side == 1) != is_similarity)
			comparison = IS_GREATER - comparison;
		if (comparison > IS_EQUAL ||
			!bms_overlap(pull_varnos(root, distance), rel->relids))
			continue;

		*replaces =
			comparison != IS_EQUAL && !is_similarity && !relation_uses(rel, distance);
		if (!*replaces && contain_volatile_functions(clause))
			return NULL;
		condition.strict = comparison == IS_LESS;
		condition.radius = condition.raw   ? as_k0_limit(number, condition.strict)
						   : is_similarity ? as_complement(number)
										   : as_double(number);
		return copyObject(make_within(&condition));
	}
	return NULL;
}

/* Rewrite an implicit AND in place, and any OR in it. */
static List *
rewrite_clauses(PlannerInfo *root, RelOptInfo *rel, List *clauses)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, clauses)
	{
		bool replaces;
		Expr *call;

		if (is_orclause(lfirst(cell)))
		{
			ListCell *arm;

			foreach(arm, ((BoolExpr *) lfirst(cell))->args)
				lfirst(arm) = make_ands_explicit(
					rewrite_clauses(root, rel, make_ands_implicit(lfirst(arm))));
			continue;
		}

		call = implied_call(root, rel, lfirst(cell), &replaces);
		if (call != NULL && replaces)
			lfirst(cell) = call;
		else if (call != NULL)
			clauses = list_append_unique(clauses, call);
	}
	return clauses;
}

static void
rewrite_join_tree(PlannerInfo *root, RelOptInfo *rel, Node *node)
{
	Node **quals = NULL;
	ListCell *cell;

	check_stack_depth();
	if (node != NULL && IsA(node, FromExpr))
	{
		foreach(cell, ((FromExpr *) node)->fromlist)
			rewrite_join_tree(root, rel, lfirst(cell));
		quals = &((FromExpr *) node)->quals;
	}
	else if (node != NULL && IsA(node, JoinExpr))
	{
		rewrite_join_tree(root, rel, ((JoinExpr *) node)->larg);
		rewrite_join_tree(root, rel, ((JoinExpr *) node)->rarg);
		quals = &((JoinExpr *) node)->quals;
	}
	if (quals != NULL && *quals != NULL && IsA(*quals, List))
		*quals = (Node *) rewrite_clauses(root, rel, (List *) *quals);
}

/* For a table of the FROM list, before the planner hands out the conditions. */
void
rewrite_query_conditions(PlannerInfo *root, RelOptInfo *rel)
{
	ListCell *policy;

	rewrite_join_tree(root, rel, (Node *) root->parse->jointree);
	foreach(policy, root->simple_rte_array[rel->relid]->securityQuals)
		lfirst(policy) = rewrite_clauses(root, rel, lfirst(policy));
}

static bool
rewrite_restrictions(PlannerInfo *root, RelOptInfo *rel, List **restrictions)
{
	List *rewritten = NIL;
	bool changed = false;
	ListCell *cell;

	foreach(cell, *restrictions)
	{
		RestrictInfo *old = lfirst(cell);
		List *clauses = rewrite_clauses(root, rel, list_make1(copyObject(old->clause)));
		ListCell *clause;

		foreach(clause, clauses)
		{
			bool is_new = !equal(lfirst(clause), old->clause);

			/* A call beside the clause may be there from the earlier rewrite. */
			if (is_new && list_length(clauses) > 1 &&
				list_member(extract_actual_clauses(*restrictions, false),
							lfirst(clause)))
				continue;
			rewritten = lappend(
				rewritten, is_new ? restrictinfo_like(root, lfirst(clause), old) : old);
			changed |= is_new;
		}
	}
	if (changed)
		*restrictions = rewritten;
	return changed;
}

/*
 * For an arm of a UNION ALL, which is opened only after that, and may then turn
 * a plain column of the union into a distance.  Returns true on any change.
 */
bool
rewrite_child_conditions(PlannerInfo *root, RelOptInfo *rel)
{
	bool changed = rewrite_restrictions(root, rel, &rel->baserestrictinfo);

	return rewrite_restrictions(root, rel, &rel->joininfo) || changed;
}

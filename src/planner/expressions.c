/*
 * Recognising and building the extension's expressions.
 *
 * A range condition has three forms.  For "<":
 *
 *	a <~> b < r							as written
 *	topk_closer_than(a, b, r)			what rewrite.c makes of it
 *	a <~@ topk_ball(b, r, true)			the index condition, if a is indexed
 *
 * Functions are matched by OID, so their argument types are certain.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "planner/planner.h"

/* The function that a node calls, by name or through an operator. */
static Oid
called_function(Node *node, List **arguments)
{
	if (IsA(node, FuncExpr))
	{
		*arguments = ((FuncExpr *) node)->args;
		return ((FuncExpr *) node)->funcid;
	}
	if (IsA(node, OpExpr))
	{
		set_opfuncid((OpExpr *) node);
		*arguments = ((OpExpr *) node)->args;
		return ((OpExpr *) node)->opfuncid;
	}
	return InvalidOid;
}

bool
match_distance(Node *node, Distance *distance)
{
	List *arguments = NIL;
	Oid function = called_function(node, &arguments);
	const Catalog *catalog = list_length(arguments) == 2 ? catalog_get() : NULL;

	if (catalog == NULL ||
		(function != catalog->distance && function != catalog->kendall_k0))
		return false;
	*distance = (Distance){linitial(arguments), lsecond(arguments),
						   function == catalog->kendall_k0};
	return true;
}

/* 1 - (a <~> b). */
bool
match_similarity(Node *node, Distance *distance)
{
	List *arguments = NIL;
	const Const *one;

	if (called_function(node, &arguments) != F_FLOAT8MI)
		return false;
	one = linitial(arguments);
	return IsA(one, Const) && !one->constisnull &&
		   DatumGetFloat8(one->constvalue) == 1 &&
		   match_distance(lsecond(arguments), distance);
}

bool
match_within(Oid function, List *arguments, Distance *condition)
{
	const Catalog *catalog = catalog_get();

	if (catalog == NULL ||
		(function != catalog->within && function != catalog->closer_than &&
		 function != catalog->raw_within))
		return false;
	*condition = (Distance){linitial(arguments), lsecond(arguments),
							function == catalog->raw_within, lthird(arguments),
							function == catalog->closer_than};
	return true;
}

static void
unpack_ball(const Catalog *catalog, Datum value, Distance *condition)
{
	Radius radius = ball_from_datum(value).radius;

	condition->right = (Node *) makeConst(catalog->topk, -1, InvalidOid, -1,
										  ball_center(value), false, false);
	condition->raw = radius.measure->id == MEASURE_K0;
	condition->strict = radius.strict;
	condition->radius =
		(Node *) makeConst(FLOAT8OID, -1, InvalidOid, sizeof(float8),
						   Float8GetDatum(radius.value), false, FLOAT8PASSBYVAL);
}

/* The two sides of <~@, if the ball's parts can be told.  For estimates only. */
bool
match_ball(Node *ranking, Node *ball, Distance *condition)
{
	const Catalog *catalog = catalog_get();
	List *arguments = NIL;
	Oid function = called_function(ball, &arguments);

	if (catalog == NULL || exprType(ball) != catalog->ball)
		return false;
	*condition = (Distance){ranking};
	if (IsA(ball, Const) && !((Const *) ball)->constisnull)
	{
		unpack_ball(catalog, ((Const *) ball)->constvalue, condition);
		return true;
	}
	if (function != catalog->make_ball && function != catalog->make_raw_ball)
		return false;
	condition->right = linitial(arguments);
	condition->radius = lsecond(arguments);
	condition->raw = function == catalog->make_raw_ball;
	return true;
}

/* A call of topk_within or its kin. */
bool
match_condition(Node *clause, Distance *condition)
{
	return IsA(clause, FuncExpr) &&
		   match_within(((FuncExpr *) clause)->funcid, ((FuncExpr *) clause)->args,
						condition);
}

/* Returns false if neither side is what the index holds. */
bool
put_index_column_left(Distance *distance, IndexOptInfo *index)
{
	Node *left = distance->left;

	if (match_index_to_operand(left, 0, index))
		return true;
	distance->left = distance->right;
	distance->right = left;
	return match_index_to_operand(distance->left, 0, index);
}

static Expr *
make_call(Oid function, Oid type, List *arguments)
{
	return (Expr *) makeFuncExpr(function, type, arguments, InvalidOid, InvalidOid,
								 COERCE_EXPLICIT_CALL);
}

Expr *
make_within(const Distance *condition)
{
	const Catalog *catalog = catalog_require();
	Oid function = condition->raw	   ? catalog->raw_within
				   : condition->strict ? catalog->closer_than
									   : catalog->within;

	return make_call(function, BOOLOID,
					 list_make3(condition->left, condition->right, condition->radius));
}

/* What eval_const_expressions would give, without starting an executor. */
static Expr *
make_constant_ball(const Catalog *catalog, const Distance *condition)
{
	const Const *center = (Const *) condition->right;
	const Const *value = (Const *) condition->radius;
	Radius radius = {measures[condition->raw], .strict = condition->strict};

	if (center->constisnull || value->constisnull)
		return (Expr *) makeNullConst(catalog->ball, -1, InvalidOid);
	radius.value = condition->raw ? DatumGetInt32(value->constvalue)
								  : DatumGetFloat8(value->constvalue);
	return (Expr *) makeConst(catalog->ball, -1, InvalidOid, -1,
							  ball_make(center->constvalue, radius), false, false);
}

/* The exact equivalent that the index can search for, or NULL. */
Expr *
make_index_condition(PlannerInfo *root, Distance condition, IndexOptInfo *index)
{
	const Catalog *catalog = catalog_require();
	List *arguments;
	Expr *ball;
	Expr *clause;

	if (index->relam != catalog->access_method ||
		!op_in_opfamily(catalog->in_ball_operator, index->opfamily[0]) ||
		!put_index_column_left(&condition, index))
		return NULL;
	arguments = list_make2(condition.right, condition.radius);
	if (!is_pseudo_constant_for_index(root, (Node *) arguments, index))
		return NULL;

	if (!condition.raw)
		arguments = lappend(arguments, makeBoolConst(condition.strict, false));
	ball = make_call(condition.raw ? catalog->make_raw_ball : catalog->make_ball,
					 catalog->ball, arguments);
	if (IsA(condition.right, Const) && IsA(condition.radius, Const))
		ball = make_constant_ball(catalog, &condition);

	clause = make_opclause(catalog->in_ball_operator, BOOLOID, false,
						   (Expr *) condition.left, ball, InvalidOid, InvalidOid);
	set_opfuncid((OpExpr *) clause);
	return clause;
}

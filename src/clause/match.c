/*
 * Recognising measures, and conditions on them.
 *
 * Functions are matched by OID, so their argument types are certain.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "utils/fmgroids.h"

#include "clause/clause.h"

/* The built-in comparisons that a double or an integer can meet, in Side's order. */
static const Oid comparisons[][FARTHER + 1] = {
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

/* The function that a node calls, by name or through an operator. */
Oid
called_function(Node *node, List **arguments)
{
	*arguments = NIL;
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

static bool
is_one(const Node *node)
{
	const Const *number = (const Const *) node;

	return IsA(node, Const) && !number->constisnull &&
		   (number->consttype == INT4OID ? DatumGetInt32(number->constvalue) == 1
										 : DatumGetFloat8(number->constvalue) == 1);
}

/* A measure, or 1 - a measure. */
bool
match_call(Node *node, Call *call)
{
	List *arguments;
	Oid function = called_function(node, &arguments);
	bool is_complement = function == F_FLOAT8MI || function == F_INT4MI;
	const Measure *measure;

	if (is_complement)
	{
		if (!is_one(linitial(arguments)))
			return false;
		function = called_function(lsecond(arguments), &arguments);
	}
	measure = measure_of_function(function);
	if (measure == NULL)
		return false;
	*call = (Call){measure, linitial(arguments), lsecond(arguments),
				   measure->accepts != NULL ? lthird(arguments) : NULL, is_complement};
	return true;
}

/* A call of topk_within or its kin. */
bool
match_within(Oid function, List *arguments, Condition *condition)
{
	const Catalog *catalog = list_length(arguments) == 3 ? catalog_get() : NULL;

	if (catalog == NULL ||
		(function != catalog->within && function != catalog->closer_than &&
		 function != catalog->raw_within))
		return false;
	*condition = (Condition){
		.call = {function == catalog->raw_within ? measures[MEASURE_K0]
												 : measures[MEASURE_DISTANCE],
				 linitial(arguments), lsecond(arguments)},
		.threshold = lthird(arguments),
		.side = function == catalog->closer_than ? NEARER : NEARER_OR_AT};
	return true;
}

static Side
side_of(const Node *is_strict)
{
	return IsA(is_strict, Const) &&
				   DatumGetBool(((const Const *) is_strict)->constvalue)
			   ? NEARER
			   : NEARER_OR_AT;
}

static void
unpack_ball(const Catalog *catalog, Datum value, Condition *condition)
{
	Radius radius = ball_from_datum(value).radius;

	condition->call.measure = radius.measure;
	condition->call.right = (Node *) makeConst(catalog->topk, -1, InvalidOid, -1,
											   ball_center(value), false, false);
	if (radius.measure->accepts != NULL)
		condition->call.parameter = (Node *) make_double(radius.parameter);
	condition->threshold =
		(Node *) make_double(measure_value(radius.measure, radius.value));
	condition->side = radius.strict ? NEARER : NEARER_OR_AT;
}

static bool
unpack_measure_ball(List *arguments, Condition *condition)
{
	const Const *id = lsecond(arguments);

	if (!IsA(id, Const) || id->constisnull ||
		(uint32) DatumGetInt32(id->constvalue) >= MEASURE_COUNT)
		return false;
	condition->call.measure = measures[DatumGetInt32(id->constvalue)];
	if (condition->call.measure->accepts != NULL)
		condition->call.parameter = lthird(arguments);
	if (list_length(arguments) == 4)
		return true; /* an ordering */
	condition->threshold = lfourth(arguments);
	condition->side = side_of(llast(arguments));
	return true;
}

/* The two sides of <~@ or <~@>, if the ball's parts can be told. */
bool
match_ball(Node *ranking, Node *ball, Condition *condition)
{
	const Catalog *catalog = catalog_get();
	List *arguments;
	Oid function = called_function(ball, &arguments);

	if (catalog == NULL || exprType(ball) != catalog->ball)
		return false;
	*condition = (Condition){.call.left = ranking, .side = NEARER_OR_AT};
	if (IsA(ball, Const) && !((Const *) ball)->constisnull)
	{
		unpack_ball(catalog, ((Const *) ball)->constvalue, condition);
		return true;
	}
	if (arguments == NIL)
		return false;
	condition->call.right = linitial(arguments);
	if (function == catalog->make_measure_ball || function == catalog->make_order)
		return unpack_measure_ball(arguments, condition);
	if (function != catalog->make_ball && function != catalog->make_raw_ball)
		return false;
	condition->call.measure = function == catalog->make_ball
								  ? measures[MEASURE_DISTANCE]
								  : measures[MEASURE_K0];
	condition->threshold = lsecond(arguments);
	if (function == catalog->make_ball)
		condition->side = side_of(lthird(arguments));
	return true;
}

bool
identify_comparison(Oid function, Side *side)
{
	for (size_t types = 0; types < lengthof(comparisons); types++)
	{
		for (int i = NEARER; i <= FARTHER; i++)
		{
			if (comparisons[types][i] == function)
			{
				*side = (Side) i;
				return true;
			}
		}
	}
	return false;
}

/* Look through a cast that keeps every integer as it is. */
Node *
strip_widening(Node *node)
{
	const FuncExpr *cast = (FuncExpr *) node;

	if (IsA(node, FuncExpr) &&
		(cast->funcid == F_FLOAT8_INT4 || cast->funcid == F_INT8_INT4 ||
		 cast->funcid == F_NUMERIC_INT4))
		return linitial(cast->args);
	return node;
}

static bool
match_comparison(Oid function, List *arguments, int position, Condition *condition)
{
	Call *call = &condition->call;

	condition->measured = list_nth(arguments, position);
	condition->threshold = list_nth(arguments, 1 - position);
	if (!match_call(strip_widening(condition->measured), call) ||
		(call->is_complement && call->measure->is_integer) ||
		!identify_comparison(function, &condition->side))
		return false;
	if ((position == 1) ^ call->is_complement ^ call->measure->is_similarity)
		condition->side = FARTHER - condition->side;
	return true;
}

/*
 * A comparison of a measure with anything.  Where two measures are compared, the
 * first is taken if it reads a column and is bounded from afar.
 */
bool
match_condition(Node *clause, Condition *condition)
{
	List *arguments;
	Oid function;
	Condition second;

	/* A condition drops a row for NULL as it does for false. */
	if (IsA(clause, BooleanTest) && ((BooleanTest *) clause)->booltesttype == IS_TRUE)
		clause = (Node *) ((BooleanTest *) clause)->arg;
	function = called_function(clause, &arguments);
	if (list_length(arguments) != 2)
		return match_within(function, arguments, condition);

	if (!match_comparison(function, arguments, 0, condition))
		return match_comparison(function, arguments, 1, condition);
	if ((condition->side > AT || !contain_var_clause(condition->measured)) &&
		match_comparison(function, arguments, 1, &second))
		*condition = second;
	return true;
}

static bool
find_measure(Node *node, void *unused)
{
	List *arguments;
	Condition condition;
	Oid function;

	if (node == NULL)
		return false;
	function = called_function(node, &arguments);
	return measure_of_function(function) != NULL || position_signature(function) >= 0 ||
		   match_within(function, arguments, &condition) ||
		   expression_tree_walker(node, find_measure, unused);
}

/*
 * Does it call a measure anywhere?  topk_position() counts as one here, since the
 * server cannot estimate a condition on that either.
 */
bool
mentions_measure(Node *node)
{
	return find_measure(node, NULL);
}

/* Returns false if neither side is what the index holds. */
bool
put_index_column_left(Call *call, IndexOptInfo *index)
{
	Node *left = call->left;

	if (match_index_to_operand(left, ranking_column(index), index))
		return true;
	call->left = call->right;
	call->right = left;
	return match_index_to_operand(call->left, ranking_column(index), index);
}

static bool has_volatile_subplan(Node *node, void *global);

static bool
subplan_is_volatile(const SubPlan *subplan, PlannerGlobal *global)
{
	PlannerInfo *inner = list_nth(global->subroots, subplan->plan_id - 1);

	return contain_volatile_functions((Node *) inner->parse) ||
		   has_volatile_subplan((Node *) inner->parse, global) ||
		   has_volatile_subplan((Node *) inner->init_plans, global);
}

/* contain_volatile_functions() does not look inside a planned subquery. */
static bool
has_volatile_subplan(Node *node, void *global)
{
	if (node == NULL)
		return false;
	if (IsA(node, SubPlan) && subplan_is_volatile((SubPlan *) node, global))
		return true;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, has_volatile_subplan, global, 0);
	return expression_tree_walker(node, has_volatile_subplan, global);
}

bool
is_volatile(PlannerInfo *root, Node *node)
{
	return contain_volatile_functions(node) || has_volatile_subplan(node, root->glob);
}

/* Can it be computed once for a scan of the index, and again at will? */
bool
is_fixed_for_scan(PlannerInfo *root, Node *node, IndexOptInfo *index)
{
	return node == NULL || IsA(node, Const) ||
		   (is_pseudo_constant_for_index(root, node, index) &&
			!has_volatile_subplan(node, root->glob));
}

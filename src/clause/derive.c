/*
 * The expressions that follow from a condition or a sort key.  For "<":
 *
 *	a <~> b < r							as written
 *	a <~@ topk_ball(b, r, true)			the index condition, if a is indexed
 *	topk_closer_than(a, b, r)			a filter that can stop early
 *
 * Nothing that is added here can raise an error.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type_d.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "clause/clause.h"

/* More than 1 - x can lose.  From x = 0.5 up it is exact. */
#define ROUNDING_MARGIN 1e-15

#define MOST_ARGUMENTS 5

static bool
is_value(const Node *node)
{
	return IsA(node, Const) && !((const Const *) node)->constisnull;
}

/* A call of a strict and immutable function, folded without starting an executor. */
Node *
apply_function(Oid function, Oid type, List *arguments, CoercionForm form)
{
	LOCAL_FCINFO(call, MOST_ARGUMENTS);
	FmgrInfo info;
	Const *result;
	ListCell *cell;

	foreach(cell, arguments)
	{
		if (!IsA(lfirst(cell), Const))
			return (Node *) makeFuncExpr(function, type, arguments, InvalidOid,
										 InvalidOid, form);
	}

	result = makeNullConst(type, -1, InvalidOid);
	fmgr_info(function, &info);
	InitFunctionCallInfoData(*call, &info, list_length(arguments), InvalidOid, NULL,
							 NULL);
	foreach(cell, arguments)
	{
		if (!is_value(lfirst(cell)))
			return (Node *) result;
		call->args[foreach_current_index(cell)] =
			(NullableDatum){lfirst_node(Const, cell)->constvalue, false};
	}
	result->constvalue = FunctionCallInvoke(call);
	result->constisnull = call->isnull;
	return (Node *) result;
}

Expr *
make_operation(Oid operator_id, Oid type, Node *left, Node *right)
{
	Expr *clause = make_opclause(operator_id, type, false, (Expr *) left,
								 (Expr *) right, InvalidOid, InvalidOid);

	set_opfuncid((OpExpr *) clause);
	return clause;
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

	return OidIsValid(cast) ? apply_function(cast, FLOAT8OID, list_make1(number),
											 COERCE_IMPLICIT_CAST)
							: number;
}

/*
 * The largest integer below a number of any type, or if not strict, at most that
 * number. It may be raised to -1.
 */
Node *
integer_limit(Node *number, bool strict)
{
	const Catalog *catalog = catalog_require();
	Oid type = getBaseType(exprType(number));

	if (type == INT4OID && !strict)
		return number;
	return apply_function(
		type == NUMERICOID ? catalog->limit_from_numeric : catalog->limit_from_float8,
		INT4OID, list_make2(as_double(number), makeBoolConst(strict, false)),
		COERCE_EXPLICIT_CALL);
}

/*
 * An integer is at most, or else above, the largest integer that is below, or at
 * most, a number of any type.
 */
static Threshold
integer_threshold(const Condition *condition)
{
	bool is_similarity = condition->call.measure->is_similarity;
	bool strict = condition->side == NEARER;

	if (is_similarity && getBaseType(exprType(condition->threshold)) == INT4OID)
		return (Threshold){condition->threshold, strict, true};
	return (Threshold){integer_limit(condition->threshold, strict != is_similarity),
					   is_similarity, true};
}

/* A threshold that takes in every row whose 1 - measure meets the condition. */
static Threshold
complement_threshold(const Condition *condition)
{
	bool is_similarity = condition->call.measure->is_similarity;
	Node *number = as_double(condition->threshold);
	double one = is_similarity ? 1 - ROUNDING_MARGIN : 1 + ROUNDING_MARGIN;

	/* So that "1 - d > 0" does not take in the rows that share no item. */
	if (condition->side == NEARER && is_value(number))
	{
		double value = DatumGetFloat8(((Const *) number)->constvalue);

		if (1 - (1 - value) == value)
			return (Threshold){(Node *) make_double(1 - value), true, false};
	}

	/* Every number is below NaN, which must not stay the highest once negated. */
	if (is_similarity)
		number = apply_function(F_FLOAT8SMALLER, FLOAT8OID,
								list_make2(number, make_double(INFINITY)),
								COERCE_EXPLICIT_CALL);
	return (Threshold){apply_function(F_FLOAT8MI, FLOAT8OID,
									  list_make2(make_double(one), number),
									  COERCE_EXPLICIT_CALL),
					   false, false};
}

/* For a condition that keeps no row beyond its threshold. */
Threshold
derive_threshold(const Condition *condition)
{
	Threshold threshold;

	Assert(condition->side <= AT);
	if (condition->call.is_complement)
		threshold = complement_threshold(condition);
	else if (condition->call.measure->is_integer)
		threshold = integer_threshold(condition);
	else
		threshold = (Threshold){as_double(condition->threshold),
								condition->side == NEARER, true};
	threshold.exact &= condition->side != AT;
	return threshold;
}

/* Is it certain that the call raises no error? */
bool
has_valid_parameter(const Call *call)
{
	return call->parameter == NULL ||
		   (is_value(call->parameter) && call->measure->accepts(DatumGetFloat8(
											 ((Const *) call->parameter)->constvalue)));
}

static Node *
parameter_of(const Call *call)
{
	return call->parameter != NULL ? call->parameter : (Node *) make_double(0);
}

static Node *
make_measure_ball(const Catalog *catalog, const Call *call, Threshold threshold)
{
	Node *value = as_double(threshold.value);

	/*
	 * A ball with a bad parameter holds every row, so that the condition gets to
	 * raise its error.  It must do so for a NULL threshold too.
	 */
	if (!has_valid_parameter(call) && !is_value(value))
	{
		CoalesceExpr *either = makeNode(CoalesceExpr);

		either->coalescetype = FLOAT8OID;
		either->args = list_make2(
			value, make_double(call->measure->is_similarity ? INFINITY : -INFINITY));
		either->location = -1;
		value = (Node *) either;
	}
	return apply_function(catalog->make_measure_ball, catalog->ball,
						  list_make5(call->right, make_integer(call->measure->id),
									 parameter_of(call), value,
									 makeBoolConst(threshold.strict, false)),
						  COERCE_EXPLICIT_CALL);
}

/* "left <~@ ball", which holds wherever the condition does or fails; or NULL. */
Expr *
derive_ball_test(const Condition *condition, bool *exact)
{
	const Catalog *catalog = catalog_require();
	const Call *call = &condition->call;
	Threshold threshold = derive_threshold(condition);
	Node *ball;

	if (call->measure == measures[MEASURE_DISTANCE])
		ball = apply_function(catalog->make_ball, catalog->ball,
							  list_make3(call->right, threshold.value,
										 makeBoolConst(threshold.strict, false)),
							  COERCE_EXPLICIT_CALL);
	else if (call->measure == measures[MEASURE_K0])
		ball = apply_function(catalog->make_raw_ball, catalog->ball,
							  list_make2(call->right, threshold.value),
							  COERCE_EXPLICIT_CALL);
	else if (OidIsValid(catalog->make_measure_ball))
		ball = make_measure_ball(catalog, call, threshold);
	else
		return NULL;

	*exact = threshold.exact && has_valid_parameter(call);
	return make_operation(catalog->in_ball_operator, BOOLOID, call->left, ball);
}

/* The same test of the same arguments, as one call that knows the radius; or NULL. */
Expr *
derive_within(const Condition *condition)
{
	const Catalog *catalog = catalog_require();
	const Call *call = &condition->call;
	Threshold threshold;
	Oid function;

	if (condition->side >= AT || call->is_complement ||
		(call->measure != measures[MEASURE_DISTANCE] &&
		 call->measure != measures[MEASURE_K0]))
		return NULL;
	threshold = derive_threshold(condition);
	function = call->measure == measures[MEASURE_K0] ? catalog->raw_within
			   : threshold.strict					 ? catalog->closer_than
													 : catalog->within;
	return (Expr *) makeFuncExpr(function, BOOLOID,
								 list_make3(call->left, call->right, threshold.value),
								 InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);
}

/* The index's ordering operator for the nearest rows first, or NULL. */
Expr *
derive_ordering(const Call *call, bool nulls_first)
{
	const Catalog *catalog = catalog_require();
	bool is_integer = call->measure->is_integer;
	Oid type = is_integer ? INT4OID : FLOAT8OID;

	if (!nulls_first && (call->measure == measures[MEASURE_DISTANCE] ||
						 call->measure == measures[MEASURE_K0]))
		return make_operation(is_integer ? catalog->raw_operator
										 : catalog->distance_operator,
							  type, call->left, call->right);
	if (!OidIsValid(catalog->make_order))
		return NULL;
	return make_operation(
		is_integer ? catalog->integer_order_operator : catalog->order_operator, type,
		call->left,
		apply_function(catalog->make_order, catalog->ball,
					   list_make4(call->right, make_integer(call->measure->id),
								  parameter_of(call),
								  makeBoolConst(nulls_first, false)),
					   COERCE_EXPLICIT_CALL));
}

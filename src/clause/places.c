/*
 * Recognising a condition on topk_position(), and deriving its index condition.
 *
 *	topk_position(a, x) <= 3			as written
 *	a <@@ ktlsh_places(x, 0, 3)			the index condition, if a is indexed
 *
 * Where a ranking lacks the item, the first is NULL and the second false.  Either way
 * the row is dropped.  Nothing that is added here can raise an error.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"

#include "clause/clause.h"

static bool
match_position(Node *node, PlaceCondition *condition)
{
	List *arguments;
	int signature =
		position_signature(called_function(strip_widening(node), &arguments));

	if (signature < 0)
		return false;
	*condition = (PlaceCondition){
		linitial(arguments), lsecond(arguments), signature, node, NULL, AT_OR_FARTHER};
	return true;
}

bool
match_place_condition(Node *clause, PlaceCondition *condition)
{
	const NullTest *test = (NullTest *) clause;
	List *arguments;
	Oid function;

	if (IsA(clause, NullTest))
		return test->nulltesttype == IS_NOT_NULL &&
			   match_position((Node *) test->arg, condition);
	function = called_function(clause, &arguments);
	for (int at = 0; list_length(arguments) == 2 && at < 2; at++)
	{
		if (!match_position(list_nth(arguments, at), condition) ||
			!identify_comparison(function, &condition->side))
			continue;
		condition->threshold = list_nth(arguments, 1 - at);
		if (at == 1)
			condition->side = FARTHER - condition->side;
		return true;
	}
	return false;
}

/* The place before the first that the condition allows, and the last that it allows. */
void
derive_place_range(const PlaceCondition *condition, Node **after, Node **last)
{
	Side side = condition->side;

	*after = side >= AT && condition->threshold != NULL
				 ? integer_limit(condition->threshold, side != FARTHER)
				 : (Node *) make_integer(0);
	*last = side <= AT ? integer_limit(condition->threshold, side == NEARER)
					   : (Node *) make_integer(TOPK_MAX_ITEMS);
}

/* "ranking <@@ places", which keeps just the rows that the condition keeps. */
Expr *
derive_places_test(const PlaceCondition *condition)
{
	const Catalog *catalog = catalog_require();
	Node *after;
	Node *last;

	derive_place_range(condition, &after, &last);
	return make_operation(
		catalog->in_places_operator, BOOLOID, condition->ranking,
		apply_function(catalog->make_places[condition->signature], catalog->places,
					   list_make3(condition->item, after, last), COERCE_EXPLICIT_CALL));
}

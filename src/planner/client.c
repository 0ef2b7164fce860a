/*
 * Is the statement that is being planned one that the client sent?
 *
 * A function's statements pass through the same planner as the client's, and a policy
 * or a constraint may rely on their answers.  So the answer is "no" until it is proven:
 * the planner hook must have been given the statement with the client's own text.
 * A statement whose planning loads this library is not seen by the hook, and so is not
 * taken for the client's.
 */
#include "postgres.h"

#include "commands/prepare.h"
#include "optimizer/planner.h"
#include "tcop/pquery.h"
#include "tcop/tcopprot.h"

#include "compat.h"
#include "planner/planner.h"

static planner_hook_type next_planner_hook;

/* Said of the innermost statement that is being planned. */
static bool client_sent_it;

/*
 * While the server runs the client's statement itself, the only context that it adds
 * to an error is the statement's parameters.  SQL functions add their own, and so does
 * SPI, through which the procedural languages plan.
 */
static bool
is_outside_functions(void)
{
	for (const ErrorContextCallback *context = error_context_stack; context != NULL;
		 context = context->previous)
	{
		if (context->callback != ParamsErrorCallback)
			return false;
	}
	return true;
}

/* The statement that the client runs by EXECUTE, perhaps inside EXPLAIN; or NULL. */
static const PreparedStatement *
executed_statement(void)
{
	const Node *node = NULL;

	if (ActivePortal != NULL && list_length(ActivePortal->stmts) == 1)
		node = linitial_node(PlannedStmt, ActivePortal->stmts)->utilityStmt;
	while (node != NULL && !IsA(node, ExecuteStmt))
	{
		if (IsA(node, ExplainStmt))
			node = ((const ExplainStmt *) node)->query;
		else if (IsA(node, CreateTableAsStmt))
			node = ((const CreateTableAsStmt *) node)->query;
		else
			node = IsA(node, Query) ? ((const Query *) node)->utilityStmt : NULL;
	}
	return node != NULL
			   ? FetchPreparedStatement(((const ExecuteStmt *) node)->name, false)
			   : NULL;
}

/* debug_query_string is what the client sent.  A fast-path call has none. */
static bool
is_client_text(const char *text)
{
	const PreparedStatement *prepared;

	if (text == NULL || debug_query_string == NULL)
		return false;
	if (text == debug_query_string || strcmp(text, debug_query_string) == 0)
		return true;
	prepared = executed_statement();
	return prepared != NULL && text == prepared->plansource->query_string;
}

static PlannedStmt *
on_planning(Query *query, const char *text, int options,
			ParamListInfo parameters AND_EXPLAIN_PARAMETER)
{
	bool outer = client_sent_it; /* planning can call a function that plans */
	planner_hook_type next =
		next_planner_hook != NULL ? next_planner_hook : standard_planner;
	PlannedStmt *volatile plan = NULL;

	client_sent_it = is_outside_functions() && is_client_text(text);
	PG_TRY();
	{
		plan = next(query, text, options, parameters AND_EXPLAIN_ARGUMENT);
	}
	PG_FINALLY();
	{
		client_sent_it = outer;
	}
	PG_END_TRY();
	return plan;
}

void
watch_client_statements(void)
{
	next_planner_hook = planner_hook;
	planner_hook = on_planning;
}

bool
is_from_client(void)
{
	return client_sent_it;
}

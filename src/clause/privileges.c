/*
 * May a derived expression take the place of the one that the user wrote?
 *
 * The executor checks the EXECUTE privilege on the functions that are in the plan.  So
 * a plan without the written function would let any role call it, and a plan with a
 * derived one could fail for a role that has the right to all that it wrote.  If the
 * role lacks either privilege, the query is left as it is written, and the executor
 * decides.
 */
#include "postgres.h"

#include "catalog/pg_proc_d.h"
#include "miscadmin.h"
#include "optimizer/planmain.h"
#include "utils/acl.h"

#include "clause/clause.h"

static bool
may_execute(Oid role, Oid function)
{
#if PG_VERSION_NUM >= 160000
	return object_aclcheck(ProcedureRelationId, function, role, ACL_EXECUTE) ==
		   ACLCHECK_OK;
#else
	return pg_proc_aclcheck(function, role, ACL_EXECUTE) == ACLCHECK_OK;
#endif
}

/*
 * A cached plan must be made again if the answer could change.  The note of that must
 * outlast the short-lived memory in which the genetic optimizer tries out a join.
 */
static bool
is_forbidden(Oid function, void *planner)
{
	PlannerInfo *root = planner;
	MemoryContext caller = MemoryContextSwitchTo(root->planner_cxt);

	record_plan_function_dependency(root, function);
	MemoryContextSwitchTo(caller);
	if (may_execute(ACL_ID_PUBLIC, function))
		return false;
	root->glob->dependsOnRole = true;
	return !may_execute(GetUserId(), function);
}

static bool
calls_forbidden(Node *node, void *planner)
{
	return node != NULL && (check_functions_in_node(node, is_forbidden, planner) ||
							expression_tree_walker(node, calls_forbidden, planner));
}

/* Either may be NULL.  That asks only about the other. */
bool
may_replace(PlannerInfo *root, Expr *written, Expr *derived)
{
	return !calls_forbidden((Node *) written, root) &&
		   !calls_forbidden((Node *) derived, root);
}

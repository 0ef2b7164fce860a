/*
 * The memory join: what a hash join is to "=", this is to a measure.
 *
 *	FROM serps a JOIN serps b
 *	ON topk_overlap(a.ranking, b.ranking) >= 4		the near clause
 *	AND a.locale = b.locale							a scope clause
 *	AND a.id < b.id									the order clause
 *	AND a.volume + b.volume > 100					a filter
 *
 * It files the inner input's rankings in a memory index, and searches that for each
 * outer row.  Only the near clause is required.  If there are scope clauses or an order
 * clause, the inner rows are first sorted by the hash of their scope and then by the
 * order, so that the rows which an outer row can join lie together, and the search
 * leaves out all others.
 *
 * path.c offers the join to the planner, cost.c prices it, and plan.c writes the plan
 * node, which node.c runs.  docs/joins.md explains it to users.
 */
#ifndef KTLSH_BATCH_JOIN_H
#define KTLSH_BATCH_JOIN_H

#include "nodes/extensible.h"
#include "nodes/pathnodes.h"

#include "estimate/estimate.h"

#define JOIN_NAME "ktlsh Memory Join"

/* A join's clauses by their parts in it.  All are RestrictInfos. */
typedef struct JoinClauses
{
	JoinType type;
	RestrictInfo *near;
	Condition condition; /* of that, with the inner ranking on the left */
	List *scopes;
	RestrictInfo *order; /* or NULL */
	List *filters;
	List *later_filters; /* for the result of an outer join, with its NULLs */

	Relids outer_relids;
	List *columns; /* of the inputs, that the join's result reads */
} JoinClauses;

/* The members of a plan's custom_exprs.  Each is a list. */
typedef enum PlanExpressions
{
	PLAN_NEAR_CLAUSE,
	PLAN_SCOPE_CLAUSES,
	PLAN_ORDER_CLAUSE,
	PLAN_FILTERS,
	PLAN_RADIUS,	 /* the threshold, and p if the measure has one */
	PLAN_OUTER_KEYS, /* the ranking, the order's key if any, and the scope's keys */
	PLAN_INNER_KEYS,
	PLAN_EXPRESSIONS_COUNT
} PlanExpressions;

/* The members of its custom_private.  Each is a list of integers or of OIDs. */
typedef enum PlanLists
{
	PLAN_OPTIONS,		/* by PlanOption */
	PLAN_OUTER_COLUMNS, /* the input's columns that are kept, numbered from 0 */
	PLAN_INNER_COLUMNS,
	PLAN_OUTER_HASHES, /* the function for each of the scope's keys */
	PLAN_INNER_HASHES,
	PLAN_ORDER_OPERATORS, /* "outer OP inner", and the one that sorts the inner rows */
	PLAN_LISTS_COUNT
} PlanLists;

typedef enum PlanOption
{
	OPTION_JOIN_TYPE,
	OPTION_MEASURE,
	OPTION_IS_STRICT,
	OPTION_IS_EXACT, /* else the near clause is tested on each pair that is found */
	OPTION_CHEAPER_FILTERS, /* how many filters are then tested before it */
	OPTION_COUNT
} PlanOption;

static inline List *
plan_expressions(const CustomScan *plan, PlanExpressions which)
{
	return list_nth(plan->custom_exprs, which);
}

static inline List *
plan_list(const CustomScan *plan, PlanLists which)
{
	return list_nth(plan->custom_private, which);
}

static inline int
plan_option(const CustomScan *plan, PlanOption which)
{
	return list_nth_int(plan_list(plan, PLAN_OPTIONS), which);
}

/* The join's memory goes to a block of inner rows, but for what its sorts take. */
#define INNER_SORT_SHARE 0.25
#define OUTER_SORT_SHARE 0.125

/* path.c */
extern void install_memory_join(void);

/* cost.c.  The path has its inputs and its rows. */
extern void cost_memory_join(PlannerInfo *root, CustomPath *path,
							 const JoinClauses *clauses);

/* plan.c */
extern const CustomPathMethods memory_join_path_methods;
extern List *order_operators(const RestrictInfo *clause, Relids outer_relids);
extern bool radius_is_exact(const Condition *condition);

/* Where a list of columns has this one, or -1. */
extern int find_column(List *columns, const Node *column);

/*
 * The columns that some expressions read.  Besides a table's column, that can be a
 * placeholder: an expression from a subquery, which must turn NULL with the subquery's
 * columns in an outer join above it.  A placeholder that is not "available" from an
 * input is computed by this join, so the columns inside it are listed in its place.
 */
extern List *columns_read(List *available, List *expressions);

/* node.c */
extern const CustomScanMethods memory_join_plan_methods;

#endif

/*
 * Filters that stop early.  "a <~> b < r" computes the whole distance, where
 * topk_closer_than(a, b, r) gives up once it is past r.
 *
 * The call takes the comparison's place only after the table has all its paths,
 * and only where no path could depend on its form.  It has the same value, and
 * computes each argument once.
 */
#include "postgres.h"

#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"

#include "planner/planner.h"

static bool
indexes_a_measure(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);

		if (mentions_measure((Node *) index->indexprs) ||
			mentions_measure((Node *) index->indpred))
			return true;
	}
	return false;
}

/*
 * With no column in the threshold, only an index on the measure itself could
 * serve the comparison, and there is none on a measure between two tables.
 */
static void
speed_up(PlannerInfo *root, RestrictInfo *filter, bool is_join)
{
	Condition condition;
	Expr *call;

	if (!match_condition((Node *) filter->clause, &condition) ||
		condition.measured == NULL || contain_var_clause(condition.threshold) ||
		contain_subplans((Node *) filter->clause) ||
		contain_volatile_functions((Node *) filter->clause) ||
		(is_join && NumRelids(root, condition.measured) < 2))
		return;
	call = derive_within(&condition);
	if (call != NULL && may_replace(root, filter->clause, call))
		filter->clause = call;
}

void
speed_up_filters(PlannerInfo *root, RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, indexes_a_measure(rel) ? NIL : rel->baserestrictinfo)
		speed_up(root, lfirst(cell), false);
	foreach(cell, rel->joininfo)
		speed_up(root, lfirst(cell), true);
}

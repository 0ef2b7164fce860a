/*
 * What a scan of the index costs.
 */
#include "postgres.h"

#include <math.h>

#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/spccache.h"

#include "planner/planner.h"
#include "storage/posting.h"

/* In units of cpu_operator_cost, of which one distance is declared to take 10. */
#define DESCENT_COST 100
#define POSTING_COST 2
#define RANGE_ROW_COST 20	/* sorting a TID, and the recheck */
#define ORDERED_ROW_COST 80 /* two queues, and a fetch of our own */

/* The item lists that the narrowest condition needs; with none, an ordering's. */
static double
count_lists(PlannerInfo *root, IndexPath *path, const Profile *profile, bool *all_rows)
{
	Distance distance = {0};
	double fewest = INFINITY;
	ListCell *cell;

	*all_rows = true;
	foreach(cell, get_quals_from_indexclauses(path->indexclauses))
	{
		Expr *clause = lfirst_node(RestrictInfo, cell)->clause;
		double n = profile->mean_length;
		double theta = 0;

		if (IsA(clause, OpExpr) &&
			match_ball(get_leftop(clause), get_rightop(clause), &distance))
			theta = condition_theta(root, &distance, profile->mean_length, &n);
		if (theta < 1)
		{
			fewest = Min(fewest, Max(floor(theta * n) + 1, 0));
			*all_rows = false;
		}
	}
	if (*all_rows && path->indexorderbys != NIL &&
		match_distance(linitial(path->indexorderbys), &distance))
		condition_theta(root, &distance, profile->mean_length, &fewest);
	return isinf(fewest) ? 0 : fewest;
}

/*
 * A range scan visits the heap in order, as a bitmap scan does.  The only way to
 * say so is a correlation, by which cost_index() blends the cost of fetching
 * rows at random with that of fetching them side by side.
 */
static double
heap_order_correlation(PlannerInfo *root, IndexOptInfo *index, double selectivity)
{
	const RelOptInfo *table = index->rel;
	double table_pages = Max(table->pages, 1);
	double rows = clamp_row_est(selectivity * table->tuples);
	double pages =
		Min(ceil(2 * table_pages * rows / (2 * table_pages + rows)), table_pages);
	double random;
	double sequential;
	double worst;
	double best;
	double actual;

	get_tablespace_page_costs(table->reltablespace, &random, &sequential);
	worst = random * index_pages_fetched(rows, table->pages, index->pages, root);
	best = random + sequential * Max(ceil(selectivity * table_pages) - 1, 0);
	actual = pages * (random - (random - sequential) * sqrt(pages / table_pages));
	if (worst <= best || worst <= actual)
		return 0;
	return sqrt(Min((worst - actual) / (worst - best), 1));
}

void
ktlsh_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count,
					Cost *startup, Cost *total, Selectivity *selectivity,
					double *correlation, double *pages)
{
	IndexOptInfo *index = path->indexinfo;
	List *restrictions = NIL;
	ListCell *cell;
	VariableStatData column;
	Profile profile;
	bool all_rows;
	double lists;
	double list_postings;
	double list_pages;
	double rows;
	double random;
	double sequential;
	double misses = 0;
	Cost list_cost;
	Cost setup;

	/* The planner has estimated these clauses already, and remembers. */
	foreach(cell, path->indexclauses)
		restrictions = lappend(restrictions, lfirst_node(IndexClause, cell)->rinfo);
	*selectivity =
		clauselist_selectivity(root, add_predicate_to_index_quals(index, restrictions),
							   (int) index->rel->relid, JOIN_INNER, NULL);
	rows = *selectivity * index->rel->tuples;

	examine_variable(root, (Node *) linitial_node(TargetEntry, index->indextlist)->expr,
					 (int) index->rel->relid, &column);
	profile = profile_of(&column);
	ReleaseVariableStats(column);

	/* Pair buckets are read only where they cost less than this. */
	lists = count_lists(root, path, &profile, &all_rows);
	list_postings = profile.list_share * index->tuples;
	list_pages = profile.list_share * index->pages / Max(profile.mean_length, 1);
	*pages = Max(lists * (1 + list_pages), 1);

	get_tablespace_page_costs(index->reltablespace, &random, &sequential);
	list_cost = (random + sequential * list_pages) *
					Min(index_pages_fetched(*pages * loop_count, index->pages,
											index->pages, root) /
							(*pages * loop_count),
						1) +
				(DESCENT_COST + POSTING_COST * list_postings) * cpu_operator_cost;
	setup = DESCENT_COST * cpu_operator_cost +
			index_other_operands_eval_cost(
				root, get_quals_from_indexclauses(path->indexclauses)) +
			index_other_operands_eval_cost(root, path->indexorderbys);

	*total = setup + lists * list_cost + (all_rows ? rows * cpu_index_tuple_cost : 0);
	if (path->indexorderbys != NIL)
	{
		*startup = setup + Min(lists, 1) * list_cost;
		*total += rows * ORDERED_ROW_COST * cpu_operator_cost;
		*correlation = 0;
	}
	else
	{
		/* A sketch shows a long row's start, which cannot exceed a wide radius. */
		if (profile.mean_length > SKETCH_MAX_BYTES && lists > SKETCH_MAX_BYTES * 2 / 3)
			misses = Max(Min(lists * list_postings, index->tuples) - rows, 0);
		*startup = *total;
		*total += (rows + misses) * RANGE_ROW_COST * cpu_operator_cost +
				  misses * cpu_tuple_cost;
		*correlation = heap_order_correlation(root, index, *selectivity);
	}
}

/*
 * What a memory join costs.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"

#include "batch/join/join.h"

/* In units of cpu_operator_cost, each about 10 ns. */
#define SETUP_COST 500
#define ROW_COST 10			 /* taking a row from either input, */
#define ROW_ITEM_COST 4		 /* and hashing and looking up each of its items */
#define FILED_ITEM_COST 3	 /* for each item of an inner row */
#define SEARCH_COST 5		 /* one outer row in one block, */
#define SEARCHED_ITEM_COST 1 /* and for each of its items */
#define POSTING_COST 0.15
#define PAIR_COST 1

/* Unless the count is the measure, so many candidates are measured for each match. */
#define CANDIDATES_A_MATCH 2
#define MEASURED_ITEM_COST 0.3

/* A block's bytes for each row beside its columns, and for each item of its ranking. */
#define ROW_BYTES 40
#define ITEM_BYTES 14

/* The rows of one input, as the join holds them. */
typedef struct Rows
{
	const Path *path;
	Profile profile;
	double count;
	double pages; /* in a temporary file */
} Rows;

static void
describe_rows(PlannerInfo *root, const Path *path, Node *ranking, Rows *rows)
{
	VariableStatData column;

	examine_ranking(root, ranking, 0, &column);
	read_profile(&column, &rows->profile);
	ReleaseVariableStats(column);
	rows->path = path;
	rows->count = Max(path->rows, 1);
	rows->pages = rows->count * (path->pathtarget->width + ROW_BYTES) / BLCKSZ;
}

/* Getting the rows, and reading their rankings from where they are stored. */
static Cost
input_cost(const Rows *rows)
{
	double operations = ROW_COST + rows->profile.mean_length * ROW_ITEM_COST;

	return rows->path->total_cost + rows->count * (operations * cpu_operator_cost +
												   measuring_cost(&rows->profile));
}

static Cost
sort_cost(const Rows *rows, double memory)
{
	return 2 * cpu_operator_cost * rows->count * log2(rows->count + 1) +
		   (rows->pages * BLCKSZ > memory ? 2 * seq_page_cost * rows->pages : 0);
}

/* The share of all pairs of rows that meet the clauses, whatever the type of join. */
static Selectivity
share_meeting(PlannerInfo *root, const CustomPath *path, List *clauses)
{
	SpecialJoinInfo join = {.type = T_SpecialJoinInfo, .jointype = JOIN_INNER};

	join.min_lefthand = join.syn_lefthand =
		((Path *) linitial(path->custom_paths))->parent->relids;
	join.min_righthand = join.syn_righthand =
		((Path *) lsecond(path->custom_paths))->parent->relids;
	return clauselist_selectivity(root, clauses, 0, JOIN_INNER, &join);
}

static QualCost
expressions_cost(PlannerInfo *root, List *expressions)
{
	QualCost cost;

	cost_qual_eval(&cost, expressions, root);
	return cost;
}

/* The inner ranking itself is not kept, unless a later step needs it. */
static double
count_blocks(const Rows *inner, const JoinClauses *clauses, double memory)
{
	double row_bytes = ROW_BYTES + inner->profile.mean_length * ITEM_BYTES;

	if (find_column(clauses->columns, clauses->condition.call.left) >= 0)
		row_bytes += inner->path->pathtarget->width;
	return ceil(inner->count * row_bytes / memory);
}

/* The cost of finding the "near" pairs among the "covered" ones that are searched. */
static Cost
search_cost(const Rows *outer, const Rows *inner, const Measure *measure,
			double covered, double near)
{
	double length = outer->profile.mean_length;
	double postings = covered * length * inner->profile.list_share;
	double measuring = measure->ignores_order ? 0 : 1 + length * MEASURED_ITEM_COST;

	return cpu_operator_cost * (postings * POSTING_COST +
								near * (PAIR_COST + CANDIDATES_A_MATCH * measuring));
}

void
cost_memory_join(PlannerInfo *root, CustomPath *path, const JoinClauses *clauses)
{
	const Call *call = &clauses->condition.call;
	double memory = (double) get_hash_memory_limit();
	double scope_share = share_meeting(root, path, clauses->scopes);
	double order_share = clauses->order != NULL ? 0.5 : 1;
	List *tested = list_concat_copy(clauses->scopes, clauses->filters);
	QualCost tests;
	QualCost later = expressions_cost(root, clauses->later_filters);
	Rows outer;
	Rows inner;
	double blocks;
	double searches;
	double covered;
	double near;
	Cost outer_cost;
	Cost startup;
	Cost run;

	describe_rows(root, linitial(path->custom_paths), call->right, &outer);
	describe_rows(root, lsecond(path->custom_paths), call->left, &inner);
	if (!radius_is_exact(&clauses->condition))
		tested = lappend(tested, clauses->near);
	tests = expressions_cost(root, tested);

	/* Filing the inner rows. */
	blocks = count_blocks(&inner, clauses, memory);
	startup =
		input_cost(&inner) + tests.startup + later.startup +
		inner.count * expressions_cost(root, list_make1(call->left)).per_tuple +
		cpu_operator_cost *
			(SETUP_COST + inner.count * inner.profile.mean_length * FILED_ITEM_COST);
	if (clauses->scopes != NIL || clauses->order != NULL)
		startup += sort_cost(&inner, memory * INNER_SORT_SHARE);

	/*
	 * With several blocks, the outer rows are all saved first.  Each is then read again
	 * for every block that holds some of its scope.
	 */
	outer_cost =
		input_cost(&outer) +
		outer.count * expressions_cost(root, list_make1(call->right)).per_tuple;
	searches = 1 + (blocks - 1) * scope_share;
	run = 0;
	if (blocks > 1)
	{
		startup += outer_cost + seq_page_cost * outer.pages;
		if (clauses->scopes != NIL)
			startup += sort_cost(&outer, memory * OUTER_SORT_SHARE);
		run += seq_page_cost * outer.pages * searches;
	}
	else
	{
		startup += outer.path->startup_cost;
		run += outer_cost - outer.path->startup_cost;
	}
	run += cpu_operator_cost * outer.count * searches *
		   (SEARCH_COST + order_share * outer.profile.mean_length * SEARCHED_ITEM_COST);

	/* Searching.  A semi or anti join stops at an outer row's first match. */
	covered = outer.count * inner.count * scope_share * order_share;
	near = covered * share_meeting(root, path, list_make1(clauses->near));
	if (clauses->type == JOIN_SEMI || clauses->type == JOIN_ANTI)
	{
		double needed = outer.count / Max(share_meeting(root, path, clauses->filters),
										  1 / inner.count);

		covered *= Min(needed / Max(near, 1), 1);
		near = Min(near, needed);
	}
	run += search_cost(&outer, &inner, call->measure, covered, near) +
		   near * tests.per_tuple +
		   path->path.rows * (cpu_tuple_cost + later.per_tuple +
							  path->path.pathtarget->cost.per_tuple);

	path->path.startup_cost = startup + path->path.pathtarget->cost.startup;
	path->path.total_cost = path->path.startup_cost + run;
}

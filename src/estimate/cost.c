/*
 * What a scan of the index costs.
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "catalog/pg_am_d.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/spccache.h"

#include "compat.h"
#include "measure/bounds.h"
#include "estimate/estimate.h"
#include "search/search.h"

/* In units of cpu_operator_cost, each about 10 ns. */
#define DESCENT_COST 100
#define SKETCH_POSTING_COST 2
#define PLACE_POSTING_COST 1
#define SIGHTING_COST 5		/* bounding a match in full, in each list that has it */
#define RANGE_ROW_COST 25	/* sorting a TID, and visiting its row by itself */
#define ORDERED_ROW_COST 70 /* two queues, and a fetch of our own */

/*
 * Entering a placed row in the tally, and bounding it.  A tally of a small part of the
 * table stays in the processor's cache.  The cost rises to the second figure as the
 * tally takes in the whole table.
 */
#define LEAST_TALLY_ROW_COST 3
#define MOST_TALLY_ROW_COST 20

/* With places, later lists are read to rule rows out, and some rows still miss. */
#define PLACE_LIST_FACTOR 2.5
#define PLACE_FETCHES_A_MATCH 2

/*
 * Fetching all of a scope this small takes about as long as setting up a search.
 * If a B-tree could do that, a search is priced as if it did so too, and loses.
 */
#define SMALL_SCOPE_ROWS 30

/* The rows that an ordered scan is asked for, if the query does not say. */
#define UNKNOWN_LIMIT 10

/* Below this share of the rows, it is not worth looking up the length of each list. */
#define NOTABLE_SHARE 0.02

#define REMEMBERED_COUNTS 16

/* A scan, as far as its cost goes. */
typedef struct Shape
{
	Profile profile;
	double placed_share; /* of the rows; the others have sketches */

	double scopes; /* searched one by one */
	double scope_share;
	bool is_small;
	double ball_share; /* of the scopes' rows */
	double mean_share; /* the same, on average over the queries; 0 for a known query */
	bool is_for_items; /* a condition on items drives it, and not a ball */

	/* The query's lists that are read: before the first row, and in all. */
	double first_lists;
	double lists;
	double needed_lists; /* those that can bring a row; the rest only rule rows out */
	double whole; /* the chance that it reads the length list, and so every row */
} Shape;

/* The mean of a figure for sketched rows and one for placed rows. */
static double
by_kind(const Shape *shape, double sketched, double placed)
{
	return sketched + (placed - sketched) * shape->placed_share;
}

/* The fewest lists that are exact for the radius.  Each partition asks the same. */
static int
lists_needed(Radius radius, int m, int n)
{
	static struct
	{
		Radius radius;
		int m;
		int n;
		int lists;
	} known[REMEMBERED_COUNTS];
	static int next;
	MemoryContext caller;
	Bounds bounds = {.longest = m};
	int lists;

	for (int i = 0; i < REMEMBERED_COUNTS; i++)
	{
		const Radius *other = &known[i].radius;

		if (other->measure == radius.measure && other->parameter == radius.parameter &&
			other->value == radius.value && other->strict == radius.strict &&
			known[i].m == m && known[i].n == n)
			return known[i].lists;
	}
	CHECK_FOR_INTERRUPTS();
	caller = begin_scratch();
	bounds.query.context = CurrentMemoryContext;
	bounds_prepare(&bounds, counting_ranking(0, n), radius);
	lists = bounds_lists_needed(&bounds, (Lengths){1, &m}, 0);
	end_scratch(caller);

	next = (next + 1) % REMEMBERED_COUNTS;
	known[next].radius = radius;
	known[next].m = m;
	known[next].n = n;
	known[next].lists = lists;
	return lists;
}

/* The same for typical rows; and is every row within the radius? */
static double
count_lists(const Shape *shape, Radius radius, int n, bool *whole)
{
	int m = rounded_length(typical_length(&shape->profile), n);

	*whole = radius_admits(radius,
						   measure_scale(radius.measure, radius.parameter, m, n).apart);
	return *whole ? n : lists_needed(radius, m, n);
}

static int
query_length(const Shape *shape, const Guess *guess)
{
	return guess->length >= 0 ? guess->length : typical_length(&shape->profile);
}

static double
lists_to_read(const Shape *shape, double needed, int n)
{
	return by_kind(shape, needed, Min(needed * PLACE_LIST_FACTOR, n));
}

/* The items of a common ranking have far longer lists than the mean. */
static void
use_own_lists(PlannerInfo *root, const IndexOptInfo *index, const Call *call,
			  const Guess *guess, double share_met, Shape *shape)
{
	if (guess->length > 0 && shape->needed_lists >= 1 && share_met > NOTABLE_SHARE)
		shape->profile.list_share = (float4) first_lists_share(
			root, call, guess->query, (int) index->rel->relid,
			(int) shape->needed_lists, shape->profile.list_share);
}

/* From the condition as written if possible, whose threshold may have statistics. */
static bool
match_driver(const IndexClause *ball, IndexOptInfo *index, Condition *condition)
{
	Node *test = (Node *) linitial_node(RestrictInfo, ball->indexquals)->clause;

	return (match_condition((Node *) ball->rinfo->clause, condition) &&
			condition->side <= AT && put_index_column_left(&condition->call, index)) ||
		   (IsA(test, OpExpr) &&
			match_ball(get_leftop(test), get_rightop(test), condition));
}

static void
shape_range(PlannerInfo *root, IndexOptInfo *index, const IndexClause *ball,
			Shape *shape)
{
	RestrictInfo *test = linitial(ball->indexquals);
	double list_share = shape->profile.list_share;
	Condition condition;
	Guess guess;
	bool is_radius_known;
	int n;

	shape->ball_share =
		test->norm_selec >= 0
			? test->norm_selec
			: clause_selectivity(root, (Node *) test, (int) index->rel->relid,
								 JOIN_INNER, NULL);
	shape->whole = 0;
	shape->lists = typical_length(&shape->profile) * UNKNOWN_WIDTH + 1;
	shape->is_for_items =
		estimate_item_lists(root, ball, (int) index->rel->relid, shape->placed_share,
							&shape->lists, &list_share);
	shape->profile.list_share = (float4) list_share;
	if (shape->is_for_items || !match_driver(ball, index, &condition))
		return;

	guess = guess_arguments(root, &condition);
	n = query_length(shape, &guess);
	is_radius_known = guess.count > 0;

	/* A join that could be hashed must not be risked on a guess. */
	if (guess.count == 0 && condition.side == AT && ball->rinfo->can_join)
	{
		shape->ball_share = shape->whole = 1;
		return;
	}
	if (guess.count == 0)
		guess.radii[guess.count++] = guess_radius(
			&shape->profile, condition.call.measure, guess.parameter, n, UNKNOWN_WIDTH);
	shape->lists = 0;
	for (int i = 0; i < guess.count; i++)
	{
		bool whole;
		double needed = count_lists(shape, guess.radii[i], n, &whole);

		shape->whole += (double) whole / guess.count;
		shape->lists += whole ? 0 : lists_to_read(shape, needed, n) / guess.count;
		shape->needed_lists += whole ? 0 : needed / guess.count;
		if (guess.query == NULL && is_radius_known)
			shape->mean_share +=
				profile_neighbours(&shape->profile, guess.radii[i], n).mean /
				guess.count;
	}
	use_own_lists(root, index, &condition.call, &guess,
				  Max(shape->ball_share, shape->lists * list_share), shape);
}

/* Before its first rows, it reads the lists for the radius that will hold them. */
static void
shape_ordered(PlannerInfo *root, IndexPath *path, bool has_ball, Shape *shape)
{
	Node *ordering = linitial(path->indexorderbys);
	double rows = shape->scope_share * path->indexinfo->tuples;
	double wanted = root->limit_tuples > 0 ? root->limit_tuples : UNKNOWN_LIMIT;
	Condition condition = {0};
	Guess guess;
	double needed;
	bool whole;
	int n;

	if (!match_call(ordering, &condition.call) &&
		!match_ball(get_leftop(ordering), get_rightop(ordering), &condition))
		return;
	condition.threshold = NULL;
	guess = guess_arguments(root, &condition);
	n = query_length(shape, &guess);
	if (!has_ball || shape->whole > 0)
		shape->lists = n;
	needed = count_lists(shape,
						 profile_radius(&shape->profile, condition.call.measure,
										guess.parameter, n, wanted / Max(rows, 1)),
						 n, &whole);
	shape->first_lists = Min(lists_to_read(shape, needed, n), shape->lists);

	/* If one list will do, the rows are in a crowd, and the scan reads little of that.
	 */
	if (needed <= 1)
		shape->needed_lists = 0;
	else if (shape->needed_lists == 0 || needed < shape->needed_lists)
	{
		shape->needed_lists = needed;
		use_own_lists(root, path->indexinfo, &condition.call, &guess,
					  shape->first_lists * shape->profile.list_share, shape);
	}
}

/* Are rows of this length filed by their places, even without ties?  The index is
 * locked already. */
static bool
index_has_places(const IndexOptInfo *index, int length)
{
	Tree tree = {0};
	TreeMeta meta;
	Layout layout;

	if (length <= LONGEST_SKETCHED || index->hypothetical)
		return length > LONGEST_SKETCHED;
	tree.index = index_open(index->indexoid, NoLock);
	layout = read_layout(&tree, &meta);
	index_close(tree.index, NoLock);
	return length > layout.longest_sketched;
}

/* Does a B-tree begin with one of the index's scope columns? */
static bool
has_scope_btree(const IndexOptInfo *index)
{
	ListCell *cell;

	foreach(cell, index->rel->indexlist)
	{
		IndexOptInfo *other = lfirst(cell);

		for (int i = 0; other->relam == BTREE_AM_OID && i < ranking_column(index); i++)
		{
			if (match_index_to_operand(
					(Node *) list_nth_node(TargetEntry, index->indextlist, i)->expr, 0,
					other))
				return true;
		}
	}
	return false;
}

static void
find_shape(PlannerInfo *root, IndexPath *path, Shape *shape)
{
	IndexOptInfo *index = path->indexinfo;
	const IndexClause *ball = NULL;
	List *scopes = NIL;
	bool scope_is_known = true;
	VariableStatData column;
	ListCell *cell;

	examine_variable(
		root,
		(Node *) list_nth_node(TargetEntry, index->indextlist, ranking_column(index))
			->expr,
		(int) index->rel->relid, &column);
	read_profile(&column, &shape->profile);
	ReleaseVariableStats(column);
	shape->placed_share = index_has_places(index, typical_length(&shape->profile))
							  ? 1
							  : shape->profile.tied_share;

	shape->scopes = shape->ball_share = shape->whole = 1;
	shape->first_lists = shape->lists = shape->needed_lists = shape->mean_share = 0;
	shape->is_small = shape->is_for_items = false;
	foreach(cell, path->indexclauses)
	{
		const IndexClause *clause = lfirst(cell);
		Node *test = (Node *) linitial_node(RestrictInfo, clause->indexquals)->clause;

		if (ball != NULL)
			break;
		if (clause->indexcol == ranking_column(index))
			ball = clause;
		else
		{
			scopes = lappend(scopes, clause->rinfo);
			scope_is_known &=
				!IsA(test, OpExpr) || known_value(root, get_rightop(test)) != NULL;
		}
		if (IsA(test, ScalarArrayOpExpr))
			shape->scopes *= Max(
				array_length_guess(root, lsecond(((ScalarArrayOpExpr *) test)->args)),
				1);
	}
	shape->scope_share =
		clauselist_selectivity(root, add_predicate_to_index_quals(index, scopes),
							   (int) index->rel->relid, JOIN_INNER, NULL);
	foreach(cell, scopes)
		shape->scope_share *= join_skew(root, index->rel, lfirst(cell));
	shape->scope_share = Min(shape->scope_share, 1);

	if (ball != NULL)
		shape_range(root, index, ball, shape);
	shape->first_lists = shape->lists;
	if (path->indexorderbys != NIL)
		shape_ordered(root, path, ball != NULL, shape);
	if (scopes != NIL && scope_is_known &&
		shape->scope_share * index->rel->tuples <= SMALL_SCOPE_ROWS &&
		has_scope_btree(index))
	{
		shape->ball_share = shape->whole = 1;
		shape->is_small = true;
	}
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

/* Reading lists of so many postings each, in every scope of the scan. */
static Cost
lists_cost(PlannerInfo *root, const IndexOptInfo *index, const Shape *shape,
		   double lists, double postings, double loop_count, double *pages)
{
	double all_postings = Max(index->tuples * (shape->profile.mean_length + 1), 1);
	double descents = lists * shape->scopes;
	double leaves = lists * postings * index->pages / all_postings;
	double reads = Max(descents + leaves, 1) * loop_count;
	double uncached =
		Min(index_pages_fetched(reads, index->pages, index->pages, root) / reads, 1);
	double random;
	double sequential;

	*pages += descents + leaves;
	get_tablespace_page_costs(index->reltablespace, &random, &sequential);

	/* As for a bitmap scan, reads cost less the more of the index they take in. */
	random -= shape->placed_share * (random - sequential) *
			  sqrt(Min(descents / Max(index->pages, 1), 1));
	return uncached * (random * descents + sequential * leaves) +
		   cpu_operator_cost *
			   (DESCENT_COST * descents +
				lists * postings *
					by_kind(shape, SKETCH_POSTING_COST, PLACE_POSTING_COST));
}

/* The work on the rows that a scan's lists bring, beyond that of reading them. */
static Cost
sighting_cost(const Shape *shape, double scope_rows, double rows)
{
	double share_met = Min(shape->needed_lists * shape->profile.list_share, 1);
	double tally_row_cost =
		LEAST_TALLY_ROW_COST + (MOST_TALLY_ROW_COST - LEAST_TALLY_ROW_COST) * share_met;

	return cpu_operator_cost * by_kind(shape,
									   rows * shape->needed_lists * SIGHTING_COST,
									   scope_rows * share_met * tally_row_cost);
}

/* The rows that a range scan fetches in vain. */
static double
count_misses(const Shape *shape, double scope_rows, double rows)
{
	double met = scope_rows * Min(shape->lists * shape->profile.list_share, 1);

	/* A sketch shows a long row's start, which cannot exceed a wide radius. */
	bool sketches_fail = shape->profile.mean_length > SKETCH_MAX_BYTES &&
						 shape->lists > SKETCH_MAX_BYTES * 2 / 3;

	if (shape->is_for_items)
		return 0;
	return by_kind(shape, sketches_fail ? Max(met - rows, 0) : 0,
				   Min(rows * (PLACE_FETCHES_A_MATCH - 1), scope_rows - rows));
}

/*
 * Under a LIMIT, the estimate is of the rows that a query typically matches.  One that
 * falls in a crowd of equal rows matches far more, and a sort needs them all.  An
 * ordered scan would not read those, so only a range scan is charged for them.
 */
static double
count_crowd(const PlannerInfo *root, const Shape *shape, double scope_rows)
{
	if (root->limit_tuples <= 0 || root->query_pathkeys == NIL)
		return 0;
	return scope_rows * Max(shape->mean_share - shape->ball_share, 0);
}

void
ktlsh_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count,
					Cost *startup, Cost *total, Selectivity *selectivity,
					double *correlation, double *pages)
{
	IndexOptInfo *index = path->indexinfo;
	Shape shape;
	double scope_rows;
	double rows;
	Cost measuring;
	Cost reading;

	find_shape(root, path, &shape);
	*selectivity = shape.scope_share * shape.ball_share;
	scope_rows = shape.scope_share * index->rel->tuples;
	rows = *selectivity * index->rel->tuples;
	measuring = measuring_cost(&shape.profile);

	/* Pair buckets are read only where they cost less than lists. */
	*pages = 0;
	reading = lists_cost(root, index, &shape, shape.lists,
						 shape.profile.list_share * scope_rows, loop_count, pages);
	*startup = DESCENT_COST * cpu_operator_cost +
			   index_other_operands_eval_cost(
				   root, get_quals_from_indexclauses(path->indexclauses)) +
			   index_other_operands_eval_cost(root, path->indexorderbys);
	*total =
		*startup + reading +
		lists_cost(root, index, &shape, shape.whole, scope_rows, loop_count, pages);

	if (path->indexorderbys != NIL)
	{
		Cost tallying = sighting_cost(&shape, scope_rows, 0);

		*startup += reading * shape.first_lists / Max(shape.lists, 1) + tallying;
		*total += tallying + rows * (ORDERED_ROW_COST * cpu_operator_cost + measuring);
		*correlation = 0;
		if (shape.is_small)
			*startup = *total + rows * random_page_cost;
		*total = Max(*total, *startup);
		return;
	}

	*total += sighting_cost(&shape, scope_rows, rows);
	*total += (count_misses(&shape, scope_rows, rows) +
			   count_crowd(root, &shape, scope_rows)) *
			  (RANGE_ROW_COST * cpu_operator_cost + cpu_tuple_cost + measuring);
	*startup = *total;
	*total += rows * (RANGE_ROW_COST * cpu_operator_cost + measuring);
	*correlation = heap_order_correlation(root, index, *selectivity);
}

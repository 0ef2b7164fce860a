/*
 * The ordered scan: every row once, nearest first, reading no more than it must.
 *
 * Rows that lack the query's first x items are at least x / n away.  So after x
 * lists, all nearer rows have been met.  A row then goes through two queues:
 * "pending", by its sketch's bound, and "checked", by the exact distance from
 * the heap.  It is returned once nothing unread or pending could be nearer.
 * Rows that share no item come from the length list, and NULLs last.
 *
 * The exact distance is found here, not by the executor's recheck, whose queue
 * holds whole tuples, and returns them without their ctid in some releases.
 *
 * The pending queue is bounded.  When it fills, its nearest quarter is kept, and
 * the cut prunes what is read next.  If the scan gets as far as the cut, it
 * reads the lists again with a larger queue, passing over the rows it has seen.
 *
 * Sketches say little about long rankings, so with popular items the lists can
 * cost more than the table.  The scan then gives them up and checks every row.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "optimizer/plancat.h"
#include "utils/memutils.h"

#include "search/queue.h"
#include "search/search.h"
#include "search/tid_set.h"

#define FIRST_PENDING_LIMIT 256
#define POSTINGS_PER_ROW 2 /* of a long query, cost as much as checking a row */
#define FEWEST_TO_GIVE_UP 10000
#define NO_CUT ((Neighbour){INFINITY, 0})

struct Nearest
{
	Search *search;
	Relation heap;
	double table_rows; /* an estimate, or 0 until one is needed */
	RowReader *rows;
	MemoryContext query_context;

	K0Query query;
	bool null_query;
	Radius within; /* on the scale of the ordering; NaN if there is no such condition */

	Queue pending;
	size_t pending_limit;
	Neighbour cut; /* what lies past it was dropped */
	Queue checked;
	TidSet *seen; /* rows that have left the pending queue */
	size_t seen_count;

	/* The lists. */
	ListCursor list;
	bool list_is_open;
	int64 postings_before; /* the search's count when this query began */
	double paired_below;   /* pair buckets have yielded all nearer rows */

	/* The length list: the reach's lengths in turn, then NULL. */
	int length_number;
	SubkeyRange length;
	ListCursor strangers;
	bool strangers_are_open;
	bool strangers_began; /* with rows that have items; they are not marked as seen */
	Queue batch;		  /* from one leaf of it */
};

Nearest *
nearest_begin(Search *search, Relation heap, Snapshot snapshot)
{
	Nearest *nearest = palloc0(sizeof(Nearest));

	nearest->search = search;
	nearest->heap = heap;
	nearest->rows = row_reader_begin(heap, search->tree.index, snapshot);
	nearest->query_context = AllocSetContextCreate(
		CurrentMemoryContext, "ktlsh ordered scan", ALLOCSET_DEFAULT_SIZES);
	nearest->query.context = CurrentMemoryContext;
	nearest->pending.context = CurrentMemoryContext;
	nearest->checked.context = CurrentMemoryContext;
	nearest->batch.context = CurrentMemoryContext;
	return nearest;
}

void
nearest_end(Nearest *nearest)
{
	row_reader_end(nearest->rows);
}

/* Filter and plan for the least of the condition, the cut and this bound. */
static void
aim_below(Nearest *nearest, double bound)
{
	Radius radius = nearest->within;

	if (radius_admits(radius, nearest->cut.distance))
		radius = (Radius){nearest->cut.distance, false, radius.raw};
	if (radius_admits(radius, bound))
		radius = (Radius){bound, true, radius.raw};
	reach_set(&nearest->search->reach, nearest->search->n, radius);
}

static void
add_pending(Nearest *nearest, const Candidate *candidate)
{
	Neighbour entry = {radius_scale(nearest->within, candidate->bound,
									candidate->length, nearest->search->n),
					   candidate->tid};

	if (neighbour_less(nearest->cut, entry) || tid_set_has(nearest->seen, entry.tid))
		return;
	queue_push(&nearest->pending, entry);
	if (nearest->pending.count >= nearest->pending_limit &&
		queue_shorten(&nearest->pending, nearest->pending_limit / 4, &nearest->cut))
		aim_below(nearest, INFINITY);
}

/* A CandidateSink.  Only postings of the length list have no length. */
static void
take_candidates(const Candidate *candidates, int count, void *state)
{
	Nearest *nearest = state;

	for (int i = 0; i < count; i++)
	{
		if (candidates[i].length > 0)
			add_pending(nearest, &candidates[i]);
		else if (!tid_set_has(nearest->seen, candidates[i].tid))
			queue_push(&nearest->batch, (Neighbour){0, candidates[i].tid});
	}
}

static void
start_lists(Nearest *nearest, size_t pending_limit)
{
	nearest->pending.count = 0;
	nearest->pending_limit = pending_limit;
	nearest->cut = NO_CUT;
	nearest->list_is_open = false;
	nearest->paired_below = 0;
	aim_below(nearest, INFINITY);
}

/* With a NULL query all distances are NULL; an empty one lists the rows as well. */
void
nearest_set_query(Nearest *nearest, const Topk *query, bool raw, Radius within)
{
	Topk ranking = query != NULL ? *query : (Topk){.layout = TOPK_INT64};

	MemoryContextReset(nearest->query_context);
	nearest->seen = tid_set_create(nearest->query_context);
	nearest->seen_count = 0;
	nearest->null_query = query == NULL;
	nearest->within = within;
	nearest->within.raw = raw;
	nearest->checked.count = nearest->batch.count = 0;
	nearest->length_number = 0;
	nearest->strangers_are_open = nearest->strangers_began = false;
	nearest->postings_before = nearest->search->postings;

	k0_prepare(&nearest->query, ranking);
	search_set_query(nearest->search, ranking, take_candidates, nearest);
	start_lists(nearest, FIRST_PENDING_LIMIT);
}

/*
 * Past work_mem, the queue grows only with the rows already fetched, which
 * keeps the passes few.
 */
static void
reread_lists(Nearest *nearest)
{
	size_t most =
		Max((size_t) work_mem * 1024 / sizeof(Neighbour), nearest->seen_count / 2);

	search_restart(nearest->search);
	start_lists(nearest, Min(nearest->pending_limit * 8, most));
}

/* No row that the lists have yet to yield is nearer than this. */
static double
lists_floor(const Nearest *nearest)
{
	const Search *search = nearest->search;
	int lacked = search->table.lacked;
	int m;

	if (lacked == search->n || search->longest <= 0)
		return INFINITY;
	m = search->reach.lengths[search->reach.lengths[0] == 0];
	return Max(
		radius_scale(nearest->within, bound_lacks_prefix(m, lacked), m, search->n),
		nearest->paired_below);
}

/* The distance of the next rows that share no item; infinity for NULLs. */
static double
strangers_floor(const Nearest *nearest)
{
	const Search *search = nearest->search;
	int m;

	if (nearest->length_number >= search->reach.length_count)
		return INFINITY;
	m = search->reach.lengths[nearest->length_number];
	return radius_scale(nearest->within, m * search->n, m, search->n);
}

/*
 * Put off a long list if pair buckets can raise the floor for less.  They go a
 * third of the way first, as few buckets are needed near the query.
 */
static bool
try_pairs(Nearest *nearest, double floor)
{
	Search *search = nearest->search;
	double horizon =
		pairs_horizon(&search->reach, search->table.lacked, nearest->within.raw);
	double bound = floor > nearest->paired_below || floor == 0
					   ? floor + (horizon - floor) / 3
					   : horizon;
	bool done;

	if (bound <= floor)
		return false;
	aim_below(nearest, bound);
	done = search_try_pairs(search, &nearest->list,
							lists_needed(&search->reach) - search->table.lacked);
	if (done)
		nearest->paired_below = bound;
	aim_below(nearest, INFINITY);
	return done;
}

static void
read_more_of_lists(Nearest *nearest, double floor)
{
	Search *search = nearest->search;

	if (!nearest->list_is_open)
	{
		search_open_list(search, &nearest->list);
		nearest->list_is_open = nearest->list.span == 1 || !try_pairs(nearest, floor);
	}
	else if (!search_read_leaf(search, &nearest->list))
	{
		search_finish_list(search, &nearest->list);
		nearest->list_is_open = false;
	}
}

static void
read_more_strangers(Nearest *nearest)
{
	Search *search = nearest->search;
	const Reach *reach = &search->reach;

	if (!nearest->strangers_are_open)
	{
		nearest->length.first = nearest->length.last =
			nearest->length_number < reach->length_count
				? reach->lengths[nearest->length_number]
				: NULL_SUBKEY;
		nearest->strangers_began |= nearest->length.first > 0;
		cursor_open(&search->tree, &nearest->strangers, LENGTH_LIST, &nearest->length,
					1);
	}
	nearest->strangers_are_open = search_read_leaf(search, &nearest->strangers);
	nearest->length_number += !nearest->strangers_are_open;
}

static void
check_row(Nearest *nearest, Tid tid)
{
	Neighbour entry = {0, tid};

	if (!tid_set_add(nearest->seen, tid))
		return;
	nearest->seen_count++;
	if (row_reader_distance(nearest->rows, tid, &nearest->query, nearest->within.raw,
							&entry.distance) &&
		radius_admits(nearest->within, entry.distance))
		queue_push(&nearest->checked, entry);
}

static bool
lists_cost_too_much(Nearest *nearest)
{
	int64 postings = nearest->search->postings - nearest->postings_before;
	BlockNumber pages;
	double all_visible;

	if (nearest->search->n <= SKETCH_MAX_BYTES || postings < FEWEST_TO_GIVE_UP ||
		nearest->strangers_began)
		return false;
	if (nearest->table_rows == 0)
		estimate_rel_size(nearest->heap, NULL, &pages, &nearest->table_rows,
						  &all_visible);
	return (double) postings > POSTINGS_PER_ROW * nearest->table_rows;
}

/* A CandidateSink. */
static void
check_candidates(const Candidate *candidates, int count, void *nearest)
{
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		check_row(nearest, candidates[i].tid);
	}
}

/* Afterwards only empty rankings and NULLs are left unseen. */
static void
check_all_rows(Nearest *nearest)
{
	Search *search = nearest->search;
	SubkeyRange lengths = {1, (uint16) search->longest};
	ListCursor cursor;

	search->sink = check_candidates;
	cursor_open(&search->tree, &cursor, LENGTH_LIST, &lengths, 1);
	while (search_read_leaf(search, &cursor))
		;
	search->sink = take_candidates;

	nearest->pending.count = 0;
	nearest->cut = NO_CUT;
	nearest->paired_below = INFINITY;
}

bool
nearest_next(Nearest *nearest, Tid *tid, double *distance, bool *is_null)
{
	for (;;)
	{
		double lists = lists_floor(nearest);
		double strangers = strangers_floor(nearest);
		double pending = queue_distance(&nearest->pending);
		double checked = queue_distance(&nearest->checked);
		double unread = Min(Min(lists, strangers), nearest->cut.distance);
		double least = Min(Min(checked, pending), unread);
		bool only_nulls = isinf(least);

		CHECK_FOR_INTERRUPTS();
		if (!radius_admits(nearest->within, least) ||
			nearest->length_number > nearest->search->reach.length_count)
			return false;
		*distance = least;
		*is_null = only_nulls || nearest->null_query;

		/* Among equals, do first what reads least, and the strangers last. */
		if (!only_nulls && checked == least)
		{
			*tid = queue_pop(&nearest->checked).tid;
			return true;
		}
		if (!only_nulls && pending == least)
			check_row(nearest, queue_pop(&nearest->pending).tid);
		else if (!only_nulls && nearest->cut.distance == least)
			reread_lists(nearest);
		else if (!only_nulls && lists == least && lists_cost_too_much(nearest))
			check_all_rows(nearest);
		else if (!only_nulls && lists == least)
			read_more_of_lists(nearest, lists);
		else if (nearest->batch.count == 0)
			read_more_strangers(nearest);
		else
		{
			*tid = queue_pop(&nearest->batch).tid;
			return true;
		}
	}
}

/*
 * The ordered scan: every row once, nearest first, reading no more than it must.
 *
 * A row that lacks the query's first x items is at least so far away.  So after x
 * lists, all nearer rows have been met.  A row then goes through two queues:
 * "pending", by its bound, and "checked", by the exact distance from the heap.
 * It is returned once nothing unread or pending could be nearer.  Rows that share
 * no item come from the length list, and so do NULLs.
 *
 * The exact distance is found here, not by the executor's recheck, whose queue
 * holds whole tuples, and returns them without their ctid in some releases.
 *
 * The pending queue is bounded.  When it fills, its nearest quarter is kept, and
 * the cut prunes what is read next.  If the scan gets as far as the cut, it
 * reads the lists again with a larger queue, passing over the rows it has seen.
 *
 * Sketches say little against a long query, so with popular items their lists can
 * cost more than the table.  The scan then gives them up and checks every row.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "optimizer/plancat.h"
#include "utils/memutils.h"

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

	bool null_query;
	Radius within; /* its value is NaN if no condition ends the scan */

	Queue pending;
	size_t pending_limit;
	Neighbour cut; /* what lies past it was dropped */
	Queue checked;
	TidSet *seen; /* rows that have left the pending queue */
	size_t seen_count;

	/* The sketched rows. */
	Lists list;
	bool list_is_open;
	double sketched_floor; /* the lists and pair buckets have yielded all nearer rows */
	bool floor_is_paired;  /* pair buckets raised it last */
	int64 postings;		   /* read from those lists */

	PlacedProgress placed;
	double placed_floor;

	/* The length list: each length in turn, with the NULLs at -1 or after them all. */
	bool nulls_first;
	int length_number;
	double disjoint_floor;
	SubkeyRange length;
	Lists disjoint;
	bool disjoint_are_open;
	bool disjoint_began; /* with rows that have items; they are not marked as seen */
	Queue batch;		 /* from one leaf of it */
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
	{
		radius.value = nearest->cut.distance;
		radius.strict = false;
	}
	if (radius_admits(radius, bound))
	{
		radius.value = bound;
		radius.strict = true;
	}
	search_aim(nearest->search, radius.value, radius.strict);
}

/* A CandidateSink. */
static void
add_pending(const Neighbour *candidates, int count, void *state)
{
	Nearest *nearest = state;

	for (int i = 0; i < count; i++)
	{
		if (neighbour_less(nearest->cut, candidates[i]) ||
			tid_set_has(nearest->seen, candidates[i].tid))
			continue;
		queue_push(&nearest->pending, candidates[i]);
		if (nearest->pending.count >= nearest->pending_limit &&
			queue_shorten(&nearest->pending, nearest->pending_limit / 4, &nearest->cut))
			aim_below(nearest, INFINITY);
	}
}

/* A CandidateSink. */
static void
add_disjoint(const Neighbour *candidates, int count, void *state)
{
	Nearest *nearest = state;

	for (int i = 0; i < count; i++)
	{
		if (!tid_set_has(nearest->seen, candidates[i].tid))
			queue_push(&nearest->batch, candidates[i]);
	}
}

static void
check_row(Nearest *nearest, Tid tid)
{
	Radius within = nearest->within;
	Neighbour entry = {0, tid};
	Topk row;

	if (!tid_set_add(nearest->seen, tid))
		return;
	nearest->seen_count++;
	if (!row_reader_fetch(nearest->rows, tid, &row))
		return;
	entry.distance = within.measure->distance(&nearest->search->bounds.query, &row,
											  within.parameter, within.value);
	if (radius_admits(within, entry.distance))
		queue_push(&nearest->checked, entry);
}

/* A CandidateSink. */
static void
check_rows(const Neighbour *candidates, int count, void *nearest)
{
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		check_row(nearest, candidates[i].tid);
	}
}

static double
floor_of_lists(const Nearest *nearest)
{
	const Bounds *bounds = &nearest->search->bounds;

	return bounds_floor_of(bounds, bounds->sketched, bounds->table.lacked);
}

static void
start_lists(Nearest *nearest, size_t pending_limit)
{
	const Search *search = nearest->search;

	nearest->pending.count = 0;
	nearest->pending_limit = pending_limit;
	nearest->cut = NO_CUT;
	nearest->list_is_open = nearest->floor_is_paired = false;
	nearest->sketched_floor = floor_of_lists(nearest);
	nearest->placed_floor = bounds_floor_of(&search->bounds, search->placed, 0);
}

static bool
disjoint_are_null(const Nearest *nearest)
{
	return nearest->length_number < 0 ||
		   nearest->length_number >= nearest->search->lengths.count;
}

static void
go_to_length(Nearest *nearest, int number)
{
	const Search *search = nearest->search;

	nearest->length_number = number;
	nearest->disjoint_are_open = false;
	if (disjoint_are_null(nearest))
	{
		nearest->length = (SubkeyRange){NULL_SUBKEY, NULL_SUBKEY};
		nearest->disjoint_floor = number < 0 ? -INFINITY : INFINITY;
		return;
	}
	nearest->length.first = nearest->length.last = search->lengths.values[number];
	nearest->disjoint_floor =
		bounds_floor(&search->bounds, nearest->length.first, search->n);
}

/* With a NULL query all distances are NULL; an empty one lists the rows as well. */
void
nearest_set_query(Nearest *nearest, const Topk *query, Radius within, bool nulls_first)
{
	Topk ranking = query != NULL ? *query : (Topk){.layout = TOPK_INT64};

	MemoryContextReset(nearest->query_context);
	nearest->seen = tid_set_create(nearest->query_context);
	nearest->seen_count = 0;
	nearest->null_query = query == NULL;
	nearest->within = within;
	nearest->checked.count = nearest->batch.count = 0;
	nearest->disjoint_began = false;
	nearest->nulls_first = nulls_first;
	nearest->postings = 0;
	nearest->placed = (PlacedProgress){0};

	search_set_query(nearest->search, ranking, within, add_pending, nearest);
	start_lists(nearest, FIRST_PENDING_LIMIT);
	go_to_length(nearest, nulls_first ? -1 : 0);
}

/*
 * Past work_mem, the queue grows only with the rows already fetched, which
 * keeps the passes few.  The placed rows' evidence is kept, if it fitted.
 */
static void
reread_lists(Nearest *nearest)
{
	size_t most =
		Max((size_t) work_mem * 1024 / sizeof(Neighbour), nearest->seen_count / 2);

	if (nearest->search->bounds.sketched.count > 0)
		sketched_restart(nearest->search);
	start_lists(nearest, Min(nearest->pending_limit * 8, most));
	aim_below(nearest, INFINITY);
}

/*
 * Put off a long list if pair buckets can raise the floor for less.  They go a
 * third of the way first, as few buckets are needed near the query.
 */
static bool
try_pairs(Nearest *nearest)
{
	Search *search = nearest->search;
	const Bounds *bounds = &search->bounds;
	double floor = nearest->sketched_floor;
	double bound = pairs_horizon(&search->reach, bounds->table.lacked);
	bool done;

	if (!nearest->floor_is_paired)
		bound = floor + (bound - floor) / 3;
	if (bound <= floor)
		return false;
	aim_below(nearest, bound);
	done = sketched_try_pairs(search, &nearest->list,
							  bounds_lists_needed(bounds, bounds->sketched, -1) -
								  bounds->table.lacked);
	if (done)
	{
		nearest->sketched_floor = bound;
		nearest->floor_is_paired = true;
	}
	aim_below(nearest, INFINITY);
	return done;
}

static void
read_more_sketches(Nearest *nearest)
{
	Search *search = nearest->search;
	int64 before = search->postings;

	if (!nearest->list_is_open)
	{
		sketched_open_list(search, &nearest->list);
		nearest->list_is_open = nearest->list.cursor.span == 1 ||
								!sketched_has_pairs(search) || !try_pairs(nearest);
	}
	else if (!sketched_read_leaf(search, &nearest->list))
	{
		double floor;

		sketched_finish_list(search, &nearest->list);
		nearest->list_is_open = false;
		floor = floor_of_lists(nearest);
		nearest->floor_is_paired &= floor <= nearest->sketched_floor;
		nearest->sketched_floor = Max(nearest->sketched_floor, floor);
	}
	nearest->postings += search->postings - before;
}

static void
read_more_disjoint(Nearest *nearest)
{
	Search *search = nearest->search;
	bool have_items = !disjoint_are_null(nearest) && nearest->length.first > 0;
	bool must_check = have_items && search->bounds.widest_tie > 1 &&
					  methods_of(&search->bounds)->disjoint_rows_differ_by_ties;

	if (!nearest->disjoint_are_open)
		lists_open(search, &nearest->disjoint, LIST_OF_LENGTHS, 0, &nearest->length, 1);
	nearest->disjoint_are_open = true;
	nearest->disjoint_began |= have_items;
	if (!search_read_rows(search, &nearest->disjoint,
						  must_check ? check_rows : add_disjoint, nearest))
		go_to_length(nearest, nearest->length_number + 1);
}

static bool
lists_cost_too_much(Nearest *nearest)
{
	BlockNumber pages;
	double all_visible;

	if (nearest->search->n <= SKETCH_ITEMS || nearest->postings < FEWEST_TO_GIVE_UP ||
		nearest->disjoint_began)
		return false;
	if (nearest->table_rows == 0)
		estimate_rel_size(nearest->heap, NULL, &pages, &nearest->table_rows,
						  &all_visible);
	return (double) nearest->postings > POSTINGS_PER_ROW * nearest->table_rows;
}

/* Afterwards only empty rankings and NULLs are left unseen. */
static void
check_all_rows(Nearest *nearest)
{
	Search *search = nearest->search;

	search_lengths(search, (SubkeyRange){1, (uint16) search->bounds.longest},
				   check_rows, nearest);
	nearest->pending.count = 0;
	nearest->cut = NO_CUT;
	nearest->sketched_floor = nearest->placed_floor = INFINITY;
}

static bool
find_next(Nearest *nearest, Neighbour *next)
{
	int last_length = nearest->search->lengths.count - nearest->nulls_first;

	for (;;)
	{
		double lists = Min(nearest->sketched_floor, nearest->placed_floor);
		double pending = queue_distance(&nearest->pending);
		double checked = queue_distance(&nearest->checked);
		double unread = Min(Min(lists, nearest->disjoint_floor), nearest->cut.distance);
		double least = Min(Min(checked, pending), unread);

		CHECK_FOR_INTERRUPTS();
		if (!radius_admits(nearest->within, least) ||
			(least == INFINITY && nearest->length_number > last_length))
			return false;

		/* Among equals, do first what reads least, and the disjoint rows last. */
		if (isinf(least) ||
			least < Min(Min(checked, pending), Min(lists, nearest->cut.distance)))
		{
			if (nearest->batch.count > 0)
			{
				*next = (Neighbour){least, queue_pop(&nearest->batch).tid};
				return true;
			}
			read_more_disjoint(nearest);
		}
		else if (checked == least)
		{
			*next = queue_pop(&nearest->checked);
			nearest->placed.is_tight = true;
			return true;
		}
		else if (pending == least)
			check_row(nearest, queue_pop(&nearest->pending).tid);
		else if (nearest->cut.distance == least)
			reread_lists(nearest);
		else if (nearest->placed_floor == least)
			nearest->placed_floor = placed_advance(nearest->search, &nearest->placed);
		else if (lists_cost_too_much(nearest))
			check_all_rows(nearest);
		else
			read_more_sketches(nearest);
	}
}

/* No page stays pinned between rows. */
bool
nearest_next(Nearest *nearest, Tid *tid, double *distance, bool *is_null)
{
	Neighbour next = {0};
	bool found = find_next(nearest, &next);

	row_reader_release(nearest->rows);
	*tid = next.tid;
	*distance = next.distance;
	*is_null = isinf(next.distance) || nearest->null_query;
	return found;
}

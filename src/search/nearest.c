/*
 * The ordered scan: every row once, nearest first, reading no more than it must.
 *
 * The scan reads the lists of the query's items in order.  A row that is in none of the
 * first x lacks those items, and so is at least a certain distance away: the
 * "frontier". A row that the lists yield goes through two queues.  It waits in
 * "pending" by its bound.  When it is the nearest thing left, it is fetched and moves
 * to "checked", by its exact distance.  It is returned once nothing pending or unread
 * could be nearer.
 *
 * The exact distance is found here, not by the executor's recheck, whose queue holds
 * whole tuples, and returns them without their ctid in some releases.
 *
 * The pending queue is kept short.  When it fills, its nearest rows are kept, and the
 * last of them is the "cut".  From then on, rows whose bounds are past the cut are
 * dropped, so the cut is one more frontier.  If the scan gets as far as the cut, it
 * reads the lists again with a longer queue.
 *
 * No row is returned twice, for two reasons.  A row is fetched only once, as the set
 * "fetched" sees to.  And the rows of a length are taken from the length lists
 * (disjoint.c) only when nothing else is as near.  By then every row of that length
 * that is in one of the query's lists has been fetched, and is passed over.
 *
 * This method suits a scan that ends early.  It hands over to bulk.c if it has cost
 * more than measuring every row would, if it outgrows work_mem, or if its rival wins.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "search/bulk.h"
#include "search/disjoint.h"
#include "search/nearest.h"
#include "search/rival.h"

/*
 * The scan is not told of a LIMIT.  It expects to be asked for this many rows, or in a
 * join for about as many as last time.  A cut keeps half as many again.
 */
#define FIRST_EXPECTED 24
#define LEAST_EXPECTED 6

/* Each reread keeps so many times more. */
#define KEPT_GROWTH 8

struct Nearest
{
	Search *search;
	RowReader *rows;
	Ball order;
	bool has_filter;
	Rival rival;	/* has the filter */
	int64 expected; /* rows that the query is likely to ask for */
	int64 returned; /* -1 before the first query */
	int prefetched; /* of the nearest pending rows */

	Queue pending;
	size_t kept;	/* how many rows a cut leaves, counting those already fetched */
	size_t fetches; /* rows fetched for this query */
	Neighbour cut;
	Queue checked;
	TidSet *met; /* the rows that have been pending since the last reread, or fetched */
	TidSet *fetched;

	/*
	 * The sources of rows.  Each has yielded all of its rows that are nearer than its
	 * frontier, except those that the cut dropped.  An infinite frontier means that it
	 * has no more.
	 */
	double sketched_frontier;
	double pairs_target;	 /* the frontier once the planned pair buckets are read */
	bool frontier_is_paired; /* pair buckets raised it last */
	double placed_frontier;
	PlacedProgress placed;
	double tied_frontier; /* of disjoint rows whose ties bring them nearer */
	SubkeyRange tied_subkeys;
	Lists tied;
	bool tied_is_open;
	Disjoint disjoint;

	/* Once the method has changed, these replace all the sources but the NULLs. */
	Bulk *bulk;
	Neighbour bulk_row; /* the next */
};

Nearest *
nearest_begin(Search *search, RowReader *rows)
{
	Nearest *nearest = palloc0(sizeof(Nearest));

	nearest->search = search;
	nearest->rows = rows;
	nearest->returned = -1;
	nearest->pending.context = nearest->checked.context = CurrentMemoryContext;
	nearest->rival.query.context = CurrentMemoryContext;
	nearest->met = tid_set_create(CurrentMemoryContext);
	nearest->fetched = tid_set_create(CurrentMemoryContext);
	return nearest;
}

/* Remove any temporary files. */
void
nearest_end(Nearest *nearest)
{
	if (nearest->bulk != NULL)
		bulk_end(nearest->bulk);
	nearest->bulk = NULL;
}

/*
 * Set the radius by which the search filters postings and plans pair buckets.  It is
 * the least of three: the order's own radius, the cut, and this bound, which is itself
 * left out.
 */
static void
aim_below(Nearest *nearest, double bound)
{
	Radius radius = nearest->order.radius;
	Radius present = nearest->search->bounds.radius;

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
	if (radius.value != present.value || radius.strict != present.strict)
		search_aim(nearest->search, radius.value, radius.strict);
}

/*
 * A CandidateSink.  Only a row's first sighting counts.  A bound takes its row to lack
 * the items whose lists have been read, which is false of a row that one of those lists
 * has already yielded.
 */
static void
add_pending(const Neighbour *candidates, int count, void *state)
{
	Nearest *nearest = state;
	size_t kept = nearest->kept - Min(nearest->fetches, nearest->kept * 3 / 4);

	/* If many come at once, most need never enter the queue. */
	if ((size_t) count > 2 * nearest->kept)
	{
		Neighbour cut = {distance_of_rank(candidates, count, (int) nearest->kept),
						 KEY_PART_MAX};

		if (cut.distance < nearest->cut.distance)
			nearest->cut = cut;
	}
	for (int i = 0; i < count; i++)
	{
		if (neighbour_less(nearest->cut, candidates[i]) ||
			!tid_set_add(nearest->met, candidates[i].tid))
			continue;
		queue_push(&nearest->pending, candidates[i]);
		if (nearest->pending.count >= 2 * kept)
		{
			Neighbour cut = queue_shorten(&nearest->pending, kept);

			if (neighbour_less(cut, nearest->cut))
				nearest->cut = cut;
		}
	}
}

/* Fetch a row and measure it, unless that has been done. */
static void
check_row(Nearest *nearest, Tid tid)
{
	Search *search = nearest->search;
	Radius within = nearest->order.radius;
	Neighbour entry = {0, tid};
	Topk row;

	if (!tid_set_add(nearest->fetched, tid))
		return;
	nearest->fetches++;
	if (!row_reader_fetch(nearest->rows, tid, &row))
	{
		search->charged += fetch_time(search, 0);
		return;
	}
	search->charged += fetch_time(search, row.length);
	if (nearest->has_filter && !rival_admits(&nearest->rival, row))
		return;
	entry.distance = within.measure->distance(&search->bounds.query, &row,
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

/*
 * Check the nearest pending row.  Those that follow it, as far as this distance, will
 * be checked next unless the scan ends, so ask for some of their pages at the same
 * time.
 */
static void
check_pending_row(Nearest *nearest, double as_far_as)
{
	Queue *pending = &nearest->pending;
	int64 most = Min(Max(nearest->expected - nearest->returned, nearest->returned / 4),
					 PREFETCH_ROWS);

	if (nearest->prefetched == 0 && most > 1)
	{
		Neighbour rows[PREFETCH_ROWS];
		Tid tids[PREFETCH_ROWS];
		int count = 0;

		for (;
			 count < most && pending->count > 0 && queue_distance(pending) <= as_far_as;
			 count++)
			tids[count] = (rows[count] = queue_pop(pending)).tid;
		for (int i = 0; i < count; i++)
			queue_push(pending, rows[i]);
		if (count > 1)
			row_reader_prefetch(nearest->rows, tids, count);
		nearest->prefetched = count;
	}
	nearest->prefetched = Max(nearest->prefetched - 1, 0);
	check_row(nearest, queue_pop(pending).tid);
}

/* The least distance of a sketched row that is in none of the lists read so far. */
static double
frontier_of_lists(const Nearest *nearest)
{
	const Bounds *bounds = &nearest->search->bounds;

	return bounds_frontier_of(bounds, bounds->sketched, bounds->table.lacked);
}

static void
start_lists(Nearest *nearest)
{
	nearest->frontier_is_paired = false;
	nearest->sketched_frontier = frontier_of_lists(nearest);
	nearest->placed_frontier = placed_restart(nearest->search, &nearest->placed);
}

void
nearest_set_query(Nearest *nearest, Ball order, const Ball *filter)
{
	Search *search = nearest->search;

	nearest_end(nearest);
	nearest->order = order;
	nearest->has_filter = filter != NULL;
	if (filter != NULL)
		rival_set_ball(&nearest->rival, *filter);
	nearest->pending.count = nearest->checked.count = 0;
	nearest->expected = nearest->returned < 0
							? FIRST_EXPECTED
							: Max(nearest->returned, nearest->expected * 3 / 4);
	nearest->expected =
		Min(Max(nearest->expected, LEAST_EXPECTED), work_mem * INT64CONST(4));
	nearest->kept = nearest->expected * 3 / 2;
	nearest->returned = nearest->prefetched = 0;
	nearest->fetches = 0;
	nearest->cut = nearest->bulk_row = NO_CUT;
	tid_set_clear(nearest->met);
	tid_set_clear(nearest->fetched);
	nearest->placed = (PlacedProgress){0};

	search->rule = EXACT_RULE;
	search_set_query(search, order.center, order.radius, add_pending, nearest);
	start_lists(nearest);
	nearest->tied_frontier = ties_frontier(search, -1);
	nearest->tied_is_open = false;
	disjoint_start(&nearest->disjoint, search, order.nulls_first);
}

/* Start again, to find the rows that the cut dropped. */
static void
reread_lists(Nearest *nearest)
{
	nearest->pending.count = 0;
	nearest->kept *= KEPT_GROWTH;
	nearest->cut = NO_CUT;
	tid_set_copy(nearest->met, nearest->fetched);
	if (nearest->search->bounds.sketched.count > 0)
		sketched_restart(nearest->search);
	start_lists(nearest);
}

/*
 * The list just opened is long.  Plan to raise the frontier by pair buckets instead, if
 * that promises to cost less, and return true if so.
 *
 * Pair buckets can raise it as far as pairs_horizon().  The first plan aims only a
 * third of the way there, since that takes few buckets, and the scan may need no more.
 */
static bool
try_pairs(Nearest *nearest)
{
	Search *search = nearest->search;
	const Bounds *bounds = &search->bounds;
	double frontier = nearest->sketched_frontier;
	double target = pairs_horizon(&search->reach, bounds->table.lacked);

	if (!nearest->frontier_is_paired)
		target = frontier + (target - frontier) / 3;
	if (target <= frontier)
		return false;
	nearest->pairs_target = target;
	aim_below(nearest, target);
	return pairs_try(search, bounds_lists_needed(bounds, bounds->sketched, -1) -
								 bounds->table.lacked);
}

/* Read about a leaf of sketches, and raise the frontier if that finishes something. */
static void
read_more_sketches(Nearest *nearest)
{
	Search *search = nearest->search;

	if (pairs_are_planned(search))
	{
		aim_below(nearest, nearest->pairs_target);
		if (pairs_step(search) != PAIRS_DONE)
			return;
		nearest->sketched_frontier = nearest->pairs_target;
		nearest->frontier_is_paired = true;
		search->list_is_open = false;
		return;
	}
	if (!search->list_is_open)
	{
		sketched_open_list(search);
		if (search->list.cursor.span > 1 && pairs_apply(search) && try_pairs(nearest))
			return;
	}
	aim_below(nearest, INFINITY);
	sketched_read_list(search);
	if (!search->list_is_open)
	{
		double frontier = frontier_of_lists(nearest);

		nearest->frontier_is_paired &= frontier <= nearest->sketched_frontier;
		nearest->sketched_frontier = Max(nearest->sketched_frontier, frontier);
	}
}

static void
read_more_places(Nearest *nearest)
{
	aim_below(nearest, INFINITY);
	nearest->placed_frontier =
		placed_advance(nearest->search, &nearest->placed, nearest->returned);
}

/*
 * Under K(p), a row that shares no item with the query is nearer if it has ties.  Only
 * the length lists have such a row, and they cannot bound it, so each tied row is
 * fetched.
 */
static void
read_more_tied_rows(Nearest *nearest)
{
	Search *search = nearest->search;

	if (!nearest->tied_is_open)
	{
		nearest->tied_subkeys = ties_subkeys(search);
		lists_open(search, &nearest->tied, LIST_OF_LENGTHS, 0, &nearest->tied_subkeys,
				   1);
	}
	nearest->tied_is_open = true;
	if (!search_read_rows(search, &nearest->tied, check_rows, nearest))
		nearest->tied_frontier = INFINITY;
}

static bool
outgrows_memory(const Nearest *nearest)
{
	size_t bytes =
		tid_set_bytes(nearest->met) + tid_set_bytes(nearest->fetched) +
		(nearest->pending.count + nearest->checked.count) * 2 * sizeof(Neighbour);

	return bytes > (size_t) work_mem * 1024;
}

/* Hand over to bulk.c, if this method is losing.  Returns true if it did. */
static bool
change_method(Nearest *nearest)
{
	Search *search = nearest->search;
	BulkTask task;
	bool rival_won = nearest->has_filter && rival_has_won(&nearest->rival, search);

	if (!rival_won && !budget_is_lost(search) && !outgrows_memory(nearest))
		return false;
	task = (BulkTask){
		.order = nearest->order,
		.filter = nearest->has_filter ? &nearest->rival.ball : NULL,
		.from_filter = rival_won,
		.first_radius = rival_won ? NAN : nearest->disjoint.distance,
		.done_rows = nearest->fetched,
		.done_length = disjoint_done_length(&nearest->disjoint),
	};
	nearest->pending.count = 0;
	nearest->cut = NO_CUT;
	nearest->sketched_frontier = nearest->placed_frontier = nearest->tied_frontier =
		INFINITY;
	tid_set_clear(nearest->met);
	disjoint_skip_lengths(&nearest->disjoint);
	nearest->bulk = bulk_begin(search, nearest->rows, task);
	nearest->bulk_row = bulk_next(nearest->bulk);
	return true;
}

/*
 * Take a row from the length lists.  Returns true if it is the scan's next.
 *
 * Such a row is usually returned unfetched, and is not added to "fetched", which would
 * grow with the table.  So the method must not change in the middle of a length, or
 * bulk.c would return some rows again.  It does not, since find_next() comes here until
 * the length is done.  Under a filter that could take long and find nothing.  The rows
 * are then fetched and remembered like any others, and the method may change at any
 * time.
 */
static bool
take_disjoint_row(Nearest *nearest, Neighbour *next)
{
	bool must_check = nearest->has_filter && isfinite(nearest->disjoint.distance);

	next->distance = nearest->disjoint.distance;
	if ((must_check && change_method(nearest)) ||
		!disjoint_next(&nearest->disjoint, nearest->fetched, &next->tid))
		return false;
	if (must_check)
		check_row(nearest, next->tid);
	return !must_check;
}

/*
 * At each turn, deal with whatever could be nearest: return a row, fetch one, or read
 * more of the index.  Among equals, do what reads least.
 *
 * The length lists come in only when they are strictly nearest, when nothing else is
 * left, or at the start for NULLS FIRST.  No NULL passes a filter.
 */
static bool
find_next(Nearest *nearest, Neighbour *next)
{
	for (;;)
	{
		double checked = queue_distance(&nearest->checked);
		double pending = queue_distance(&nearest->pending);
		double lists = Min(nearest->sketched_frontier, nearest->placed_frontier);
		double unread = Min(Min(lists, nearest->tied_frontier), nearest->cut.distance);
		double least =
			Min(Min(checked, nearest->bulk_row.distance), Min(pending, unread));

		CHECK_FOR_INTERRUPTS();
		if (!radius_admits(nearest->order.radius,
						   Min(least, nearest->disjoint.distance)))
			return false;
		if (least == INFINITY || nearest->disjoint.distance < least ||
			nearest->disjoint.distance == -INFINITY)
		{
			if (disjoint_is_done(&nearest->disjoint) ||
				(nearest->has_filter && nearest->disjoint.distance == INFINITY))
				return false;
			if (take_disjoint_row(nearest, next))
				return true;
		}
		else if (checked == least)
		{
			*next = queue_pop(&nearest->checked);
			return true;
		}
		else if (nearest->bulk_row.distance == least)
		{
			*next = nearest->bulk_row;
			nearest->bulk_row = bulk_next(nearest->bulk);
			return true;
		}
		else if (change_method(nearest))
			continue;
		else if (pending == least)
			check_pending_row(nearest, unread);
		else if (nearest->cut.distance == least)
			reread_lists(nearest);
		else if (nearest->placed_frontier == least)
			read_more_places(nearest);
		else if (nearest->sketched_frontier == least)
			read_more_sketches(nearest);
		else
			read_more_tied_rows(nearest);
	}
}

/* The scan keeps no page of its own pinned between rows. */
bool
nearest_next(Nearest *nearest, Neighbour *next)
{
	bool found = find_next(nearest, next);

	nearest->returned += found;
	row_reader_release(nearest->rows);
	return found;
}

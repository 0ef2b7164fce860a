/*
 * A range search that runs beside an ordered scan, in case it is the quicker way.
 *
 * Take "WHERE topk_overlap(r, q) >= 3 ORDER BY topk_rbo(r, q) DESC LIMIT 10".  If many
 * rows meet the condition, the ordered scan soon has ten of them.  If few do, it would
 * go through the whole table, and it is better to find those few and sort them.  Which
 * of the two it is cannot be known beforehand.  So once the condition has rejected some
 * rows, a range search for it is given as much time as the ordered scan takes.  If that
 * search ends first, the scan changes its method.
 */
#include "postgres.h"

#include "search/rival.h"

/* The ordered scan has the field to itself until so many of its rows are rejected. */
#define HEAD_START 8

void
rival_set_ball(Rival *rival, Ball ball)
{
	rival->ball = ball;
	rival->rejected = 0;
	rival->start = -1;
	query_prepare(&rival->query, ball.center);
}

bool
rival_admits(Rival *rival, Topk row)
{
	if (query_within(&rival->query, row, rival->ball.radius))
		return true;
	rival->rejected = Min(rival->rejected + 1, HEAD_START);
	return false;
}

/* A CandidateSink.  The rows are not kept, but they would have to be fetched. */
static void
charge_for_rows(const Neighbour *candidates, int count, void *state)
{
	Search *search = state;

	search->charged += count * fetch_time(search, search->n) / 2;
}

static void
start_search(Rival *rival, const Search *ordered)
{
	if (rival->search == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(ordered->context);

		rival->search = search_begin(ordered->tree.index, ordered->tree.snapshot);
		MemoryContextSwitchTo(caller);
	}
	rival->search->scopes = ordered->scopes;
	rival->search->scope_count = ordered->scope_count;
	rival->start = search_time(rival->search);
	range_begin(rival->search, rival->ball, EXACT_RULE, charge_for_rows, rival->search);
}

bool
rival_has_won(Rival *rival, const Search *ordered)
{
	double allowed = search_time(ordered) - ordered->budget.start;

	if (rival->rejected < HEAD_START)
		return false;
	if (rival->start < 0)
		start_search(rival, ordered);
	while (search_time(rival->search) - rival->start < allowed)
	{
		if (!range_step(rival->search))
			return search_time(rival->search) - rival->start < allowed;
	}
	return false;
}

/*
 * Finding the candidates for a ball.
 */
#include "postgres.h"

#include <math.h>

#include "search/search.h"

static void
read_whole_lengths(Search *search)
{
	SubkeyRange lengths = {0, (uint16) search->reach.whole};
	ListCursor cursor;

	cursor_open(&search->tree, &cursor, LENGTH_LIST, &lengths, 1);
	while (search_read_leaf(search, &cursor))
		;
	search->probes++;
}

/* Read lists while they are short; at a long one, pair buckets may do the rest. */
static void
read_cheapest(Search *search)
{
	for (int left = lists_needed(&search->reach); left > 0; left--)
	{
		ListCursor cursor;

		search_open_list(search, &cursor);
		if (search_try_pairs(search, &cursor, left))
			return;
		search_finish_list(search, &cursor);
	}
}

static void
read_scheme(Search *search, Scheme scheme, int cap)
{
	PairPlan *pairs = search_pair_plan(search);

	for (int left = plan_scheme(&search->reach, scheme, cap, pairs); left > 0; left--)
	{
		ListCursor cursor;

		search_open_list(search, &cursor);
		search_finish_list(search, &cursor);
	}
	if (pairs->probes > 0)
		search_read_pairs(search, INFINITY);
}

/* Unless ktlsh.probes is set, the sink gets every row in the ball, and a few more. */
void
range_search(Search *search, Ball ball, CandidateSink sink, void *state)
{
	search_set_query(search, ball.center, sink, state);
	reach_set(&search->reach, search->n, ball.radius);
	if (search->reach.whole >= 0)
		read_whole_lengths(search);

	if (scheme_in_force() == SCHEME_AUTO)
		read_cheapest(search);
	else
		read_scheme(search, scheme_in_force(),
					setting_probes > 0 ? setting_probes : NO_PROBE_CAP);
}

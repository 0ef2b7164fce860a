/*
 * Finding the candidates for a ball.
 */
#include "postgres.h"

#include "search/search.h"

/* How many lists the rule reads for rows of these lengths, if it reads no pairs. */
int
lists_for_rule(const Search *search, Lengths lengths, ProbeRule rule, int whole)
{
	Radius radius = search->bounds.radius;
	int lists = bounds_lists_needed(&search->bounds, lengths, whole);

	if (rule.scheme == SCHEME_INVERTED && lists > 0)
		lists = search->n;
	if (rule.scheme == SCHEME_INVERTED_DROP && radius.measure->scale != SCALE_NONE)
		lists = lists_by_overlap(radius, lengths, search->n, whole);
	return Min(lists, rule.cap);
}

/* Unless the rule has a cap, the sink gets every row in the ball, and a few more. */
void
range_search(Search *search, Ball ball, ProbeRule rule, CandidateSink sink, void *state)
{
	search_set_query(search, ball.center, ball.radius, sink, state);
	if (search->reach.whole >= 0)
		search_lengths(search, (SubkeyRange){0, (uint16) search->reach.whole}, sink,
					   state);
	if (search->bounds.sketched.count > 0)
		sketched_range(search, rule);
	if (search->placed.count > 0)
		placed_range(search, rule, search->reach.whole);
}

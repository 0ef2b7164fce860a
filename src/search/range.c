/*
 * Finding the candidates for a ball.
 */
#include "postgres.h"

#include "search/search.h"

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

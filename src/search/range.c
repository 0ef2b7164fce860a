/*
 * Finding the candidates for a ball, a step at a time.
 *
 * They come from three places in turn: the length lists, for rows that are in the ball
 * even if they share no item with its center; the sketched rows' lists; and the placed
 * rows' lists.  If those cost too much, the search gives them up and passes on every
 * row.
 */
#include "postgres.h"

#include "search/search.h"

static void
open_lengths(Search *search, RangeStage stage, int range_count)
{
	lists_open(search, &search->list, LIST_OF_LENGTHS, 0, search->length_ranges,
			   range_count);
	search->stage = stage;
	search->probes++;
}

void
range_begin_all(Search *search, bool with_nulls, CandidateSink sink, void *state)
{
	search->sink = sink;
	search->sink_state = state;
	search->length_ranges[0] = (SubkeyRange){0, TOPK_MAX_ITEMS};
	search->length_ranges[1] = (SubkeyRange){NULL_SUBKEY, NULL_SUBKEY};
	open_lengths(search, RANGE_ALL_ROWS, with_nulls ? 2 : 1);
}

static void
begin_sketched(Search *search)
{
	search->stage = RANGE_SKETCHED;
	sketched_range_begin(search);
}

void
range_begin(Search *search, Ball ball, ProbeRule rule, CandidateSink sink, void *state)
{
	SubkeyRange *ranges = search->length_ranges;
	int count = 0;
	int whole;
	double tied;

	search->rule = rule;
	search_set_query(search, ball.center, ball.radius, sink, state);
	whole = search->reach.whole;
	tied = ties_frontier(search, whole);
	if (whole >= 0)
		ranges[count++] = (SubkeyRange){0, (uint16) whole};
	if (tied < INFINITY && radius_admits(ball.radius, tied))
	{
		ranges[count] = ties_subkeys(search);
		ranges[count].first = Max(ranges[count].first, whole + 1);
		count++;
	}
	if (count > 0)
		open_lengths(search, RANGE_LENGTHS, count);
	else
		begin_sketched(search);
}

bool
range_step(Search *search)
{
	switch (search->stage)
	{
		case RANGE_LENGTHS:
			if (!search_read_rows(search, &search->list, search->sink,
								  search->sink_state))
				begin_sketched(search);
			return true;
		case RANGE_SKETCHED:
			if (sketched_range_step(search))
				break;
			if (search->placed.count == 0)
			{
				search->stage = RANGE_DONE;
				return false;
			}
			search->stage = RANGE_PLACED;
			placed_range_begin(search);
			return true;
		case RANGE_PLACED:
			if (placed_range_step(search, search->reach.whole))
				break;
			search->stage = RANGE_DONE;
			return false;
		case RANGE_ALL_ROWS:
			return search_read_rows(search, &search->list, search->sink,
									search->sink_state);
		case RANGE_DONE:
			return false;
	}

	/* A scheme that the user chose is followed to its end. */
	if (search->rule.scheme == SCHEME_AUTO && budget_is_lost(search))
		range_begin_all(search, false, search->sink, search->sink_state);
	return true;
}

void
range_search(Search *search, Ball ball, ProbeRule rule, CandidateSink sink, void *state)
{
	range_begin(search, ball, rule, sink, state);
	while (range_step(search))
		;
}

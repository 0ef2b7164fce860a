/*
 * Reading a list in each of a search's scopes, as if it were one list.
 */
#include "postgres.h"

#include "search/search.h"

static void
open_scope(Search *search, Lists *lists, TidRange rows)
{
	Scope scope = search->scopes[lists->scope_number];
	uint32 list = lists->kind == LIST_OF_LENGTHS
					  ? scope
					  : item_list(&search->layout, scope, lists->hash,
								  lists->kind == LIST_OF_PLACES);

	cursor_open(&search->tree, &lists->cursor, list, lists->ranges, lists->range_count,
				rows);
}

/* The ranges must outlive the reading.  There is at least one, and one scope. */
void
lists_open_within(Search *search, Lists *lists, ListKind kind, uint64 hash,
				  const SubkeyRange *ranges, int range_count, TidRange rows)
{
	lists->kind = kind;
	lists->hash = hash;
	lists->ranges = ranges;
	lists->range_count = range_count;
	lists->scope_number = 0;
	open_scope(search, lists, rows);
}

void
lists_open(Search *search, Lists *lists, ListKind kind, uint64 hash,
		   const SubkeyRange *ranges, int range_count)
{
	lists_open_within(search, lists, kind, hash, ranges, range_count, ALL_TIDS);
}

/* Returns false if no leaf was left. */
bool
lists_read_leaf(Search *search, Lists *lists, RunVisitor visit, void *state)
{
	while (!cursor_read_leaf(&search->tree, &lists->cursor, visit, state))
	{
		if (lists->scope_number + 1 >= search->scope_count)
			return false;
		lists->scope_number++;
		open_scope(search, lists, lists->cursor.rows);
	}
	return true;
}

bool
search_read_rows(Search *search, Lists *lists, CandidateSink sink, void *state)
{
	search->candidate_count = 0;
	if (!lists_read_leaf(search, lists, filter_nothing, search))
		return false;
	sink(search->candidates, search->candidate_count, state);
	return true;
}

bool
search_read_sketches(Search *search, Lists *lists)
{
	search->candidate_count = 0;
	if (!lists_read_leaf(search, lists,
						 search->unfiltered ? filter_for_counts : filter_by_sketch,
						 search))
		return false;
	if (search->candidate_count > 0)
		search->sink(search->candidates, search->candidate_count, search->sink_state);
	return true;
}

/* How many lists the rule reads for rows of these lengths, if it reads no pairs. */
int
lists_for_rule(const Bounds *bounds, Lengths lengths, ProbeRule rule, int whole)
{
	Radius radius = bounds->radius;
	int n = bounds->query.ranking.length;
	int lists = bounds_lists_needed(bounds, lengths, whole);

	if (rule.scheme == SCHEME_INVERTED && lists > 0)
		lists = n;
	if (rule.scheme == SCHEME_INVERTED_DROP && radius.measure->scale != SCALE_NONE)
		lists = lists_by_overlap(radius, lengths, n, whole);
	return Min(lists, rule.cap);
}

/*
 * Searching the rows that have sketches: the lists of the query's items, in order, with
 * pair buckets in the place of long ones.
 */
#include "postgres.h"

#include "search/search.h"

/* Go back to the first list. */
void
sketched_restart(Search *search)
{
	Bounds *bounds = &search->bounds;

	sketch_table_fill(&bounds->table, &bounds->query, bounds->hashes);
	search->list_is_open = false;
	pairs_reset(search);
}

/* Open the list of the first query item whose list has not been read. */
void
sketched_open_list(Search *search)
{
	static const SubkeyRange whole = {0, END_SUBKEY};
	static const SubkeyRange end = {END_SUBKEY, END_SUBKEY};

	lists_open(search, &search->list, LIST_OF_SKETCHES,
			   search->bounds.hashes[search->bounds.table.lacked],
			   search->layout.kind == PAIRS_ALL ? &end : &whole, 1);
	search->list_is_open = true;
}

/*
 * Pass on the candidates of the open list's next leaf.  At the list's end, close it:
 * the rows that are still to be found lack its item.
 */
void
sketched_read_list(Search *search)
{
	if (search_read_sketches(search, &search->list))
		return;
	sketch_table_lack_next(&search->bounds.table, search->bounds.hashes);
	search->list_is_open = false;
	search->probes++;
}

void
sketched_range_begin(Search *search)
{
	Scheme scheme = search->rule.scheme;

	search->list_is_open = false;
	search->lists_left = lists_for_rule(&search->bounds, search->bounds.sketched,
										search->rule, search->reach.whole);
	if (search->bounds.sketched.count > 0 && pairs_apply(search) &&
		(scheme == SCHEME_UNORDERED_PAIRS || scheme == SCHEME_ORDERED_PAIRS))
		search->lists_left = pairs_plan_scheme(search, search->lists_left);
}

/*
 * Read about a leaf.  Returns false if the search is complete.
 *
 * The scheme "auto" reads lists while they are short, and at a long one lets pairs do
 * the rest if they can.  The other schemes read their lists first and any pairs last.
 */
bool
sketched_range_step(Search *search)
{
	bool is_auto = search->rule.scheme == SCHEME_AUTO;

	if (pairs_are_planned(search) && (is_auto || search->lists_left == 0))
		return pairs_step(search) != PAIRS_DONE;
	if (search->lists_left == 0)
		return false;
	if (!search->list_is_open)
	{
		sketched_open_list(search);
		if (is_auto && pairs_try(search, search->lists_left))
			return true;
	}
	sketched_read_list(search);
	search->lists_left -= !search->list_is_open;
	return true;
}

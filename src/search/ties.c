/*
 * Finding out how wide the rows' ties are, for the measures whose bounds depend on
 * that.
 *
 * The metapage has only one figure, which no row's tie exceeds, and it may be that of a
 * dead row.  But each tied row is filed by the width of its widest tie, widest first,
 * so one leaf tells the width among the rows that are there now.  If a few rows have
 * far wider ties than the rest, they are "outliers": every search takes them as
 * candidates, and bounds only the rest.
 */
#include "postgres.h"

#include "search/search.h"

typedef struct TiedRow
{
	Tid tid;
	int width;
} TiedRow;

typedef struct Survey
{
	const Search *search;
	int in_scope; /* rows met in the scope being read */

	/* Widest first; unused entries have width 0.  The last is no outlier. */
	TiedRow widest[MOST_OUTLIERS + 1];
} Survey;

static const SubkeyRange all_ties = {FIRST_TIE_SUBKEY, LAST_TIE_SUBKEY};

/* A RunVisitor. */
static void
note_tied_rows(const PostingRun *run, void *state)
{
	Survey *survey = state;

	survey->in_scope += run->last - run->first;
	for (int i = run->first; i < run->last; i++)
	{
		TiedRow row = {run_tid(run, i), subkey_tie(run->subkeys[i])};
		int at = MOST_OUTLIERS;

		if (row.width <= survey->widest[at].width)
			break;
		if (unlikely(!tid_is_valid(row.tid)))
			report_posting_damage(survey->search, run, "row address");
		for (; at > 0 && survey->widest[at - 1].width < row.width; at--)
			survey->widest[at] = survey->widest[at - 1];
		survey->widest[at] = row;
	}
}

/*
 * Fill in search->ties.  Without scopes, one survey serves all of a scan's queries: the
 * rows that its snapshot sees were all filed before it.  With scopes, each query may
 * have different ones.
 */
void
ties_survey(Search *search)
{
	Ties *ties = &search->ties;
	Survey survey = {search};
	int count = 0;

	if (ties->is_surveyed)
		return;
	ties->is_surveyed = !search->layout.is_scoped;
	ties->widest = ties->high_water;
	ties->outlier_count = 0;
	if (ties->high_water == 0 || !search->layout.files_ties)
		return;

	for (int i = 0; i < search->scope_count; i++)
	{
		ListCursor cursor;

		survey.in_scope = 0;
		cursor_open(&search->tree, &cursor, search->scopes[i], &all_ties, 1, ALL_TIDS);
		while (survey.in_scope <= MOST_OUTLIERS &&
			   cursor_read_leaf(&search->tree, &cursor, note_tied_rows, &survey))
			;
	}

	/*
	 * Each outlier costs a fetch in every search, which pays only if the bounds get
	 * much tighter.  So a row is one only if its tie is over twice as wide as the last
	 * in the list.  Its bound is minus infinity, so that nothing rules it out.
	 */
	for (; survey.widest[count].width > 2 * survey.widest[MOST_OUTLIERS].width; count++)
		ties->outliers[count] = (Neighbour){-INFINITY, survey.widest[count].tid};
	ties->outlier_count = count;
	ties->widest = Min(survey.widest[count].width, ties->high_water);
}

/* The part of the length lists that holds all tied rows.  Some rows must be placed. */
SubkeyRange
ties_subkeys(const Search *search)
{
	if (search->layout.files_ties)
		return all_ties;
	return (SubkeyRange){search->placed.values[0], lengths_greatest(search->placed)};
}

/*
 * A row that shares no item with the query is at a distance that its length settles,
 * except that under some measures its ties can bring it nearer.  Returns the least
 * distance of such a tied row of over "whole" items, or infinity if there is none.
 */
double
ties_frontier(const Search *search, int whole)
{
	const Bounds *bounds = search->placed_bounds;

	if (bounds->widest_tie < 2 || !methods_of(bounds)->disjoint_rows_differ_by_ties)
		return INFINITY;
	for (int i = 0; i < search->placed.count; i++)
	{
		if (search->placed.values[i] > whole)
			return bounds_frontier(bounds, search->placed.values[i], search->n);
	}
	return INFINITY;
}

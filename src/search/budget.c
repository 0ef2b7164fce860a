/*
 * Noticing that a search is losing to a plain pass over the table.
 *
 * Where many rows are alike, a query's lists can be as long as the table, and there are
 * several of them.  So a search keeps a rough account of its time.  Once that is more
 * than it would take to measure every row, it gives up the lists and does that instead.
 * The whole then costs about two passes over the table at worst.
 *
 * The rows are counted from the length lists, so the figure needs no statistics and is
 * right for a scope or a partial index too.  They are counted only as far as is needed
 * to cover the time spent, which adds about a hundredth to that time.
 *
 * Times are counts of work, weighted in nanoseconds.  No clock is read, so a query
 * takes the same course on every run.
 */
#include "postgres.h"

#include "access/heaptoast.h"

#include "search/search.h"

/* In the index. */
#define PAGE_TIME 250
#define POSTING_TIME 4
#define SKETCH_BYTE_TIME 1.5
#define CANDIDATE_TIME 10

/* In the table. */
#define FETCH_TIME 400	   /* a row by itself, from anywhere */
#define HEAP_PAGE_TIME 150 /* a page, on a pass in the table's order, */
#define HEAP_ROW_TIME 45   /* and each row on it */

/* Measuring a row, for each of its items. */
#define ITEM_TIME 1.5
#define LONG_ITEM_TIME 4 /* of a row too long for the vector kernels */
#define TEXT_ITEM_TIME 8
#define TIED_ITEM_TIME 3		/* more, if the query has ties */
#define EXPRESSION_ITEM_TIME 20 /* more, if the ranking has to be computed */
#define TOASTED_BYTE_TIME 4

/* A search may always take so long, however small the table. */
#define LEAST_ALLOWED 200000

/*
 * The time spent on reading the index alone.  Like search_time(), it is a running total
 * over all of the search's queries, so callers take differences.
 */
double
reading_time(const Search *search)
{
	return (double) (PAGE_TIME * search->tree.pages_read +
					 POSTING_TIME * search->postings);
}

double
search_time(const Search *search)
{
	return reading_time(search) + SKETCH_BYTE_TIME * (double) search->sketch_bytes +
		   (double) (CANDIDATE_TIME * search->kept) + search->charged;
}

/* For a row of m items, which are taken to be like the query's. */
double
measure_time(const Search *search, int m)
{
	const Topk *query = &search->bounds.query.ranking;
	const FormData_pg_index *index = search->tree.index->rd_index;
	double bytes =
		(double) m * (double) (query->end - query->next) / Max(query->length, 1);
	double each = query->layout == TOPK_MIXED ? TEXT_ITEM_TIME
				  : m > WORD_ITEMS			  ? LONG_ITEM_TIME
											  : ITEM_TIME;

	if (query->ties != NULL)
		each += TIED_ITEM_TIME;
	if (index->indkey.values[index->indnkeyatts - 1] == 0)
		each += EXPRESSION_ITEM_TIME;
	return m * each + (bytes > TOAST_TUPLE_THRESHOLD ? bytes * TOASTED_BYTE_TIME : 0);
}

/* Fetching such a row by itself, and measuring it. */
double
fetch_time(const Search *search, int m)
{
	return FETCH_TIME + measure_time(search, m);
}

void
budget_start(Search *search)
{
	Budget *budget = &search->budget;

	budget->start = search_time(search);
	budget->allowed = LEAST_ALLOWED;
	budget->is_counting = budget->is_lost = false;
}

/* A RunVisitor: allow the time that a pass would take over these rows. */
static void
allow_for_rows(const PostingRun *run, void *state)
{
	Search *search = state;

	for (int first = run->first, last; first < run->last; first = last)
	{
		int m = run->subkeys[first];
		double blocks;

		last = run->subkeys[run->last - 1] == m ? run->last : first + 1;
		while (last < run->last && run->subkeys[last] == m)
			last++;
		blocks = (double) (run_tid(run, last - 1) >> 16) -
				 (double) (run_tid(run, first) >> 16);

		/* Rows of different lengths share their pages. */
		search->budget.allowed +=
			(last - first) * (HEAP_ROW_TIME + measure_time(search, m)) +
			HEAP_PAGE_TIME *
				Min(last - first, (fabs(blocks) + 1) / Max(search->lengths.count, 1));
	}
}

/* Has the query cost more than measuring every row would? */
bool
budget_is_lost(Search *search)
{
	static const SubkeyRange all_lengths = {0, TOPK_MAX_ITEMS};
	Budget *budget = &search->budget;
	double spent = search_time(search) - budget->start;

	while (spent > budget->allowed && !budget->is_lost)
	{
		if (!budget->is_counting)
			lists_open(search, &budget->rows, LIST_OF_LENGTHS, 0, &all_lengths, 1);
		budget->is_counting = true;
		budget->is_lost =
			!lists_read_leaf(search, &budget->rows, allow_for_rows, search);
	}
	return budget->is_lost;
}

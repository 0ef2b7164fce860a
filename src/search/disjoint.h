/*
 * The rows that an ordered scan takes from the length lists.
 *
 * A "disjoint" row shares no item with the query, so it is in none of the query's
 * lists. Its length alone settles its distance, and a longer one is never nearer.  So
 * the length lists give these rows in order, with no visit to the table.  They give the
 * NULLs too.
 */
#ifndef KTLSH_DISJOINT_H
#define KTLSH_DISJOINT_H

#include "search/search.h"
#include "search/tid_set.h"

typedef struct Disjoint
{
	Search *search;
	bool nulls_first;

	/* Which of the search's lengths is next.  The NULLs are at -1, or after them all.
	 */
	int number;
	double
		distance; /* of its rows; infinite for NULLs, and negative if they come first */

	SubkeyRange subkeys;
	Lists lists;
	bool is_open;
	Tid *leaf; /* the rows of the leaf last read */
	int leaf_count;
	int leaf_next;
} Disjoint;

/* The struct starts as zeros, and can serve any number of queries. */
extern void disjoint_start(Disjoint *disjoint, Search *search, bool nulls_first);

/* The present length's next row that is not in the set.  At its end, move to the next.
 */
extern bool disjoint_next(Disjoint *disjoint, const TidSet *passed_over, Tid *tid);

/* Leave out all lengths that are left, but not the NULLs. */
extern void disjoint_skip_lengths(Disjoint *disjoint);

/* The last length whose rows have all been given, or -1. */
extern int disjoint_done_length(const Disjoint *disjoint);

static inline bool
disjoint_is_done(const Disjoint *disjoint)
{
	return disjoint->number + disjoint->nulls_first > disjoint->search->lengths.count;
}

#endif

/*
 * The rows that an ordered scan takes from the length lists.
 *
 * A "disjoint" row shares no item with the query, so it is in none of the query's
 * lists.  Its length alone settles its distance, and a longer one is never nearer.  So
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

	/*
	 * Which of the search's lengths is being read, as an index into them.  The NULLs
	 * are at -1 if they come first, and else just past the last length.
	 */
	int number;

	/* Of those rows.  For NULLs it is infinity, or minus that if they come first. */
	double distance;

	SubkeyRange subkeys;
	Lists lists;
	bool is_open;
	Tid *leaf; /* the rows of the leaf last read */
	int leaf_count;
	int leaf_next;
} Disjoint;

/* The struct starts as zeros, and can serve any number of queries. */
extern void disjoint_start(Disjoint *disjoint, Search *search, bool nulls_first);

/*
 * Give the present length's next row that is not in the set.  If there is none, move to
 * the next length and return false.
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

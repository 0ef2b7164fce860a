/*
 * The ordered scan's other method: measure many rows at once, and sort them.
 */
#ifndef KTLSH_BULK_H
#define KTLSH_BULK_H

#include "search/search.h"
#include "search/tid_set.h"

/* Which rows to put in order.  The caller keeps all of this alive and unchanged. */
typedef struct BulkTask
{
	Ball order;			/* the distance to sort by, and how far to go */
	const Ball *filter; /* a further condition, or NULL */

	/* Where to find the rows.  With neither of these, all rows are measured. */
	bool from_filter;
	double first_radius; /* try the rows nearer than this first; NaN for no such try */

	/* The rows to pass over, as the scan has dealt with them. */
	const TidSet *done_rows;
	int done_length; /* all rows of up to so many items */
} BulkTask;

typedef struct Bulk Bulk;

/* It takes over the search. */
extern Bulk *bulk_begin(Search *search, RowReader *rows, BulkTask task);
extern void bulk_end(Bulk *bulk);

/* The next row, or NO_CUT if none is left. */
extern Neighbour bulk_next(Bulk *bulk);

#endif

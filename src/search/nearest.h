/*
 * The ordered scan: every row once, nearest first.
 */
#ifndef KTLSH_NEAREST_H
#define KTLSH_NEAREST_H

#include "search/search.h"

typedef struct Nearest Nearest;

extern Nearest *nearest_begin(Search *search, RowReader *rows);
extern void nearest_end(Nearest *nearest);

/*
 * The order's radius ends the scan, unless its value is NaN.  If there is a filter, the
 * scan may leave out rows that are not in it.  The caller keeps both centers alive.
 */
extern void nearest_set_query(Nearest *nearest, Ball order, const Ball *filter);

/* The distance of a NULL is infinite. */
extern bool nearest_next(Nearest *nearest, Neighbour *next);

#endif

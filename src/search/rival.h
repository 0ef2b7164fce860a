/*
 * A range search that runs beside an ordered scan, in case it is the quicker way.
 */
#ifndef KTLSH_RIVAL_H
#define KTLSH_RIVAL_H

#include "search/search.h"

/* Zero it and set query.context; it can then serve any number of queries. */
typedef struct Rival
{
	Ball ball;
	TopkQuery query;
	int rejected;
	Search *search;
	double start; /* of that search, by search_time() */
} Rival;

extern void rival_set_ball(Rival *rival, Ball ball);

/* Is a row that the ordered scan has fetched in the ball? */
extern bool rival_admits(Rival *rival, Topk row);

/*
 * Run the range search until it has had as much time as the ordered one.  Returns true
 * if it finishes within that.
 */
extern bool rival_has_won(Rival *rival, const Search *ordered);

#endif

/*
 * ktlsh_places: an item and a range of places, as one value.
 *
 * An index condition has room for one value beside the column.  So the planner turns
 * "topk_position(ranking, 7) <= 3" into "ranking <@@ ktlsh_places(7, 0, 3)".
 */
#ifndef KTLSH_TOPK_PLACES_H
#define KTLSH_TOPK_PLACES_H

#include "topk/topk.h"

/* Places count from 1, as topk_position() does.  If first > last, there are none. */
typedef struct ItemPlaces
{
	TopkItem item;
	int first; /* at least 1 */
	int last;  /* at most TOPK_MAX_ITEMS */
} ItemPlaces;

/* View a datum.  A toasted one is expanded into the current memory context. */
extern ItemPlaces places_from_datum(Datum datum);

#endif

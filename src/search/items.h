/*
 * Finding the rows that hold all of some items, a step at a time.
 *
 * No measure is involved, and neither ktlsh.probes nor ktlsh.scheme applies.  The
 * search's sink gets every row that qualifies and, as hashes collide, a few more.
 */
#ifndef KTLSH_SEARCH_ITEMS_H
#define KTLSH_SEARCH_ITEMS_H

#include "search/search.h"
#include "topk/places.h"

/* One search looks for at most this many items.  The recheck tests any others. */
#define MOST_WANTED_ITEMS 32

typedef struct ItemSearch ItemSearch;

/* In the current memory context.  It can serve any number of queries. */
extern ItemSearch *items_create(Search *search);

/* Look for the rows that hold each of these items, at least one, within its places. */
extern void items_begin(ItemSearch *items, const ItemPlaces *wanted, int count);

/* Pass on some more rows.  Returns false if there were none left to look at. */
extern bool items_step(ItemSearch *items);

#endif

/*
 * The order of items that disagrees least with the majorities between them.
 */
#ifndef KTLSH_AGGREGATE_KEMENY_SEARCH_H
#define KTLSH_AGGREGATE_KEMENY_SEARCH_H

#include "aggregate/wide.h"

#define KEMENY_EXACT_ITEMS 20

/*
 * The margin of a over b: the weight that puts a ahead, less that which puts b ahead.
 */
typedef struct Margins
{
	int count;
	int width;
	uint64 *cells;
} Margins;

static inline uint64 *
margin_of(const Margins *margins, int a, int b)
{
	return margins->cells + ((size_t) a * margins->count + b) * margins->width;
}

/*
 * Improve an order of all the items.  The result depends only on the margins
 * and on that order.  Returns the size of the largest strongly connected part;
 * up to KEMENY_EXACT_ITEMS, no order is better.  A part that is small enough for
 * the exact search, but has more than "affordable" items, is an error.
 */
extern int kemeny_search(const Margins *margins, int *order, int affordable);

#endif

/*
 * Lower bounds on K0, for rankings without ties.  They decide which buckets a query may
 * skip and which postings it may drop; docs/bounds.md proves them.
 */
#ifndef KTLSH_KENDALL_BOUNDS_H
#define KTLSH_KENDALL_BOUNDS_H

#include "measure/bounds.h"

/* The row shares at most this many items with the query. */
static inline int
bound_overlap(int m, int n, int common)
{
	common = Min(common, Min(m, n));
	return (m - common) * (n - common);
}

/*
 * The row lacks the query's first "lacked" items.  They add exactly this to
 * its distance from the rest of the query.
 */
static inline int
bound_lacks_prefix(int m, int lacked)
{
	return m * lacked;
}

/*
 * The first two query items that the row holds are at x < y in the query.
 * With y = n, it holds only the one at x.
 */
static inline int
bound_first_two(int m, int x, int y)
{
	return x * m + (y - x - 1) * (m - 1);
}

/*
 * None of the query's first s items is followed, in the row, by another query
 * item.  Each is absent, or is followed by a stranger, or, if "one_last", one of
 * them ends the row.
 *
 * Say j are followed by strangers.  The t-th of those strangers, from 0, adds at
 * least n - s + t: each of the query's other items is either unlisted at the
 * stranger, or listed ahead of the better item just before it, as are the t
 * earlier strangers.  Each of the other s - j items comes after all the row's
 * items that are not among the s.  The sum is convex in j.
 */
static inline int
bound_unpaired_prefix(int m, int n, int s, bool one_last)
{
	int others = m - one_last;
	int j = (2 * s + others - n + 1) / 3;

	j = Max(Min(j, Min(s - one_last, others / 2)), 0);
	return j * (n - s) + j * (j - 1) / 2 + (s - j) * (others - j);
}

/*
 * In the row, the query's u-th item is directly followed by its v-th.  Each item
 * between them in the query is then out of order with one of the two.  This adds
 * to the bound above for s = u.
 */
static inline int
bound_adjacent_gap(int u, int v)
{
	return Max(v - u - 1, 0);
}

/*
 * Of the row's first "size" items, the query lacks those at the bits of
 * "strangers".  Each counts against every query item not listed before it.
 */
static pg_attribute_always_inline int
bound_strangers(int n, uint32 strangers)
{
	int count = __builtin_popcount(strangers);
	int positions = __builtin_popcount(strangers & 0xAAAAAAAA) +
					__builtin_popcount(strangers & 0xCCCCCCCC) * 2 +
					__builtin_popcount(strangers & 0xF0F0F0F0) * 4 +
					__builtin_popcount(strangers & 0xFF00FF00) * 8 +
					__builtin_popcount(strangers & 0xFFFF0000) * 16;

	return count * n - positions + count * (count - 1) / 2;
}

/*
 * One row item's share of K0: the query items ahead of it that the row has not
 * listed yet.  "found" marks where the query has the item.  If that is
 * nowhere, found - 1 is all ones, and every unlisted item counts.
 */
static pg_attribute_always_inline int
k0_step(uint64 *unlisted, uint64 found)
{
	*unlisted &= ~found;
	return __builtin_popcountll(*unlisted & (found - 1));
}

/* The part of the bound that comes from query positions past the first word. */
static inline int
sketch_bound_beyond(const SketchTable *table, const uint8 *sketch, int size)
{
	int most_listed = 0;
	int bound = 0;

	for (int i = 0; i < size; i++)
	{
		int first = table->beyond[sketch[i]];
		int ahead = first != 0 ? first - 1 : table->length - WORD_ITEMS;

		if (table->found[sketch[i]] == 0)
			bound += Max(ahead - most_listed, 0);
		most_listed += first != 0;
	}
	return bound;
}

/*
 * Bound K0 for a row of m items from the first "size" bytes of its sketch.
 * This is the exact kernel run on bytes: a byte stands for the best-ranked
 * query item that has it, and lists all that have it.
 */
static pg_attribute_always_inline int
sketch_bound_word(const SketchTable *table, const uint8 *sketch, int size, int m)
{
	uint64 unlisted = first_positions(table->length);
	int bound = bound_lacks_prefix(m - size, table->lacked);

	for (int i = 0; i < size; i++)
		bound += k0_step(&unlisted, table->found[sketch[i]]);
	return bound;
}

static pg_attribute_always_inline int
sketch_bound(const SketchTable *table, const uint8 *sketch, int size, int m)
{
	int bound = sketch_bound_word(table, sketch, size, m);

	if (table->length > WORD_ITEMS)
		bound += sketch_bound_beyond(table, sketch, size);
	return bound;
}

#endif

/*
 * How a search bounds a row's distance from below, without the row.
 *
 * A search reads the lists of the query's items in order.  A posting there carries
 * either its row's sketch, which is screened on the spot, or the item's place in
 * the row, which is added to the evidence from earlier lists.  Hashes can collide,
 * so a bound must also hold if a row turns up in a list more often than it should.
 */
#ifndef KTLSH_BOUNDS_H
#define KTLSH_BOUNDS_H

#include "measure/measure.h"
#include "measure/sketch.h"

/* What the lists have told of one row.  It starts as zeros, but for the length. */
typedef struct Evidence
{
	int64 weight; /* the measure's own */
	int32 found;  /* postings met */
	int32 length;
} Evidence;

/* A posting: whose evidence it is, and where the item's tie starts in that row. */
typedef struct Sighting
{
	uint32 row;
	uint32 place;
} Sighting;

/* A sketch that could not be ruled out. */
typedef struct Hit
{
	int number;
	double distance;
} Hit;

/* Row lengths, ascending. */
typedef struct Lengths
{
	int count;
	const int *values;
} Lengths;

/* 0 if there is none. */
static inline int
lengths_greatest(Lengths lengths)
{
	return lengths.count > 0 ? lengths.values[lengths.count - 1] : 0;
}

/* Zero it and describe the rows; it can then serve any number of queries. */
typedef struct Bounds
{
	TopkQuery query; /* whose context holds all the memory */

	Lengths sketched; /* of the rows that have sketches */
	int longest;	  /* of all rows */
	int widest_tie;	  /* in any row; below 2 if there is none */

	/* Set by bounds_prepare(), but for the value, which bounds_aim() sets. */
	Radius radius;
	uint64 *hashes;

	/* Set only if some rows have sketches. */
	SketchTable table;
	int *limits; /* under a KendallScale, by length: the most K0 of a match, or -1 */

	/* Tables by depth, which are kept for the next query if they can be. */
	const Measure *tables_measure; /* NULL if they serve only this query */
	double tables_parameter;
	int tables_depths;
	int tables_tie;
	Space tables; /* the measure's own */
	Space gains;

	Space sums; /* for each x, a total over the query's first x items */
	Space hash_space;
	Space limit_space;
} Bounds;

typedef struct BoundMethods
{
	/* For a new query; may be NULL. */
	void (*prepare)(Bounds *bounds);

	/*
	 * Bound rows that lack the query's first table.lacked items, and give those
	 * that may be within the radius.  Returns their number.
	 */
	int (*screen)(const Bounds *bounds, const Sketches *sketches, Hit *hits);

	/* Add the postings of the query's x-th item to their rows' evidence. */
	void (*weigh)(const Bounds *bounds, int x, const Sighting *sightings, int count,
				  Evidence *rows);

	/*
	 * Bound rows by their evidence from the query's first lists.  With no evidence,
	 * the bound must not fall as the lists grow; and with none from all n lists, it
	 * must not fall as the length grows, and no other bound may pass it.
	 */
	void (*judge)(const Bounds *bounds, int lists, const Evidence *rows, int count,
				  double *distances);

	/*
	 * The weight that weigh() gives a row of m items which starts with the query's
	 * first "shared" items.  No row that shares so many has better evidence.  It takes
	 * constant time, and with it judge()'s bound must not rise as more are shared.
	 */
	int64 (*best_weight)(const Bounds *bounds, int m, int shared);

	/*
	 * With no evidence from all n lists, the bound is the distance itself, unless this
	 * is set and rows have ties.
	 */
	bool disjoint_rows_differ_by_ties;

	/* Do the bounds depend on widest_tie? */
	bool weakened_by_ties;

	const struct GainRule *rule; /* for the methods of gains.h */
} BoundMethods;

static inline const BoundMethods *
methods_of(const Bounds *bounds)
{
	return bounds->radius.measure->bounds;
}

/* Start on a query, with no list read. */
extern void bounds_prepare(Bounds *bounds, Topk query, Radius radius);
extern void bounds_aim(Bounds *bounds, double value, bool strict);

/* The least distance of a row of m items that lacks the query's first items. */
extern double bounds_frontier(const Bounds *bounds, int m, int lacked);

/* The same over several lengths; infinity if no row that has items is left to find. */
extern double bounds_frontier_of(const Bounds *bounds, Lengths lengths, int lacked);

/*
 * The fewest lists that hold all matches that share an item and are over "whole" long.
 */
extern int bounds_lists_needed(const Bounds *bounds, Lengths lengths, int whole);

/* K0 on a scale. */
static inline double
kendall_scale(KendallScale scale, int k0, int m, int n)
{
	if (scale != SCALE_SHARE)
		return k0;
	if (m == 0 || n == 0)
		return m == n ? 0.0 : 1.0;
	return (double) k0 / (double) (m * n);
}

/* radius.c.  The largest K0 within the radius: from -1, for none, to m * n. */
extern int radius_limit(Radius radius, int m, int n);

/* Never below the limit of a radius with this value, and at most two above it. */
static inline int
generous_limit(KendallScale scale, double value, int m, int n)
{
	int farthest = m * n;
	double guess = scale == SCALE_SHARE ? value * farthest : value;

	if (guess < 0)
		return 0;
	return guess < farthest ? (int) guess + 1 : farthest;
}

#endif

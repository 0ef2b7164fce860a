/*
 * Kendall's K0 between two rankings, and the radius of a search.
 *
 * Throughout, the row has m items, the query has n, and positions count from
 * 0.  Nothing in this folder touches a buffer or a catalog.
 */
#ifndef KTLSH_DISTANCE_H
#define KTLSH_DISTANCE_H

#include "topk/topk.h"

/* Query positions that fit one machine word. */
#define K0_WORD_ITEMS 64

#define K0_NO_LIMIT PG_INT32_MAX

/*
 * A function marked K0_ACCELERATED may use AVX2, BMI and POPCNT, and may be
 * called only while k0_accelerated is true.
 */
#if defined(__x86_64__) && defined(__GNUC__)
#define K0_ACCELERATED __attribute__((target("avx2,bmi,popcnt")))
#endif

extern bool k0_accelerated;
extern void k0_allow_acceleration(bool allow);

/*
 * A query made ready for many rows.  Zero it and set the context; it can then
 * be prepared again and again in the same memory.
 */
typedef struct K0Query
{
	MemoryContext context;
	Topk ranking; /* the caller keeps the bytes alive */

	/* A short query of 32-bit items, padded for vector comparison. */
	bool is_narrow;
	int32 narrow[K0_WORD_ITEMS];

	/* Item to position, built at first use. */
	bool has_table;
	int capacity;
	TopkItem *items;
	uint16 *slots; /* position + 1, or 0 */
	uint32 slot_mask;
	int slot_shift;
} K0Query;

/* Set once, before any query is prepared.  It changes no result. */
extern uint64 k0_table_seed;

extern void k0_prepare(K0Query *query, Topk ranking);

/* The item's position in the query, or -1. */
extern int k0_position(K0Query *query, TopkItem item);

/* K0 if it is at most limit; otherwise some value above limit. */
extern int k0_distance(K0Query *query, Topk row, int limit);

/* A word with a bit for each of the first n query positions that fit. */
static inline uint64
k0_all_positions(int n)
{
	return n >= K0_WORD_ITEMS ? PG_UINT64_MAX : (UINT64CONST(1) << n) - 1;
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

/* The value of a <~> b. */
static inline double
k0_normalize(int k0, int m, int n)
{
	if (m == 0 || n == 0)
		return m == n ? 0.0 : 1.0;
	return (double) k0 / (double) (m * n);
}

/* The right-hand side of "distance < value" or "distance <= value". */
typedef struct Radius
{
	double value;
	bool strict;
	bool raw; /* on the scale of kendall_k0, not of <~> */
} Radius;

/* K0 on the radius's scale. */
static inline double
radius_scale(Radius radius, int k0, int m, int n)
{
	return radius.raw ? (double) k0 : k0_normalize(k0, m, n);
}

/* As in SQL, a NaN radius is above every distance. */
static inline bool
radius_admits(Radius radius, double distance)
{
	return radius.strict ? !(distance >= radius.value) : !(distance > radius.value);
}

/* The largest K0 within the radius for these lengths: from -1 (none) to m * n. */
extern int radius_limit(Radius radius, int m, int n);

extern bool k0_within(K0Query *query, Topk row, Radius radius);

/* The SQL type topk_ball: all rankings within a radius of a center. */
typedef struct Ball
{
	Topk center;
	Radius radius;
} Ball;

/* View a datum.  A toasted one is expanded into the current memory context. */
extern Ball ball_from_datum(Datum datum);

/* From a topk datum to a topk_ball datum, and back from a sound one. */
extern Datum ball_make(Datum center, Radius radius);
extern Datum ball_center(Datum ball);

#endif

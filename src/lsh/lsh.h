/*
 * Which buckets a row goes in, and which a query must probe.
 *
 * The bucket (u, v) holds rows that rank u ahead of v.  It lies in u's list, under
 * v's subkey.  Nothing in this folder touches a buffer or a catalog.
 */
#ifndef KTLSH_LSH_H
#define KTLSH_LSH_H

#include "measure/bounds.h"

/* Stored in the metapage. */
typedef enum PairKind
{
	/* A bucket for each two neighbours, and (last item, end). */
	PAIRS_ADJACENT = 0,

	/*
	 * A bucket for each two of the first ALL_PAIRS_ITEMS items, and each (item, end).
	 */
	PAIRS_ALL = 1
} PairKind;

#define ALL_PAIRS_ITEMS 32

/* A hash of a row's scope columns, of SCOPE_BITS bits; 0 if the index has none. */
typedef uint32 Scope;

#define SCOPE_BITS 30

/*
 * On search results of this length, sketches are up to twice as fast as places, in six
 * times the space.  By 32 items they keep that lead only for a narrow radius.
 */
#define LONGEST_SKETCHED 24

/* How an index files its rows.  It is fixed when the index is built. */
typedef struct Layout
{
	PairKind kind;

	/* A longer row, or one with ties, has no sketch and no pairs: it is "placed". */
	int longest_sketched;

	/* Each kind of list has its own range of numbers, and so its own leaves. */
	bool is_divided;
	bool is_scoped;

	/* Each row that has a tie is also filed under the width of its widest. */
	bool files_ties;
} Layout;

/*
 * Every row is in its scope's length list, whose number is the scope, with its
 * length or NULL_SUBKEY as the subkey.
 */
#define NULL_SUBKEY 0xFFFF
#define END_SUBKEY 0xFFFF

/*
 * A row that has a tie is in that list once more, under a subkey that no length has.
 * The widest ties come first.  All from WIDEST_FILED_TIE up share one subkey.
 */
#define FIRST_TIE_SUBKEY 41000
#define WIDEST_FILED_TIE 24000
#define LAST_TIE_SUBKEY (FIRST_TIE_SUBKEY + WIDEST_FILED_TIE)

static inline uint16
tie_subkey(int width)
{
	return LAST_TIE_SUBKEY - Min(width, WIDEST_FILED_TIE);
}

/* Never less than the width that was filed. */
static inline int
subkey_tie(uint16 subkey)
{
	return subkey > FIRST_TIE_SUBKEY ? LAST_TIE_SUBKEY - subkey : TOPK_MAX_ITEMS;
}

static inline bool
subkey_is_tie(uint16 subkey)
{
	return subkey >= FIRST_TIE_SUBKEY && subkey <= LAST_TIE_SUBKEY;
}

typedef struct Bucket
{
	uint32 list;
	uint16 subkey;
} Bucket;

/* The first number past the length lists. */
static inline uint32
length_lists_end(const Layout *layout)
{
	return layout->is_scoped ? 1U << SCOPE_BITS : 1;
}

/*
 * The list, the subkey and the sketch byte take separate bits of an item's hash.
 * A scope's lists lie close together, so that its searches keep to few pages.
 */
static inline uint32
item_list(const Layout *layout, Scope scope, uint64 hash, bool is_placed)
{
	int bits = is_placed ? SCOPE_BITS : SCOPE_BITS + 1;
	uint32 number = layout->is_scoped
						? (scope << (bits - SCOPE_BITS)) + (uint32) (hash >> 40)
						: (uint32) (hash >> (64 - bits));

	if (!layout->is_divided)
		return Max((uint32) (hash >> 32), 1);
	return 1U << bits | (number & ((1U << bits) - 1));
}

static inline uint16
item_subkey(uint64 hash)
{
	return Min((uint16) (hash >> 16), END_SUBKEY - 1);
}

static inline bool
row_is_placed(const Layout *layout, const Topk *row)
{
	return row->ties != NULL || row->length > layout->longest_sketched;
}

/* buckets.c */
extern int row_bucket_count(const Layout *layout, const Topk *row);
extern void row_buckets(const Layout *layout, Scope scope, const Topk *row,
						const uint64 *hashes, Bucket *buckets);

typedef enum Scheme
{
	SCHEME_AUTO,
	SCHEME_INVERTED,
	SCHEME_INVERTED_DROP,
	SCHEME_UNORDERED_PAIRS,
	SCHEME_ORDERED_PAIRS
} Scheme;

/* What a search by pairs must reach: a limit on K0 for each length of sketched rows. */
typedef struct Reach
{
	PairKind kind;
	KendallScale scale;
	Lengths lengths;
	int n;
	const int *limits; /* indexed by row length: the largest K0 that matches, or -1 */
	int whole;		   /* every row up to this length is found by its length; or -1 */
} Reach;

/* A query's pairs are probed only if it has at most this many items left. */
#define PAIR_PLAN_ITEMS 128
#define PAIR_PLAN_END PAIR_PLAN_ITEMS

/* The pair buckets to probe among the query's items from "lacked" on. */
typedef struct PairPlan
{
	int lacked;
	int item_count;
	int probes; /* the paper's l: an unordered pair counts once */
	int lists;	/* only this many of the first items have a wanted bucket */

	/* [u][v], both counted from "lacked"; v may be PAIR_PLAN_END. */
	bool wanted[PAIR_PLAN_ITEMS][PAIR_PLAN_ITEMS + 1];
} PairPlan;

#define NO_PROBE_CAP PG_INT32_MAX

/* probe.c */
extern int lists_by_overlap(Radius radius, Lengths lengths, int n, int whole);
extern bool pairs_suffice(const Reach *reach, int lacked);
extern double pairs_horizon(const Reach *reach, int lacked);
extern void plan_pairs(const Reach *reach, int lacked, Scheme scheme, int cap,
					   PairPlan *plan);
extern int plan_pair_scheme(const Reach *reach, int needed, Scheme scheme, int cap,
							PairPlan *plan);

#endif

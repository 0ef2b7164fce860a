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

	/* A bucket for each two of the first ALL_PAIRS_ITEMS items, and each (item, end).
	 */
	PAIRS_ALL = 1
} PairKind;

#define ALL_PAIRS_ITEMS 32

/* Every row is also in this list, with its length or NULL_SUBKEY as the subkey. */
#define LENGTH_LIST 0
#define NULL_SUBKEY 0xFFFF
#define END_SUBKEY 0xFFFF

typedef struct Bucket
{
	uint32 list;
	uint16 subkey;
} Bucket;

/* The list, the subkey and the sketch byte take separate bits of an item's hash. */
static inline uint32
item_list(uint64 hash)
{
	return Max((uint32) (hash >> 32), LENGTH_LIST + 1);
}

static inline uint16
item_subkey(uint64 hash)
{
	return Min((uint16) (hash >> 16), END_SUBKEY - 1);
}

/* buckets.c */
extern void ranking_hashes(Topk ranking, uint64 *hashes);
extern int row_bucket_count(PairKind kind, int m);
extern void row_buckets(PairKind kind, const uint64 *hashes, int m, Bucket *buckets);

typedef enum Scheme
{
	SCHEME_AUTO,
	SCHEME_INVERTED,
	SCHEME_INVERTED_DROP,
	SCHEME_UNORDERED_PAIRS,
	SCHEME_ORDERED_PAIRS
} Scheme;

/* What a search must reach: a radius, worked out for each row length in the index. */
typedef struct Reach
{
	PairKind kind;
	int length_count;
	const int *lengths; /* ascending */

	/* Set by reach_set(). */
	int n;
	int *limits; /* indexed by row length: the largest K0 that matches, or -1 */
	int whole;	 /* every row up to this length matches; -1 for none */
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
extern void reach_set(Reach *reach, int n, Radius radius);
extern int lists_needed(const Reach *reach);
extern bool pairs_suffice(const Reach *reach, int lacked);
extern double pairs_horizon(const Reach *reach, int lacked, bool raw);
extern void plan_pairs(const Reach *reach, int lacked, Scheme scheme, int cap,
					   PairPlan *plan);
extern int plan_scheme(const Reach *reach, Scheme scheme, int cap, PairPlan *plan);

#endif

/*
 * A ranking made ready to be compared with many rows.
 *
 * Every measure is a function of the two lengths, the ties, and where the shared
 * items stand.  Finding those is most of the work, and is done here.
 */
#ifndef KTLSH_QUERY_H
#define KTLSH_QUERY_H

#include "measure/simd.h"
#include "topk/topk.h"

/* TopkQuery positions that fit one machine word. */
#define WORD_ITEMS 64

/* Up to here, comparing an item's hash with all of the query's beats a table. */
#define HASHED_ITEMS 32

/* An item's positions in the two rankings. */
typedef struct Shared
{
	uint16 in_row;
	uint16 in_query;
} Shared;

/* The positions of a tie, or of a lone item: from start to end - 1. */
typedef struct Tie
{
	uint16 start;
	uint16 end;
} Tie;

/* Memory that is kept from one use to the next.  It starts as zeros. */
typedef struct Space
{
	void *bytes;
	size_t size;
} Space;

/*
 * A prepared query.  Start from zeros and set "context".  query_prepare() may then be
 * called again and again, and reuses the memory.
 */
typedef struct TopkQuery
{
	MemoryContext context;
	Topk ranking; /* the caller keeps the bytes alive */

	Tie *ties; /* by position; set only if the ranking has a tie */
	int tied_pairs;

	/* A short query of 32-bit items, padded for vector comparison. */
	bool is_narrow;
	int32 narrow[WORD_ITEMS];

	/* The hashes of a short query's items, padded likewise, made at first use. */
	bool has_hashes;
	int32 hashes[HASHED_ITEMS];

	TopkItem *items; /* set with the hashes, or with the table */

	/* Item to position, built at first use. */
	bool has_table;
	uint16 *slots; /* position + 1, or 0 */
	uint32 slot_mask;
	int slot_shift;

	Shared *shared; /* what query_match() found */
	Space space;	/* of the arrays above */
	Space scratch;	/* for a measure, during one call */
} TopkQuery;

/*
 * The seed of the hash by which a query's table finds items.  It is set once, before
 * any query is prepared, and changes no result.
 */
extern uint64 query_table_seed;

/* At least so many bytes, whose contents are lost if the space has to grow. */
extern void *space_reserve(Space *space, MemoryContext context, size_t size);

/* So many bytes of the query's scratch space, set to zero. */
static inline void *
zeroed_scratch(TopkQuery *query, size_t size)
{
	return memset(space_reserve(&query->scratch, query->context, size), 0, size);
}

extern void query_prepare(TopkQuery *query, Topk ranking);

/* For a query of at most HASHED_ITEMS. */
extern void query_hash_items(TopkQuery *query);

/* The item's position in the query, or -1. */
extern int query_position(TopkQuery *query, TopkItem item);

/*
 * Consume the row's items from first to last - 1.  Those that the query holds are
 * left in query->shared, in the row's order, and their number is returned.
 */
extern int query_match(TopkQuery *query, Topk *row, int first, int last);

static inline int
query_match_all(TopkQuery *query, Topk row)
{
	return query_match(query, &row, 0, row.length);
}

static inline Tie
query_tie(const TopkQuery *query, int position)
{
	return query->ranking.ties != NULL ? query->ties[position]
									   : (Tie){position, position + 1};
}

/*
 * The tie that holds this position.  Pass the tie of an earlier position, or zeros, as
 * the point to search from.  A walk over a whole ranking then takes linear time.
 */
static inline Tie
tie_reach(const Topk *ranking, Tie tie, int position)
{
	if (ranking->ties == NULL)
		return (Tie){position, position + 1};
	while (tie.end <= position)
		tie = (Tie){tie.end, topk_tie_end(ranking, tie.end)};
	return tie;
}

static inline int64
pairs_among(int64 count)
{
	return count * (count - 1) / 2;
}

/* A word with a bit for each of the first n query positions that fit. */
static inline uint64
first_positions(int n)
{
	return n >= WORD_ITEMS ? PG_UINT64_MAX : (UINT64CONST(1) << n) - 1;
}

#endif

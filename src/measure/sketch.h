/*
 * A sketch is one hash byte for each of a row's first items.  A SketchTable holds
 * a query in the form that bounds a distance from a sketch.  Only rows without
 * ties have sketches.
 */
#ifndef KTLSH_SKETCH_H
#define KTLSH_SKETCH_H

#include "measure/query.h"

#define SKETCH_ITEMS 32

/* The most sketches that are screened at a time. */
#define SKETCH_BATCH 256

typedef struct Sketches
{
	const uint8 *bytes;
	int width; /* from one sketch to the next */
	int count;
	int length;			   /* of every row, unless there are "lengths" */
	const uint16 *lengths; /* or NULL; a row of length 0 is passed over */
	const uint8 *end;	   /* a wide load may go on up to here */
} Sketches;

typedef struct SketchTable
{
	int length;
	int lacked; /* see sketch_table_lack_next() */

	/* By byte: the query positions in the first word that have it. */
	uint64 found[256];

	/* By byte, for a longer query: 1 + its first position past that word, or 0. */
	uint16 beyond[256];

	/* By byte: 1 + its first position, or 0.  By position: the same for the next. */
	uint16 first[256];
	uint16 *next;
	Space space;

	/* The bytes that have a position, as bit (b >> 4 & 7) of [b >> 7][b & 15]. */
	uint8 members[2][16];
} SketchTable;

static inline uint8
sketch_byte(uint64 item_hash)
{
	return (uint8) item_hash;
}

static inline int
sketch_items(int m)
{
	return Min(m, SKETCH_ITEMS);
}

static inline int
sketches_length(const Sketches *sketches, int i)
{
	return sketches->lengths != NULL ? sketches->lengths[i] : sketches->length;
}

extern void ranking_hashes(Topk ranking, uint64 *hashes);
extern void sketch_table_fill(SketchTable *table, const TopkQuery *query,
							  const uint64 *hashes);

/*
 * From now on, bound only rows that also lack the query's next item.  Their
 * bounds get tighter; those of other rows may be too high.
 */
extern void sketch_table_lack_next(SketchTable *table, const uint64 *hashes);

#ifdef ACCELERATED

/* Words enough for the marks of a batch. */
#define MARK_WORDS (SKETCH_BATCH * SKETCH_ITEMS / 32 + 2)

/*
 * For rows of one length: set a bit for each byte that no query item has, and list
 * the rows with at most so many of those.  The last few rows may be too near the
 * end for a vector, and then get too few bits.  Returns the list's length.
 */
extern int sketch_mark_strangers(const SketchTable *table, const Sketches *sketches,
								 int most, uint32 *marks, uint16 *survivors);

/* One row's marks. */
static pg_attribute_always_inline uint32
sketch_marks(const uint32 *marks, const Sketches *sketches, int i)
{
	unsigned bit = i * sketches->width;
	uint64 word;

	memcpy(&word, (const char *) marks + bit / 8, sizeof(word));
	return (uint32) (word >> bit % 8) &
		   PG_UINT32_MAX >> (32 - sketch_items(sketches->length));
}

#endif

#endif

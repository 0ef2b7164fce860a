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
	int64 *effort; /* or NULL; counts the bytes that a screen takes one by one */
} Sketches;

typedef struct SketchTable
{
	int length;
	int lacked; /* see sketch_table_lack_next() */

	/*
	 * The next arrays are indexed by a sketch's byte. "found" has a bit for each of
	 * the query's first 64 positions whose item has that byte.
	 */
	uint64 found[256];

	/*
	 * For a query of over 64 items: 1 + the first later position with that byte,
	 * counted from position 64, or 0 if there is none.
	 */
	uint16 beyond[256];

	/*
	 * The positions with one byte, as a chain.  first[byte] is 1 + the first, and
	 * next[position] is 1 + the one after it.  0 ends the chain.
	 */
	uint16 first[256];
	uint16 *next;
	Space space;

	/*
	 * The set of the query's bytes, laid out for a vector shuffle: byte b is bit (b >>
	 * 4 & 7) of members[b >> 7][b & 15].
	 */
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

/* Note that so many sketches are too near for a quick test to rule out. */
static inline void
sketches_note_effort(const Sketches *sketches, int count)
{
	if (sketches->effort != NULL)
		*sketches->effort += count * sketches->width;
}

extern void ranking_hashes(Topk ranking, uint64 *hashes);
extern void sketch_table_fill(SketchTable *table, const TopkQuery *query,
							  const uint64 *hashes);

/*
 * Call this after reading the list of the query's next item.  Every row that holds
 * that item has then been met, so later bounds assume that the row lacks it.  That
 * makes them tighter.  For a row that does hold the item the bound may now be too
 * high, which only drops a repeat.
 */
extern void sketch_table_lack_next(SketchTable *table, const uint64 *hashes);

#ifdef ACCELERATED

/* Words enough for the marks of a batch. */
#define MARK_WORDS (SKETCH_BATCH * SKETCH_ITEMS / 32 + 2)

/*
 * A quick first test for sketches of one length.  A byte that no query item has is
 * certainly a stranger, and gets a bit in "marks".  The rows with at most "most" such
 * bytes are put in "survivors", and their number is returned.
 *
 * The last few sketches may be too near the page's end for a vector load.  They get
 * too few marks, which only lets more of them survive.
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

/*
 * The evidence on the placed rows that a search has met, within work_mem.
 *
 * A tally holds the rows of one "window": a range of row addresses.  If more rows come
 * than fit, it moves the window's end down and forgets the rows past it.  The search
 * then takes the next window.  Lists can be read for one window alone, so each posting
 * is read about once however many windows there are.
 */
#ifndef KTLSH_TALLY_H
#define KTLSH_TALLY_H

#include "measure/bounds.h"
#include "storage/posting.h"

typedef struct PlacedPosting
{
	Tid tid;
	uint32 place;
	int32 length;
} PlacedPosting;

typedef struct Tally
{
	TidRange window;
	bool is_narrowed; /* the window's end has moved since the last reset */
	int most_rows;

	/*
	 * The start of the window's first block.  All addresses in the tally are relative
	 * to it, so that those of a late window are small enough for direct slots.
	 */
	Tid base;

	/* Rows are numbered from 1. */
	int count;
	int capacity;
	Tid *tids;
	Evidence *evidence;
	double *distances; /* for the caller to fill */

	/* A row's number, or 0.  Slots that are not in use stay 0. */
	uint16 *slots;
	int slot_capacity;
	int slot_bits;
	bool is_indexed;

	/* If not 0, the address is itself the slot, with so many bits for its offset. */
	int offset_bits;
	Tid reach; /* the bits that such an address may have */

	Tid bits_seen; /* in all the addresses so far */
	int admitted;  /* the count when rows last came in */
	int peak;	   /* the most rows since the last reset */
} Tally;

extern Tally *tally_create(MemoryContext context);

/* Empty it for the first window, which may be given less room than work_mem allows. */
extern void tally_start(Tally *tally, bool is_small);

/*
 * Empty it for the next window.  Returns false if the last one reached the end of the
 * table.
 */
extern bool tally_next_window(Tally *tally);

/* The most postings in one call below. */
#define TALLY_BATCH 256

/*
 * List the postings whose rows are in the tally, and return their number.  The first
 * function also adds the rows that are new.  The addresses are less the base, and
 * none has a bit outside tid_bits.
 */
extern int tally_admit(Tally *tally, const PlacedPosting *postings, int count,
					   Tid tid_bits, Sighting *sightings);
extern int tally_find(Tally *tally, const PlacedPosting *postings, int count,
					  Tid tid_bits, Sighting *sightings);

/*
 * Drop the rows whose distances are outside the radius.  Reindex before finding more.
 */
extern void tally_keep(Tally *tally, Radius radius);
extern void tally_reindex(Tally *tally);

#endif

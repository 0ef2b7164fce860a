/*
 * The evidence on the placed rows that a search has met, within work_mem.
 *
 * If more rows come than fit, the tally narrows itself to a share of them, chosen by
 * a hash of their addresses.  The search then goes over its lists again for the rest.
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

/* The rows whose hash is from first to first + more. */
typedef struct TallyShare
{
	uint64 first;
	uint64 more;
} TallyShare;

#define ALL_ROWS ((TallyShare){0, PG_UINT64_MAX})

typedef struct Tally
{
	TallyShare share;

	/* Rows are numbered from 1. */
	int count;
	int capacity;
	Tid *tids;
	Evidence *evidence;
	double *distances; /* for the caller to fill */

	/* A row's number, or 0.  Slots that are not in use stay 0. */
	uint32 *slots;
	int slot_capacity;
	int slot_bits;
	bool is_indexed;

	/* If not 0, the address is itself the slot, with so many bits for its offset. */
	int offset_bits;
	Tid reach; /* the bits that such an address may have */

	Tid bits_seen; /* in all the addresses so far */
	int peak;	   /* the most rows since the last reset */
} Tally;

extern Tally *tally_create(MemoryContext context);
extern void tally_reset(Tally *tally, TallyShare share);

/* Go on to the next share, as wide as this one.  Returns false if there is none. */
extern bool tally_next_share(Tally *tally);

/* The most postings in one call below. */
#define TALLY_BATCH 256

/*
 * List the postings whose rows are in the tally, and return their number.  The first
 * function also adds the rows that are new.  No address has a bit outside tid_bits.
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

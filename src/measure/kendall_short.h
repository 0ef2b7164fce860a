/*
 * K0 for a short query without ties, by vector instructions.
 */
#ifndef KTLSH_KENDALL_SHORT_H
#define KTLSH_KENDALL_SHORT_H

#include "measure/query.h"

/* A row of 32-bit items with a one-byte varlena header is shorter than this. */
#define REPEAT_LENGTHS 32

/*
 * A test of K0, kept for the next call.  In a scan that call mostly has the same query
 * and radius, and a row of a length met before, whose limit is then known.
 */
typedef struct Repeat
{
	uint32 lengths; /* a bit for each that has a limit; clear it to forget them */
	const TopkQuery *query;
	const char *key; /* the datum that the query came from */
	size_t key_size;
	int limits[REPEAT_LENGTHS];
} Repeat;

typedef enum Verdict
{
	VERDICT_BEYOND = false,
	VERDICT_WITHIN = true,
	VERDICT_NONE /* the arguments are not like those kept */
} Verdict;

#ifdef WITH_AVX2

/*
 * As k0_distance(), for 32-bit items on both sides, and for up to HASHED_ITEMS of any.
 */
extern int k0_narrow(const TopkQuery *query, const Topk *row, int limit);
extern int k0_hashed(TopkQuery *query, const Topk *row, int limit);

/* Keep a test if it can be repeated.  The query, its key and the radius must last. */
extern void repeat_keep(Repeat *repeat, const TopkQuery *query, Datum key, Datum row,
						int limit);

extern Verdict repeat_test(const Repeat *repeat, Datum key, Datum row);

#else
#define repeat_keep(repeat, query, key, row, limit) ((void) 0)
#define repeat_test(repeat, key, row) VERDICT_NONE
#endif

#endif

/*
 * K0 for a short query without ties, by vector instructions.
 */
#ifndef KTLSH_KENDALL_SHORT_H
#define KTLSH_KENDALL_SHORT_H

#include "measure/query.h"

/* A stored row's one-byte varlena header, and its TopkHeader. */
#define ROW_HEAD_BYTES (VARHDRSZ_SHORT + sizeof(TopkHeader))

/*
 * A test of K0 against a limit, kept for the next call.  In a scan that call mostly has
 * the same query, and a row with the same head, which then needs no decoding or checks.
 */
typedef struct Repeat
{
	const TopkQuery *query; /* NULL if there is nothing to repeat */
	const char *key;		/* the datum that the query came from */
	size_t key_size;
	uint8 row_head[ROW_HEAD_BYTES];
	int row_length;
	int limit;
} Repeat;

typedef enum Verdict
{
	VERDICT_BEYOND = false,
	VERDICT_WITHIN = true,
	VERDICT_NONE /* the arguments are not like the last */
} Verdict;

#ifdef WITH_AVX2

/*
 * As k0_distance(), for 32-bit items on both sides, and for up to HASHED_ITEMS of any.
 */
extern int k0_narrow(const TopkQuery *query, const Topk *row, int limit);
extern int k0_hashed(TopkQuery *query, const Topk *row, int limit);

/* Keep a test if it can be repeated.  The query and its key must stay as they are. */
extern void repeat_keep(Repeat *repeat, const TopkQuery *query, Datum key, Datum row,
						int limit);

extern Verdict repeat_test(const Repeat *repeat, Datum key, Datum row);

#else
#define repeat_keep(repeat, query, key, row, limit) ((void) 0)
#define repeat_test(repeat, key, row) VERDICT_NONE
#endif

#endif

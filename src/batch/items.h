/*
 * Numbers for items: 0 for the first that is met, 1 for the next, and so on.
 *
 * No measure cares which item is which.  So once two rankings are written in these
 * numbers, they are as far apart as before, and are measured as fast as any rankings of
 * small integers, even if their items are long URLs.
 */
#ifndef KTLSH_BATCH_ITEMS_H
#define KTLSH_BATCH_ITEMS_H

#include "batch/array.h"
#include "topk/topk.h"

/* It starts as zeros, but for the context. */
typedef struct ItemNumbers
{
	MemoryContext context;
	uint32 count;

	struct ItemSlot *slots; /* a hash table with linear probing */
	uint32 slot_count;

	/* By number, a copy of each item that is text or is wider than 32 bits. */
	ARRAY_OF(TopkItem) wide;
	char *text_space; /* where the next text is copied to */
	size_t text_room;
} ItemNumbers;

/* Write the numbers of a ranking's items, and give new numbers to those without one. */
extern void items_enter(ItemNumbers *items, Topk ranking, int32 *numbers);

/*
 * The same without entering any: an unknown item gets a negative number of its own.
 * Returns false, with the numbers unfinished, if fewer than "least" items are known.
 */
extern bool items_find(const ItemNumbers *items, Topk ranking, int least,
					   int32 *numbers);

/* The further bytes that it takes to enter a ranking, if all its items are new. */
extern size_t items_growth(const ItemNumbers *items, Topk ranking);

#endif

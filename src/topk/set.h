/*
 * A set of at most TOPK_MAX_ITEMS items that remembers their order.
 */
#ifndef KTLSH_TOPK_SET_H
#define KTLSH_TOPK_SET_H

#include "topk/topk.h"

#define TOPK_SET_INLINE_ITEMS 32
#define TOPK_SET_SLOTS_PER_ITEM 4

/* A short ranking needs no allocation.  The set points into itself: never copy it. */
typedef struct TopkSet
{
	TopkItem *items; /* in the order added; their text is borrowed */
	uint16 *slots;	 /* open addressing: a position from 1, or 0 if free */
	int length;
	int capacity; /* a power of two */
	TopkItem inline_items[TOPK_SET_INLINE_ITEMS];
	uint16 inline_slots[TOPK_SET_INLINE_ITEMS * TOPK_SET_SLOTS_PER_ITEM];
} TopkSet;

extern void topk_set_init(TopkSet *set);
extern void topk_set_free(TopkSet *set);

/* The item's position, counted from 1, or 0 if the set lacks it. */
extern int topk_set_find(const TopkSet *set, TopkItem item);

/* Append the item unless it is there.  Returns what topk_set_find() would have. */
extern int topk_set_add(TopkSet *set, TopkItem item);

#endif

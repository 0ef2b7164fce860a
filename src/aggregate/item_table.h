/*
 * The distinct items that an aggregate has met, numbered from 0, each with a
 * value of a fixed size.
 *
 * Unlike a TopkSet, it owns its text and may outgrow a ranking.  Unlike
 * simplehash, it keeps the items in a dense array, so that their numbers can
 * index a matrix.  It allocates in the current memory context.
 */
#ifndef KTLSH_AGGREGATE_ITEM_TABLE_H
#define KTLSH_AGGREGATE_ITEM_TABLE_H

#include "topk/topk.h"

#define ITEM_TABLE_MAX_ITEMS 100000000

typedef struct ItemTable
{
	TopkItem *items;
	char *values;
	uint32 *slots; /* open addressing: a number plus 1, or 0 if free */
	uint64 seed;
	size_t value_size;
	int count;
	int capacity; /* a power of two */
} ItemTable;

/* Make room at once for the items expected, if that is known. */
extern void item_table_init(ItemTable *table, size_t value_size, int expected);

/* The item's number.  A new item gets the next one, and a value of zero bytes. */
extern int item_table_enter(ItemTable *table, TopkItem item);

/* Drop the items that are not marked, and number the others afresh. */
extern void item_table_retain(ItemTable *table, const bool *marked);

/* It moves when the table grows. */
static inline void *
item_table_value(const ItemTable *table, int number)
{
	return table->values + number * table->value_size;
}

#endif

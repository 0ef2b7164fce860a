/*
 * The query's side of the sketch bound.
 */
#include "postgres.h"

#include "measure/bounds.h"

void
sketch_table_fill(SketchTable *table, const uint64 *hashes, int length)
{
	table->length = length;
	table->lacked = 0;

	memset(table->members, 0, sizeof(table->members));
	for (int x = 0; x < length; x++)
	{
		uint8 byte = sketch_byte(hashes[x]);

		table->members[byte >> 7][byte & 15] |= 1 << (byte >> 4 & 7);
	}

	memset(table->found, 0, sizeof(table->found));
	for (int x = 0; x < Min(length, K0_WORD_ITEMS); x++)
		table->found[sketch_byte(hashes[x])] |= UINT64CONST(1) << x;

	if (length <= K0_WORD_ITEMS)
		return;
	memset(table->beyond, 0, sizeof(table->beyond));
	for (int x = length - 1; x >= K0_WORD_ITEMS; x--)
		table->beyond[sketch_byte(hashes[x])] = x - K0_WORD_ITEMS + 1;
}

void
sketch_table_lack_next(SketchTable *table, const uint64 *hashes)
{
	int x = table->lacked++;

	/* The item stays unlisted, so it counts against every row item. */
	if (x < K0_WORD_ITEMS)
		table->found[sketch_byte(hashes[x])] &= ~(UINT64CONST(1) << x);
}

int
sketch_bound_beyond(const SketchTable *table, const uint8 *sketch, int size)
{
	int most_listed = 0;
	int bound = 0;

	for (int i = 0; i < size; i++)
	{
		int first = table->beyond[sketch[i]];
		int ahead = first != 0 ? first - 1 : table->length - K0_WORD_ITEMS;

		if (table->found[sketch[i]] == 0)
			bound += Max(ahead - most_listed, 0);
		most_listed += first != 0;
	}
	return bound;
}

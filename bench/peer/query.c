/* Hashing a peer's query. */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "query.h"

PG_MODULE_MAGIC;

void
peer_prepare_query(PeerQuery *query, const struct varlena *argument)
{
	MemoryContext caller = MemoryContextSwitchTo(query->memory);
	PeerItems items;
	int slot_count;

	MemoryContextReset(query->memory);
	query->argument = palloc(VARSIZE_ANY(argument));
	memcpy(query->argument, argument, VARSIZE_ANY(argument));
	items = items_from_datum(PointerGetDatum(query->argument));

	query->length = items.length;
	query->row_length = -1;
	query->items = palloc(items.length * sizeof(PeerItem));
	query->listed = palloc((items.length / 64 + 1) * sizeof(uint64));
	query->slot_bits = (int) pg_ceil_log2_32(Max(items.length, 1) * SLOTS_PER_ITEM);
	slot_count = (1 << query->slot_bits) + items.length;
	query->slots = palloc(slot_count * sizeof(int));
	for (int i = 0; i < slot_count; i++)
		query->slots[i] = items.length;
	for (int i = 0; i < items.length; i++)
	{
		query->items[i] = next_item(&items, items.type);
		*find_slot(query, query->items[i], items.type) = i;
	}
	MemoryContextSwitchTo(caller);
}

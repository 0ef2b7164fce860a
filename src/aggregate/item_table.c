/*
 * The distinct items that an aggregate has met.
 *
 * Each table seeds its hash afresh, so that no input can be prepared whose
 * items all collide.  No result depends on the seed.
 */
#include "postgres.h"

#include "common/pg_prng.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "storage/shmem.h"

#include "aggregate/item_table.h"
#include "aggregate/slices.h"

#define MIN_CAPACITY 8
#define SLOTS_PER_ITEM 4

/* The slot that holds the item, or the free one where it belongs. */
static inline uint32 *
find_slot(const ItemTable *table, TopkItem item)
{
	uint64 mask = (uint64) table->capacity * SLOTS_PER_ITEM - 1;
	uint64 at = item.text != NULL
					? hash_bytes_extended((const unsigned char *) item.text,
										  (int) item.number, table->seed)
					: topk_item_hash((TopkItem){NULL, item.number ^ table->seed});

	for (;; at++)
	{
		uint32 *slot = &table->slots[at & mask];

		if (*slot == 0 || topk_item_equal(table->items[*slot - 1], item))
			return slot;
	}
}

/* One allocation holds the items, their values and the slots. */
static pg_noinline void
rebuild(ItemTable *table, int room)
{
	ItemTable old = *table;
	size_t capacity = pg_nextpower2_32(Max(room, MIN_CAPACITY));
	size_t slot_bytes = SLOTS_PER_ITEM * sizeof(uint32);

	table->items = palloc_extended(
		mul_size(capacity, sizeof(TopkItem) + table->value_size + slot_bytes),
		MCXT_ALLOC_HUGE);
	table->values = (char *) (table->items + capacity);
	table->slots = item_table_value(table, (int) capacity);
	table->capacity = (int) capacity;
	zero_in_slices(table->values, capacity * (table->value_size + slot_bytes));
	if (old.items == NULL)
		return;

	copy_in_slices(table->items, old.items, old.count * sizeof(TopkItem));
	copy_in_slices(table->values, old.values, old.count * old.value_size);
	pfree(old.items);
	for (int i = 0; i < table->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		*find_slot(table, table->items[i]) = i + 1;
	}
}

void
item_table_init(ItemTable *table, size_t value_size, int expected)
{
	*table = (ItemTable){.value_size = value_size,
						 .seed = pg_prng_uint64(&pg_global_prng_state)};
	rebuild(table, expected);
}

int
item_table_enter(ItemTable *table, TopkItem item)
{
	uint32 *slot = find_slot(table, item);

	CHECK_FOR_INTERRUPTS();
	if (*slot != 0)
		return (int) *slot - 1;

	if (unlikely(table->count == ITEM_TABLE_MAX_ITEMS))
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("rankings hold more than %d distinct items", ITEM_TABLE_MAX_ITEMS),
			errhint("Shorten them with topk_head()."));
	if (table->count == table->capacity)
	{
		rebuild(table, table->capacity * 2);
		slot = find_slot(table, item);
	}
	if (item.text != NULL)
		item.text = memcpy(palloc(item.number), item.text, item.number);
	table->items[table->count] = item;
	*slot = ++table->count;
	return table->count - 1;
}

void
item_table_retain(ItemTable *table, const bool *marked)
{
	int kept = 0;

	for (int i = 0; i < table->count; i++)
	{
		if (marked[i])
		{
			table->items[kept] = table->items[i];
			memmove(item_table_value(table, kept++), item_table_value(table, i),
					table->value_size);
		}
		else if (table->items[i].text != NULL)
			pfree(unconstify(char *, table->items[i].text));
	}
	table->count = kept;
	rebuild(table, kept * 2);
}

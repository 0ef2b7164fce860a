/*
 * The hash table from items to their numbers.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "batch/items.h"
#include "measure/find.h"

#define MOST_ITEMS PG_INT32_MAX
#define LEAST_SLOTS 32
#define TEXT_CHUNK_BYTES 8000

/*
 * No two 32-bit integers have the same hash, so for them the slot alone decides.
 * Any other item is marked as wide, and is compared with its copy.
 */
typedef struct ItemSlot
{
	uint32 hash;
	uint32 code; /* 0 in a free slot; else the number + 1, with WIDE or without */
} ItemSlot;

#define WIDE 0x80000000U

static inline bool
is_wide(TopkItem item)
{
	return item.text != NULL || item.number != (int32) item.number;
}

static inline int32
number_in(const ItemSlot *slot)
{
	return (int32) (slot->code & ~WIDE) - 1;
}

static inline ItemSlot *
first_slot(const ItemNumbers *items, uint32 hash)
{
	return items->slots + ((uint64) hash * items->slot_count >> 32);
}

static inline ItemSlot *
next_slot(const ItemNumbers *items, ItemSlot *slot)
{
	return ++slot == items->slots + items->slot_count ? items->slots : slot;
}

/* The slot that has the item, or the free one where it would go. */
static pg_attribute_always_inline ItemSlot *
find_slot(const ItemNumbers *items, TopkItem item, uint32 hash)
{
	ItemSlot *slot = first_slot(items, hash);

	for (; slot->code != 0; slot = next_slot(items, slot))
	{
		if (slot->hash == hash && ((slot->code & WIDE) != 0) == is_wide(item) &&
			(!is_wide(item) || topk_item_equal(item, items->wide.at[number_in(slot)])))
			break;
	}
	return slot;
}

/* The table is kept at most two thirds full, and grows by half. */
static size_t
slots_needed(const ItemNumbers *items, int more)
{
	size_t needed = ((size_t) items->count + more) * 3 / 2 + 1;

	if (needed <= items->slot_count)
		return items->slot_count;
	return Min(needed * 3 / 2 + LEAST_SLOTS, PG_UINT32_MAX);
}

/* The first wide item after many others makes room in "wide" for all their numbers. */
size_t
items_growth(const ItemNumbers *items, Topk ranking)
{
	size_t count = (size_t) items->count + ranking.length;
	size_t bytes =
		(slots_needed(items, ranking.length) - items->slot_count) * sizeof(ItemSlot);

	if (ranking.layout != TOPK_INT32)
		bytes += (count - Min(count, items->wide.capacity)) * sizeof(TopkItem) +
				 (ranking.end - ranking.next);
	return bytes;
}

static void
grow_table(ItemNumbers *items, size_t slot_count)
{
	ItemSlot *old = items->slots;
	uint32 old_count = items->slot_count;

	items->slots =
		MemoryContextAllocExtended(items->context, slot_count * sizeof(ItemSlot),
								   MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
	items->slot_count = (uint32) slot_count;
	for (uint32 i = 0; i < old_count; i++)
	{
		ItemSlot *slot = first_slot(items, old[i].hash);

		CHECK_FOR_INTERRUPTS();
		if (old[i].code == 0)
			continue;
		while (slot->code != 0)
			slot = next_slot(items, slot);
		*slot = old[i];
	}
	if (old != NULL)
		pfree(old);
}

static void
copy_wide(ItemNumbers *items, TopkItem item)
{
	if (item.text != NULL)
	{
		size_t size = (size_t) item.number;

		if (size > items->text_room || items->text_space == NULL)
		{
			items->text_room = Max(size, TEXT_CHUNK_BYTES);
			items->text_space = MemoryContextAlloc(items->context, items->text_room);
		}
		item.text = memcpy(items->text_space, item.text, size);
		items->text_space += size;
		items->text_room -= size;
	}
	array_reserve(items->context, items->wide, (size_t) items->count + 1);
	items->wide.at[items->count] = item;
}

void
items_enter(ItemNumbers *items, Topk ranking, int32 *numbers)
{
	if ((size_t) items->count + ranking.length >= MOST_ITEMS)
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("cannot hold more than %d different items in memory", MOST_ITEMS));
	if (slots_needed(items, ranking.length) > items->slot_count)
		grow_table(items, slots_needed(items, ranking.length));

	for (int i = 0; i < ranking.length; i++)
	{
		TopkItem item = topk_next(&ranking);
		uint32 hash = seeded_hash(item);
		ItemSlot *slot = find_slot(items, item, hash);

		if (slot->code == 0)
		{
			if (is_wide(item))
				copy_wide(items, item);
			*slot = (ItemSlot){hash, ++items->count | (is_wide(item) ? WIDE : 0)};
		}
		numbers[i] = number_in(slot);
	}
}

/*
 * Compiled apart for 32-bit items, which need speed most.  All the slots are asked for
 * first, so that the waits for their memory overlap.
 */
static pg_attribute_always_inline bool
find_items(const ItemNumbers *items, Topk ranking, TopkLayout layout, int least,
		   int32 *numbers)
{
	int may_miss = ranking.length - least;
	Topk ahead;

	ranking.layout = layout;
	ahead = ranking;
	for (int i = 0; i < ranking.length; i++)
	{
		numbers[i] = (int32) seeded_hash(topk_next(&ahead));
		__builtin_prefetch(first_slot(items, numbers[i]));
	}
	for (int i = 0; i < ranking.length && may_miss >= 0; i++)
	{
		int32 number = number_in(find_slot(items, topk_next(&ranking), numbers[i]));

		numbers[i] = number >= 0 ? number : -1 - i;
		may_miss -= number < 0;
	}
	return may_miss >= 0;
}

bool
items_find(const ItemNumbers *items, Topk ranking, int least, int32 *numbers)
{
	if (ranking.layout == TOPK_INT32)
		return find_items(items, ranking, TOPK_INT32, least, numbers);
	return find_items(items, ranking, ranking.layout, least, numbers);
}

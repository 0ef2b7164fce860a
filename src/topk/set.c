/*
 * A set of items that remembers their order.
 *
 * The hash is seeded afresh in each process, so that no input can be prepared
 * whose items all collide and make the repeat check quadratic.  No result
 * depends on the seed.
 */
#include "postgres.h"

#include "common/pg_prng.h"
#include "port/pg_bitutils.h"

#include "topk/set.h"

StaticAssertDecl(TOPK_MAX_ITEMS <= PG_UINT16_MAX, "a slot must hold any position");

static uint64 seed;

static inline uint64
seeded_hash(TopkItem item)
{
	if (item.text != NULL)
		return hash_bytes_extended((const unsigned char *) item.text, (int) item.number,
								   seed);
	item.number = (int64) ((uint64) item.number ^ seed);
	return topk_item_hash(item);
}

/* The slot that holds the item, or the free one where it belongs. */
static inline uint16 *
find_slot(const TopkSet *set, TopkItem item)
{
	uint64 mask = (uint64) set->capacity * TOPK_SET_SLOTS_PER_ITEM - 1;
	uint64 at = seeded_hash(item) & mask;

	while (set->slots[at] != 0 &&
		   !topk_item_equal(set->items[set->slots[at] - 1], item))
		at = (at + 1) & mask;
	return &set->slots[at];
}

static void
grow(TopkSet *set)
{
	int capacity = Min(set->capacity * 4, (int) pg_nextpower2_32(TOPK_MAX_ITEMS));
	TopkItem *items = palloc(capacity * sizeof(TopkItem));

	memcpy(items, set->items, set->length * sizeof(TopkItem));
	topk_set_free(set);
	set->items = items;
	set->slots = palloc0(sizeof(uint16) * capacity * TOPK_SET_SLOTS_PER_ITEM);
	set->capacity = capacity;
	for (int i = 0; i < set->length; i++)
		*find_slot(set, items[i]) = i + 1;
}

void
topk_set_init(TopkSet *set)
{
	if (unlikely(seed == 0))
		seed = pg_prng_uint64(&pg_global_prng_state) | 1;
	set->items = set->inline_items;
	set->slots = set->inline_slots;
	set->length = 0;
	set->capacity = TOPK_SET_INLINE_ITEMS;
	memset(set->inline_slots, 0, sizeof(set->inline_slots));
}

void
topk_set_free(TopkSet *set)
{
	if (set->items != set->inline_items)
	{
		pfree(set->items);
		pfree(set->slots);
	}
}

int
topk_set_find(const TopkSet *set, TopkItem item)
{
	return *find_slot(set, item);
}

int
topk_set_add(TopkSet *set, TopkItem item)
{
	uint16 *slot;

	if (set->length == set->capacity)
		grow(set);
	slot = find_slot(set, item);
	if (*slot != 0)
		return *slot;
	Assert(set->length < TOPK_MAX_ITEMS);
	set->items[set->length++] = item;
	*slot = set->length;
	return 0;
}

/*
 * Finding a row's items in a query.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "measure/find.h"

/*
 * The table from item to position is kept this sparse because most lookups fail.  An
 * item that the query lacks then nearly always meets an empty slot at once.
 */
#define SLOTS_PER_ITEM 16

uint64 query_table_seed = UINT64CONST(0xD1B54A32D192ED03);

void *
space_reserve(Space *space, MemoryContext context, size_t size)
{
	if (unlikely(size > space->size || space->bytes == NULL))
	{
		void *bytes = MemoryContextAlloc(context, size + size / 4);

		if (space->bytes != NULL)
			pfree(space->bytes);
		*space = (Space){bytes, size + size / 4};
	}
	return space->bytes;
}

void
query_prepare(TopkQuery *query, Topk ranking)
{
	int n = ranking.length;
	uint32 slot_count = pg_nextpower2_32(Max(n, 4) * SLOTS_PER_ITEM);

	/*
	 * Two arrays have a spare element.  note_shared() writes an entry before it knows
	 * whether to keep it, and match_by_eights() loads four bytes for each slot of two.
	 */
	query->items =
		space_reserve(&query->space, query->context,
					  n * (sizeof(TopkItem) + sizeof(Tie)) + (n + 1) * sizeof(Shared) +
						  (slot_count + 1) * sizeof(uint16));
	query->ties = (Tie *) (query->items + n);
	query->shared = (Shared *) (query->ties + n);
	query->slots = (uint16 *) (query->shared + n + 1);
	query->slot_mask = slot_count - 1;
	query->slot_shift = 32 - __builtin_ctz(slot_count);

	query->ranking = ranking;
	query->has_table = query->has_hashes = false;
	query->is_narrow = ranking.layout == TOPK_INT32 && n <= WORD_ITEMS;
	if (query->is_narrow)
		memcpy(query->narrow, ranking.next, n * sizeof(int32));

	query->tied_pairs = 0;
	for (int x = 0; ranking.ties != NULL && x < n; x++)
	{
		query->ties[x] = tie_reach(&ranking, x > 0 ? query->ties[x - 1] : (Tie){0}, x);
		query->tied_pairs += x - query->ties[x].start;
	}
}

static pg_attribute_always_inline uint32
first_slot(const TopkQuery *query, TopkItem item)
{
	return seeded_hash(item) >> query->slot_shift;
}

void
query_hash_items(TopkQuery *query)
{
	Topk ranking = query->ranking;

	for (int position = 0; position < ranking.length; position++)
	{
		query->items[position] = topk_next(&ranking);
		query->hashes[position] = (int32) seeded_hash(query->items[position]);
	}
	query->has_hashes = true;
}

static void
build_table(TopkQuery *query)
{
	Topk ranking = query->ranking;

	memset(query->slots, 0, (query->slot_mask + 2) * sizeof(uint16));
	for (int position = 0; position < ranking.length; position++)
	{
		TopkItem item = topk_next(&ranking);
		uint32 slot = first_slot(query, item);

		while (query->slots[slot] != 0)
			slot = (slot + 1) & query->slot_mask;
		query->slots[slot] = position + 1;
		query->items[position] = item;
	}
	query->has_table = true;
}

static pg_attribute_always_inline int
find_from(const TopkQuery *query, uint32 slot, TopkItem item)
{
	for (; query->slots[slot] != 0; slot = (slot + 1) & query->slot_mask)
	{
		if (topk_item_equal(item, query->items[query->slots[slot] - 1]))
			return query->slots[slot] - 1;
	}
	return -1;
}

int
query_position(TopkQuery *query, TopkItem item)
{
	if (!query->has_table)
		build_table(query);
	return find_from(query, first_slot(query, item), item);
}

/*
 * Add an item to query->shared if it is shared, and return the new count.  The entry
 * is written either way, which saves a branch.  A count above the query's length means
 * that the row repeats an item, and so is damaged.
 */
static pg_attribute_always_inline int
note_shared(const TopkQuery *query, int count, int in_row, int in_query, bool is_shared)
{
	query->shared[count] = (Shared){in_row, in_query};
	count += is_shared;
	if (unlikely(count > query->ranking.length))
		topk_report_damage();
	return count;
}

/*
 * Match the row's items one at a time.  This is inlined, so that a caller which passes
 * a constant layout gets a loop with no test of the layout in it.
 */
static pg_attribute_always_inline int
match_singly(const TopkQuery *query, Topk *row, TopkLayout layout, int first, int last,
			 int count)
{
	Topk rest = *row;

	rest.layout = layout;
	for (int i = first; i < last; i++)
	{
		TopkItem item = topk_next(&rest);
		int position = find_from(query, first_slot(query, item), item);

		if (position >= 0)
			count = note_shared(query, count, i, position, true);
	}
	row->next = rest.next;
	return count;
}

#ifdef WITH_AVX2

static ACCELERATED int
match_narrow(const TopkQuery *query, Topk *row, int first, int last)
{
	int n = query->ranking.length;
	int count = 0;

	for (int i = first; i < last; i++, row->next += sizeof(int32))
	{
		uint64 found = (n <= 16 ? narrow_find(query, row->next, 2)
								: narrow_find(query, row->next, (n + 7) / 8)) &
					   first_positions(n);

		count = note_shared(query, count, i, (int) _tzcnt_u64(found), found != 0);
	}
	return count;
}

/* Hash eight items at once, and follow up only those whose slot is in use. */
static ACCELERATED int
match_by_eights(const TopkQuery *query, Topk *row, int first, int last)
{
	__m256i seed = _mm256_set1_epi32((int) query_table_seed);
	__m128i shift = _mm_cvtsi32_si128(query->slot_shift);
	const uint8 *next = row->next;
	int count = 0;
	int i = first;

	for (; i + 8 <= last; i += 8, next += 8 * sizeof(int32))
	{
		__m256i hash = _mm256_xor_si256(_mm256_loadu_si256((void *) next), seed);
		__m256i held;
		uint32 slots[8];
		uint32 used;

		hash = _mm256_mullo_epi32(hash, _mm256_set1_epi32((int) MIX_FIRST));
		hash = _mm256_xor_si256(hash, _mm256_srli_epi32(hash, 15));
		hash = _mm256_mullo_epi32(hash, _mm256_set1_epi32((int) MIX_SECOND));
		hash = _mm256_srl_epi32(hash, shift);
		_mm256_storeu_si256((void *) slots, hash);

		held = _mm256_i32gather_epi32((void *) query->slots, hash, sizeof(uint16));
		held = _mm256_cmpeq_epi32(_mm256_slli_epi32(held, 16), _mm256_setzero_si256());
		used = _mm256_movemask_ps(_mm256_castsi256_ps(held)) ^ 0xFF;
		for (; used != 0; used &= used - 1)
		{
			int lane = __builtin_ctz(used);
			int32 number;
			int position;

			memcpy(&number, next + lane * sizeof(int32), sizeof(number));
			position = find_from(query, slots[lane], (TopkItem){NULL, number});
			count = note_shared(query, count, i + lane, position, position >= 0);
		}
	}
	row->next = next;
	return match_singly(query, row, TOPK_INT32, i, last, count);
}

#endif

int
query_match(TopkQuery *query, Topk *row, int first, int last)
{
#ifdef WITH_AVX2
	bool by_vectors = simd_enabled && row->layout == TOPK_INT32;

	if (by_vectors && query->is_narrow)
		return match_narrow(query, row, first, last);
#endif
	if (unlikely(!query->has_table))
		build_table(query);
#ifdef WITH_AVX2
	if (by_vectors)
		return match_by_eights(query, row, first, last);
#endif
	if (row->layout == TOPK_MIXED)
		return match_singly(query, row, TOPK_MIXED, first, last, 0);
	return match_singly(query, row, row->layout, first, last, 0);
}

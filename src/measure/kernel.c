/*
 * The K0 kernels.
 *
 * K0 is a sum over the row's items, in order.  Each adds the number of query
 * items that the query ranks ahead of it (all of them, if the query lacks it)
 * and that the row has not listed yet.  For the query [1,4,7,5]:
 *
 *	row item	ahead in the query	not yet listed	adds
 *	2			1 4 7 5				1 4 7 5			4
 *	5			1 4 7				1 4 7			3
 *	4			1					1				1
 *	3			1 4 7 5				1 7				2
 *
 * so K0([2,5,4,3], [1,4,7,5]) = 10.  No term is negative, so the sum can stop
 * once it passes a limit.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "measure/distance.h"

#ifdef K0_ACCELERATED
#include <immintrin.h>
#endif

#define MAX_WORDS ((TOPK_MAX_ITEMS + K0_WORD_ITEMS - 1) / K0_WORD_ITEMS)

bool k0_accelerated = false;
uint64 k0_table_seed = UINT64CONST(0x9E3779B97F4A7C15);

void
k0_allow_acceleration(bool allow)
{
#ifdef K0_ACCELERATED
	k0_accelerated = allow && __builtin_cpu_supports("avx2") &&
					 __builtin_cpu_supports("bmi") && __builtin_cpu_supports("popcnt");
#endif
}

void
k0_prepare(K0Query *query, Topk ranking)
{
	query->ranking = ranking;
	query->has_table = false;
	query->is_narrow = ranking.layout == TOPK_INT32 && ranking.length <= K0_WORD_ITEMS;
	if (query->is_narrow)
		memcpy(query->narrow, ranking.next, ranking.length * sizeof(int32));
}

/* The item's hash is public, so items could be chosen to collide in it alone. */
static inline uint32
first_slot(const K0Query *query, TopkItem item)
{
	return (uint32) (topk_item_hash(item) * (k0_table_seed | 1) >> query->slot_shift);
}

static void
build_table(K0Query *query)
{
	Topk ranking = query->ranking;
	int capacity = (int) pg_nextpower2_32(Max(ranking.length, 16));
	int slot_count = capacity * 4;

	if (capacity > query->capacity)
	{
		TopkItem *items = MemoryContextAlloc(
			query->context, capacity * sizeof(TopkItem) + slot_count * sizeof(uint16));

		if (query->items != NULL)
			pfree(query->items);
		query->items = items;
		query->slots = (uint16 *) (items + capacity);
		query->capacity = capacity;
	}
	query->slot_mask = slot_count - 1;
	query->slot_shift = 64 - __builtin_ctz(slot_count);
	memset(query->slots, 0, slot_count * sizeof(uint16));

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
find_position(const K0Query *query, TopkItem item)
{
	uint32 slot = first_slot(query, item);

	for (; query->slots[slot] != 0; slot = (slot + 1) & query->slot_mask)
	{
		if (topk_item_equal(query->items[query->slots[slot] - 1], item))
			return query->slots[slot] - 1;
	}
	return -1;
}

int
k0_position(K0Query *query, TopkItem item)
{
	if (!query->has_table)
		build_table(query);
	return find_position(query, item);
}

/* The query's positions are the bits of one word. */
static pg_attribute_always_inline int
short_distance(const K0Query *query, Topk row, int limit)
{
	uint64 unlisted = k0_all_positions(query->ranking.length);
	int distance = 0;

	for (int i = 0; i < row.length && distance <= limit; i++)
	{
		int position = find_position(query, topk_next(&row));

		distance += k0_step(&unlisted, position < 0 ? 0 : UINT64CONST(1) << position);
	}
	return distance;
}

/* A bit for each listed position, and a Fenwick tree over the words' counts. */
static pg_attribute_always_inline int
long_distance(const K0Query *query, Topk row, int limit)
{
	int n = query->ranking.length;
	int words = (n + K0_WORD_ITEMS - 1) / K0_WORD_ITEMS;
	uint64 listed[MAX_WORDS];
	uint16 tree[MAX_WORDS + 1];
	int unlisted = n;
	int distance = 0;

	memset(listed, 0, words * sizeof(listed[0]));
	memset(tree, 0, (words + 1) * sizeof(tree[0]));

	for (int i = 0; i < row.length && distance <= limit; i++)
	{
		int position = find_position(query, topk_next(&row));
		int word = position / K0_WORD_ITEMS;
		uint64 bit;

		if (position < 0)
		{
			distance += unlisted;
			continue;
		}
		bit = UINT64CONST(1) << (position % K0_WORD_ITEMS);
		distance += position - __builtin_popcountll(listed[word] & (bit - 1));
		for (int node = word; node > 0; node &= node - 1)
			distance -= tree[node];

		listed[word] |= bit;
		for (int node = word + 1; node <= words; node += node & -node)
			tree[node]++;
		unlisted--;
	}
	return distance;
}

static pg_attribute_always_inline int
hashed_distance(K0Query *query, Topk row, int limit)
{
	if (!query->has_table)
		build_table(query);
	if (query->ranking.length <= K0_WORD_ITEMS)
		return short_distance(query, row, limit);
	return long_distance(query, row, limit);
}

#ifdef K0_ACCELERATED

/*
 * Compare each row item with eight query items at once.  A match in the padding
 * comes after every query position, so it counts as no match.
 */
static K0_ACCELERATED pg_attribute_always_inline int
vector_distance(const K0Query *query, Topk row, int limit, int vectors)
{
	uint64 unlisted = k0_all_positions(query->ranking.length);
	int distance = 0;

	for (int i = 0; i < row.length && distance <= limit; i++)
	{
		int32 item;
		__m256i wanted;
		uint64 found = 0;

		memcpy(&item, row.next + i * sizeof(int32), sizeof(item));
		wanted = _mm256_set1_epi32(item);
#pragma GCC unroll 4
		for (int v = 0; v < vectors; v++)
		{
			__m256i items = _mm256_loadu_si256((const __m256i *) query->narrow + v);
			__m256 equal = _mm256_castsi256_ps(_mm256_cmpeq_epi32(items, wanted));

			found |= (uint64) _mm256_movemask_ps(equal) << (8 * v);
		}
		distance += k0_step(&unlisted, found);
	}
	return distance;
}

static K0_ACCELERATED int
accelerated_distance(K0Query *query, Topk row, int limit)
{
	int n = query->ranking.length;

	if (!query->is_narrow || row.layout != TOPK_INT32)
		return hashed_distance(query, row, limit);
	if (n <= 16)
		return vector_distance(query, row, limit, 2);
	if (n <= 24)
		return vector_distance(query, row, limit, 3);
	return vector_distance(query, row, limit, (n + 7) / 8);
}

#endif

int
k0_distance(K0Query *query, Topk row, int limit)
{
#ifdef K0_ACCELERATED
	if (k0_accelerated)
		return accelerated_distance(query, row, limit);
#endif
	return hashed_distance(query, row, limit);
}

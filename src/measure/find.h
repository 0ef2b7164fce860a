/*
 * The inner steps of finding an item in a query: its hash, and vector comparisons.
 */
#ifndef KTLSH_FIND_H
#define KTLSH_FIND_H

#include "measure/query.h"

#define MIX_FIRST 0x85EBCA6BU
#define MIX_SECOND 0x9E3779B1U
#define MIX_WIDE UINT64CONST(0x9E3779B97F4A7C15)

/* Both halves of the product count, or one word could undo a change in the last. */
static inline uint64
absorb(uint64 hash, uint64 word)
{
#ifdef HAVE_INT128
	uint128 product = (uint128) (hash ^ word) * MIX_WIDE;

	return (uint64) product ^ (uint64) (product >> 64);
#else
	hash = (hash ^ word) * MIX_WIDE;
	return (hash ^ hash >> 32) * (query_table_seed | 1);
#endif
}

/* Every byte counts, as addresses may differ only in the middle. */
static pg_attribute_always_inline uint32
text_hash(const char *text, int size)
{
	uint64 hash = query_table_seed + size;
	uint64 word = 0;

	if (size >= 8)
	{
		for (int at = 0; at < size - 8; at += 8)
		{
			memcpy(&word, text + at, 8);
			hash = absorb(hash, word);
		}
		memcpy(&word, text + size - 8, 8);
	}
	else if (size >= 4)
	{
		uint32 head;
		uint32 tail;

		memcpy(&head, text, 4);
		memcpy(&tail, text + size - 4, 4);
		word = (uint64) head << 32 | tail;
	}
	else if (size > 0)
		word = (uint32) (uint8) text[0] << 24 | (uint8) text[size / 2] << 16 |
			   (uint32) (uint8) text[size - 1] << 8;
	return (uint32) (absorb(hash, word) * MIX_WIDE >> 32);
}

/* Not the stored hash, so that no items are known to collide. */
static pg_attribute_always_inline uint32
seeded_hash(TopkItem item)
{
	uint32 hash = (uint32) item.number;

	if (item.text != NULL)
		return text_hash(item.text, (int) item.number);
	if (item.number != (int32) item.number)
		hash = (uint32) (absorb(query_table_seed, item.number) * MIX_WIDE >> 32);
	hash = (hash ^ (uint32) query_table_seed) * MIX_FIRST;
	return (hash ^ hash >> 15) * MIX_SECOND;
}

#ifdef WITH_AVX2
#include <immintrin.h>

/* A bit for each of the first 8 * vectors numbers that equals this one. */
static ACCELERATED pg_attribute_always_inline uint64
find_number(const int32 *numbers, int vectors, int32 number)
{
	__m256i wanted = _mm256_set1_epi32(number);
	uint64 found = 0;

#pragma GCC unroll 4
	for (int v = 0; v < vectors; v++)
	{
		__m256i eight = _mm256_loadu_si256((const __m256i *) numbers + v);
		__m256 equal = _mm256_castsi256_ps(_mm256_cmpeq_epi32(eight, wanted));

		found |= (uint64) _mm256_movemask_ps(equal) << (8 * v);
	}
	return found;
}

/* A bit for each place of a narrow query, or of its padding, that holds the item. */
static ACCELERATED pg_attribute_always_inline uint64
narrow_find(const TopkQuery *query, const uint8 *item, int vectors)
{
	int32 number;

	memcpy(&number, item, sizeof(number));
	return find_number(query->narrow, vectors, number);
}

/* The bit of the item's place in a query that has its hashes, or 0. */
static ACCELERATED pg_attribute_always_inline uint64
hashed_find(const TopkQuery *query, TopkItem item, int vectors)
{
	uint64 found = find_number(query->hashes, vectors, (int32) seeded_hash(item));

	for (; found != 0; found &= found - 1)
	{
		int position = __builtin_ctzll(found);

		if (position < query->ranking.length &&
			topk_item_equal(item, query->items[position]))
			return UINT64CONST(1) << position;
	}
	return 0;
}
#endif

#endif

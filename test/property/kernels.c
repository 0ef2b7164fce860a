/*
 * The exact kernels, for each layout, with and without vector instructions.
 */
#include "postgres.h"

#include "measure/find.h"
#include "property.h"
#include "topk/encode.h"

#define WORD_COUNT 400000

static void
check_one_way(const Case *c, Topk center, Topk row)
{
	/* Used again and again, so it holds the leavings of earlier queries. */
	static TopkQuery query;
	int lower = draw(c->k0 + 1) - 1;
	Radius radius = {measures[MEASURE_DISTANCE], 0,
					 kendall_scale(SCALE_SHARE, c->k0, c->m, c->n)};

	query.context = lasting_context;
	query_prepare(&query, center);
	REQUIRE(c, k0_distance(&query, row, K0_NO_LIMIT) == c->k0);
	REQUIRE(c, k0_distance(&query, row, c->k0) == c->k0);
	REQUIRE(c, k0_distance(&query, row, lower) > lower);
	REQUIRE(c, query_within(&query, row, radius));
	radius.strict = true;
	REQUIRE(c, !query_within(&query, row, radius));
}

static void
check_kernels(const Case *c)
{
	/* Other items collide in the query's table each time. */
	query_table_seed = query_table_seed * 3 + draw(PG_INT32_MAX);
	for (Naming naming = 0; naming < NAMINGS; naming++)
	{
		Topk query = named_ranking(c, QUERY, naming);
		Topk row = named_ranking(c, ROW, naming);

		for (int accelerated = 0; accelerated <= 1; accelerated++)
		{
			simd_allow(accelerated);
			check_one_way(c, query, row);
			check_one_way(c, row, query);
		}
	}
}

static uint64 words[WORD_COUNT];

static TopkItem
word_item(uint64 entry, bool is_text)
{
	const uint64 *word = &words[(uint32) entry];

	return is_text ? (TopkItem){(const char *) word, sizeof(*word)}
				   : (TopkItem){NULL, (int64) *word};
}

static int
compare_entries(const void *a, const void *b)
{
	return (*(const uint64 *) a > *(const uint64 *) b) -
		   (*(const uint64 *) a < *(const uint64 *) b);
}

static int
k0_of_items(TopkItem *center, int n, TopkItem *row, int m)
{
	static TopkQuery query;

	query.context = lasting_context;
	query_prepare(&query, topk_from_datum(topk_encode(center, n)));
	return k0_distance(&query, topk_from_datum(topk_encode(row, m)), K0_NO_LIMIT);
}

/* Among so many words, some twenty pairs have equal hashes, and must be told apart. */
static void
check_equal_hashes(bool is_text)
{
	static uint64 entries[WORD_COUNT]; /* a hash, above its word's number */
	int pairs = 0;

	for (int i = 0; i < WORD_COUNT; i++)
	{
		words[i] = (uint64) draw(PG_INT32_MAX) << 32 | i;
		entries[i] = (uint64) seeded_hash(word_item(i, is_text)) << 32 | i;
	}
	(qsort)(entries, WORD_COUNT, sizeof(uint64), compare_entries);
	for (int i = 1; i < WORD_COUNT; i++)
	{
		TopkItem twins[3] = {word_item(entries[i - 1], is_text),
							 word_item(entries[i], is_text),
							 word_item(entries[i - 1], is_text)};

		if (entries[i - 1] >> 32 != entries[i] >> 32)
			continue;
		for (int accelerated = 0; accelerated <= 1; accelerated++)
		{
			simd_allow(accelerated);
			REQUIRE(NULL, k0_of_items(twins, 1, twins + 1, 1) == 1);
			REQUIRE(NULL, k0_of_items(twins, 2, twins + 1, 2) == 1);
			REQUIRE(NULL, k0_of_items(twins, 2, twins, 2) == 0);
		}
		pairs++;
	}
	REQUIRE(NULL, pairs > 0);
	free_case_memory();
}

void
test_kernels(void)
{
	check_equal_hashes(false);
	check_equal_hashes(true);
	each_small_case(5, 6, check_kernels);
	each_seeded_case(3000, check_kernels);
}

/*
 * The exact kernels, for each layout, with and without vector instructions.
 */
#include "postgres.h"

#include "property.h"
#include "topk/encode.h"

typedef enum Naming
{
	NAMING_INT32,
	NAMING_INT64, /* alike in their low 32 bits */
	NAMING_TEXT,
	NAMING_MIXED, /* so that the two rankings' layouts can differ */
	NAMINGS
} Naming;

static char words[2 * CASE_MAX_ITEMS][16];

static TopkItem
name_item(int item, Naming naming)
{
	if (naming == NAMING_MIXED)
		naming = item % 5 < 3 ? NAMING_INT32 : item % 5 - 2;
	if (naming == NAMING_TEXT)
		return (TopkItem){words[item], (int64) strlen(words[item])};
	return (TopkItem){NULL, naming == NAMING_INT32 ? item : (int64) item << 32};
}

/* With no items given, they are 0, 1, ... */
static Datum
encode(const int *items, int length, Naming naming)
{
	static TopkItem named[CASE_MAX_ITEMS];

	for (int i = 0; i < length; i++)
		named[i] = name_item(items != NULL ? items[i] : i, naming);
	return topk_encode(named, length);
}

static void
check_one_way(const Case *c, Datum query_value, Datum row_value)
{
	/* Used again and again, so it holds the leavings of earlier queries. */
	static K0Query query;
	Topk row = topk_from_datum(row_value);
	int lower = draw(c->k0 + 1) - 1;
	double distance = k0_normalize(c->k0, c->m, c->n);

	k0_prepare(&query, topk_from_datum(query_value));
	REQUIRE(c, k0_distance(&query, row, K0_NO_LIMIT) == c->k0);
	REQUIRE(c, k0_distance(&query, row, c->k0) == c->k0);
	REQUIRE(c, k0_distance(&query, row, lower) > lower);
	REQUIRE(c, k0_within(&query, row, (Radius){.value = distance}));
	REQUIRE(c, !k0_within(&query, row, (Radius){.value = distance, .strict = true}));
}

static void
check_kernels(const Case *c)
{
	for (Naming naming = 0; naming < NAMINGS; naming++)
	{
		Datum query = encode(NULL, c->n, naming);
		Datum row = encode(c->row, c->m, naming);

		for (int accelerated = 0; accelerated <= 1; accelerated++)
		{
			k0_allow_acceleration(accelerated);
			check_one_way(c, query, row);
			check_one_way(c, row, query);
		}
		pfree(DatumGetPointer(query));
		pfree(DatumGetPointer(row));
	}
}

void
test_kernels(void)
{
	for (int item = 0; item < (int) lengthof(words); item++)
		snprintf(words[item], sizeof(words[item]), "%d%c", item / 60, 'A' + item % 60);
	each_small_case(5, 6, check_kernels);
	each_seeded_case(3000, check_kernels);
}

/*
 * Seeded rankings with near copies.
 *
 * Rows come in families of FAMILY_SIZE: a random ranking, and copies of it with
 * ever more edits.  A row's neighbours are its family, so the size of an answer
 * does not depend on the size of the table.  A family's rows lie far apart in
 * the table.  A row is a pure function of its number and the parameters.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "common/pg_prng.h"
#include "fmgr.h"
#include "utils/array.h"

#define FAMILY_SIZE 20

typedef struct Draft
{
	pg_prng_state random;
	int domain;
	double zipf_offset; /* 0 for uniform items */
	double zipf_span;
	int length;
	Datum *items;
} Draft;

static int
random_below(Draft *draft, int limit)
{
	return (int) pg_prng_uint64_range(&draft->random, 0, limit - 1);
}

/* Uniform, or Zipf-Mandelbrot: item i in proportion to 1 / (i + zipf_offset). */
static int
random_item(Draft *draft)
{
	double quantile;

	if (draft->zipf_offset == 0)
		return random_below(draft, draft->domain);
	quantile = pg_prng_double(&draft->random);
	return (int) (draft->zipf_offset * (exp(quantile * draft->zipf_span) - 1));
}

static Datum
unused_item(Draft *draft)
{
	for (;;)
	{
		Datum item = Int32GetDatum(random_item(draft));
		int i = 0;

		while (i < draft->length && draft->items[i] != item)
			i++;
		if (i == draft->length)
			return item;
	}
}

/* Replace an item, or swap it with one a little further down. */
static void
edit(Draft *draft)
{
	int position = random_below(draft, draft->length);
	int other = position + 1 + random_below(draft, 1 + draft->length / 5);
	Datum item = draft->items[position];

	if (other >= draft->length || pg_prng_bool(&draft->random))
		draft->items[position] = unused_item(draft);
	else
	{
		draft->items[position] = draft->items[other];
		draft->items[other] = item;
	}
}

/* generate_ranking(id, rows, k, domain, skewed, seed) */
PG_FUNCTION_INFO_V1(generate_ranking);
Datum
generate_ranking(PG_FUNCTION_ARGS)
{
	int id = PG_GETARG_INT32(0);
	int families = Max(PG_GETARG_INT32(1) / FAMILY_SIZE, 1);
	int k = PG_GETARG_INT32(2);
	uint64 seed = (uint64) PG_GETARG_INT32(5) << 32;
	int family = id % families;
	int member = (id / families + family) % FAMILY_SIZE;
	Draft draft = {.domain = PG_GETARG_INT32(3)};

	if (k < 1 || draft.domain <= k)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("cannot rank %d of %d items", k, draft.domain),
						errhint("The domain must be larger than k.")));

	/* This offset puts the most popular item in a few percent of the rows. */
	if (PG_GETARG_BOOL(4))
	{
		draft.zipf_offset = 5.0 * k;
		draft.zipf_span = log1p(draft.domain / draft.zipf_offset);
	}
	draft.items = palloc(k * sizeof(Datum));

	pg_prng_seed(&draft.random, seed + family);
	for (; draft.length < k; draft.length++)
		draft.items[draft.length] = unused_item(&draft);

	pg_prng_seed(&draft.random, ~(seed + id));
	for (int edits = (member * k + 29) / 30; edits > 0; edits--)
		edit(&draft);

	PG_RETURN_ARRAYTYPE_P(
		construct_array(draft.items, k, INT4OID, sizeof(int32), true, TYPALIGN_INT));
}

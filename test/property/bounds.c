/*
 * The bounds of kendall_bounds.h.  Each must never pass K0, and must sometimes equal
 * it, since a bound that is too low costs speed and fails nothing else.
 */
#include "postgres.h"

#include "property.h"

typedef enum Bound
{
	OVERLAP,
	LACKS_PREFIX,
	FIRST_TWO,
	ONLY_ONE,
	UNPAIRED_PREFIX,
	UNPAIRED_PREFIX_WITH_LAST,
	FORWARD_PAIR,
	REVERSED_PAIR,
	STRANGERS,
	BOUNDS
} Bound;

static bool attained[BOUNDS];
static bool attained_past_first_word;

#define REQUIRE_BOUND(c, which, bound)                                                 \
	(REQUIRE(c, (bound) <= (c)->k0),                                                   \
	 attained[which] |= (bound) == (c)->k0 && (c)->m > 3 && (c)->n > 3 && (c)->k0 > 0)

/* The first query position from x on whose item the row holds, or n. */
static int
next_held(const Case *c, int x)
{
	while (x < c->n && c->place[x] < 0)
		x++;
	return x;
}

static void
check_overlap(const Case *c)
{
	int common = 0;

	for (int i = 0; i < c->m; i++)
		common += c->row[i] < c->n;
	for (int at_most = common; at_most <= Max(c->m, c->n) + 1; at_most++)
		REQUIRE_BOUND(c, OVERLAP, bound_overlap(c->m, c->n, at_most));
	REQUIRE(c, (c->k0 == c->m * c->n) == (common == 0));
}

static void
check_first_two(const Case *c)
{
	int x = next_held(c, 0);
	int y = next_held(c, x + 1);

	if (x < c->n)
		REQUIRE_BOUND(c, y < c->n ? FIRST_TWO : ONLY_ONE, bound_first_two(c->m, x, y));
}

/* Plans apply these to the query less its first items, and add what those cost. */
static void
check_adjacent(const Case *c, int lacked)
{
	int prefix = bound_lacks_prefix(c->m, lacked);
	int n = c->n - lacked;
	bool one_last = false;

	for (int s = 0; s <= n; s++)
	{
		int bound = prefix + bound_unpaired_prefix(c->m, n, s, one_last);
		int at = s < n ? c->place[lacked + s] : -1;

		REQUIRE_BOUND(c, one_last ? UNPAIRED_PREFIX_WITH_LAST : UNPAIRED_PREFIX, bound);
		if (at >= 0 && at + 1 == c->m)
			one_last = true;
		else if (at >= 0 && c->row[at + 1] < c->n)
		{
			int v = c->row[at + 1] - lacked;

			REQUIRE_BOUND(c, s < v ? FORWARD_PAIR : REVERSED_PAIR,
						  bound + bound_adjacent_gap(s, v));
			return;
		}
	}
}

/* A cut sketch or a collision hides strangers, so any subset of them must do. */
static void
check_strangers(const Case *c, int lacked)
{
	int prefix = bound_lacks_prefix(c->m, lacked);
	int n = c->n - lacked;
	uint32 strangers = 0;

	for (int size = 1; size <= Min(c->m, 32); size++)
	{
		uint32 some;

		strangers |= (uint32) (c->row[size - 1] >= c->n) << (size - 1);
		some = strangers & ~(1U << draw(size)) & ~(1U << draw(size));
		REQUIRE_BOUND(c, STRANGERS, prefix + bound_strangers(n, strangers));
		REQUIRE(c, prefix + bound_strangers(n, some) <= c->k0);
		REQUIRE(c,
				prefix + bound_overlap(size, n, size - __builtin_popcount(strangers)) <=
					c->k0);
	}
}

static void
check_bounds(const Case *c)
{
	check_overlap(c);
	check_first_two(c);
	for (int lacked = 0; lacked <= c->lacked; lacked++)
	{
		REQUIRE_BOUND(c, LACKS_PREFIX, bound_lacks_prefix(c->m, lacked));
		check_adjacent(c, lacked);
		check_strangers(c, lacked);
	}
}

void
test_bounds(void)
{
	each_small_case(6, 7, check_bounds);
	each_seeded_case(10000, check_bounds);
	for (Bound bound = 0; bound < BOUNDS; bound++)
		REQUIRE(NULL, attained[bound]);

	/* Adjacent pairs alone are exact below 0.35 at k = 10, and 0.36 at k = 20. */
	REQUIRE(NULL, bound_unpaired_prefix(10, 10, 10, false) == 35);
	REQUIRE(NULL, bound_unpaired_prefix(20, 20, 20, false) == 145);
}

/* Every cut of a short sketch, and a few of a long one. */
static void
check_cuts(const Case *c, const SketchTable *table, const uint8 *sketch)
{
	for (int size = c->m; size >= 0; size -= 1 + (size > 8 ? draw(size) : 0))
	{
		int bound = sketch_bound(table, sketch, size, c->m);

		REQUIRE(c, bound <= c->k0);
		REQUIRE(c, sketch_bound_word(table, sketch, size, c->m) <= bound);
		if (table->lacked <= WORD_ITEMS)
			REQUIRE(c, bound >= bound_lacks_prefix(c->m, table->lacked));
	}
}

/* A byte is a member if and only if a query item that is not lacked has it. */
static void
check_members(const Case *c, const SketchTable *table, const uint64 *hashes)
{
	bool present[256] = {false};

	for (int x = table->lacked; x < c->n; x++)
		present[sketch_byte(hashes[x])] = true;
	for (int b = 0; b < 256; b++)
		REQUIRE(c, (table->members[b >> 7][b & 15] >> (b >> 4 & 7) & 1) == present[b]);
}

static void
check_sketches(const Case *c)
{
	SketchTable table = {0};
	TopkQuery query = {0};

	for (Collisions kind = COLLIDE_NOTHING; kind <= COLLIDE_MOST_BYTES; kind++)
	{
		Hashed hashes = hash_case(c, kind);
		int whole;

		query_prepare(&query, hashes.rankings[QUERY]);
		sketch_table_fill(&table, &query, hashes.query);
		check_members(c, &table, hashes.query);
		whole = sketch_bound(&table, hashes.sketch, c->m, c->m);
		if (kind == COLLIDE_NOTHING && c->n <= WORD_ITEMS && c->n + c->m <= 256)
			REQUIRE(c, whole == c->k0);
		attained_past_first_word |= whole == c->k0 && c->k0 > c->m * WORD_ITEMS;

		check_cuts(c, &table, hashes.sketch);
		while (table.lacked < c->lacked)
		{
			sketch_table_lack_next(&table, hashes.query);
			check_cuts(c, &table, hashes.sketch);
		}
		if (c->lacked > 0)
			check_members(c, &table, hashes.query);
	}
}

void
test_sketches(void)
{
	each_small_case(6, 7, check_sketches);
	each_seeded_case(10000, check_sketches);
	REQUIRE(NULL, attained_past_first_word);
}

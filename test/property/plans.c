/*
 * Probe plans, run against the buckets of one row as a scan would run them.
 */
#include "postgres.h"

#include <math.h>

#include "property.h"

#define MAX_BUCKETS (1 + CASE_MAX_ITEMS + ALL_PAIRS_ITEMS * ALL_PAIRS_ITEMS / 2)

/* An index that holds the case's row, and perhaps rows of other lengths. */
typedef struct Model
{
	const Case *c;
	Hashes hashes;
	int bucket_count;
	Bucket buckets[MAX_BUCKETS];
	int lengths[CASE_MAX_ITEMS + 1];
	int limits[CASE_MAX_ITEMS + 1];
	Reach reach;

	/* The first list that yields the row, or n. */
	int first_list;
} Model;

static Model model;
static PairPlan plan;

/* How often nothing but a pair bucket found the row, by kind of index. */
static int found_by_pairs[2];

static void
build_model(const Case *c, PairKind kind, Collisions collisions, bool other_lengths)
{
	Reach *reach = &model.reach;

	model.c = c;
	hash_case(c, collisions, &model.hashes);
	model.bucket_count = row_bucket_count(kind, c->m);
	REQUIRE(c, model.bucket_count <= MAX_BUCKETS);
	row_buckets(kind, model.hashes.row, c->m, model.buckets);
	for (int i = 0; i < model.bucket_count; i++)
		REQUIRE(c, (model.buckets[i].list == LENGTH_LIST) == (i == 0));

	*reach = (Reach){.kind = kind, .lengths = model.lengths, .limits = model.limits};
	for (int m = 0; m <= Min(2 * c->m + 2, CASE_MAX_ITEMS); m++)
	{
		if (m == c->m || (other_lengths && draw(c->m + 2) < 2))
			model.lengths[reach->length_count++] = m;
	}
}

static bool
holds(uint32 list, uint16 first_subkey, uint16 last_subkey)
{
	for (int i = 0; i < model.bucket_count; i++)
	{
		Bucket bucket = model.buckets[i];

		if (bucket.list == list && bucket.subkey >= first_subkey &&
			bucket.subkey <= last_subkey)
			return true;
	}
	return false;
}

/* Whether the row's posting gets past the sketch, once these lists have been read. */
static bool
passes_filter(int lacked)
{
	static SketchTable table;
	int m = model.c->m;

	sketch_table_fill(&table, model.hashes.query, model.c->n);
	while (table.lacked < lacked)
		sketch_table_lack_next(&table, model.hashes.query);
	return sketch_bound(&table, model.hashes.sketch, m, m) <= model.limits[m];
}

static void
set_radius(Radius radius)
{
	uint16 from = model.reach.kind == PAIRS_ALL ? END_SUBKEY : 0;
	int x = 0;

	reach_set(&model.reach, model.c->n, radius);
	while (x < model.c->n &&
		   !(holds(item_list(model.hashes.query[x]), from, END_SUBKEY) &&
			 passes_filter(x)))
		x++;
	model.first_list = x;
}

static bool
lists_find(int lists)
{
	REQUIRE(model.c, lists >= 0 && lists <= model.c->n);
	return model.first_list < lists ||
		   (model.reach.whole >= 0 && holds(LENGTH_LIST, 0, model.reach.whole));
}

static bool
pairs_find(int lists)
{
	const uint64 *hashes = model.hashes.query + lists;

	if (plan.probes == 0)
		return false;
	REQUIRE(model.c, plan.lacked == lists && plan.item_count == model.c->n - lists);
	for (int u = 0; u < plan.item_count; u++)
	{
		for (int v = 0; v <= plan.item_count; v++)
		{
			bool end = v == plan.item_count;
			uint16 subkey = end ? END_SUBKEY : item_subkey(hashes[v]);

			if (plan.wanted[u][end ? PAIR_PLAN_END : v] &&
				holds(item_list(hashes[u]), subkey, subkey))
			{
				found_by_pairs[model.reach.kind]++;
				return passes_filter(lists);
			}
		}
	}
	return false;
}

/* Few matches hang on a late pair, so look for a sample of them directly. */
static void
check_all_pairs(void)
{
	const uint64 *hashes = model.hashes.row;

	for (int j = 1; j < Min(model.c->m, ALL_PAIRS_ITEMS); j++)
	{
		uint16 subkey = item_subkey(hashes[j]);

		REQUIRE(model.c, holds(item_list(hashes[draw(j)]), subkey, subkey));
	}
}

/* The row is within this radius. */
static void
check_radius(Radius radius)
{
	const Case *c = model.c;
	const Reach *reach = &model.reach;

	set_radius(radius);
	for (Scheme scheme = SCHEME_INVERTED; scheme <= SCHEME_ORDERED_PAIRS; scheme++)
	{
		int lists = plan_scheme(reach, scheme, NO_PROBE_CAP, &plan);

		REQUIRE(c, lists_find(lists) || pairs_find(lists));
	}

	/* "auto" reads the needed lists, or turns to pairs after any number of them. */
	REQUIRE(c, lists_find(lists_needed(reach)));
	for (int lists = 0; lists < c->n && !lists_find(lists); lists++)
	{
		if (pairs_suffice(reach, lists))
		{
			plan_pairs(reach, lists, SCHEME_ORDERED_PAIRS, NO_PROBE_CAP, &plan);
			REQUIRE(c, pairs_find(lists));
		}
	}
}

/* An ordered scan trusts pairs for every row below the horizon. */
static void
check_horizon(int lacked, bool raw)
{
	const Case *c = model.c;
	Radius radius = {.strict = true, .raw = raw};

	set_radius(radius);
	radius.value = pairs_horizon(&model.reach, lacked, raw);
	if (c->m == 0 || !radius_admits(radius, radius_scale(radius, c->k0, c->m, c->n)))
		return;
	set_radius(radius);
	REQUIRE(c, pairs_suffice(&model.reach, lacked));
	plan_pairs(&model.reach, lacked, SCHEME_ORDERED_PAIRS, NO_PROBE_CAP, &plan);
	REQUIRE(c, lists_find(0) || pairs_find(lacked));
}

/*
 * A collision or another length can only widen a search, and hide a miss.  So the
 * first round has neither.
 */
static void
check_plans(const Case *c)
{
	int farthest = c->m * c->n;

	for (int round = 0; round < 4; round++)
	{
		bool plain = round < 2;
		bool raw = draw(2);

		build_model(c, round % 2 ? PAIRS_ALL : PAIRS_ADJACENT,
					plain ? COLLIDE_NOTHING : draw(COLLISION_KINDS), !plain && draw(4));

		if (model.reach.kind == PAIRS_ALL)
			check_all_pairs();

		/* The tightest radius first; a wider one can lead to another kind of plan. */
		for (int k0 = c->k0; k0 <= farthest;
			 k0 += 1 + (plain && farthest <= 30 ? 0 : draw(farthest + 1)))
		{
			Radius radius = {.raw = raw};

			radius.value = radius_scale(radius, k0, c->m, c->n);
			check_radius(radius);
		}
		check_radius((Radius){.value = draw(2) ? NAN : INFINITY, .raw = raw});
		check_horizon(draw(c->lacked + 1), raw);
	}
}

void
test_exact_plans(void)
{
	each_small_case(5, 6, check_plans);
	each_seeded_case(1500, check_plans);
	REQUIRE(NULL, found_by_pairs[PAIRS_ADJACENT] > 1000);
	REQUIRE(NULL, found_by_pairs[PAIRS_ALL] > 1000);
}

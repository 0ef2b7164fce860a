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
	Hashed hashes;
	Layout layout;
	Scope scope;
	int bucket_count;
	Bucket buckets[MAX_BUCKETS];
	int lengths[CASE_MAX_ITEMS + 1];
	Bounds bounds;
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
	Layout *layout = &model.layout;
	Lengths lengths = {0, model.lengths};
	const Topk *row = &model.hashes.rankings[ROW];

	model.c = c;
	model.hashes = hash_case(c, collisions);
	*layout = (Layout){kind, CASE_MAX_ITEMS, .is_divided = draw(3) > 0};
	layout->is_scoped = layout->is_divided && draw(2);
	model.scope = layout->is_scoped ? draw(1 << SCOPE_BITS) : 0;
	model.bucket_count = row_bucket_count(layout, row);
	REQUIRE(c, model.bucket_count <= MAX_BUCKETS);
	row_buckets(layout, model.scope, row, model.hashes.row, model.buckets);
	for (int i = 0; i < model.bucket_count; i++)
		REQUIRE(c, (model.buckets[i].list < length_lists_end(layout)) == (i == 0));

	for (int m = 0; m <= Min(2 * c->m + 2, CASE_MAX_ITEMS); m++)
	{
		if (m == c->m || (other_lengths && draw(c->m + 2) < 2))
			model.lengths[lengths.count++] = m;
	}
	model.bounds = (Bounds){.sketched = lengths, .longest = lengths_greatest(lengths)};
	bounds_prepare(&model.bounds, model.hashes.rankings[QUERY], under_test);
}

static uint32
list_of(uint64 hash)
{
	return item_list(&model.layout, model.scope, hash, false);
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
	Bounds *bounds = &model.bounds;
	int m = model.c->m;
	const uint8 *sketch = model.hashes.sketch;
	Sketches sketches = {sketch, sketch_items(m), 1, m, .end = sketch + m};
	Hit hit;

	if (bounds->table.lacked > lacked)
		sketch_table_fill(&bounds->table, &bounds->query, bounds->hashes);
	while (bounds->table.lacked < lacked)
		sketch_table_lack_next(&bounds->table, bounds->hashes);
	return sketch_bound(&bounds->table, sketch, m, m) <= bounds->limits[m] &&
		   methods_of(bounds)->screen(bounds, &sketches, &hit) == 1;
}

static void
set_radius(double value, bool strict)
{
	uint16 from = model.layout.kind == PAIRS_ALL ? END_SUBKEY : 0;
	int x = 0;

	bounds_aim(&model.bounds, value, strict);
	model.reach = reach_of(&model.bounds, model.bounds.sketched, model.layout.kind);
	while (
		x < model.c->n &&
		!(holds(list_of(model.hashes.query[x]), from, END_SUBKEY) && passes_filter(x)))
		x++;
	model.first_list = x;
}

static bool
lists_find(int lists)
{
	REQUIRE(model.c, lists >= 0 && lists <= model.c->n);
	return model.first_list < lists ||
		   (model.reach.whole >= 0 && holds(model.scope, 0, model.reach.whole));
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
				holds(list_of(hashes[u]), subkey, subkey))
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

		REQUIRE(model.c, holds(list_of(hashes[draw(j)]), subkey, subkey));
	}
}

/* The row is within this radius. */
static void
check_radius(double value)
{
	const Case *c = model.c;
	const Reach *reach = &model.reach;

	set_radius(value, false);
	for (Scheme scheme = SCHEME_INVERTED; scheme <= SCHEME_ORDERED_PAIRS; scheme++)
	{
		int lists = plan_scheme(&model.bounds, reach, scheme, NO_PROBE_CAP, &plan);

		REQUIRE(c, lists_find(lists) || pairs_find(lists));
	}

	/* "auto" reads the needed lists, or turns to pairs after any number of them. */
	REQUIRE(c, lists_find(
				   bounds_lists_needed(&model.bounds, reach->lengths, reach->whole)));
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
check_horizon(int lacked, double distance)
{
	const Case *c = model.c;
	double horizon = pairs_horizon(&model.reach, lacked);

	if (c->m == 0 || distance >= horizon)
		return;
	set_radius(horizon, true);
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
		double distance;

		do
			under_test.measure = measures[draw(MEASURE_COUNT)];
		while (under_test.measure->scale == SCALE_NONE);
		under_test.parameter = draw_parameter(under_test.measure);
		simd_allow(draw(2));
		build_model(c, round % 2 ? PAIRS_ALL : PAIRS_ADJACENT,
					plain ? COLLIDE_NOTHING : draw(COLLISION_KINDS), !plain && draw(4));
		distance = query_distance(&model.bounds.query, model.hashes.rankings[ROW],
								  under_test.measure, under_test.parameter);

		if (model.layout.kind == PAIRS_ALL)
			check_all_pairs();

		/* The tightest radius first; a wider one can lead to another kind of plan. */
		for (int more = 0; more <= farthest - c->k0;
			 more += 1 + (plain && farthest <= 30 ? 0 : draw(farthest + 1)))
			check_radius(under_test.measure->scale == SCALE_SHARE
							 ? kendall_scale(SCALE_SHARE, c->k0 + more, c->m, c->n)
							 : distance + more);
		check_radius(draw(2) ? NAN : INFINITY);
		check_horizon(draw(c->lacked + 1), distance);
	}
}

void
test_exact_plans(void)
{
	each_small_case(5, 6, check_plans);
	each_seeded_case(1500, check_plans);
	under_test.measure = NULL;
	REQUIRE(NULL, found_by_pairs[PAIRS_ADJACENT] > 1000);
	REQUIRE(NULL, found_by_pairs[PAIRS_ALL] > 1000);
}

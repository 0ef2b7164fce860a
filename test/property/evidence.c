/*
 * The bounds from places: each measure's weigh() and judge(), after every list.
 */
#include "postgres.h"

#include "property.h"

/* The case's row is there several times, and colliding hashes add to its postings. */
typedef enum Copy
{
	TRUE_POSTINGS,
	OTHER_LENGTH, /* another row, so that lengths change within a call */
	FEW_FALSE,
	MANY_FALSE,
	REPEATED,
	COPIES
} Copy;

#define MOST_FALSE 3

static Trial trial;

/* How often the bound from all lists had to be the distance. */
static int exact[MEASURE_COUNT];

static int
false_postings(const Case *c, Copy copy, int x)
{
	if (c->m == 0 || copy == TRUE_POSTINGS)
		return 0;
	if (copy == REPEATED)
		return c->place[x] >= 0;
	return copy == FEW_FALSE ? draw(c->n) == 0 : draw(MOST_FALSE + 1);
}

/* A row's true posting comes anywhere among its false ones. */
static int
list_postings(const Case *c, int x, const Evidence *rows, Sighting *sightings)
{
	int place = c->place[x] >= 0 ? c->ties[ROW][c->place[x]].start : -1;
	int count = 0;

	for (Copy copy = 0; copy < COPIES; copy++)
	{
		int others =
			copy == OTHER_LENGTH ? rows[copy].length > 0 : false_postings(c, copy, x);
		int at = copy != OTHER_LENGTH && place >= 0 ? draw(++others) : -1;

		for (int i = 0; i < others; i++)
			sightings[count++] = (Sighting){
				copy, i == at || copy == REPEATED ? place : draw(rows[copy].length)};
	}
	return count;
}

static bool
keeps_the_order(const Case *c)
{
	int latest = -1;

	for (int i = 0; i < c->m; i++)
	{
		if (c->row[i] < latest)
			return false;
		latest = c->row[i] < c->n ? c->row[i] : latest;
	}
	return true;
}

/* Once all lists are read, places tell all but the order of two shared items. */
static bool
places_suffice(const Case *c)
{
	if (ignores_order(under_test.measure))
		return true;
	if (has_ties(c) || trial.bounds.widest_tie > 1)
		return false;
	return under_test.measure->scale == SCALE_NONE || keeps_the_order(c);
}

/* best_weight() agrees with weigh(), and more shared items never raise the bound. */
static void
check_best_weight(const Case *c)
{
	const Bounds *bounds = &trial.bounds;
	int lists = draw(c->n + 1);
	Evidence best = {.length = c->m};
	double previous = INFINITY;

	for (int shared = 0; shared <= Min(c->m, lists); shared++)
	{
		double distance;

		if (shared > 0)
			methods_of(bounds)->weigh(bounds, shared - 1, &(Sighting){0}, 1, &best);
		REQUIRE(c,
				methods_of(bounds)->best_weight(bounds, c->m, shared) == best.weight);
		methods_of(bounds)->judge(bounds, lists, &best, 1, &distance);
		REQUIRE(c, distance <= previous);
		previous = distance;
	}
}

static void
check_measure(const Case *c)
{
	const Bounds *bounds = &trial.bounds;
	Evidence rows[COPIES];
	double distances[COPIES];
	double disjoint;

	trial_prepare(&trial);
	check_best_weight(c);
	disjoint = bounds_frontier(bounds, c->m, c->n);
	for (Copy copy = 0; copy < COPIES; copy++)
		rows[copy] = (Evidence){
			.length = copy == OTHER_LENGTH ? draw(bounds->longest + 1) : c->m};

	for (int lists = 0; lists <= c->n; lists++)
	{
		Sighting sightings[COPIES * (MOST_FALSE + 1)];

		if (lists > 0)
			methods_of(bounds)->weigh(bounds, lists - 1, sightings,
									  list_postings(c, lists - 1, rows, sightings),
									  rows);
		methods_of(bounds)->judge(bounds, lists, rows, COPIES, distances);
		for (Copy copy = 0; copy < COPIES; copy++)
			REQUIRE(c, copy == OTHER_LENGTH ||
						   distances[copy] <= Min(trial.distance, disjoint));
	}
	if (places_suffice(c))
	{
		REQUIRE(c, distances[TRUE_POSTINGS] >= trial.distance - rounding_margin(c));
		exact[under_test.measure->id] += c->m > 3 && trial.distance < disjoint;
	}
}

/* A placed row is in each item's list once, under the start of the item's tie. */
static void
check_placed_buckets(const Case *c)
{
	Layout layout = {draw(2) ? PAIRS_ALL : PAIRS_ADJACENT,
					 c->widest_tie[ROW] > 0 ? c->m : c->m - 1, true, draw(2)};
	Scope scope = layout.is_scoped ? draw(1 << SCOPE_BITS) : 0;
	const Topk *row = &trial.hashed.rankings[ROW];
	Bucket *buckets = palloc((c->m + 1) * sizeof(Bucket));

	REQUIRE(c,
			row_is_placed(&layout, row) && row_bucket_count(&layout, row) == c->m + 1);
	row_buckets(&layout, scope, row, trial.hashed.row, buckets);
	REQUIRE(c, buckets[0].list == scope && buckets[0].subkey == c->m);
	for (int i = 0; i < c->m; i++)
	{
		Bucket bucket = buckets[i + 1];

		REQUIRE(c, bucket.list == item_list(&layout, scope, trial.hashed.row[i], true));
		REQUIRE(c, bucket.list >= length_lists_end(&layout));
		REQUIRE(c, bucket.list < item_list(&layout, scope, trial.hashed.row[i], false));
		REQUIRE(c, bucket.subkey == c->ties[ROW][i].start);
	}
}

void
check_evidence(const Case *c)
{
	trial_begin(&trial, c, COLLIDE_NOTHING);
	each_measure(c, check_measure);
	check_placed_buckets(c);
}

void
test_evidence(void)
{
	each_small_tied_case(4, check_evidence);
	each_seeded_tied_case(3000, check_evidence);
	for (MeasureId id = 0; id < MEASURE_COUNT; id++)
		REQUIRE(NULL, exact[id] > 100);
}

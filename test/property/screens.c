/*
 * The bounds from sketches: each measure's screen(), on batches as a leaf gives them.
 */
#include "postgres.h"

#include "property.h"

#define VECTOR_BYTES 32

/* The case's row, here and there among others. */
typedef struct Batch
{
	Sketches sketches;
	uint16 lengths[SKETCH_BATCH];
	bool is_copy[SKETCH_BATCH];
} Batch;

static Trial trial;
static Batch batch;
static Collisions collisions;

/* How often a sketch's bound had to be the distance. */
static int exact[MEASURE_COUNT];

/* The leaf may end with the last sketch, or have room for a wide load after it. */
static uint8 *
draw_sketches(Sketches *sketches, int length, int width)
{
	int count = 1 + (draw(200) == 0 ? SKETCH_BATCH - 1 - draw(2) : draw(10));
	int size = count * width + (draw(2) ? 0 : draw(2 * VECTOR_BYTES));
	uint8 *bytes = palloc(size);

	for (int i = 0; i < size; i++)
		bytes[i] = draw(256);
	*sketches = (Sketches){bytes, width, count, length, NULL, bytes + size};
	return bytes;
}

static void
draw_batch(const Case *c)
{
	Lengths lengths = trial.bounds.sketched;
	bool is_mixed = draw(3) == 0;
	int size = sketch_items(is_mixed ? lengths_greatest(lengths) : c->m);
	int width = size + (draw(2) ? 0 : draw(SKETCH_ITEMS - size + 1));
	uint8 *bytes = draw_sketches(&batch.sketches, is_mixed ? 0 : c->m, width);
	int sure = draw(batch.sketches.count);

	batch.sketches.lengths = is_mixed ? batch.lengths : NULL;
	for (int i = 0; i < batch.sketches.count; i++)
	{
		batch.is_copy[i] = i == sure || draw(3) == 0;
		batch.lengths[i] = batch.is_copy[i] ? c->m
						   : draw(4)		? lengths.values[draw(lengths.count)]
											: 0;
		if (batch.is_copy[i])
			memcpy(bytes + i * width, trial.hashed.sketch, sketch_items(c->m));
	}
}

/* Returns how many copies of the row were ruled out, and leaves how many were not. */
static int
screen(const Case *c, double value, bool strict, int *kept)
{
	Bounds *bounds = &trial.bounds;
	Hit hits[SKETCH_BATCH];
	int copies = 0;
	int count;

	bounds_aim(bounds, value, strict);
	count = methods_of(bounds)->screen(bounds, &batch.sketches, hits);
	*kept = 0;
	for (int h = 0; h < count; h++)
	{
		int i = hits[h].number;

		REQUIRE(c, i > (h > 0 ? hits[h - 1].number : -1) && i < batch.sketches.count);
		REQUIRE(c, sketches_length(&batch.sketches, i) > 0);
		REQUIRE(c, radius_admits(bounds->radius, hits[h].distance));
		if (!batch.is_copy[i])
			continue;
		REQUIRE(c, hits[h].distance <= trial.distance);
		REQUIRE(c, hits[h].distance <= bounds_frontier(bounds, c->m, c->n));
		++*kept;
	}
	for (int i = 0; i < batch.sketches.count; i++)
		copies += batch.is_copy[i];
	return copies - *kept;
}

/* With all of the row in it and no two bytes alike, a sketch is as good as the row. */
static bool
sketch_suffices(const Case *c)
{
	const Measure *measure = under_test.measure;

	if (collisions != COLLIDE_NOTHING || c->m > SKETCH_ITEMS || c->items > 256)
		return false;
	if (measure->scale != SCALE_NONE && c->n > WORD_ITEMS)
		return false;
	return ignores_order(measure) || measure->id <= MEASURE_K0 ||
		   (!has_ties(c) && trial.bounds.widest_tie <= 1);
}

static void
check_radii(const Case *c)
{
	double distance = trial.distance;
	int kept;

	REQUIRE(c, screen(c, distance, false, &kept) == 0);
	REQUIRE(c,
			screen(c, draw(2) ? nextafter(distance, INFINITY) : NAN, true, &kept) == 0);
	if (sketch_suffices(c))
	{
		screen(c, distance - rounding_margin(c), true, &kept);
		REQUIRE(c, kept == 0);
		exact[under_test.measure->id] += c->m > 3 && c->lacked < c->n;
	}
}

/*
 * After each number of lists that the row is not in; of many, after some and the last.
 */
static void
check_measure(const Case *c)
{
	SketchTable *table = &trial.bounds.table;

	trial_prepare(&trial);
	for (;;)
	{
		if (table->lacked < 5 || table->lacked == c->lacked || draw(c->lacked) < 3)
		{
			simd_allow(false);
			check_radii(c);
			simd_allow(true);
			check_radii(c);
		}
		if (table->lacked == c->lacked)
			return;
		sketch_table_lack_next(table, trial.bounds.hashes);
	}
}

void
check_screens(const Case *c)
{
	if (c->m == 0 || c->m > LONGEST_EVER_SKETCHED || c->widest_tie[ROW] > 0)
		return;
	collisions = draw(2) ? COLLIDE_NOTHING : draw(COLLIDE_MOST_BYTES + 1);
	trial_begin(&trial, c, collisions);
	draw_batch(c);
	each_measure(c, check_measure);
}

void
test_screens(void)
{
	each_small_tied_case(4, check_screens);
	each_seeded_tied_case(5000, check_screens);
	for (MeasureId id = 0; id < MEASURE_COUNT; id++)
		REQUIRE(NULL, exact[id] > 100);
}

#ifdef ACCELERATED

/* Every byte that a whole vector reaches is marked exactly, and no other is marked. */
static void
check_marks(const Case *c)
{
	int size = sketch_items(Max(c->m, 1));
	int most = draw(size + 2) - 1;
	bool present[256] = {false};
	uint32 marks[MARK_WORDS];
	uint16 survivors[SKETCH_BATCH];
	Sketches sketches;
	int reached;
	int count;
	int listed = 0;

	trial_begin(&trial, c, COLLIDE_SOME_BYTES);
	bounds_prepare(&trial.bounds, trial.hashed.rankings[QUERY],
				   (Radius){measures[MEASURE_K0]});
	for (int x = 0; x < c->n; x++)
		present[sketch_byte(trial.hashed.query[x])] = true;
	draw_sketches(&sketches, Max(c->m, 1), size + draw(SKETCH_ITEMS - size + 1));
	reached = (int) (sketches.end - sketches.bytes) / VECTOR_BYTES * VECTOR_BYTES;
	memset(marks, 0xFF, sizeof(marks));
	count =
		sketch_mark_strangers(&trial.bounds.table, &sketches, most, marks, survivors);

	for (int i = 0; i < sketches.count; i++)
	{
		uint32 strangers = 0;

		for (int j = 0, at = i * sketches.width; j < size; j++, at++)
			strangers |= (uint32) (at < reached && !present[sketches.bytes[at]]) << j;
		REQUIRE(c, sketch_marks(marks, &sketches, i) == strangers);
		if (__builtin_popcount(strangers) <= most)
			REQUIRE(c, listed < count && survivors[listed++] == i);
	}
	REQUIRE(c, listed == count);
}

#endif

void
test_marks(void)
{
#ifdef ACCELERATED
	simd_allow(true);
	if (simd_enabled)
		each_seeded_case(2000, check_marks);
#endif
}

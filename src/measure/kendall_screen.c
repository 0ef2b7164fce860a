/*
 * Bounding K0 by sketches: the hot loop of a search among short rows.
 */
#include "postgres.h"

#include "measure/kendall.h"
#include "measure/kendall_bounds.h"

static pg_attribute_always_inline int
keep_if_near(const Bounds *bounds, int number, int m, int k0, Hit *hit)
{
	if (k0 > bounds->limits[m])
		return 0;
	*hit = (Hit){number, kendall_scale(bounds->radius.measure->scale, k0, m,
									   bounds->table.length)};
	return 1;
}

static pg_attribute_always_inline int
test_row(const Bounds *bounds, const Sketches *sketches, int i, int m, Hit *hit)
{
	const uint8 *sketch = sketches->bytes + i * sketches->width;

	return keep_if_near(bounds, i, m,
						sketch_bound(&bounds->table, sketch, sketch_items(m), m), hit);
}

/*
 * Screen sketches against a query that has ties.  This is the sum of
 * sketch_bound_word(), with one change: a query item counts as ahead of another only
 * if it is in an earlier tie.  For the same reason, the items that the rows are known
 * to lack count only up to the start of the tie that is being read.
 */
static pg_attribute_always_inline int
screen_for_ties(const Bounds *bounds, const Sketches *sketches, Hit *hits)
{
	const SketchTable *table = &bounds->table;
	const Tie *ties = bounds->query.ties;
	int n = table->length;
	int lacked = table->lacked < n ? ties[table->lacked].start : n;
	int count = 0;

	for (int i = 0; i < sketches->count; i++)
	{
		const uint8 *sketch = sketches->bytes + i * sketches->width;
		int m = sketches_length(sketches, i);
		uint64 unlisted = first_positions(n);
		int k0 = bound_lacks_prefix(m - sketch_items(m), lacked);

		if (m == 0)
			continue;
		for (int at = 0; at < sketch_items(m) && k0 <= bounds->limits[m]; at++)
		{
			int first = table->first[sketch[at]];
			int ahead = first != 0 ? ties[first - 1].start : n;

			unlisted &= ~table->found[sketch[at]];
			k0 += __builtin_popcountll(unlisted & first_positions(ahead)) +
				  Max(ahead - WORD_ITEMS - at, 0);
		}
		count += keep_if_near(bounds, i, m, k0, hits + count);
	}
	return count;
}

/*
 * A first pass over rows of one length, which lists those that may still match.  Most
 * rows are ruled out by their first few items, so it tests only those, in a loop with
 * no branch to mispredict. "slack" is what the limit leaves after the query items that
 * the rows are known to lack.
 */
static pg_attribute_always_inline int
thin_by_head(const Bounds *bounds, const Sketches *sketches, int slack,
			 uint16 *survivors)
{
	const SketchTable *table = &bounds->table;
	int m = sketches->length;
	int limit = bounds->limits[m];
	int head = Min(slack / Max(table->length - table->lacked, 1) + 2, sketch_items(m));
	const uint8 *sketch = sketches->bytes;
	int count = 0;

	for (int i = 0; i < sketches->count; i++, sketch += sketches->width)
	{
		survivors[count] = i;
		count += sketch_bound_word(table, sketch, head, m) <= limit;
	}
	return count;
}

#ifdef ACCELERATED

/*
 * The same first pass with vector instructions.  It rules rows out first by how many
 * strangers they have, and then by where those stand.
 */
static pg_attribute_always_inline int
thin_by_strangers(const Bounds *bounds, const Sketches *sketches, int slack,
				  uint16 *survivors)
{
	int n = bounds->table.length - bounds->table.lacked;
	int size = sketch_items(sketches->length);
	uint32 marks[MARK_WORDS];
	int most = 0;
	int count = 0;
	int few;

	while (most < size && bound_overlap(size, n, size - most - 1) <= slack)
		most++;
	few = sketch_mark_strangers(&bounds->table, sketches, most, marks, survivors);
	for (int s = 0; s < few; s++)
	{
		int i = survivors[count] = survivors[s];

		count += bound_strangers(n, sketch_marks(marks, sketches, i)) <= slack;
	}
	return count;
}

#else
#define thin_by_strangers thin_by_head
#endif

static pg_attribute_always_inline int
screen(const Bounds *bounds, const Sketches *sketches, Hit *hits, bool by_vectors)
{
	int m = sketches->length;
	uint16 survivors[SKETCH_BATCH];
	int count = 0;
	int slack;
	int few;

	if (bounds->query.ranking.ties != NULL || sketches->lengths != NULL)
		sketches_note_effort(sketches, sketches->count);
	if (bounds->query.ranking.ties != NULL)
		return screen_for_ties(bounds, sketches, hits);
	if (sketches->lengths != NULL || sketches->count == 1)
	{
		for (int i = 0; i < sketches->count; i++)
		{
			m = sketches_length(sketches, i);
			if (m > 0)
				count += test_row(bounds, sketches, i, m, hits + count);
		}
		return count;
	}

	slack = bounds->limits[m] - bound_lacks_prefix(m, bounds->table.lacked);
	if (slack < 0)
		return 0;
	few = by_vectors ? thin_by_strangers(bounds, sketches, slack, survivors)
					 : thin_by_head(bounds, sketches, slack, survivors);
	sketches_note_effort(sketches, few);
	for (int s = 0; s < few; s++)
		count += test_row(bounds, sketches, survivors[s], m, hits + count);
	return count;
}

#ifdef ACCELERATED
static ACCELERATED int
screen_accelerated(const Bounds *bounds, const Sketches *sketches, Hit *hits)
{
	return screen(bounds, sketches, hits, true);
}
#endif

int
kendall_screen(const Bounds *bounds, const Sketches *sketches, Hit *hits)
{
#ifdef ACCELERATED
	if (simd_enabled)
		return screen_accelerated(bounds, sketches, hits);
#endif
	return screen(bounds, sketches, hits, false);
}

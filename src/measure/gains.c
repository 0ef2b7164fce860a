/*
 * Bounding a distance by the most that each shared item can gain.
 */
#include "postgres.h"

#include "measure/gains.h"

/*
 * Tables by depth go this far, or twice as far as the query, and no farther.  So one
 * very long row does not add to the work of every search.
 */
#define AMPLE_DEPTHS 512

/* A query's tables, as they apply to rows of one length. */
typedef struct Gains
{
	const int64 *by_depth;
	const int64 *sums; /* of by_depth, over the query's first items at their best */
	int m;
	int shorter;
	LengthGain length;
	int deepest; /* in by_depth */
} Gains;

LengthGain
gain_of_one(const Bounds *bounds, int m)
{
	return (LengthGain){1, 1};
}

/* Of the query, only its ties bear on the gains by depth. */
static const int64 *
gains_by_depth(Bounds *bounds)
{
	const GainRule *rule = methods_of(bounds)->rule;
	bool has_ties = bounds->query.ranking.ties != NULL;
	int n = bounds->query.ranking.length;
	int depths = Max(n, Min(bounds->longest, Max(2 * n, AMPLE_DEPTHS)));
	int64 *by_depth;

	if (!has_ties && bounds->tables_measure == bounds->radius.measure &&
		bounds->tables_parameter == bounds->radius.parameter &&
		bounds->tables_tie == bounds->widest_tie && bounds->tables_depths >= depths)
		return bounds->gains.bytes;

	bounds->tables_measure = NULL;
	by_depth =
		space_reserve(&bounds->gains, bounds->query.context, depths * sizeof(int64));
	if (rule->fill != NULL)
		rule->fill(bounds, by_depth, depths);
	else
		memset(by_depth, 0, depths * sizeof(int64));
	bounds->tables_measure = has_ties ? NULL : bounds->radius.measure;
	bounds->tables_parameter = bounds->radius.parameter;
	bounds->tables_depths = depths;
	bounds->tables_tie = bounds->widest_tie;
	return by_depth;
}

void
gains_prepare(Bounds *bounds)
{
	const TopkQuery *query = &bounds->query;
	int n = query->ranking.length;
	const int64 *by_depth = gains_by_depth(bounds);
	int64 *sums = space_reserve(&bounds->sums, query->context, (n + 1) * sizeof(int64));

	sums[0] = 0;
	for (int x = 0; x < n; x++)
		sums[x + 1] = sums[x] + by_depth[query_tie(query, x).start];
}

static Gains
gains_for(const Bounds *bounds, int m)
{
	int n = bounds->query.ranking.length;

	return (Gains){bounds->gains.bytes,
				   bounds->sums.bytes,
				   m,
				   Min(m, n),
				   methods_of(bounds)->rule->for_length(bounds, m),
				   bounds->tables_depths - 1};
}

static inline int64
gain_at(const Gains *gains, int depth)
{
	return gains->by_depth[Min(depth, gains->deepest)] +
		   (depth < gains->shorter ? gains->length.shallow : gains->length.deep);
}

/* The most that so many of the query's items from the first on can gain. */
static int64
gain_of_best(const Bounds *bounds, const Gains *gains, int first, int count)
{
	int last = Min(first + Min(count, gains->m), bounds->query.ranking.length);
	int deep;

	if (last <= first)
		return 0;
	deep = query_tie(&bounds->query, gains->shorter - 1).end;
	deep = Min(Max(deep, first), last);
	return gains->sums[last] - gains->sums[first] +
		   (deep - first) * gains->length.shallow + (last - deep) * gains->length.deep;
}

static inline double
least_distance(const Bounds *bounds, int m, int64 gain)
{
	return methods_of(bounds)->rule->least_distance(m, bounds->query.ranking.length,
													gain);
}

/*
 * A byte stands for the best query item that has it; what follows the sketch, for any.
 */
static inline int64
sketch_gain(const Bounds *bounds, const Gains *gains, const uint8 *sketch)
{
	const SketchTable *table = &bounds->table;
	int size = sketch_items(gains->m);
	int64 gain = gains->m > size ? (gains->m - size) * gain_at(gains, size) : 0;

	for (int i = 0; i < size; i++)
	{
		int first = table->first[sketch[i]];
		int start = query_tie(&bounds->query, first - (first != 0)).start;

		gain += gain_at(gains, Max(i, start)) & -(int64) (first != 0);
	}
	return gain;
}

/* List the rows that may share enough items to be near. */
static int
thin_by_strangers(const Bounds *bounds, const Sketches *sketches, uint16 *survivors)
{
#ifdef ACCELERATED
	if (simd_enabled && sketches->lengths == NULL && sketches->count > 1)
	{
		int m = sketches->length;
		Gains gains = gains_for(bounds, m);
		uint32 marks[MARK_WORDS];
		int most = sketch_items(m);

		while (most >= 0 &&
			   !radius_admits(
				   bounds->radius,
				   least_distance(
					   bounds, m,
					   gain_of_best(bounds, &gains, bounds->table.lacked, m - most))))
			most--;
		return sketch_mark_strangers(&bounds->table, sketches, most, marks, survivors);
	}
#endif
	for (int i = 0; i < sketches->count; i++)
		survivors[i] = i;
	return sketches->count;
}

int
gains_screen(const Bounds *bounds, const Sketches *sketches, Hit *hits)
{
	uint16 survivors[SKETCH_BATCH];
	int few = thin_by_strangers(bounds, sketches, survivors);
	Gains gains = {0};
	int64 most = 0;
	int64 too_little = -1;
	int count = 0;

	sketches_note_effort(sketches, few);
	for (int s = 0; s < few; s++)
	{
		int i = survivors[s];
		int m = sketches_length(sketches, i);
		int64 gain;

		if (m == 0)
			continue;
		if (m != gains.m)
		{
			gains = gains_for(bounds, m);
			most = gain_of_best(bounds, &gains, bounds->table.lacked, m);
			too_little = -1;
		}
		gain = sketch_gain(bounds, &gains, sketches->bytes + i * sketches->width);
		if (gain <= too_little)
			continue;
		hits[count] = (Hit){i, least_distance(bounds, m, Min(gain, most))};
		if (radius_admits(bounds->radius, hits[count].distance))
			count++;
		else
			too_little = gain;
	}
	return count;
}

void
gains_weigh(const Bounds *bounds, int x, const Sighting *sightings, int count,
			Evidence *rows)
{
	int start = query_tie(&bounds->query, x).start;
	Gains gains = {0};

	for (int i = 0; i < count; i++)
	{
		Evidence *row = &rows[sightings[i].row];
		int depth = Max((int) sightings[i].place, start);

		if (row->length != gains.m)
			gains = gains_for(bounds, row->length);
		row->weight += gain_at(&gains, depth);
		row->found++;
	}
}

/* Each item whose list is unread may yet stand at the top of the row. */
void
gains_judge(const Bounds *bounds, int lists, const Evidence *rows, int count,
			double *distances)
{
	int m = 0;
	int64 unread = 0;

	for (int i = 0; i < count; i++)
	{
		if (rows[i].length != m)
		{
			Gains gains = gains_for(bounds, m = rows[i].length);

			unread = gain_of_best(bounds, &gains, lists, m);
		}
		distances[i] = least_distance(bounds, m, Max(rows[i].weight + unread, 0));
	}
}

int64
gains_best_weight(const Bounds *bounds, int m, int shared)
{
	Gains gains = gains_for(bounds, m);

	return gain_of_best(bounds, &gains, 0, shared);
}

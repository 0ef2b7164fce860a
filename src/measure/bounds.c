/*
 * What the bounds of all measures have in common.
 */
#include "postgres.h"

#include "measure/bounds.h"

void
bounds_prepare(Bounds *bounds, Topk query, Radius radius)
{
	Lengths sketched = bounds->sketched;
	MemoryContext context = bounds->query.context;

	query_prepare(&bounds->query, query);
	bounds->hashes =
		space_reserve(&bounds->hash_space, context, query.length * sizeof(uint64));
	ranking_hashes(query, bounds->hashes);

	if (sketched.count > 0 && bounds->limits == NULL)
	{
		size_t size = (lengths_greatest(sketched) + 1) * sizeof(int);

		bounds->limits = space_reserve(&bounds->limit_space, context, size);
		memset(bounds->limits, -1, size);
	}
	if (sketched.count > 0)
		sketch_table_fill(&bounds->table, &bounds->query, bounds->hashes);

	bounds->radius = radius;
	if (methods_of(bounds)->prepare != NULL)
		methods_of(bounds)->prepare(bounds);
	bounds_aim(bounds, radius.value, radius.strict);
}

void
bounds_aim(Bounds *bounds, double value, bool strict)
{
	bounds->radius.value = value;
	bounds->radius.strict = strict;
	if (bounds->radius.measure->scale == SCALE_NONE)
		return;
	for (int i = 0; i < bounds->sketched.count; i++)
	{
		int m = bounds->sketched.values[i];

		bounds->limits[m] =
			radius_limit(bounds->radius, m, bounds->query.ranking.length);
	}
}

double
bounds_frontier(const Bounds *bounds, int m, int lacked)
{
	Evidence none = {.length = m};
	double distance;

	methods_of(bounds)->judge(bounds, lacked, &none, 1, &distance);
	return distance;
}

double
bounds_frontier_of(const Bounds *bounds, Lengths lengths, int lacked)
{
	double least = INFINITY;

	for (int i = 0; i < lengths.count && lacked < bounds->query.ranking.length; i++)
	{
		double frontier = lengths.values[i] > 0
							  ? bounds_frontier(bounds, lengths.values[i], lacked)
							  : INFINITY;

		least = Min(least, frontier);
	}
	return least;
}

int
bounds_lists_needed(const Bounds *bounds, Lengths lengths, int whole)
{
	int n = bounds->query.ranking.length;
	int lists = 0;

	for (int i = 0; i < lengths.count; i++)
	{
		int m = lengths.values[i];

		while (m > Max(whole, 0) && lists < n &&
			   radius_admits(bounds->radius, bounds_frontier(bounds, m, lists)))
			lists++;
	}
	return lists;
}

/*
 * The few decisions that src/search takes between a query's bounds and its plan.
 */
#include "postgres.h"

#include "property.h"

/* The lengths are those of all rows. */
Reach
reach_of(const Bounds *bounds, Lengths lengths, PairKind kind)
{
	int n = bounds->query.ranking.length;
	Reach reach = {
		kind, bounds->radius.measure->scale, bounds->sketched, n, bounds->limits, -1};

	for (int i = 0; i < lengths.count; i++)
	{
		if (!radius_admits(bounds->radius,
						   bounds_frontier(bounds, lengths.values[i], n)))
			break;
		reach.whole = lengths.values[i];
	}
	return reach;
}

/* Returns the number of lists to read before the plan's pair buckets. */
int
plan_scheme(const Bounds *bounds, const Reach *reach, Scheme scheme, int cap,
			PairPlan *plan)
{
	int lists = bounds_lists_needed(bounds, reach->lengths, reach->whole);

	if (scheme == SCHEME_UNORDERED_PAIRS || scheme == SCHEME_ORDERED_PAIRS)
		return plan_pair_scheme(reach, lists, scheme, cap, plan);
	plan->item_count = plan->probes = plan->lists = 0;
	if (scheme == SCHEME_INVERTED && lists > 0)
		lists = reach->n;
	if (scheme == SCHEME_INVERTED_DROP)
		lists =
			lists_by_overlap(bounds->radius, reach->lengths, reach->n, reach->whole);
	return Min(lists, cap);
}

/*
 * Probe plans: pure functions of the query's length, the radius and the row
 * lengths in the index.
 *
 * Every plan has three parts, any of which may be empty:
 *
 * 1. the length buckets of rows so short, or a radius so wide, that all match;
 * 2. the lists of the query's first few items;
 * 3. pair buckets among its other items, for the rows that lack those first few.
 *
 * Each item that a row lacks from the top of the query uses up m of the radius.
 * So the longer part 2 is, the less part 3 has to cover: at k = 10 and a radius
 * of 30, four lists need no pairs, and no list needs the pair buckets of six items.
 */
#include "postgres.h"

#include <math.h>

#include "lsh/lsh.h"
#include "measure/kendall_bounds.h"

/*
 * The slack of rows of length m: what is left of their limit on K0 once they are known
 * to lack the query's first "lacked" items.  It is negative if no such row can match,
 * or if the length list finds all of them anyway.
 */
static inline int
slack(const Reach *reach, int m, int lacked)
{
	if (m <= reach->whole || reach->limits[m] < 0)
		return -1;
	return reach->limits[m] - bound_lacks_prefix(m, lacked);
}

/*
 * How many lists to read under the paper's drop rule.  That rule uses only how many of
 * the query's items a row lacks, not that they are the first ones, so it needs more
 * lists than "auto" does.
 */
int
lists_by_overlap(Radius radius, Lengths lengths, int n, int whole)
{
	int lists = 0;

	for (int i = 0; i < lengths.count; i++)
	{
		int m = lengths.values[i];
		int limit = m > Max(whole, 0) ? radius_limit(radius, m, n) : -1;

		while (lists < n && bound_overlap(m, n, n - lists) <= limit)
			lists++;
	}
	return lists;
}

/*
 * Take a row of m > 0 items that is in no pair bucket of a query of n.  This is the
 * least K0 that it can have.
 */
static int
least_unpaired(PairKind kind, int m, int n)
{
	if (kind == PAIRS_ALL)
		return bound_first_two(Min(m, ALL_PAIRS_ITEMS), 0, n);
	return bound_unpaired_prefix(m, n, n, false);
}

/* Do pair buckets find every match that lacks the query's first items? */
bool
pairs_suffice(const Reach *reach, int lacked)
{
	int left = reach->n - lacked;

	if (left > PAIR_PLAN_ITEMS || left < 1)
		return false;
	for (int i = 0; i < reach->lengths.count; i++)
	{
		int m = reach->lengths.values[i];

		if (m > 0 && slack(reach, m, lacked) >= least_unpaired(reach->kind, m, left))
			return false;
	}
	return true;
}

/*
 * The distance below which pair buckets find every row that lacks the query's first
 * items.  An ordered search uses this, since it has no radius.
 */
double
pairs_horizon(const Reach *reach, int lacked)
{
	int left = reach->n - lacked;
	double horizon = INFINITY;

	if (left > PAIR_PLAN_ITEMS || left < 1)
		return 0;
	for (int i = 0; i < reach->lengths.count; i++)
	{
		int m = reach->lengths.values[i];

		if (m > 0)
		{
			int k0 =
				bound_lacks_prefix(m, lacked) + least_unpaired(reach->kind, m, left);

			horizon = Min(horizon, kendall_scale(reach->scale, k0, m, reach->n));
		}
	}
	return horizon;
}

/* What decides the buckets of a plan, taken over all row lengths. */
typedef struct PairSlack
{
	PairKind kind;
	int ends; /* this many of the first items need their end bucket */

	/* Adjacent pairs: the most slack of a row that no list before the u-th yields. */
	int by_item[PAIR_PLAN_ITEMS];

	/* All pairs: the most slack of a row, by how many of its items are paired up. */
	int by_length[ALL_PAIRS_ITEMS + 1];
} PairSlack;

/* The least K0 of a row that the buckets of the query's first s items do not yield. */
static inline int
least_past_prefix(int m, int n, int s, bool with_ends)
{
	int bound = bound_unpaired_prefix(m, n, s, false);

	return with_ends || s == 0 ? bound
							   : Min(bound, bound_unpaired_prefix(m, n, s, true));
}

/*
 * Widen the plan of an adjacent index to cover rows of length m, whose slack is
 * "room".  An end bucket is far larger than a pair's, so those are added only if a
 * match could be in no pair bucket.
 */
static void
add_adjacent_slack(PairSlack *slacks, int m, int n, int room)
{
	bool with_ends = least_past_prefix(m, n, n, false) <= room;

	for (int u = 0; u < n; u++)
	{
		int left = room - least_past_prefix(m, n, u, with_ends);

		if (left < 0)
			break;
		if (m > 1)
			slacks->by_item[u] = Max(slacks->by_item[u], left);
		if (with_ends)
			slacks->ends = Max(slacks->ends, u + 1);
	}
}

static void
gather_slack(const Reach *reach, int lacked, PairSlack *slacks)
{
	int n = reach->n - lacked;

	slacks->kind = reach->kind;
	slacks->ends = 0;
	memset(slacks->by_item, -1, n * sizeof(int));
	memset(slacks->by_length, -1, sizeof(slacks->by_length));
	for (int i = 0; i < reach->lengths.count; i++)
	{
		int m = reach->lengths.values[i];
		int room = slack(reach, m, lacked);
		int *best = &slacks->by_length[Min(m, ALL_PAIRS_ITEMS)];

		if (room >= 0 && reach->kind == PAIRS_ADJACENT)
			add_adjacent_slack(slacks, m, n, room);
		*best = Max(*best, room);
	}

	/* A row of one item is as far away as that item's position. */
	slacks->ends = Max(slacks->ends, Min(slacks->by_length[1] + 1, n));
}

/* Might a match be found first in the bucket of the query's u-th, then v-th item? */
static inline bool
bucket_needed(const PairSlack *slacks, int u, int v)
{
	if (slacks->kind == PAIRS_ADJACENT)
		return bound_adjacent_gap(u, v) <= slacks->by_item[u];

	/* Holding the pair reversed is one more disagreement. */
	for (int m = 2; m <= ALL_PAIRS_ITEMS; m++)
	{
		if (bound_first_two(m, Min(u, v), Max(u, v)) + (u > v) <= slacks->by_length[m])
			return true;
	}
	return false;
}

static inline void
want(PairPlan *plan, int u, int v)
{
	plan->wanted[u][v] = true;
	plan->lists = Max(plan->lists, u + 1);
}

/*
 * Step to the next pair x < y, from the most useful to the least.  A full index
 * goes (0,1) (0,2) (1,2) (0,3)..., best-ranked items first.  An adjacent index
 * goes (0,1) (1,2)... (0,2) (1,3)..., as a near row has the query's neighbours.
 */
static inline bool
next_pair(PairKind kind, int n, int *x, int *y)
{
	if (kind == PAIRS_ALL)
	{
		if (++*x == *y)
		{
			*x = 0;
			++*y;
		}
	}
	else if (++*x, ++*y == n)
	{
		*y = *y - *x + 1;
		*x = 0;
	}
	return *y < n;
}

/*
 * The paper's Scheme 2 probes pairs in the query's order only; the reversed
 * buckets that make it exact come after all of those.
 */
static void
want_most_useful(PairPlan *plan, const PairSlack *slacks, bool unordered, int cap)
{
	int n = plan->item_count;

	for (int reversed = 0; reversed < (unordered ? 1 : 2); reversed++)
	{
		int x = 0;
		int y = 1;

		for (bool more = n > 1; more && plan->probes < cap;
			 more = next_pair(slacks->kind, n, &x, &y))
		{
			int u = reversed ? y : x;
			int v = reversed ? x : y;

			if (!bucket_needed(slacks, u, v) &&
				!(unordered && bucket_needed(slacks, v, u)))
				continue;
			want(plan, u, v);
			if (unordered)
				want(plan, v, u);
			plan->probes++;
		}
	}
}

/*
 * Choose the buckets of an uncapped plan.  All the needed ones are read, so their
 * order does not matter.  For each item, the loop can stop at the first partner that
 * is too far down the query.
 */
static void
want_all_adjacent(PairPlan *plan, const PairSlack *slacks)
{
	for (int u = 0; u < plan->item_count; u++)
	{
		for (int v = 0; v < plan->item_count && bucket_needed(slacks, u, v); v++)
		{
			if (v == u)
				continue;
			want(plan, u, v);
			plan->probes++;
		}
	}
}

/* Plan at most "cap" probes, for the rows that lack the query's first items. */
void
plan_pairs(const Reach *reach, int lacked, Scheme scheme, int cap, PairPlan *plan)
{
	int n = reach->n - lacked;
	bool unordered = scheme == SCHEME_UNORDERED_PAIRS;
	PairSlack slacks;

	Assert(n <= PAIR_PLAN_ITEMS);
	gather_slack(reach, lacked, &slacks);
	plan->lacked = lacked;
	plan->item_count = n;
	plan->probes = plan->lists = 0;
	memset(plan->wanted, 0, n * sizeof(plan->wanted[0]));

	if (reach->kind == PAIRS_ADJACENT && !unordered && cap == NO_PROBE_CAP)
		want_all_adjacent(plan, &slacks);
	else
		want_most_useful(plan, &slacks, unordered, cap);

	for (int u = 0; u < slacks.ends && plan->probes < cap; u++)
	{
		want(plan, u, PAIR_PLAN_END);
		plan->probes++;
	}
}

/*
 * Plan one of the paper's pair schemes with at most "cap" probes, where "needed" lists
 * would do by themselves.  Returns the number of lists to read first: some, only
 * where pairs would miss a match.
 */
int
plan_pair_scheme(const Reach *reach, int needed, Scheme scheme, int cap, PairPlan *plan)
{
	int lists = 0;

	plan->item_count = plan->probes = plan->lists = 0;
	while (lists < Min(needed, cap) && !pairs_suffice(reach, lists))
		lists++;
	if (lists < Min(needed, cap))
		plan_pairs(reach, lists, scheme, cap - lists, plan);
	return lists;
}

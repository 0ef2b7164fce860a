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
 * of 30, four lists need no pairs, and no list needs all 90 adjacent buckets.
 */
#include "postgres.h"

#include <math.h>

#include "lsh/lsh.h"

void
reach_set(Reach *reach, int n, Radius radius)
{
	reach->n = n;
	reach->whole = -1;
	for (int i = 0; i < reach->length_count; i++)
	{
		int m = reach->lengths[i];

		reach->limits[m] = radius_limit(radius, m, n);
		if (reach->limits[m] == m * n)
			reach->whole = m;
	}
}

/*
 * What is left of the radius for rows of length m that lack the query's first
 * items.  Negative if no such row matches, or if all are found by their length.
 */
static inline int
slack(const Reach *reach, int m, int lacked)
{
	if (m <= reach->whole || reach->limits[m] < 0)
		return -1;
	return reach->limits[m] - bound_lacks_prefix(m, lacked);
}

/* The fewest lists that find every match with no help from pairs. */
int
lists_needed(const Reach *reach)
{
	int lists = 0;

	for (int i = 0; i < reach->length_count; i++)
	{
		int m = reach->lengths[i];

		if (slack(reach, m, lists) >= 0)
			lists = reach->limits[m] / m + 1;
	}
	return lists;
}

/* The paper's drop rule, which knows how many items a row lacks but not which. */
static int
lists_by_overlap(const Reach *reach)
{
	int n = reach->n;
	int lists = 0;

	for (int i = 0; i < reach->length_count; i++)
	{
		int m = reach->lengths[i];

		while (lists < n && bound_overlap(m, n, n - lists) <= slack(reach, m, 0))
			lists++;
	}
	return lists;
}

/* The least K0 from n query items of a row of m > 0 that no pair bucket finds. */
static int
least_unpaired(PairKind kind, int m, int n)
{
	if (kind == PAIRS_ALL)
		return bound_first_two(Min(m, ALL_PAIRS_ITEMS), 0, n);

	/* A lone item is found in its end bucket. */
	return m == 1 ? n : bound_no_adjacent_pair(m, n);
}

/* Do pair buckets find every match that lacks the query's first items? */
bool
pairs_suffice(const Reach *reach, int lacked)
{
	int left = reach->n - lacked;

	if (left > PAIR_PLAN_ITEMS || left < 1)
		return false;
	for (int i = 0; i < reach->length_count; i++)
	{
		int m = reach->lengths[i];

		if (m > 0 && slack(reach, m, lacked) >= least_unpaired(reach->kind, m, left))
			return false;
	}
	return true;
}

/* The distance below which they do, whatever the radius. */
double
pairs_horizon(const Reach *reach, int lacked, bool raw)
{
	int left = reach->n - lacked;
	double horizon = INFINITY;

	if (left > PAIR_PLAN_ITEMS || left < 1)
		return 0;
	for (int i = 0; i < reach->length_count; i++)
	{
		int m = reach->lengths[i];

		if (m > 0)
		{
			int k0 =
				bound_lacks_prefix(m, lacked) + least_unpaired(reach->kind, m, left);

			horizon = Min(horizon, radius_scale((Radius){.raw = raw}, k0, m, reach->n));
		}
	}
	return horizon;
}

/* The most slack of any row, by how many of its items the buckets pair up. */
typedef struct PairSlack
{
	PairKind kind;
	int longest;
	int by_length[ALL_PAIRS_ITEMS + 1];
} PairSlack;

static void
gather_slack(const Reach *reach, int lacked, PairSlack *slacks)
{
	/* The adjacent bound does not depend on the length, once there is a pair. */
	int most = reach->kind == PAIRS_ALL ? ALL_PAIRS_ITEMS : 2;

	slacks->kind = reach->kind;
	slacks->longest = most;
	for (int m = 0; m <= most; m++)
		slacks->by_length[m] = -1;
	for (int i = 0; i < reach->length_count; i++)
	{
		int m = reach->lengths[i];
		int *best = &slacks->by_length[Min(m, most)];

		*best = Max(*best, slack(reach, m, lacked));
	}
}

/* Might a match be found first in the bucket of the query's u-th, then v-th item? */
static inline bool
bucket_needed(const PairSlack *slacks, int u, int v)
{
	if (slacks->kind == PAIRS_ADJACENT)
		return bound_first_adjacent_pair(u, v) <= slacks->by_length[2];

	/* Holding the pair reversed is one more disagreement. */
	for (int m = 2; m <= slacks->longest; m++)
	{
		if (bound_first_two(m, Min(u, v), Max(u, v)) + (u > v) <= slacks->by_length[m])
			return true;
	}
	return false;
}

static inline void
want(PairPlan *plan, int u, int v, bool *has_list)
{
	plan->wanted[u][v] = true;
	plan->lists += !has_list[u];
	has_list[u] = true;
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
 * Plan the pair buckets for rows that lack the query's first items, with at most
 * "cap" probes.  The paper's Scheme 2 probes pairs in the query's order only;
 * the reversed buckets that make it exact come after all of those.
 */
void
plan_pairs(const Reach *reach, int lacked, Scheme scheme, int cap, PairPlan *plan)
{
	int n = reach->n - lacked;
	bool unordered = scheme == SCHEME_UNORDERED_PAIRS;
	bool has_list[PAIR_PLAN_ITEMS] = {false};
	PairSlack slacks;

	Assert(n <= PAIR_PLAN_ITEMS);
	gather_slack(reach, lacked, &slacks);
	plan->lacked = lacked;
	plan->item_count = n;
	plan->probes = plan->lists = 0;
	memset(plan->wanted, 0, n * sizeof(plan->wanted[0]));

	for (int reversed = 0; reversed <= !unordered; reversed++)
	{
		int x = 0;
		int y = 1;

		for (bool more = n > 1; more && plan->probes < cap;
			 more = next_pair(reach->kind, n, &x, &y))
		{
			int u = reversed ? y : x;
			int v = reversed ? x : y;

			/* Whenever the reversed bucket is needed, so is the forward one. */
			if (!bucket_needed(&slacks, u, v))
				continue;
			want(plan, u, v, has_list);
			if (unordered)
				want(plan, v, u, has_list);
			plan->probes++;
		}
	}

	/* A row of one item is as far away as that item's position. */
	for (int u = 0; u < n && u <= slacks.by_length[1] && plan->probes < cap; u++)
	{
		want(plan, u, PAIR_PLAN_END, has_list);
		plan->probes++;
	}
}

/*
 * Plan one of the paper's schemes with at most "cap" probes.  Returns the number
 * of lists to read first.  A pair scheme reads lists only where pairs would miss
 * a match.
 */
int
plan_scheme(const Reach *reach, Scheme scheme, int cap, PairPlan *plan)
{
	int needed = lists_needed(reach);
	int lists = 0;

	plan->item_count = plan->probes = plan->lists = 0;
	if (scheme == SCHEME_INVERTED)
		return needed == 0 ? 0 : Min(reach->n, cap);
	if (scheme == SCHEME_INVERTED_DROP)
		return Min(lists_by_overlap(reach), cap);

	while (lists < Min(needed, cap) && !pairs_suffice(reach, lists))
		lists++;
	if (lists < Min(needed, cap))
		plan_pairs(reach, lists, scheme, cap - lists, plan);
	return lists;
}

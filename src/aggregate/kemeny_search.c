/*
 * The search for Kemeny's order.
 *
 * An order's total distance is a constant less half the sum, over its pairs, of
 * the earlier item's margin over the later.  So the search raises that sum.
 *
 * The majority graph has an edge from a to b if a's margin over b is positive.
 * Its strongly connected parts can be listed so that no edge between two runs
 * backwards.  That is the best for every such pair, so each part is a problem
 * of its own: a small one is solved exactly, and a large one by local search.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "aggregate/kemeny_search.h"

/*
 * The local search solves runs of this many items exactly, for so many rounds at most.
 */
#define WINDOW_ITEMS 10
#define MAX_ROUNDS 200

/* Tarjan's algorithm, along the edges backwards, so that winners come out first. */
typedef struct Parts
{
	const Margins *margins;
	const int *order; /* the other arrays go by position in this */
	int *visit;		  /* from 1, or 0 if not yet visited */
	int *part;		  /* from 1, or 0 while on the stack */
	int *stack;
	int visits;
	int depth;
	int count;
} Parts;

/* Returns the earliest visit, still on the stack, that can be reached from here. */
static int
visit_item(Parts *parts, int at)
{
	const Margins *margins = parts->margins;
	int earliest = parts->visit[at] = ++parts->visits;
	int base = parts->depth;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	parts->stack[parts->depth++] = at;
	for (int next = 0; next < margins->count; next++)
	{
		const uint64 *margin = margin_of(margins, parts->order[at], parts->order[next]);

		if (parts->part[next] == 0 && wide_is_negative(margin, margins->width))
		{
			int reached =
				parts->visit[next] ? parts->visit[next] : visit_item(parts, next);

			earliest = Min(earliest, reached);
		}
	}
	if (earliest == parts->visit[at])
	{
		parts->count++;
		while (parts->depth > base)
			parts->part[parts->stack[--parts->depth]] = parts->count;
	}
	return earliest;
}

/*
 * A table of sums.  For each subset of "few", given as a bitmask, and each of "items",
 * it holds the sum of that item's margins over the subset's members.
 */
static uint64 *
subset_margins(const Margins *margins, const int *items, int count, const int *few,
			   int few_count)
{
	int width = margins->width;
	uint64 *sums = wide_array((size_t) count << few_count, width);

	for (uint32 set = 1; set < 1U << few_count; set++)
		for (int i = 0; i < count; i++)
			wide_add(sums + (set * count + i) * width,
					 sums + ((set & (set - 1)) * count + i) * width,
					 margin_of(margins, items[i], few[pg_rightmost_one_pos32(set)]),
					 width);
	return sums;
}

/*
 * Dynamic programming over all subsets of the items.  The best order of a set is one
 * of its items, followed by the best order of the rest.  Returns that first item for
 * every set; of equally good ones, the earliest.
 *
 * Each step needs the sum of an item's margins over a set.  One table of those for all
 * sets would be too large, so there is one for each half of the items, and two lookups
 * are added.
 */
static pg_attribute_always_inline uint8 *
best_first_items(const Margins *margins, const int *items, int count, int width)
{
	int half = count / 2;
	uint64 *low = subset_margins(margins, items, count, items, half);
	uint64 *high = subset_margins(margins, items, count, items + half, count - half);
	uint64 *best = wide_array(((size_t) 1 << count) + 1, width);
	uint64 *sum = best + ((size_t) width << count);
	uint8 *first = palloc((size_t) 1 << count);

	for (uint32 set = 1; set < 1U << count; set++)
	{
		const uint64 *low_row = low + (set & ((1U << half) - 1)) * count * width;
		const uint64 *high_row = high + (set >> half) * count * width;
		uint64 *value = best + (size_t) set * width;

		CHECK_FOR_INTERRUPTS();
		for (uint32 rest = set; rest != 0; rest &= rest - 1)
		{
			int i = pg_rightmost_one_pos32(rest);

			wide_add(sum, low_row + i * width, high_row + i * width, width);
			wide_add(sum, sum, best + (size_t) (set ^ 1U << i) * width, width);
			if (rest == set || wide_is_greater(sum, value, width))
			{
				wide_copy(value, sum, width);
				first[set] = i;
			}
		}
	}
	pfree(low);
	pfree(high);
	pfree(best);
	return first;
}

/* Put a few items in their best order.  They move only if that is a gain. */
static bool
solve_exactly(const Margins *margins, int *items, int count)
{
	uint8 *first = margins->width == 1
					   ? best_first_items(margins, items, count, 1)
					   : best_first_items(margins, items, count, margins->width);
	int before[KEMENY_EXACT_ITEMS];
	uint32 set = (1U << count) - 1;

	memcpy(before, items, count * sizeof(int));
	for (int i = 0; i < count; i++)
	{
		items[i] = before[first[set]];
		set ^= 1U << first[set];
	}
	pfree(first);
	return memcmp(before, items, count * sizeof(int)) != 0;
}

/* Move each item in turn to the place where it gains most, if there is one. */
static bool
move_items(const Margins *margins, int *items, int count)
{
	int width = margins->width;
	uint64 *gain = wide_array(2, width);
	uint64 *best = gain + width;
	bool moved = false;

	for (int from = 0; from < count; from++)
	{
		int item = items[from];
		int to = from;

		CHECK_FOR_INTERRUPTS();
		memset(best, 0, width * sizeof(uint64));
		for (int step = -1; step <= 1; step += 2)
		{
			memset(gain, 0, width * sizeof(uint64));
			for (int at = from + step; at >= 0 && at < count; at += step)
			{
				if (step < 0)
					wide_add(gain, gain, margin_of(margins, item, items[at]), width);
				else
					wide_subtract(gain, gain, margin_of(margins, item, items[at]),
								  width);
				if (wide_is_greater(gain, best, width))
				{
					wide_copy(best, gain, width);
					to = at;
				}
			}
		}
		if (to < from)
			memmove(items + to + 1, items + to, (from - to) * sizeof(int));
		else
			memmove(items + from, items + from + 1, (to - from) * sizeof(int));
		items[to] = item;
		moved |= to != from;
	}
	pfree(gain);
	return moved;
}

/*
 * Solve each run of WINDOW_ITEMS neighbours exactly.  Each run overlaps the one before
 * by half, so that an item can travel from run to run.
 */
static bool
solve_windows(const Margins *margins, int *items, int count)
{
	bool moved = false;

	for (int start = 0; start + WINDOW_ITEMS / 2 < count; start += WINDOW_ITEMS / 2)
		moved |=
			solve_exactly(margins, items + start, Min(WINDOW_ITEMS, count - start));
	return moved;
}

/* Every step is a gain, so the result is no worse than the start. */
static void
search_locally(const Margins *margins, int *items, int count)
{
	for (int round = 0; round < MAX_ROUNDS; round++)
		if (!move_items(margins, items, count) && !solve_windows(margins, items, count))
			break;
}

/* This comes before any part is solved, so that the refusal is quick. */
static void
check_part_sizes(const Parts *parts, int affordable)
{
	int *sizes = palloc0((parts->count + 1) * sizeof(int));

	for (int at = 0; at < parts->margins->count; at++)
		sizes[parts->part[at]]++;
	for (int part = 1; part <= parts->count; part++)
		if (sizes[part] > affordable && sizes[part] <= KEMENY_EXACT_ITEMS)
			ereport(
				ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("weights of topk_kemeny span too many digits"),
				errdetail(
					"Cycles of majorities join %d items, and with these weights the exact search has memory for %d.",
					sizes[part], affordable),
				errhint("Round the weights, or scale them all alike."));
	pfree(sizes);
}

int
kemeny_search(const Margins *margins, int *order, int affordable)
{
	int count = margins->count;
	size_t size = count * sizeof(int);
	Parts parts = {.margins = margins,
				   .order = memcpy(palloc(size), order, size),
				   .visit = palloc0(size),
				   .part = palloc0(size),
				   .stack = palloc(size)};
	int largest = 0;

	for (int at = 0; at < count; at++)
		if (parts.visit[at] == 0)
			visit_item(&parts, at);
	check_part_sizes(&parts, affordable);

	for (int part = 1; part <= parts.count; part++)
	{
		int members = 0;

		for (int at = 0; at < count; at++)
			if (parts.part[at] == part)
				order[members++] = parts.order[at];
		if (members > KEMENY_EXACT_ITEMS)
			search_locally(margins, order, members);
		else if (members > 1)
			solve_exactly(margins, order, members);
		largest = Max(largest, members);
		order += members;
	}
	return largest;
}

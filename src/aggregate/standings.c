/*
 * Putting items in order of falling score.
 *
 * An exact comparison is dear, so the sort goes by estimates, and then settles
 * each run of estimates that are too close to tell apart.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "aggregate/slices.h"
#include "aggregate/standings.h"
#include "topk/encode.h"
#include "topk/item.h"

#define MAX_BUCKET_BITS 16
#define SMALL_BUCKET 16 /* left to an insertion sort */

static inline uint64
gap(int64 higher, int64 lower)
{
	return (uint64) higher - (uint64) lower;
}

static inline int
compare_scores(const Standing *a, const Standing *b, const Standings *standings)
{
	CHECK_FOR_INTERRUPTS();
	return standings->compare == NULL
			   ? 0
			   : standings->compare(a->number, b->number, standings->scores);
}

static inline int
compare_items(const Standing *a, const Standing *b, const Standings *standings)
{
	const TopkItem *items = standings->table->items;

	return topk_item_compare(items[a->number], items[b->number]);
}

static int
compare_exactly(const Standing *a, const Standing *b, const Standings *standings)
{
	int order = compare_scores(b, a, standings);

	return order != 0 ? order : compare_items(a, b, standings);
}

#define ST_SORT sort_by_estimate
#define ST_ELEMENT_TYPE Standing
#define ST_COMPARE(a, b)                                                               \
	(((a)->estimate < (b)->estimate) - ((a)->estimate > (b)->estimate))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

#define ST_SORT sort_exactly
#define ST_ELEMENT_TYPE Standing
#define ST_COMPARE(a, b, standings) compare_exactly(a, b, standings)
#define ST_COMPARE_ARG_TYPE const Standings
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

Standings
standings_begin(const ItemTable *table, int (*compare)(int a, int b, void *scores),
				void *scores, uint64 slack)
{
	Standing *entries =
		palloc_extended(table->count * sizeof(Standing), MCXT_ALLOC_HUGE);

	return (Standings){table, entries, 0, compare, scores, slack};
}

/*
 * Deal the entries into about as many buckets, by estimate, and sort each one.
 * Most then hold one or two, which saves a quicksort's mispredicted branches.
 */
static void
deal_and_sort(Standing *entries, int count)
{
	int bucket_bits = Min(pg_ceil_log2_32(count), MAX_BUCKET_BITS);
	int64 highest = PG_INT64_MIN;
	int64 lowest = PG_INT64_MAX;
	Standing *undealt;
	int *next;
	int shift;
	bool crowded = false;

	for (int i = 0; i < count; i++)
	{
		highest = Max(highest, entries[i].estimate);
		lowest = Min(lowest, entries[i].estimate);
	}
	if (highest == lowest)
		return;
	shift = Max(pg_leftmost_one_pos64(gap(highest, lowest)) + 1 - bucket_bits, 0);

	undealt = palloc_extended(count * sizeof(Standing), MCXT_ALLOC_HUGE);
	copy_in_slices(undealt, entries, count * sizeof(Standing));
	next = palloc0(((1 << bucket_bits) + 1) * sizeof(int));
	for (int i = 0; i < count; i++)
		next[(gap(highest, undealt[i].estimate) >> shift) + 1]++;
	for (int bucket = 0; bucket < 1 << bucket_bits; bucket++)
	{
		crowded |= next[bucket + 1] > SMALL_BUCKET;
		next[bucket + 1] += next[bucket];
	}
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		entries[next[gap(highest, undealt[i].estimate) >> shift]++] = undealt[i];
	}

	for (int bucket = 0, start = 0; crowded && start < count; start = next[bucket++])
		if (next[bucket] - start > SMALL_BUCKET)
			sort_by_estimate(entries + start, next[bucket] - start);
	for (int i = 1; i < count; i++)
	{
		Standing entry = entries[i];
		int at = i;

		for (; at > 0 && entries[at - 1].estimate < entry.estimate; at--)
			entries[at] = entries[at - 1];
		entries[at] = entry;
	}
	pfree(undealt);
	pfree(next);
}

/* Put a run of close estimates in its exact order, and mark its ties. */
static void
settle(Standing *run, int count, const Standings *standings)
{
	/* Most runs are a pair, and need only one comparison. */
	if (count == 2 && compare_scores(&run[0], &run[1], standings) == 0)
	{
		int swap = compare_items(&run[0], &run[1], standings) > 0;
		int first = run[swap].number;

		run[1].number = run[!swap].number;
		run[0].number = first;
		run[1].tied = true;
		return;
	}
	sort_exactly(run, count, standings);
	for (int i = 1; i < count; i++)
		run[i].tied = compare_scores(&run[i - 1], &run[i], standings) == 0;
}

int
standings_sort(Standings *standings, int wanted)
{
	Standing *entries = standings->entries;
	int count = standings->count;
	int end = 0;

	CHECK_FOR_INTERRUPTS();
	wanted = Min(wanted, count);
	if (count > 1)
		deal_and_sort(entries, count);
	while (end < wanted)
	{
		int start = end++;

		while (end < count && gap(entries[end - 1].estimate, entries[end].estimate) <=
								  standings->slack)
			end++;
		if (end - start > 1)
			settle(entries + start, end - start, standings);
	}
	while (wanted < end && entries[wanted].tied)
		wanted++;
	return wanted;
}

Datum
standings_to_ranking(const Standings *standings, int length)
{
	TopkItem *items = palloc(length * sizeof(TopkItem));
	bool *tied = palloc(length * sizeof(bool));

	Assert(length <= TOPK_MAX_ITEMS);
	for (int i = 0; i < length; i++)
	{
		items[i] = standings->table->items[standings->entries[i].number];
		tied[i] = standings->entries[i].tied;
	}
	return topk_encode_tied(items, tied, length);
}

Datum
standings_best_ranking(Standings *standings)
{
	int length = Min(standings->count, TOPK_MAX_ITEMS);

	standings_sort(standings, length);
	return standings_to_ranking(standings, length);
}

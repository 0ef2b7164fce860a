/*
 * Putting items in order of falling score.
 *
 * An exact comparison is dear, so the sort goes by estimates, and then settles
 * each run of estimates that are too close to tell apart.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "aggregate/standings.h"
#include "topk/encode.h"
#include "topk/item.h"

static inline int
compare_scores(const Standing *a, const Standing *b, const Standings *standings)
{
	CHECK_FOR_INTERRUPTS();
	return standings->compare == NULL
			   ? 0
			   : standings->compare(a->number, b->number, standings->scores);
}

static int
compare_exactly(const Standing *a, const Standing *b, const Standings *standings)
{
	const TopkItem *items = standings->table->items;
	int order = compare_scores(b, a, standings);

	return order != 0 ? order : topk_item_compare(items[a->number], items[b->number]);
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

int
standings_sort(Standings *standings, int wanted)
{
	Standing *entries = standings->entries;
	int count = standings->count;
	int end = 0;

	wanted = Min(wanted, count);
	sort_by_estimate(entries, count);
	while (end < wanted)
	{
		int start = end++;

		while (end < count &&
			   (uint64) entries[end - 1].estimate - (uint64) entries[end].estimate <=
				   standings->slack)
			end++;
		if (end - start > 1)
			sort_exactly(entries + start, end - start, standings);
		for (int i = start + 1; i < end; i++)
			entries[i].tied =
				compare_scores(&entries[i - 1], &entries[i], standings) == 0;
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

/*
 * Measuring a known query against the rankings in a column's standard statistics.
 *
 * The most common values and the histogram's bounds serve as a sample of the column.  A
 * high statistics target gives 20,000 of them, so only as many are measured as fit in a
 * fixed amount of work.  At the default target and for usual lengths, that is all of
 * them.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "utils/lsyscache.h"

#include "estimate/estimate.h"

/* For each of the two kinds of value, in items of the query and of the values. */
#define MOST_WORK 125000

double
non_null_share(const VariableStatData *column)
{
	if (!HeapTupleIsValid(column->statsTuple))
		return 1;
	return 1 - ((Form_pg_statistic) GETSTRUCT(column->statsTuple))->stanullfrac;
}

/* How many of the slot's values to measure.  Reading them all is charged too. */
static int
affordable_values(const PlannerInfo *root, const AttStatsSlot *slot, int n)
{
	int64 items = 0;
	int64 each;
	int count;

	for (int i = 0; i < slot->nvalues; i++)
		items += topk_from_datum(slot->values[i]).length;
	each = n + items / Max(slot->nvalues, 1) + 1;
	count = (int) Min(MOST_WORK / each, slot->nvalues);
	spend_allowance(root, items + count * each);
	return count;
}

/* The share of all rows within the radius, given the share to expect of non-NULLs. */
double
sampled_share(const PlannerInfo *root, const VariableStatData *column,
			  const Const *center, Radius radius, double expected)
{
	MemoryContext caller = begin_scratch();
	TopkQuery query = {.context = CurrentMemoryContext};
	AttStatsSlot slot;
	double common = 0;
	double matched = 0;

	query_prepare(&query, topk_from_datum(center->constvalue));
	if (get_attstatsslot(&slot, column->statsTuple, STATISTIC_KIND_MCV, InvalidOid,
						 ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS))
	{
		int count = affordable_values(root, &slot, query.ranking.length);

		/* The most common come first.  Those left out count as ordinary rows. */
		for (int i = 0; i < Min(count, slot.nnumbers); i++)
		{
			common += slot.numbers[i];
			if (query_within(&query, topk_from_datum(slot.values[i]), radius))
				matched += slot.numbers[i];
		}
	}
	if (get_attstatsslot(&slot, column->statsTuple, STATISTIC_KIND_HISTOGRAM,
						 InvalidOid, ATTSTATSSLOT_VALUES))
	{
		int count = affordable_values(root, &slot, query.ranking.length);
		double one = 1.0 / Max(count, 1);
		int hits = 0;

		for (int i = 0; i < count; i++)
			hits += query_within(
				&query, topk_from_datum(slot.values[(int64) i * slot.nvalues / count]),
				radius);

		/* A lone hit may be luck. */
		if (hits == 0)
			expected = count > 0 ? Min(expected, one / 2) : expected;
		else if (hits == 1)
			expected = Min(sqrt(expected * one), one);
		else
			expected = hits * one;
	}
	end_scratch(caller);
	return matched + Max(non_null_share(column) - common, 0) * expected;
}

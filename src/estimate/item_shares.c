/*
 * The shares of a column's commonest items.
 *
 * An item is known by 24 bits of its hash, which a real holds exactly.  So the
 * statistic needs no array of values, and keeps no item's text.  A rare item is taken
 * for a listed one about once in 70,000 times, which spoils only that estimate.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "miscadmin.h"

#include "estimate/item_shares.h"

#define SHARES_VERSION 1
#define MOST_LISTED 250
#define FEWEST_SIGHTINGS 3 /* fewer may be luck */

/* Rows are counted until they have given so many items. */
#define MOST_SAMPLED_ITEMS 200000

typedef struct Listed
{
	float4 hash;
	float4 share;
} Listed;

typedef struct ItemShares
{
	float4 version;
	float4 other_share;					  /* for an item that is not listed */
	Listed listed[FLEXIBLE_ARRAY_MEMBER]; /* by hash */
} ItemShares;

#define HEADER_NUMBERS ((int) (offsetof(ItemShares, listed) / sizeof(float4)))

static float4
short_hash(TopkItem item)
{
	return (float4) (topk_item_hash(item) >> 40);
}

static int
by_hash(const void *a, const void *b)
{
	float4 first = ((const Listed *) a)->hash;
	float4 second = ((const Listed *) b)->hash;

	return (first > second) - (first < second);
}

static int
by_falling_share(const void *a, const void *b)
{
	float4 first = ((const Listed *) a)->share;
	float4 second = ((const Listed *) b)->share;

	return first != second ? (first < second) - (first > second) : by_hash(a, b);
}

/*
 * List each item of the first rows once, with its count in place of its share.
 * Returns the number of items, and sets *row_count to the rows that were counted.
 */
static int
count_items(const Topk *rows, int *row_count, Listed *items)
{
	int counted = 0;
	int sightings = 0;
	int distinct = 0;

	for (; counted < *row_count && sightings < MOST_SAMPLED_ITEMS; counted++)
	{
		Topk row = rows[counted];

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < row.length; i++)
			items[sightings++] = (Listed){short_hash(topk_next(&row)), 1};
	}
	*row_count = counted;
	qsort(items, sightings, sizeof(Listed), by_hash);
	for (int i = 0; i < sightings; i++)
	{
		if (distinct > 0 && items[distinct - 1].hash == items[i].hash)
			items[distinct - 1].share++;
		else
			items[distinct++] = items[i];
	}
	return distinct;
}

/*
 * People ask for items that they have seen in some row.  So an unlisted item gets the
 * share of the other rows that hold one which is picked from a row, and that row too.
 */
static double
share_of_others(const Listed *items, int count, int row_count, double total_rows)
{
	double sightings = 0;
	double repeats = 0;

	for (int i = 0; i < count; i++)
	{
		sightings += items[i].share;
		repeats += (double) items[i].share * (items[i].share - 1);
	}
	return Min(repeats / Max(sightings * (row_count - 1), 1) + 1 / Max(total_rows, 1),
			   1);
}

void
store_item_shares(VacAttrStats *stats, const Topk *rows, int row_count,
				  double total_rows)
{
	Listed *items;
	ItemShares *shares;
	int distinct;
	int listed = 0;
	int slot = 0;

	while (slot < STATISTIC_NUM_SLOTS && stats->stakind[slot] != 0)
		slot++;
	if (slot == STATISTIC_NUM_SLOTS)
		return;

	items = palloc((MOST_SAMPLED_ITEMS + TOPK_MAX_ITEMS) * sizeof(Listed));
	distinct = count_items(rows, &row_count, items);
	qsort(items, distinct, sizeof(Listed), by_falling_share);
	while (listed < Min(distinct, MOST_LISTED) &&
		   items[listed].share >= FEWEST_SIGHTINGS)
		listed++;
	qsort(items, listed, sizeof(Listed), by_hash);

	shares = MemoryContextAlloc(stats->anl_context,
								offsetof(ItemShares, listed) + listed * sizeof(Listed));
	shares->version = SHARES_VERSION;
	shares->other_share = (float4) share_of_others(items + listed, distinct - listed,
												   row_count, total_rows);
	for (int i = 0; i < listed; i++)
		shares->listed[i] = (Listed){items[i].hash, Min(items[i].share / row_count, 1)};
	pfree(items);

	stats->stakind[slot] = ITEM_SHARES_STATISTIC_KIND;
	stats->stanumbers[slot] = (float4 *) shares;
	stats->numnumbers[slot] = HEADER_NUMBERS + 2 * listed;
}

bool
read_item_shares(const VariableStatData *column, AttStatsSlot *shares)
{
	if (!HeapTupleIsValid(column->statsTuple) ||
		!get_attstatsslot(shares, column->statsTuple, ITEM_SHARES_STATISTIC_KIND,
						  InvalidOid, ATTSTATSSLOT_NUMBERS))
		return false;
	if (shares->nnumbers >= HEADER_NUMBERS && shares->numbers[0] == SHARES_VERSION)
		return true;
	free_attstatsslot(shares);
	return false;
}

double
item_share(const AttStatsSlot *slot, TopkItem item)
{
	const ItemShares *shares = (const ItemShares *) slot->numbers;
	Listed wanted = {short_hash(item)};
	const Listed *found =
		bsearch(&wanted, shares->listed, (slot->nnumbers - HEADER_NUMBERS) / 2,
				sizeof(Listed), by_hash);

	return found != NULL ? found->share : shares->other_share;
}

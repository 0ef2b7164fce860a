/*
 * From a scan's conditions on items to a search.
 *
 * The first condition on the ranking drives the scan: the planner puts the most
 * selective first.  If it asks for all of some items, with @> or <@@, then the other
 * conditions of those two kinds join it.  The executor rechecks them all.
 *
 * && and ANY ask for one thing or another, and get a search for each in turn.  If those
 * come to cost more than testing every row, the scan does that instead.
 */
#include "postgres.h"

#include "index/index.h"
#include "search/items.h"

typedef struct WantedItems
{
	ItemPlaces items[MOST_WANTED_ITEMS];
	int count;
} WantedItems;

struct ItemKeys
{
	Search *search;
	ItemSearch *items;
	bool reads_all_rows;

	/* The driving key.  It has several values if it is an ANY. */
	StrategyNumber strategy;
	Datum *values;
	int value_count;
	Datum only_value;
	Topk unread; /* for &&: the items of the present value that are still to come */

	WantedItems others; /* what the other keys ask for */
};

/* The two ends of a BETWEEN come as two conditions on one item. */
static void
want_item(WantedItems *wanted, ItemPlaces places)
{
	for (int i = 0; i < wanted->count; i++)
	{
		ItemPlaces *known = &wanted->items[i];

		if (topk_item_equal(known->item, places.item))
		{
			known->first = Max(known->first, places.first);
			known->last = Min(known->last, places.last);
			return;
		}
	}
	if (wanted->count < MOST_WANTED_ITEMS)
		wanted->items[wanted->count++] = places;
}

static void
want_value(WantedItems *wanted, StrategyNumber strategy, Datum value)
{
	if (strategy == STRATEGY_IN_PLACES)
		want_item(wanted, places_from_datum(value));
	else if (strategy == STRATEGY_CONTAINS)
	{
		Topk ranking = topk_from_datum(value);

		for (int i = 0; i < Min(ranking.length, MOST_WANTED_ITEMS); i++)
			want_item(wanted, (ItemPlaces){topk_next(&ranking), 1, TOPK_MAX_ITEMS});
	}
}

/* A search outlasts the call that starts it, and a parameter's memory may not. */
static Datum
keep_argument(const ScanKeyData *key)
{
	return PointerGetDatum(PG_DETOAST_DATUM_COPY(key->sk_argument));
}

ItemKeys *
item_keys_begin(Search *search, const ScanKeyData *keys, int key_count,
				CandidateSink sink, void *state, MemoryContext context)
{
	const ScanKeyData *end = keys + key_count;
	MemoryContext caller;
	ItemKeys *scan;

	/* Keys come in the order of their columns, and the ranking is the last. */
	while (keys < end && keys->sk_attno <= scope_column_count(search->tree.index))
		keys++;
	if (keys == end || keys->sk_strategy < STRATEGY_OVERLAPS)
		return NULL;

	caller = MemoryContextSwitchTo(context);
	scan = palloc0(sizeof(ItemKeys));
	scan->search = search;
	scan->items = items_create(search);
	scan->strategy = keys->sk_strategy;
	scan->only_value = keep_argument(keys);
	scan->values = &scan->only_value;
	scan->value_count = 1;
	if (keys->sk_flags & SK_SEARCHARRAY)
		scan->value_count = array_values(scan->only_value, &scan->values);
	for (int i = 0; i < scan->value_count; i++)
		scan->values[i] = PointerGetDatum(PG_DETOAST_DATUM_PACKED(scan->values[i]));

	while (++keys < end && scan->strategy != STRATEGY_OVERLAPS)
	{
		if (keys->sk_strategy > STRATEGY_OVERLAPS && !(keys->sk_flags & SK_SEARCHARRAY))
			want_value(&scan->others, keys->sk_strategy, keep_argument(keys));
	}
	MemoryContextSwitchTo(caller);
	search->sink = sink;
	search->sink_state = state;
	budget_start(search);
	return scan;
}

/* What the next search is for.  Returns false if there is none. */
static bool
next_wanted(ItemKeys *scan, WantedItems *wanted)
{
	if (scan->strategy != STRATEGY_OVERLAPS)
	{
		if (scan->value_count == 0)
			return false;
		wanted->count = 0;
		want_value(wanted, scan->strategy, scan->values[--scan->value_count]);
		for (int i = 0; i < scan->others.count; i++)
			want_item(wanted, scan->others.items[i]);
		return true;
	}

	while (scan->unread.length == 0)
	{
		if (scan->value_count == 0)
			return false;
		scan->unread = topk_from_datum(scan->values[--scan->value_count]);
	}
	scan->unread.length--;
	wanted->items[0] = (ItemPlaces){topk_next(&scan->unread), 1, TOPK_MAX_ITEMS};
	wanted->count = 1;
	return true;
}

bool
item_keys_step(ItemKeys *scan)
{
	Search *search = scan->search;
	WantedItems wanted;

	if (scan->reads_all_rows)
		return range_step(search);
	if (items_step(scan->items))
		return true;
	if (!next_wanted(scan, &wanted))
		return false;

	/* Every ranking holds all the items of an empty one. */
	scan->reads_all_rows = wanted.count == 0 || budget_is_lost(search);
	if (scan->reads_all_rows)
		range_begin_all(search, false, search->sink, search->sink_state);
	else
		items_begin(scan->items, wanted.items, wanted.count);
	return true;
}

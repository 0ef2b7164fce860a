/*
 * topk_kemeny: from the table of pairs to the margins that the search orders by.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "aggregate/kemeny_search.h"
#include "aggregate/pair_table.h"
#include "aggregate/standings.h"

/* Each item's margins, summed.  The sum falls as the item's mean place rises. */
typedef struct Leads
{
	uint64 *sums;
	int width;
} Leads;

static int
compare_leads(int a, int b, void *argument)
{
	const Leads *leads = argument;
	const uint64 *x = leads->sums + a * leads->width;
	const uint64 *y = leads->sums + b * leads->width;

	return wide_is_greater(x, y, leads->width) - wide_is_greater(y, x, leads->width);
}

/*
 * The exact search keeps a sum for each subset of a part's items.  This is the
 * largest part whose sums are within the limit on memory.
 */
static int
largest_affordable_part(const Aggregate *head)
{
	size_t sum_bytes = (aggregate_sum_bits(head) + 7) / 8;
	int items = KEMENY_EXACT_ITEMS;

	while (sum_bytes << items > AGGREGATE_MAX_BYTES)
		items--;
	return items;
}

static Datum
kemeny_finish(const Aggregate *head)
{
	const PairTable *pairs = (const PairTable *) head;
	int count = head->table.count;
	int width = pairs->width;
	Margins margins = {count, width, wide_array(count * count, width)};
	Leads leads = {wide_array(count, width), width};
	Standings standings = standings_begin(&head->table, compare_leads, &leads, 0);
	int *order = palloc(count * sizeof(int));
	uint64 *against = wide_array(1, width);
	int largest;

	for (int a = 0; a < count; a++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int b = 0; b < count; b++)
		{
			uint64 *margin = margin_of(&margins, a, b);

			weight_ahead(pairs, a, b, margin);
			weight_ahead(pairs, b, a, against);
			wide_subtract(margin, margin, against, width);
			wide_add(leads.sums + a * width, leads.sums + a * width, margin, width);
		}
		standings_add(&standings, a, 0);
	}

	/* The search starts from Borda's order. */
	standings_sort(&standings, count);
	for (int i = 0; i < count; i++)
		order[i] = standings.entries[i].number;

	largest = kemeny_search(&margins, order, largest_affordable_part(head));
	if (largest > KEMENY_EXACT_ITEMS)
		ereport(
			NOTICE,
			errmsg("topk_kemeny used a local search, which may miss the best order"),
			errdetail(
				"Cycles of majorities join %d items, and the exact search takes at most %d.",
				largest, KEMENY_EXACT_ITEMS));

	for (int i = 0; i < count; i++)
		standings.entries[i] = (Standing){.number = order[i]};
	return standings_to_ranking(&standings, count);
}

const AggregateKind kemeny_aggregate = {
	.name = "topk_kemeny",
	.state_size = sizeof(PairTable),
	.sums_by_pair = true,
	.add = pair_table_add,
	.rescale = pair_table_rescale,
	.merge = pair_table_merge,
	.send = pair_table_send,
	.receive = pair_table_receive,
	.finish = kemeny_finish,
};

PG_FUNCTION_INFO_V1(topk_kemeny_step);
Datum
topk_kemeny_step(PG_FUNCTION_ARGS)
{
	return aggregate_add_ranking(fcinfo, &kemeny_aggregate, AGGREGATE_NO_K);
}

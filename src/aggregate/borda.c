/*
 * topk_borda: items by their weighted mean place.
 *
 * With n items in all, a ranking of m gives those that it lacks the mean place
 * (m + 1 + n) / 2, and one in its tie of places t to u the place (t + u) / 2.
 * So being held gains an item half of n + m + 1 - t - u, and the order is by
 * the weighted sum of those gains.  Since n is known only at the end, an item
 * has two sums: of the weights, and of the gains as if n were TOPK_MAX_ITEMS,
 * which are never negative.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "aggregate/aggregate.h"
#include "aggregate/standings.h"

typedef struct Sums
{
	Natural weight;
	Natural gain;
} Sums;

static inline Sums *
sums_of(const Aggregate *state, int number)
{
	return item_table_value(&state->table, number);
}

static void
borda_add(Aggregate *state, Topk ranking, const Natural *weight)
{
	for (int start = 0, end; start < ranking.length; start = end)
	{
		end = topk_tie_end(&ranking, start);
		for (int i = start; i < end; i++)
		{
			Sums *sums =
				sums_of(state, item_table_enter(&state->table, topk_next(&ranking)));

			natural_add_multiple(&sums->weight, weight, 1);
			natural_add_multiple(&sums->gain, weight,
								 TOPK_MAX_ITEMS + ranking.length - start - end);
		}
	}
}

static void
borda_rescale(Aggregate *state, int base, int exponent)
{
	for (int i = 0; i < state->table.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		natural_scale(&sums_of(state, i)->weight, base, exponent);
		natural_scale(&sums_of(state, i)->gain, base, exponent);
	}
}

static void
borda_merge(Aggregate *state, const Aggregate *other)
{
	for (int i = 0; i < other->table.count; i++)
	{
		Sums *sums =
			sums_of(state, item_table_enter(&state->table, other->table.items[i]));

		natural_add_multiple(&sums->weight, &sums_of(other, i)->weight, 1);
		natural_add_multiple(&sums->gain, &sums_of(other, i)->gain, 1);
	}
}

static int
compare_items(int a, int b, void *gains)
{
	return natural_compare((Natural *) gains + a, (Natural *) gains + b);
}

static Datum
borda_finish(const Aggregate *state)
{
	int count = state->table.count;
	Natural one = natural_of(1);
	Natural *gains = palloc_extended(count * sizeof(Natural), MCXT_ALLOC_HUGE);
	Standings standings =
		standings_begin(&state->table, compare_items, gains, NATURAL_ESTIMATE_SLACK);

	for (int i = 0; i < count; i++)
	{
		const Sums *sums = sums_of(state, i);

		CHECK_FOR_INTERRUPTS();
		gains[i] = natural_of(0);
		natural_copy(&gains[i], &sums->gain);
		natural_add_multiple(&gains[i], &sums->weight, count);
		natural_subtract_multiple(&gains[i], &sums->weight, TOPK_MAX_ITEMS);
		standings_add(&standings, i, natural_estimate_ratio(&gains[i], &one));
	}
	return standings_best_ranking(&standings);
}

const AggregateKind borda_aggregate = {
	.name = "topk_borda",
	.state_size = sizeof(Aggregate),
	.value_size = sizeof(Sums),
	.add = borda_add,
	.rescale = borda_rescale,
	.merge = borda_merge,
	.send = aggregate_send_sums,
	.receive = aggregate_receive_sums,
	.finish = borda_finish,
};

PG_FUNCTION_INFO_V1(topk_borda_step);
Datum
topk_borda_step(PG_FUNCTION_ARGS)
{
	return aggregate_add_ranking(fcinfo, &borda_aggregate, AGGREGATE_NO_K);
}

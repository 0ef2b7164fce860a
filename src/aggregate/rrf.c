/*
 * topk_rrf: reciprocal rank fusion, by the sum of weight / (k + place).
 *
 * Different places can give equal scores, as 1/3 + 1/6 = 1/4 + 1/4, and sums
 * can differ by less than any fixed precision.  So each item's score is a
 * fraction, over the least common multiple of the divisors that it has met.
 * That divides the multiple of all from k + 1 to k + the longest ranking's
 * length, which bounds its size however many rows there are.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "miscadmin.h"

#include "aggregate/aggregate.h"
#include "aggregate/standings.h"

#define DEFAULT_K 60

/* Both are 0 until a row of some weight holds the item. */
typedef struct Fraction
{
	Natural numerator;
	Natural denominator;
} Fraction;

typedef struct Fusion
{
	Aggregate head;
	int longest;	/* ranking */
	Natural common; /* the least common multiple of k + 1 to k + covered */
	int covered;
} Fusion;

static inline Fraction *
score_of(const Aggregate *head, int number)
{
	return item_table_value(&head->table, number);
}

static uint32
common_divisor(uint32 a, uint32 b)
{
	while (b != 0)
	{
		uint32 rest = a % b;

		a = b;
		b = rest;
	}
	return a;
}

/*
 * Replace n by the least common multiple of n and the divisor, and set "quotient" to
 * the new n / divisor.  Returns the factor by which n grew.
 */
static inline uint32
make_divisible(Natural *n, uint32 divisor, Natural *quotient)
{
	uint32 rest = natural_divide(quotient, n, divisor);
	uint32 shared;

	if (rest == 0)
		return 1;
	shared = common_divisor(divisor, rest);
	natural_multiply_add(n, divisor / shared, 0);
	natural_multiply_add(quotient, divisor / shared, rest / shared);
	return divisor / shared;
}

static inline void
add_term(Fraction *sum, const Natural *weight, uint32 divisor, Natural *scratch)
{
	uint32 factor;

	if (sum->numerator.length == 0)
	{
		natural_copy(&sum->numerator, weight);
		natural_start(&sum->denominator, divisor);
		return;
	}
	factor = make_divisible(&sum->denominator, divisor, scratch);
	if (factor > 1)
		natural_multiply_add(&sum->numerator, factor, 0);
	natural_add_product(&sum->numerator, weight, scratch);
}

static void
rrf_add(Aggregate *head, Topk ranking, const Natural *weight)
{
	Fusion *state = (Fusion *) head;
	Natural scratch = natural_of(0);
	uint32 place = 0;

	state->longest = Max(state->longest, ranking.length);
	for (int i = 0; i < ranking.length; i++)
	{
		int number = item_table_enter(&head->table, topk_next(&ranking));

		if (!topk_is_tied(&ranking, i))
			place = i + 1;
		if (weight->length > 0)
			add_term(score_of(head, number), weight, head->k + place, &scratch);
	}
	natural_free(&scratch);
}

static void
rrf_rescale(Aggregate *head, int base, int exponent)
{
	for (int i = 0; i < head->table.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		natural_scale(&score_of(head, i)->numerator, base, exponent);
	}
}

/*
 * Merging multiplies denominators, so they could grow without end.  But every score
 * can be written over state->common, once that covers the longest ranking.  Rewrite
 * the sum in that way if it makes the denominator shorter.  state->common is extended
 * only as far as it takes to find that out.
 */
static void
shorten(Fusion *state, Fraction *sum, Natural *scratch)
{
	while (sum->denominator.length > state->common.length)
	{
		CHECK_FOR_INTERRUPTS();
		if (state->covered == state->longest)
		{
			natural_set_product(scratch, &sum->numerator, &state->common);
			natural_divide_exactly(&sum->numerator, scratch, &sum->denominator);
			natural_copy(&sum->denominator, &state->common);
			return;
		}
		if (state->covered++ == 0)
			natural_start(&state->common, 1);
		make_divisible(&state->common, (uint32) state->head.k + state->covered,
					   scratch);
	}
}

static void
add_fraction(Fusion *state, Fraction *sum, const Fraction *term, Natural *scratch)
{
	if (sum->numerator.length == 0)
		natural_copy(&sum->denominator, &term->denominator);
	if (natural_compare(&sum->denominator, &term->denominator) == 0)
	{
		natural_add_multiple(&sum->numerator, &term->numerator, 1);
		return;
	}

	/*
	 * Use the product of the denominators, which is far cheaper to find than their
	 * least common multiple.
	 */
	natural_set_product(scratch, &sum->numerator, &term->denominator);
	natural_add_product(scratch, &term->numerator, &sum->denominator);
	natural_copy(&sum->numerator, scratch);
	natural_set_product(scratch, &sum->denominator, &term->denominator);
	natural_copy(&sum->denominator, scratch);
	shorten(state, sum, scratch);
}

static void
rrf_merge(Aggregate *head, const Aggregate *other)
{
	Fusion *state = (Fusion *) head;
	Natural scratch = natural_of(0);

	state->longest = Max(state->longest, ((const Fusion *) other)->longest);
	for (int i = 0; i < other->table.count; i++)
	{
		int number = item_table_enter(&head->table, other->table.items[i]);

		if (score_of(other, i)->numerator.length > 0)
			add_fraction(state, score_of(head, number), score_of(other, i), &scratch);
	}
	natural_free(&scratch);
}

static void
rrf_send(const Aggregate *head, StringInfo out)
{
	pq_sendint32(out, ((const Fusion *) head)->longest);
	aggregate_send_sums(head, out);
}

static void
rrf_receive(Aggregate *head, StringInfo in)
{
	((Fusion *) head)->longest = (int) pq_getmsgint(in, 4);
	aggregate_receive_sums(head, in);
}

typedef struct Comparison
{
	const Aggregate *head;
	Natural left;
	Natural right;
} Comparison;

static int
compare_items(int a, int b, void *argument)
{
	Comparison *comparison = argument;
	const Fraction *x = score_of(comparison->head, a);
	const Fraction *y = score_of(comparison->head, b);

	if (natural_compare(&x->denominator, &y->denominator) == 0)
		return natural_compare(&x->numerator, &y->numerator);
	natural_set_product(&comparison->left, &x->numerator, &y->denominator);
	natural_set_product(&comparison->right, &y->numerator, &x->denominator);
	return natural_compare(&comparison->left, &comparison->right);
}

static Datum
rrf_finish(const Aggregate *head)
{
	Comparison comparison = {.head = head};
	Standings standings = standings_begin(&head->table, compare_items, &comparison,
										  NATURAL_ESTIMATE_SLACK);

	for (int i = 0; i < head->table.count; i++)
	{
		const Fraction *score = score_of(head, i);

		CHECK_FOR_INTERRUPTS();
		standings_add(&standings, i,
					  natural_estimate_ratio(&score->numerator, &score->denominator));
	}
	return standings_best_ranking(&standings);
}

const AggregateKind rrf_aggregate = {
	.name = "topk_rrf",
	.state_size = sizeof(Fusion),
	.value_size = sizeof(Fraction),
	.add = rrf_add,
	.rescale = rrf_rescale,
	.merge = rrf_merge,
	.send = rrf_send,
	.receive = rrf_receive,
	.finish = rrf_finish,
};

PG_FUNCTION_INFO_V1(topk_rrf_step);
Datum
topk_rrf_step(PG_FUNCTION_ARGS)
{
	return aggregate_add_ranking(fcinfo, &rrf_aggregate, DEFAULT_K);
}

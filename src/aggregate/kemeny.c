/*
 * topk_kemeny: counting, for each pair of items, the weight on either side.
 *
 * A ranking also puts its items ahead of all that it lacks, of which some are
 * yet to be met.  So the cell (a, b) counts only the rankings that hold both,
 * with a strictly ahead, and (a, a) counts those that hold a.  The rankings
 * with both cancel in (a, a) - (b, b), so a's margin over b is
 *
 *	(a, b) - (b, a) + (a, a) - (b, b).
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "miscadmin.h"

#include "aggregate/aggregate.h"
#include "aggregate/kemeny_search.h"
#include "aggregate/standings.h"

typedef struct Tally
{
	Aggregate head;
	Natural total; /* of the weights; no cell or margin is greater */
	int side;	   /* of the matrix, which has room for so many items */
	int width;	   /* of a cell */
	uint64 *cells; /* and one more, for the number being added */
} Tally;

static inline uint64 *
cell_of(const Tally *tally, int a, int b)
{
	return tally->cells + ((size_t) a * tally->side + b) * tally->width;
}

static inline uint64 *
spare_cell(const Tally *tally)
{
	return cell_of(tally, tally->side, 0);
}

static void
refuse_items(void)
{
	ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("topk_kemeny cannot order more than %d distinct items",
				   KEMENY_MAX_ITEMS),
			errhint("Use topk_borda(), or shorten the rankings with topk_head()."));
}

static int
enter_item(Tally *tally, TopkItem item)
{
	int number = item_table_enter(&tally->head.table, item);

	if (number >= KEMENY_MAX_ITEMS)
		refuse_items();
	return number;
}

/* Make the matrix large enough for the items, and its cells for the total. */
static void
make_room(Tally *tally)
{
	int count = tally->head.table.count;
	int width = (natural_bits(&tally->total) + KEMENY_SPARE_BITS + 63) / 64;
	Tally old;

	if (likely(count <= tally->side && width <= tally->width))
		return;
	old = *tally;
	if (count > old.side)
		tally->side = Min(Max(count, 2 * old.side), KEMENY_MAX_ITEMS);
	tally->width = width;
	tally->cells = wide_array(tally->side * tally->side + 1, width);
	for (int a = 0; a < old.side; a++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int b = 0; b < old.side; b++)
			wide_copy(cell_of(tally, a, b), cell_of(&old, a, b), old.width);
	}
	if (old.cells != NULL)
		pfree(old.cells);
}

static pg_attribute_always_inline void
count_pairs(Tally *tally, const Topk *ranking, const int *numbers, int width)
{
	const uint64 *weight = spare_cell(tally);

	for (int i = 0, end = 0; i < ranking->length; i++)
	{
		uint64 *row = cell_of(tally, numbers[i], 0);

		CHECK_FOR_INTERRUPTS();
		if (i == end)
			end = topk_tie_end(ranking, i);
		wide_add(row + numbers[i] * width, row + numbers[i] * width, weight, width);
		for (int j = end; j < ranking->length; j++)
			wide_add(row + numbers[j] * width, row + numbers[j] * width, weight, width);
	}
}

static void
kemeny_add(Aggregate *head, Topk ranking, const Natural *weight)
{
	Tally *tally = (Tally *) head;
	int numbers[KEMENY_MAX_ITEMS];

	if (ranking.length > KEMENY_MAX_ITEMS)
		refuse_items();
	for (int i = 0; i < ranking.length; i++)
		numbers[i] = enter_item(tally, topk_next(&ranking));
	natural_add_multiple(&tally->total, weight, 1);
	make_room(tally);

	natural_to_words(weight, spare_cell(tally), tally->width);
	if (tally->width == 1)
		count_pairs(tally, &ranking, numbers, 1);
	else
		count_pairs(tally, &ranking, numbers, tally->width);
}

static void
kemeny_rescale(Aggregate *head, int base, int exponent)
{
	Tally *tally = (Tally *) head;
	Natural value = natural_of(0);

	natural_scale(&tally->total, base, exponent);
	make_room(tally);
	for (int a = 0; a < head->table.count; a++)
		for (int b = 0; b < head->table.count; b++)
		{
			CHECK_FOR_INTERRUPTS();
			natural_from_words(&value, cell_of(tally, a, b), tally->width);
			natural_scale(&value, base, exponent);
			natural_to_words(&value, cell_of(tally, a, b), tally->width);
		}
	natural_free(&value);
}

static void
kemeny_merge(Aggregate *head, const Aggregate *other_head)
{
	Tally *tally = (Tally *) head;
	const Tally *other = (const Tally *) other_head;
	int count = other_head->table.count;
	int numbers[KEMENY_MAX_ITEMS];
	uint64 *addend;

	for (int i = 0; i < count; i++)
		numbers[i] = enter_item(tally, other_head->table.items[i]);
	natural_add_multiple(&tally->total, &other->total, 1);
	make_room(tally);

	addend = memset(spare_cell(tally), 0, tally->width * sizeof(uint64));
	for (int a = 0; a < count; a++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int b = 0; b < count; b++)
		{
			uint64 *cell = cell_of(tally, numbers[a], numbers[b]);

			wide_copy(addend, cell_of(other, a, b), other->width);
			wide_add(cell, cell, addend, tally->width);
		}
	}
}

/* The bytes of a row's cells that are in use.  The width follows from the total. */
static int
row_size(const Tally *tally)
{
	return tally->head.table.count * tally->width * sizeof(uint64);
}

static void
kemeny_send(const Aggregate *head, StringInfo out)
{
	const Tally *tally = (const Tally *) head;

	natural_send(out, &tally->total);
	for (int a = 0; a < head->table.count; a++)
		pq_sendbytes(out, (const char *) cell_of(tally, a, 0), row_size(tally));
}

static void
kemeny_receive(Aggregate *head, StringInfo in)
{
	Tally *tally = (Tally *) head;

	natural_receive(in, &tally->total);
	make_room(tally);
	for (int a = 0; a < head->table.count; a++)
		pq_copymsgbytes(in, (char *) cell_of(tally, a, 0), row_size(tally));
}

/* The sum of an item's margins falls as its mean place rises, so it gives Borda's
 * order. */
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

static Datum
kemeny_finish(const Aggregate *head)
{
	const Tally *tally = (const Tally *) head;
	int count = head->table.count;
	int width = tally->width;
	Margins margins = {count, width, wide_array(count * count, width)};
	Leads leads = {wide_array(count, width), width};
	Standings standings = standings_begin(&head->table, compare_leads, &leads, 0);
	int *order = palloc(count * sizeof(int));
	int largest;

	for (int a = 0; a < count; a++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int b = 0; b < count; b++)
		{
			uint64 *margin = margin_of(&margins, a, b);

			wide_subtract(margin, cell_of(tally, a, b), cell_of(tally, b, a), width);
			wide_add(margin, margin, cell_of(tally, a, a), width);
			wide_subtract(margin, margin, cell_of(tally, b, b), width);
			wide_add(leads.sums + a * width, leads.sums + a * width, margin, width);
		}
		standings_add(&standings, a, 0);
	}
	standings_sort(&standings, count);
	for (int i = 0; i < count; i++)
		order[i] = standings.entries[i].number;

	largest = kemeny_search(&margins, order);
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
	.state_size = sizeof(Tally),
	.add = kemeny_add,
	.rescale = kemeny_rescale,
	.merge = kemeny_merge,
	.send = kemeny_send,
	.receive = kemeny_receive,
	.finish = kemeny_finish,
};

PG_FUNCTION_INFO_V1(topk_kemeny_step);
Datum
topk_kemeny_step(PG_FUNCTION_ARGS)
{
	return aggregate_add_ranking(fcinfo, &kemeny_aggregate, AGGREGATE_NO_K);
}

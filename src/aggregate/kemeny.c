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

typedef struct Duels
{
	Aggregate head;
	Natural total; /* of the weights; no cell or margin is greater */
	int side;	   /* of the matrix, which has room for so many items */
	int width;	   /* of a cell */
	uint64 *cells; /* and one more, for the number being added */
} Duels;

static inline uint64 *
cell_of(const Duels *duels, int a, int b)
{
	return duels->cells + ((size_t) a * duels->side + b) * duels->width;
}

static inline uint64 *
spare_cell(const Duels *duels)
{
	return cell_of(duels, duels->side, 0);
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
enter_item(Duels *duels, TopkItem item)
{
	int number = item_table_enter(&duels->head.table, item);

	if (number >= KEMENY_MAX_ITEMS)
		refuse_items();
	return number;
}

/* Make the matrix large enough for the items, and its cells for the total. */
static void
make_room(Duels *duels)
{
	int count = duels->head.table.count;
	int width = (natural_bits(&duels->total) + KEMENY_SPARE_BITS + 63) / 64;
	Duels old;

	if (likely(count <= duels->side && width <= duels->width))
		return;
	old = *duels;
	if (count > old.side)
		duels->side = Min(Max(count, 2 * old.side), KEMENY_MAX_ITEMS);
	duels->width = width;
	duels->cells = wide_array(duels->side * duels->side + 1, width);
	for (int a = 0; a < old.side; a++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int b = 0; b < old.side; b++)
			wide_copy(cell_of(duels, a, b), cell_of(&old, a, b), old.width);
	}
	if (old.cells != NULL)
		pfree(old.cells);
}

static pg_attribute_always_inline void
count_pairs(Duels *duels, const Topk *ranking, const int *numbers, int width)
{
	const uint64 *weight = spare_cell(duels);

	for (int i = 0, end = 0; i < ranking->length; i++)
	{
		uint64 *row = cell_of(duels, numbers[i], 0);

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
	Duels *duels = (Duels *) head;
	int numbers[KEMENY_MAX_ITEMS];

	if (ranking.length > KEMENY_MAX_ITEMS)
		refuse_items();
	for (int i = 0; i < ranking.length; i++)
		numbers[i] = enter_item(duels, topk_next(&ranking));
	natural_add_multiple(&duels->total, weight, 1);
	make_room(duels);

	natural_to_words(weight, spare_cell(duels), duels->width);
	if (duels->width == 1)
		count_pairs(duels, &ranking, numbers, 1);
	else
		count_pairs(duels, &ranking, numbers, duels->width);
}

static void
kemeny_rescale(Aggregate *head, int base, int exponent)
{
	Duels *duels = (Duels *) head;
	Natural value = natural_of(0);

	natural_scale(&duels->total, base, exponent);
	make_room(duels);
	for (int a = 0; a < head->table.count; a++)
		for (int b = 0; b < head->table.count; b++)
		{
			CHECK_FOR_INTERRUPTS();
			natural_from_words(&value, cell_of(duels, a, b), duels->width);
			natural_scale(&value, base, exponent);
			natural_to_words(&value, cell_of(duels, a, b), duels->width);
		}
	natural_free(&value);
}

static void
kemeny_merge(Aggregate *head, const Aggregate *other_head)
{
	Duels *duels = (Duels *) head;
	const Duels *other = (const Duels *) other_head;
	int count = other_head->table.count;
	int numbers[KEMENY_MAX_ITEMS];
	uint64 *addend;

	for (int i = 0; i < count; i++)
		numbers[i] = enter_item(duels, other_head->table.items[i]);
	natural_add_multiple(&duels->total, &other->total, 1);
	make_room(duels);

	addend = memset(spare_cell(duels), 0, duels->width * sizeof(uint64));
	for (int a = 0; a < count; a++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int b = 0; b < count; b++)
		{
			uint64 *cell = cell_of(duels, numbers[a], numbers[b]);

			wide_copy(addend, cell_of(other, a, b), other->width);
			wide_add(cell, cell, addend, duels->width);
		}
	}
}

/* The bytes of a row's cells that are in use.  The width follows from the total. */
static int
row_size(const Duels *duels)
{
	return duels->head.table.count * duels->width * sizeof(uint64);
}

static void
kemeny_send(const Aggregate *head, StringInfo out)
{
	const Duels *duels = (const Duels *) head;

	natural_send(out, &duels->total);
	for (int a = 0; a < head->table.count; a++)
		pq_sendbytes(out, (const char *) cell_of(duels, a, 0), row_size(duels));
}

static void
kemeny_receive(Aggregate *head, StringInfo in)
{
	Duels *duels = (Duels *) head;

	natural_receive(in, &duels->total);
	make_room(duels);
	for (int a = 0; a < head->table.count; a++)
		pq_copymsgbytes(in, (char *) cell_of(duels, a, 0), row_size(duels));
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
	const Duels *duels = (const Duels *) head;
	int count = head->table.count;
	int width = duels->width;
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

			wide_subtract(margin, cell_of(duels, a, b), cell_of(duels, b, a), width);
			wide_add(margin, margin, cell_of(duels, a, a), width);
			wide_subtract(margin, margin, cell_of(duels, b, b), width);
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
	.state_size = sizeof(Duels),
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

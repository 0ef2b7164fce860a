/*
 * Counting, for each two items, the weight on either side.
 */
#include "postgres.h"

#include <math.h>

#include "libpq/pqformat.h"
#include "miscadmin.h"

#include "aggregate/pair_table.h"

static inline uint64 *
spare_cell(const PairTable *pairs)
{
	return pair_cell(pairs, pairs->side, 0);
}

static void
refuse_items(const PairTable *pairs)
{
	ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("%s cannot order more than %d distinct items",
				   pairs->head.kind->name, PAIR_TABLE_MAX_ITEMS),
			errhint("Use topk_borda(), or shorten the rankings with topk_head()."));
}

static int
enter_item(PairTable *pairs, TopkItem item)
{
	int number = item_table_enter(&pairs->head.table, item);

	if (number >= PAIR_TABLE_MAX_ITEMS)
		refuse_items(pairs);
	return number;
}

/* Make the matrix large enough for the items, and its cells for the total weight. */
static void
make_room(PairTable *pairs)
{
	int count = pairs->head.table.count;
	int width = (natural_bits(&pairs->head.total) + PAIR_TABLE_SPARE_BITS + 63) / 64;
	int most;
	PairTable old;

	if (likely(count <= pairs->side && width <= pairs->width))
		return;
	aggregate_check_size(&pairs->head);

	/* Leave room for later items, but not for more than the limits would let in. */
	old = *pairs;
	most = (int) sqrt((double) AGGREGATE_MAX_BYTES / (width * sizeof(uint64)));
	most = Min(most, PAIR_TABLE_MAX_ITEMS);
	pairs->side = Max(count, Min(count > old.side ? 2 * old.side : old.side, most));
	pairs->width = width;
	pairs->cells = wide_array(pairs->side * pairs->side + 1, width);
	for (int a = 0, used = Min(old.side, count); a < used; a++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int b = 0; b < used; b++)
			wide_copy(pair_cell(pairs, a, b), pair_cell(&old, a, b), old.width);
	}
	if (old.cells != NULL)
		pfree(old.cells);
}

static pg_attribute_always_inline void
count_pairs(PairTable *pairs, const Topk *ranking, const int *numbers, int width)
{
	const uint64 *weight = spare_cell(pairs);

	for (int i = 0, tie_start = 0; i < ranking->length; i++)
	{
		uint64 *row = pair_cell(pairs, numbers[i], 0);

		CHECK_FOR_INTERRUPTS();
		if (!topk_is_tied(ranking, i))
			tie_start = i;
		for (int j = tie_start; j < ranking->length; j++)
			wide_add(row + numbers[j] * width, row + numbers[j] * width, weight, width);
	}
}

void
pair_table_add(Aggregate *head, Topk ranking, const Natural *weight)
{
	PairTable *pairs = (PairTable *) head;
	int numbers[PAIR_TABLE_MAX_ITEMS];

	if (ranking.length > PAIR_TABLE_MAX_ITEMS)
		refuse_items(pairs);
	for (int i = 0; i < ranking.length; i++)
		numbers[i] = enter_item(pairs, topk_next(&ranking));
	make_room(pairs);

	natural_to_words(weight, spare_cell(pairs), pairs->width);
	if (pairs->width == 1)
		count_pairs(pairs, &ranking, numbers, 1);
	else
		count_pairs(pairs, &ranking, numbers, pairs->width);
}

void
pair_table_rescale(Aggregate *head, int base, int exponent)
{
	PairTable *pairs = (PairTable *) head;
	Natural value = natural_of(0);

	make_room(pairs);
	for (int a = 0; a < head->table.count; a++)
		for (int b = 0; b < head->table.count; b++)
		{
			CHECK_FOR_INTERRUPTS();
			natural_from_words(&value, pair_cell(pairs, a, b), pairs->width);
			natural_scale(&value, base, exponent);
			natural_to_words(&value, pair_cell(pairs, a, b), pairs->width);
		}
	natural_free(&value);
}

void
pair_table_merge(Aggregate *head, const Aggregate *other_head)
{
	PairTable *pairs = (PairTable *) head;
	const PairTable *other = (const PairTable *) other_head;
	int count = other_head->table.count;
	int numbers[PAIR_TABLE_MAX_ITEMS];
	uint64 *addend;

	for (int i = 0; i < count; i++)
		numbers[i] = enter_item(pairs, other_head->table.items[i]);
	make_room(pairs);

	addend = memset(spare_cell(pairs), 0, pairs->width * sizeof(uint64));
	for (int a = 0; a < count; a++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int b = 0; b < count; b++)
		{
			uint64 *cell = pair_cell(pairs, numbers[a], numbers[b]);

			wide_copy(addend, pair_cell(other, a, b), other->width);
			wide_add(cell, cell, addend, pairs->width);
		}
	}
}

/* The bytes of a row's cells that are in use.  The width follows from the total. */
static int
row_size(const PairTable *pairs)
{
	return pairs->head.table.count * pairs->width * sizeof(uint64);
}

void
pair_table_send(const Aggregate *head, StringInfo out)
{
	const PairTable *pairs = (const PairTable *) head;

	enlargeStringInfo(out, head->table.count * row_size(pairs));
	for (int a = 0; a < head->table.count; a++)
	{
		CHECK_FOR_INTERRUPTS();
		pq_sendbytes(out, (const char *) pair_cell(pairs, a, 0), row_size(pairs));
	}
}

void
pair_table_receive(Aggregate *head, StringInfo in)
{
	PairTable *pairs = (PairTable *) head;

	make_room(pairs);
	for (int a = 0; a < head->table.count; a++)
	{
		CHECK_FOR_INTERRUPTS();
		pq_copymsgbytes(in, (char *) pair_cell(pairs, a, 0), row_size(pairs));
	}
}

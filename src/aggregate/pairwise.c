/*
 * topk_pairwise: the table of pairs, as an array of topk_pair.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/typcache.h"

#include "aggregate/pair_table.h"
#include "aggregate/standings.h"
#include "aggregate/weight.h"
#include "topk/item.h"

#define PAIR_FIELDS 4

/*
 * The most that a pair takes besides its text and digits.  That is 24 bytes of tuple
 * header, 4 of header and 3 of padding for each field, and 7 of padding at the end.
 * Each numeric adds 4 for its sign, scale and weight, and 3 for the zeros that fill out
 * its first and last groups of four digits.
 */
#define PAIR_OVERHEAD (24 + PAIR_FIELDS * (4 + 3) + 7 + 2 * (4 + 3))

const AggregateKind pairwise_aggregate = {
	.name = "topk_pairwise",
	.state_size = sizeof(PairTable),
	.sums_by_pair = true,
	.add = pair_table_add,
	.rescale = pair_table_rescale,
	.merge = pair_table_merge,
	.send = pair_table_send,
	.receive = pair_table_receive,
};

PG_FUNCTION_INFO_V1(topk_pairwise_step);
Datum
topk_pairwise_step(PG_FUNCTION_ARGS)
{
	return aggregate_add_ranking(fcinfo, &pairwise_aggregate, AGGREGATE_NO_K);
}

/* The owner of a composite type can alter it, so its fields are checked. */
static TupleDesc
describe_pair(Oid type)
{
	const Oid fields[PAIR_FIELDS] = {TEXTOID, TEXTOID, NUMERICOID, NUMERICOID};
	TupleDesc description = lookup_rowtype_tupdesc_copy(type, -1);
	bool is_intact = description->natts == PAIR_FIELDS;

	for (int i = 0; is_intact && i < PAIR_FIELDS; i++)
		is_intact = TupleDescAttr(description, i)->atttypid == fields[i];
	if (!is_intact)
		ereport(
			ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("type topk_pair has been altered"),
			errhint("Its fields must be of types text, text, numeric and numeric."));
	return description;
}

/* A bound on the bytes of all pairs.  It is checked before any is made. */
static size_t
bound_pairs_size(const Aggregate *head, const Datum *names)
{
	int count = head->table.count;
	double digits = Max(aggregate_sum_bits(head) * log10(2), 1);
	double size;

	/* A number of so many binary places has as many decimal places. */
	if (weight_base(head->number_type) == 2)
		digits += head->finest_places * log10(5);

	/* Each of a pair's two numerics takes a byte for two digits. */
	size = count * (count - 1) / 2.0 * (PAIR_OVERHEAD + ceil(digits));
	for (int i = 0; i < count; i++)
		size += (double) (count - 1) * VARSIZE_ANY_EXHDR(DatumGetPointer(names[i]));
	if (size > AGGREGATE_MAX_BYTES)
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("result of topk_pairwise would take more than %d MB",
				   AGGREGATE_MAX_BYTES >> 20),
			errdetail("It has %d pairs, and each repeats the text of its items.",
					  count * (count - 1) / 2),
			errhint(
				"Use shorter items, round the weights, or shorten the rankings with topk_head()."));
	return (size_t) size;
}

static Datum
numeric_ahead(const PairTable *pairs, int a, int b)
{
	uint64 *words = palloc(pairs->width * sizeof(uint64));
	Weight weight = {natural_of(0), -pairs->head.places};

	weight_ahead(pairs, a, b, words);
	natural_from_words(&weight.digits, words, pairs->width);
	return weight_to_numeric(&weight, pairs->head.number_type);
}

/* The items' numbers, in the order of items: that of a tie of them all. */
static const Standing *
sort_items(const ItemTable *table)
{
	Standings standings = standings_begin(table, NULL, NULL, 0);

	for (int i = 0; i < table->count; i++)
		standings_add(&standings, i, 0);
	standings_sort(&standings, table->count);
	return standings.entries;
}

/*
 * Each pair is written straight into the array.  construct_array() would want
 * them all in memory beforehand, and cannot be cancelled.
 */
static ArrayType *
array_of_pairs(const PairTable *pairs, Oid pair_type)
{
	const ItemTable *table = &pairs->head.table;
	const Standing *order = sort_items(table);
	TupleDesc description = describe_pair(pair_type);
	Datum *names = palloc(table->count * sizeof(Datum));
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "ktlsh pairs",
												  ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller;
	size_t size = ARR_OVERHEAD_NONULLS(1);
	size_t room;
	ArrayType *array;

	for (int i = 0; i < table->count; i++)
		names[i] = PointerGetDatum(topk_item_to_text(table->items[i]));
	room = size + bound_pairs_size(&pairs->head, names);
	array = memset(palloc(room), 0, size);

	caller = MemoryContextSwitchTo(scratch);
	for (int i = 0; i < table->count; i++)
		for (int j = i + 1; j < table->count; j++)
		{
			int a = order[i].number;
			int b = order[j].number;
			Datum values[PAIR_FIELDS] = {names[a], names[b], numeric_ahead(pairs, a, b),
										 numeric_ahead(pairs, b, a)};
			bool is_null[PAIR_FIELDS] = {false};
			HeapTuple pair = heap_form_tuple(description, values, is_null);
			size_t padded = DOUBLEALIGN(pair->t_len);

			if (size + padded > room)
				elog(ERROR, "pairs outgrew the bound on their size");
			memcpy(memset((char *) array + size, 0, padded), pair->t_data, pair->t_len);
			size += padded;
			MemoryContextReset(scratch);
			CHECK_FOR_INTERRUPTS();
		}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);

	SET_VARSIZE(array, size);
	array->ndim = 1;
	array->elemtype = pair_type;
	ARR_DIMS(array)[0] = table->count * (table->count - 1) / 2;
	ARR_LBOUND(array)[0] = 1;
	return array;
}

PG_FUNCTION_INFO_V1(topk_pairwise_final);
Datum
topk_pairwise_final(PG_FUNCTION_ARGS)
{
	const Aggregate *head = aggregate_whole_state(fcinfo);
	Oid pair_type = get_element_type(get_func_rettype(fcinfo->flinfo->fn_oid));

	PG_RETURN_ARRAYTYPE_P(head->table.count < 2
							  ? construct_empty_array(pair_type)
							  : array_of_pairs((const PairTable *) head, pair_type));
}

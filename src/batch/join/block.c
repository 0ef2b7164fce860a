/*
 * Filling a block, and finding the part of it that an outer row can join.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "batch/join/block.h"

/* However high work_mem is, a block stays far below the memory index's own limits. */
#define MOST_BLOCK_BYTES ((size_t) PG_UINT32_MAX)

static Datum
copy_column(const InnerBlock *block, const TupleTableSlot *row, int number)
{
	const FormData_pg_attribute *column =
		TupleDescAttr(row->tts_tupleDescriptor, number);
	MemoryContext caller;
	Datum copy;

	if (column->attbyval || row->tts_isnull[number])
		return row->tts_values[number];
	caller = MemoryContextSwitchTo(block->context);
	copy = datumCopy(row->tts_values[number], false, column->attlen);
	MemoryContextSwitchTo(caller);
	return copy;
}

static Record *
add_record(InnerBlock *block, Records *records)
{
	size_t start = records->count;

	array_reserve(block->context, *records, start + block->record_size);
	records->count += block->record_size;
	return (Record *) (records->at + start);
}

static void
add_row(InnerBlock *block, const TupleTableSlot *row, Topk ranking)
{
	MemoryContext context = block->context;
	uint32 entries = (uint32) block->index->entries.count;
	uint32 entry;
	Record *record;

	if (block->rows == 0 || scope_of(row) != block_last_scope(block))
	{
		*array_push(context, block->scopes) =
			(Scope){scope_of(row), block->rows, entries};
		memindex_start_group(block->index);
	}
	entry = memindex_add(block->index, ranking);
	record = add_record(block, entry == entries ? &block->firsts : &block->repeats);
	record->next = entry == entries ? NO_RECORD : entry; /* see link_repeats() */
	record->row = block->rows++;

	if (block->input->order != NULL)
		*array_push(context, block->order_keys) = copy_column(block, row, ORDER_COLUMN);
	for (int i = FIRST_KEPT_COLUMN; i < row->tts_nvalid; i++)
	{
		record->values[i - FIRST_KEPT_COLUMN] = copy_column(block, row, i);
		*array_push(context, block->nulls) = row->tts_isnull[i];
		block->has_nulls |= row->tts_isnull[i];
	}
}

/*
 * While a block is loaded, a repeat's "next" holds its entry.  Putting each repeat at
 * the front of its chain, from the last to the first, leaves the chains in ascending
 * order.
 */
static void
link_repeats(InnerBlock *block)
{
	for (uint32 number = block->rows - block->index->entries.count; number-- > 0;)
	{
		Record *repeat = record_at(block, &block->repeats, number);
		Record *first = record_at(block, &block->firsts, repeat->next);

		repeat->next = first->next;
		first->next = number;
	}
}

/*
 * Would the block stay within its memory with this ranking added and all of them filed?
 * An array that is full grows by a share of its size, so half of that share is set
 * aside.
 */
static bool
has_room(const InnerBlock *block, Topk ranking, size_t memory)
{
	size_t bytes = MemoryContextMemAllocated(block->context, false);

	return bytes + bytes / (2 * ARRAY_GROWTH) +
			   memindex_bytes_to_come(block->index, ranking) <=
		   Min(memory, MOST_BLOCK_BYTES);
}

InnerBlock *
block_load(MemoryContext context, Input *input, TupleTableSlot **row, size_t memory)
{
	InnerBlock *block = MemoryContextAllocZero(context, sizeof(InnerBlock));

	block->context = context;
	block->input = input;
	block->index = memindex_create(context);
	block->record_size = offsetof(Record, values) + input->kept_count * sizeof(Datum);
	for (; *row != NULL; *row = input_next(input))
	{
		Topk ranking = topk_from_datum((*row)->tts_values[RANKING_COLUMN]);

		CHECK_FOR_INTERRUPTS();
		if (block->rows > 0 && !has_room(block, ranking, memory))
			break;
		add_row(block, *row, ranking);
	}
	link_repeats(block);
	memindex_file_all(block->index);
	return block;
}

static const Scope *
find_scope(const InnerBlock *block, int32 hash)
{
	const Scope *scope = block->scopes.at;

	if (block->scopes.count == 0)
		return NULL;
	for (size_t size = block->scopes.count; size > 1; size -= size / 2)
		scope += scope[size / 2].hash <= hash ? size / 2 : 0;
	return scope->hash == hash ? scope : NULL;
}

static inline bool
meets_order(const InnerBlock *block, FunctionCallInfo order, uint32 row)
{
	order->args[1].value = block->order_keys.at[row];
	return DatumGetBool(FunctionCallInvoke(order));
}

/*
 * The first row from low to high - 1 that fails the order clause, or high if none does.
 * With many blocks, most lie wholly on one side, so the two ends are tried first.
 */
static uint32
first_out_of_order(const InnerBlock *block, FunctionCallInfo order, uint32 low,
				   uint32 high)
{
	if (!meets_order(block, order, low))
		return low;
	if (meets_order(block, order, high - 1))
		return high;
	while (low < high)
	{
		uint32 middle = low + (high - low) / 2;

		if (meets_order(block, order, middle))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/*
 * The first entry in the range that has no row before this one.  Entries are numbered
 * in the order of their first rows, so a binary search finds it.
 */
static uint32
first_entry_from_row(const InnerBlock *block, EntryRange range, uint32 row)
{
	if (record_at(block, &block->firsts, range.last - 1)->row < row)
		return range.last;
	while (range.first < range.last)
	{
		uint32 middle = range.first + (range.last - range.first) / 2;

		if (record_at(block, &block->firsts, middle)->row < row)
			range.first = middle + 1;
		else
			range.last = middle;
	}
	return range.first;
}

void
block_search(InnerBlock *block, FunctionCallInfo order, const TupleTableSlot *row,
			 Radius radius, Wanted wanted)
{
	const Scope *scope = find_scope(block, scope_of(row));
	Scope end = {0, block->rows, (uint32) block->index->entries.count};
	EntryRange range;

	block_search_nothing(block);
	if (scope == NULL)
		return;
	if (scope->hash != block_last_scope(block))
		end = scope[1];
	range = (EntryRange){scope->first_entry, end.first_entry};
	if (order != NULL)
	{
		order->args[0].value = row->tts_values[ORDER_COLUMN];
		end.first_row =
			first_out_of_order(block, order, scope->first_row, end.first_row);
		if (end.first_row == scope->first_row)
			return;
		range.last = first_entry_from_row(block, range, end.first_row);
	}
	block->last_row = end.first_row;
	lookup_start(block->index, topk_from_datum(row->tts_values[RANKING_COLUMN]), radius,
				 range, wanted);
}

/* Get the next batch of matches, or return false if the search is over. */
bool
block_fetch_matches(InnerBlock *block)
{
	if (block->last_row == 0)
		return false;
	block->matches = lookup_next(block->index);
	for (const uint32 *entry = block->matches.next; entry != block->matches.end;
		 entry++)
		__builtin_prefetch(record_at(block, &block->firsts, *entry));
	return block->matches.next != block->matches.end;
}

/*
 * Fetching a row's indexed ranking from the heap.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "catalog/index.h"
#include "executor/executor.h"

#include "compat.h"
#include "search/search.h"

struct RowReader
{
	Snapshot snapshot;
	IndexInfo *info;
	ExprState *expressions[INDEX_MAX_KEYS]; /* by column, each made when first needed */
	EState *executor;						/* owns all the memory */
	TupleTableSlot *slot;
	IndexFetchTableData *fetch;
};

RowReader *
row_reader_begin(Relation heap, Relation index, Snapshot snapshot)
{
	EState *executor = CreateExecutorState();
	MemoryContext caller = MemoryContextSwitchTo(executor->es_query_cxt);
	RowReader *reader = palloc0(sizeof(RowReader));

	reader->snapshot = snapshot;
	reader->info = BuildIndexInfo(index);
	reader->executor = executor;
	reader->slot = table_slot_create(heap, NULL);
	reader->fetch = table_index_fetch_begin(heap);
	GetPerTupleExprContext(executor)->ecxt_scantuple = reader->slot;
	MemoryContextSwitchTo(caller);
	return reader;
}

/* Go to a row.  Returns false if the snapshot sees none at that address. */
bool
row_reader_visit(RowReader *reader, Tid tid)
{
	ItemPointerData row;
	bool call_again = false;

	ResetPerTupleExprContext(reader->executor);
	tid_to_pointer(tid, &row);
	test_row_for_old_snapshot(reader->snapshot, reader->fetch->rel, &row);
	return table_index_fetch_tuple(reader->fetch, &row, reader->snapshot, reader->slot,
								   &call_again, NULL);
}

static pg_noinline Datum
compute_column(RowReader *reader, int column, bool *is_null)
{
	if (reader->expressions[column] == NULL)
	{
		int earlier = 0;

		for (int i = 0; i < column; i++)
			earlier += reader->info->ii_IndexAttrNumbers[i] == 0;
		reader->expressions[column] = ExecPrepareExpr(
			list_nth(reader->info->ii_Expressions, earlier), reader->executor);
	}
	return ExecEvalExprSwitchContext(reader->expressions[column],
									 GetPerTupleExprContext(reader->executor), is_null);
}

/* One index column of the row last visited.  No other's expression is computed. */
Datum
row_reader_column(RowReader *reader, int column, bool *is_null)
{
	AttrNumber attribute = reader->info->ii_IndexAttrNumbers[column];

	return attribute == 0 ? compute_column(reader, column, is_null)
						  : slot_getattr(reader->slot, attribute, is_null);
}

/*
 * Returns false if the snapshot sees no such row, or its ranking is NULL.  The
 * view lasts until the next call.  No scope's expression is computed.
 */
bool
row_reader_fetch(RowReader *reader, Tid tid, Topk *ranking)
{
	ExprContext *context = GetPerTupleExprContext(reader->executor);
	Datum value;
	bool is_null;
	MemoryContext caller;

	if (!row_reader_visit(reader, tid))
		return false;
	caller = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
	value = row_reader_column(reader, reader->info->ii_NumIndexKeyAttrs - 1, &is_null);
	if (!is_null)
		*ranking = topk_from_datum(value);
	MemoryContextSwitchTo(caller);
	return !is_null;
}

/* All of the row's index columns, which last as long. */
bool
row_reader_columns(RowReader *reader, Tid tid, Datum *values, bool *is_null)
{
	MemoryContext caller;

	if (!row_reader_visit(reader, tid))
		return false;
	caller = MemoryContextSwitchTo(GetPerTupleMemoryContext(reader->executor));
	FormIndexDatum(reader->info, reader->slot, reader->executor, values, is_null);
	MemoryContextSwitchTo(caller);
	return true;
}

/* Unpin the last row's page, which VACUUM may be waiting for. */
void
row_reader_release(RowReader *reader)
{
	ExecClearTuple(reader->slot);
	reader->fetch = release_fetched_page(reader->fetch, reader->executor->es_query_cxt);
}

void
row_reader_end(RowReader *reader)
{
	table_index_fetch_end(reader->fetch);
	ExecDropSingleTupleTableSlot(reader->slot);
	FreeExecutorState(reader->executor);
}

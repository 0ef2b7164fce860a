/*
 * Fetching a row's indexed ranking from the heap.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "catalog/index.h"
#include "executor/executor.h"

#include "search/search.h"

struct RowReader
{
	Snapshot snapshot;
	IndexInfo *info;
	EState *executor; /* owns all the memory */
	TupleTableSlot *slot;
	IndexFetchTableData *fetch;
};

RowReader *
row_reader_begin(Relation heap, Relation index, Snapshot snapshot)
{
	EState *executor = CreateExecutorState();
	MemoryContext caller = MemoryContextSwitchTo(executor->es_query_cxt);
	RowReader *reader = palloc(sizeof(RowReader));

	reader->snapshot = snapshot;
	reader->info = BuildIndexInfo(index);
	reader->executor = executor;
	reader->slot = table_slot_create(heap, NULL);
	reader->fetch = table_index_fetch_begin(heap);
	GetPerTupleExprContext(executor)->ecxt_scantuple = reader->slot;
	MemoryContextSwitchTo(caller);
	return reader;
}

/*
 * Returns false if the snapshot sees no such row, or its ranking is NULL.  The
 * view lasts until the next call.
 */
bool
row_reader_fetch(RowReader *reader, Tid tid, Topk *ranking)
{
	ItemPointerData row;
	bool call_again = false;
	Datum value;
	bool is_null;
	MemoryContext caller;

	ResetPerTupleExprContext(reader->executor);
	tid_to_pointer(tid, &row);
	if (!table_index_fetch_tuple(reader->fetch, &row, reader->snapshot, reader->slot,
								 &call_again, NULL))
		return false;

	caller = MemoryContextSwitchTo(GetPerTupleMemoryContext(reader->executor));
	FormIndexDatum(reader->info, reader->slot, reader->executor, &value, &is_null);
	if (!is_null)
		*ranking = topk_from_datum(value);
	MemoryContextSwitchTo(caller);
	return !is_null;
}

/* The row's exact distance, on the scale of kendall_k0 if raw, or of <~>. */
bool
row_reader_distance(RowReader *reader, Tid tid, K0Query *query, bool raw,
					double *distance)
{
	Topk ranking;

	if (!row_reader_fetch(reader, tid, &ranking))
		return false;
	*distance =
		radius_scale((Radius){.raw = raw}, k0_distance(query, ranking, K0_NO_LIMIT),
					 ranking.length, query->ranking.length);
	return true;
}

void
row_reader_end(RowReader *reader)
{
	table_index_fetch_end(reader->fetch);
	ExecDropSingleTupleTableSlot(reader->slot);
	FreeExecutorState(reader->executor);
}

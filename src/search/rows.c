/*
 * Fetching a row's indexed ranking from the heap.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "executor/executor.h"
#include "miscadmin.h"

#include "compat.h"
#include "search/search.h"

struct RowReader
{
	Snapshot snapshot;
	IndexInfo *info;
	ExprState *expressions[INDEX_MAX_KEYS]; /* by column, each made when first needed */
	EState *executor;						/* owns all the memory */
	TupleTableSlot *slot;
	bool may_prefetch;
	IndexFetchTableData *fetch;
	IndexFetchTableData *own_fetch; /* the same, unless one is shared */
};

/* 0 if the ranking is an expression. */
static inline AttrNumber
ranking_attribute(const RowReader *reader)
{
	return reader->info->ii_IndexAttrNumbers[reader->info->ii_NumIndexKeyAttrs - 1];
}

RowReader *
row_reader_begin(Relation heap, Relation index, Snapshot snapshot)
{
	EState *executor = CreateExecutorState();
	MemoryContext caller = MemoryContextSwitchTo(executor->es_query_cxt);
	RowReader *reader = palloc0(sizeof(RowReader));

	reader->snapshot = snapshot;
	reader->info = BuildIndexInfo(index);
	reader->executor = executor;
	reader->may_prefetch = heap_allows_prefetch(heap);
	reader->slot = table_slot_create(heap, NULL);
	reader->fetch = reader->own_fetch = table_index_fetch_begin(heap);
	GetPerTupleExprContext(executor)->ecxt_scantuple = reader->slot;
	MemoryContextSwitchTo(caller);
	return reader;
}

/*
 * Fetch through the executor's own state.  If the scan then returns the row that it
 * fetched last, the executor finds the page pinned already.
 */
void
row_reader_share(RowReader *reader, IndexFetchTableData *fetch)
{
	reader->fetch = fetch;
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

/* View the tuple at an address, if there is one and an index may point to it. */
static inline bool
view_chain_start(Relation heap, Page page, const ItemPointerData *row, HeapTuple tuple)
{
	ItemId line = PageGetItemId(page, row->ip_posid);

	if (!ItemIdIsNormal(line))
		return false;
	tuple->t_data = (HeapTupleHeader) PageGetItem(page, line);
	tuple->t_len = ItemIdGetLength(line);
	tuple->t_self = *row;
	tuple->t_tableOid = RelationGetRelid(heap);
	return !HeapTupleHeaderIsHeapOnly(tuple->t_data);
}

/*
 * As a bitmap scan does: find the visible rows under one lock, and read them under the
 * pin alone.  That takes a fraction of the time of fetching them one by one.  The
 * visitor gets the address that the index has, which for a HOT chain is its start, not
 * the visible row's own.
 */
static void
visit_heap_page(RowReader *reader, const Tid *tids, int count, RowVisitor visit,
				void *state)
{
	Relation heap = reader->fetch->rel;
	ExprContext *context = GetPerTupleExprContext(reader->executor);
	HeapTupleData tuples[MaxHeapTuplesPerPage];
	Tid visible[MaxHeapTuplesPerPage];
	ItemPointerData row;
	MemoryContext caller;
	Buffer buffer;
	Page page;
	OffsetNumber surely_visible = 0; /* the last such offset */
	int found = 0;

	tid_to_pointer(tids[0], &row);
	test_row_for_old_snapshot(reader->snapshot, heap, &row);
	buffer = ReadBuffer(heap, ItemPointerGetBlockNumber(&row));
	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	page = BufferGetPage(buffer);

	/*
	 * If the page is marked all-visible, its rows need no test.  But a standby cannot
	 * trust that mark, and a serializable scan needs the test for the predicate lock
	 * that it takes on each row.
	 */
	if (PageIsAllVisible(page) && !reader->snapshot->takenDuringRecovery &&
		!IsolationIsSerializable())
		surely_visible = PageGetMaxOffsetNumber(page);
	for (int i = 0; i < count; i++)
	{
		tid_to_pointer(tids[i], &row);
		visible[found] = tids[i];
		if (row.ip_posid <= surely_visible &&
			view_chain_start(heap, page, &row, &tuples[found]))
			found++;
		else
			found += heap_hot_search_buffer(&row, heap, buffer, reader->snapshot,
											&tuples[found], NULL, true);
	}
	LockBuffer(buffer, BUFFER_LOCK_UNLOCK);

	ResetExprContext(context);
	caller = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
	for (int i = 0; i < found; i++)
	{
		bool is_null;
		Datum value = heap_getattr(&tuples[i], ranking_attribute(reader),
								   RelationGetDescr(heap), &is_null);
		Topk ranking;

		if (is_null)
			continue;
		ranking = topk_from_datum(value);
		visit(visible[i], &ranking, state);
		if (VARATT_IS_COMPRESSED(DatumGetPointer(value)) ||
			VARATT_IS_EXTERNAL(DatumGetPointer(value)))
		{
			CHECK_FOR_INTERRUPTS();
			ResetExprContext(context);
		}
	}
	MemoryContextSwitchTo(caller);
	ReleaseBuffer(buffer);
}

/* The visitor must keep nothing in the current memory context. */
void
row_reader_visit_page(RowReader *reader, const Tid *tids, int count, RowVisitor visit,
					  void *state)
{
	CHECK_FOR_INTERRUPTS();
	if (ranking_attribute(reader) != 0 &&
		reader->fetch->rel->rd_tableam == GetHeapamTableAmRoutine())
	{
		visit_heap_page(reader, tids, count, visit, state);
		return;
	}
	for (int i = 0; i < count; i++)
	{
		Topk ranking;

		if (row_reader_fetch(reader, tids[i], &ranking))
			visit(tids[i], &ranking, state);
	}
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

/* At most PREFETCH_ROWS, which are about to be fetched. */
void
row_reader_prefetch(RowReader *reader, const Tid *tids, int count)
{
	if (reader->may_prefetch)
		prefetch_rows(reader->fetch->rel, tids, count);
}

/* Unpin the last row's page, which VACUUM may be waiting for. */
void
row_reader_release(RowReader *reader)
{
	ExecClearTuple(reader->slot);
	/* A shared fetch is released when the scan ends. */
	release_fetched_page(reader->own_fetch);
}

void
row_reader_end(RowReader *reader)
{
	table_index_fetch_end(reader->own_fetch);
	ExecDropSingleTupleTableSlot(reader->slot);
	FreeExecutorState(reader->executor);
}

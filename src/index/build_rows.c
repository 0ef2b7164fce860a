/*
 * Scanning a table for a build, as the leader and each worker do.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "utils/memutils.h"

#include "index/build.h"

typedef struct RowSink
{
	Layout layout;
	PostingSorter *sorter;
	BuildTotals *totals;
	MemoryContext scratch;
} RowSink;

static void
add_row(Relation index, ItemPointer row, Datum *values, bool *is_null, bool is_alive,
		void *state)
{
	RowSink *sink = state;
	MemoryContext caller = MemoryContextSwitchTo(sink->scratch);
	RowPostings postings = row_postings(index, &sink->layout, row, values, is_null);

	sorter_add(sink->sorter, postings.postings, postings.count);
	if (!postings.is_null)
		form_set_add(&sink->totals->lengths, postings.form);
	sink->totals->widest_tie = Max(sink->totals->widest_tie, postings.widest_tie);
	sink->totals->index_rows++;
	sink->totals->postings += postings.count;

	MemoryContextSwitchTo(caller);
	MemoryContextReset(sink->scratch);
}

void
build_scan_rows(Relation heap, Relation index, IndexInfo *info, Layout layout,
				TableScanDesc scan, PostingSorter *sorter, BuildTotals *totals)
{
	RowSink sink = {layout, sorter, totals};

	sink.scratch = AllocSetContextCreate(CurrentMemoryContext, "ktlsh build",
										 ALLOCSET_DEFAULT_SIZES);
	totals->heap_rows = table_index_build_scan(
		heap, index, info, true, !IsParallelWorker(), add_row, &sink, scan);
	totals->broken_hot_chain = info->ii_BrokenHotChain;
	MemoryContextDelete(sink.scratch);
}

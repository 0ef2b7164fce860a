/*
 * ktlsh_check: the tree is sound, and each live row has its postings and no others.
 *
 * The snapshot is taken first.  A row that it sees was fully indexed by then, and
 * cannot be vacuumed until we finish, so writers need not be stopped.  Under
 * old_snapshot_threshold it can be, and the error is then "snapshot too old".
 */
#include "postgres.h"

#include "catalog/index.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "inspect/inspect.h"
#include "search/tid_set.h"

/*
 * To find postings that should not be there, we compare the number that the index has
 * with the number that the live rows are due.  Rows are counted in this many groups,
 * by their address.  If a count is off, only that group's rows need be fetched again
 * to name the wrong posting.
 */
#define ROW_GROUPS 1021

typedef struct Check
{
	Inspection inspection;
	Tree tree;
	TreeMeta meta;
	Layout layout;
	MemoryContext scratch;
	TidSet *live_rows;
	BlockNumber heap_blocks; /* as last seen; our lock keeps it from shrinking */
	RowReader *rows;
	int64 surplus[ROW_GROUPS]; /* postings in the index, less those due */
} Check;

static void
check_row(Relation index, ItemPointer row, Datum *values, bool *is_null, bool is_alive,
		  void *state)
{
	Check *check = state;
	MemoryContext caller = MemoryContextSwitchTo(check->scratch);
	RowPostings postings = row_postings(index, &check->layout, row, values, is_null);

	if (!meta_covers_row(&check->meta, &postings))
		tree_report_damage(&check->tree, 0,
						   psprintf("The metapage lacks the %s of row (%u,%u).",
									form_set_has(&check->meta.forms, postings.form)
										? "ties"
										: "length",
									ItemPointerGetBlockNumber(row), row->ip_posid));
	for (int i = 0; i < postings.count; i++)
	{
		BlockNumber block;

		CHECK_FOR_INTERRUPTS();
		if (!tree_contains(&check->tree, &postings.postings[i], &block))
			tree_report_damage(&check->tree, block,
							   psprintf("A posting of row (%u,%u) is missing or wrong.",
										ItemPointerGetBlockNumber(row), row->ip_posid));
	}
	tid_set_add(check->live_rows, tid_from_pointer(row));
	check->surplus[tid_from_pointer(row) % ROW_GROUPS] -= postings.count;

	MemoryContextSwitchTo(caller);
	MemoryContextReset(check->scratch);
}

static void __attribute__((noreturn))
report_posting(Check *check, const Posting *posting, const char *fault)
{
	BlockNumber block;

	tree_contains(&check->tree, posting, &block);
	tree_report_damage(&check->tree, block,
					   psprintf("A posting of row (%u,%u) %s.",
								(BlockNumber) (posting->key.tid >> 16),
								(OffsetNumber) posting->key.tid, fault));
}

/*
 * Does the address lie within the table?  Only a heap's addresses are known to be
 * block numbers, so any address passes for another kind of table.
 */
static bool
table_has_place(Check *check, Tid tid)
{
	Relation heap = check->inspection.heap;

	if (heap->rd_tableam != GetHeapamTableAmRoutine())
		return true;
	if (tid >> 16 >= check->heap_blocks)
		check->heap_blocks = RelationGetNumberOfBlocks(heap);
	return tid >> 16 < check->heap_blocks;
}

/*
 * Check a posting for the faults that would make a scan fail.  Those matter even if
 * the posting's row is dead.
 */
static void
check_posting(const Posting *posting, void *state)
{
	Check *check = state;
	Tid tid = posting->key.tid;

	if (!table_has_place(check, tid))
		report_posting(check, posting, "points outside the table");
	if ((form_kind(posting->form) == POSTING_BARE) !=
		(bucket_list(posting->key.bucket) < length_lists_end(&check->layout)))
		report_posting(check, posting, "has an impossible length");
	if (form_kind(posting->form) == POSTING_PLACED &&
		bucket_subkey(posting->key.bucket) >= form_length(posting->form))
		report_posting(check, posting, "has an impossible place");
	check->surplus[tid % ROW_GROUPS] += tid_set_has(check->live_rows, tid);
}

static bool
row_has_posting(Check *check, const Posting *posting)
{
	Datum values[INDEX_MAX_KEYS];
	bool is_null[INDEX_MAX_KEYS];
	ItemPointerData row;
	MemoryContext caller;
	RowPostings due;
	bool found = false;

	if (!row_reader_columns(check->rows, posting->key.tid, values, is_null))
		return false;
	tid_to_pointer(posting->key.tid, &row);
	caller = MemoryContextSwitchTo(check->scratch);
	due = row_postings(check->inspection.index, &check->layout, &row, values, is_null);
	for (int i = 0; i < due.count; i++)
		found |= key_equal(due.postings[i].key, posting->key);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(check->scratch);
	return found;
}

static void
trace_surplus(const Posting *posting, void *state)
{
	Check *check = state;
	Tid tid = posting->key.tid;

	if (check->surplus[tid % ROW_GROUPS] == 0 || !tid_set_has(check->live_rows, tid))
		return;
	CHECK_FOR_INTERRUPTS();
	if (!row_has_posting(check, posting))
		report_posting(check, posting, "is in a bucket that the row does not have");
}

/*
 * check_row() has found every posting that is due.  So if a group's count is off, the
 * index has a posting too many: walk it again to name that one.
 */
static void
check_counts(Check *check)
{
	const Inspection *inspection = &check->inspection;
	bool balanced = true;

	for (int group = 0; group < ROW_GROUPS; group++)
		balanced &= check->surplus[group] == 0;
	if (balanced)
		return;

	check->rows =
		row_reader_begin(inspection->heap, inspection->index, inspection->snapshot);
	tree_verify(&check->tree, trace_surplus, check);
	ereport(
		ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
		errmsg("index \"%s\" is damaged", RelationGetRelationName(inspection->index)),
		errdetail("The live rows have the wrong number of postings."),
		errhint("REINDEX the index."));
}

static void
check_rows(Check *check)
{
	const Inspection *inspection = &check->inspection;
	IndexInfo *info = BuildIndexInfo(inspection->index);
	TableScanDesc scan = table_beginscan_strat(inspection->heap, inspection->snapshot,
											   0, NULL, true, true);

	/* Scan as a concurrent build does: by the snapshot, giving each row's root TID. */
	info->ii_Concurrent = true;
	table_index_build_scan(inspection->heap, inspection->index, info, true, false,
						   check_row, check, scan);
}

PG_FUNCTION_INFO_V1(ktlsh_check);
Datum
ktlsh_check(PG_FUNCTION_ARGS)
{
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "ktlsh check",
												  ALLOCSET_DEFAULT_SIZES);
	Check *check = MemoryContextAllocZero(context, sizeof(Check));

	check->inspection = inspection_begin(PG_GETARG_OID(0));
	check->tree = (Tree){check->inspection.index, NULL, check->inspection.snapshot};
	check->layout = read_layout(&check->tree, &check->meta);
	check->scratch =
		AllocSetContextCreate(context, "ktlsh check row", ALLOCSET_DEFAULT_SIZES);
	check->live_rows = tid_set_create(context);

	/* The rows are looked up in any order, but the walk reads each leaf in turn. */
	check_rows(check);
	check->tree.strategy = GetAccessStrategy(BAS_BULKREAD);
	tree_verify(&check->tree, check_posting, check);
	check_counts(check);

	FreeAccessStrategy(check->tree.strategy);
	inspection_end(&check->inspection);
	MemoryContextDelete(context);
	PG_RETURN_VOID();
}

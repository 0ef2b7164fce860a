/*
 * ktlsh_check: the tree is sound, and each live row has its postings and no others.
 *
 * The snapshot is taken first.  A row that it sees was fully indexed by then, and
 * cannot be vacuumed until we finish, so writers need not be stopped.
 */
#include "postgres.h"

#include "catalog/index.h"
#include "utils/memutils.h"

#include "index/inspect.h"
#include "index/tid_set.h"

typedef struct Check
{
	Tree tree;
	TreeMeta meta;
	PairKind kind;
	MemoryContext scratch;
	TidSet *live_rows;
	int64 expected; /* postings of live rows, by the table */
	int64 found;	/* and by the index */
} Check;

static void
check_row(Relation index, ItemPointer row, Datum *values, bool *is_null, bool is_alive,
		  void *state)
{
	Check *check = state;
	MemoryContext caller = MemoryContextSwitchTo(check->scratch);
	RowPostings postings = row_postings(check->kind, row, values[0], is_null[0]);

	if (postings.length >= 0 && !length_set_has(&check->meta.lengths, postings.length))
		tree_report_damage(&check->tree, 0,
						   psprintf("The metapage lacks the length of row (%u,%u).",
									ItemPointerGetBlockNumber(row), row->ip_posid));
	for (int i = 0; i < postings.count; i++)
	{
		BlockNumber block;

		if (!tree_contains(&check->tree, &postings.postings[i], &block))
			tree_report_damage(&check->tree, block,
							   psprintf("A posting of row (%u,%u) is missing or wrong.",
										ItemPointerGetBlockNumber(row), row->ip_posid));
	}
	tid_set_add(check->live_rows, tid_from_pointer(row));
	check->expected += postings.count;

	MemoryContextSwitchTo(caller);
	MemoryContextReset(check->scratch);
}

static void
count_posting(const Posting *posting, void *state)
{
	Check *check = state;

	check->found += tid_set_has(check->live_rows, posting->key.tid);
}

PG_FUNCTION_INFO_V1(ktlsh_check);
Datum
ktlsh_check(PG_FUNCTION_ARGS)
{
	Inspection inspection = inspection_begin(PG_GETARG_OID(0));
	IndexInfo *info = BuildIndexInfo(inspection.index);
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "ktlsh check",
												  ALLOCSET_DEFAULT_SIZES);
	Check check = {.tree = {inspection.index}};

	check.kind = read_metapage(&check.tree, &check.meta);
	check.scratch =
		AllocSetContextCreate(context, "ktlsh check row", ALLOCSET_DEFAULT_SIZES);
	check.live_rows = tid_set_create(context);

	/* Scan as a concurrent build does: by the snapshot, giving each row's root TID. */
	info->ii_Concurrent = true;
	table_index_build_scan(inspection.heap, inspection.index, info, true, false,
						   check_row, &check,
						   table_beginscan_strat(inspection.heap, inspection.snapshot,
												 0, NULL, true, true));

	tree_verify(&check.tree, count_posting, &check);
	if (check.found != check.expected)
		ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
				errmsg("index \"%s\" is damaged",
					   RelationGetRelationName(inspection.index)),
				errdetail("The live rows should have %lld postings, but have %lld.",
						  (long long) check.expected, (long long) check.found),
				errhint("REINDEX the index."));

	MemoryContextDelete(context);
	inspection_end(&inspection);
	PG_RETURN_VOID();
}

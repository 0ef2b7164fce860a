/*
 * Kinds of table that other extensions bring.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "fmgr.h"
#include "foreign/fdwapi.h"
#include "optimizer/paths.h"

PG_MODULE_MAGIC;

static void
find_no_rows(PlannerInfo *root, RelOptInfo *rel, Oid table)
{
	mark_dummy_rel(rel);
}

/* A wrapper of empty tables, which gives every caller the same routine. */
PG_FUNCTION_INFO_V1(static_wrapper);
Datum
static_wrapper(PG_FUNCTION_ARGS)
{
	static FdwRoutine routine = {.type = T_FdwRoutine,
								 .GetForeignRelSize = find_no_rows};

	if (routine.GetForeignRelSize != find_no_rows)
		elog(ERROR, "the wrapper's routine was edited");
	PG_RETURN_POINTER(&routine);
}

static double
build_on_no_rows(Relation table, Relation index, struct IndexInfo *info,
				 bool allow_sync, bool any_visible, bool progress, BlockNumber first,
				 BlockNumber count, IndexBuildCallback callback, void *state,
				 TableScanDesc scan)
{
	return 0;
}

/* A heap without bitmap scans.  Its indexes must be made while it is empty. */
PG_FUNCTION_INFO_V1(no_bitmaps);
Datum
no_bitmaps(PG_FUNCTION_ARGS)
{
	static TableAmRoutine routine;

	routine = *GetHeapamTableAmRoutine();
	routine.index_build_range_scan = build_on_no_rows;
	routine.scan_bitmap_next_tuple = NULL;
#if PG_VERSION_NUM < 180000
	routine.scan_bitmap_next_block = NULL;
#endif
	PG_RETURN_POINTER(&routine);
}

/*
 * What differs between PostgreSQL 15 and 19.
 */
#ifndef KTLSH_COMPAT_H
#define KTLSH_COMPAT_H

#include "access/amapi.h"
#include "access/heapam.h"
#include "access/tableam.h"
#include "catalog/pg_am_d.h"
#include "commands/vacuum.h"
#include "nodes/execnodes.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "utils/guc.h"
#include "utils/rel.h"
#include "utils/selfuncs.h"
#include "utils/snapmgr.h"
#include "utils/tuplesort.h"

#if PG_VERSION_NUM < 150000 || PG_VERSION_NUM >= 200000
#error "ktlsh supports PostgreSQL 15 to 19"
#endif

/* EXPLAIN's header was split in 18. */
#include "commands/explain.h"
#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif

/* Soft errors came in 16.  Before that, every input error is thrown. */
#if PG_VERSION_NUM < 160000
#define errsave(context, ...) ereport(ERROR, __VA_ARGS__)
#define ereturn(context, result, ...) ereport(ERROR, __VA_ARGS__)
#define pg_unicode_to_server_noerror(code, out) (pg_unicode_to_server(code, out), true)

static inline bool
DirectInputFunctionCallSafe(PGFunction input, char *text, Oid parameter, int32 typmod,
							Node *soft_errors, Datum *result)
{
	*result = DirectFunctionCall3(input, CStringGetDatum(text),
								  ObjectIdGetDatum(parameter), Int32GetDatum(typmod));
	return true;
}
#endif

/* From 19, a scan of a table takes flags, of which we need none. */
#if PG_VERSION_NUM >= 190000
#define table_beginscan_parallel(table, scan)                                          \
	table_beginscan_parallel(table, scan, SO_NONE)
#define table_index_fetch_begin(table) table_index_fetch_begin(table, SO_NONE)
#endif

/* Unpin the page of the row that was fetched last.  From 19, a reset keeps the pin. */
static inline void
release_fetched_page(IndexFetchTableData *fetch)
{
	table_index_fetch_reset(fetch);
#if PG_VERSION_NUM >= 190000
	if (fetch->rel->rd_tableam == GetHeapamTableAmRoutine())
	{
		IndexFetchHeapData *heap_fetch = (IndexFetchHeapData *) fetch;

		if (BufferIsValid(heap_fetch->xs_cbuf))
			ReleaseBuffer(heap_fetch->xs_cbuf);
		heap_fetch->xs_cbuf = InvalidBuffer;
		heap_fetch->xs_blk = InvalidBlockNumber;
	}
#endif
}

/* What a handler returns.  Up to 18 the server frees it; from 19 it keeps the pointer.
 */
static inline const IndexAmRoutine *
routine_for_server(const IndexAmRoutine *routine)
{
#if PG_VERSION_NUM >= 190000
	return routine;
#else
	return memcpy(palloc(sizeof(IndexAmRoutine)), routine, sizeof(IndexAmRoutine));
#endif
}

/* The planner's last argument, which came in 19. */
#if PG_VERSION_NUM >= 190000
#define AND_EXPLAIN_PARAMETER , ExplainState *explain
#define AND_EXPLAIN_ARGUMENT , explain
#else
#define AND_EXPLAIN_PARAMETER
#define AND_EXPLAIN_ARGUMENT
#endif

/* Add a zero page to a fork, and return it pinned but not locked. */
static inline Buffer
extend_relation(Relation relation, ForkNumber fork, BufferAccessStrategy strategy)
{
#if PG_VERSION_NUM >= 160000
	return ExtendBufferedRel(BMR_REL(relation), fork, strategy, 0);
#else
	bool shared = !RELATION_IS_LOCAL(relation);
	Buffer buffer;

	if (shared)
		LockRelationForExtension(relation, ExclusiveLock);
	buffer = ReadBufferExtended(relation, fork, P_NEW, RBM_NORMAL, strategy);
	if (shared)
		UnlockRelationForExtension(relation, ExclusiveLock);
	return buffer;
#endif
}

static inline void
test_for_old_snapshot(Snapshot snapshot, Relation relation, Page page)
{
#if PG_VERSION_NUM < 170000
	TestForOldSnapshot(snapshot, relation, page);
#endif
}

/*
 * A fetch by address makes no such test, and a scan may have had the address since
 * long before VACUUM removed the row.  A table of another kind has other pages.
 */
static inline void
test_row_for_old_snapshot(Snapshot snapshot, Relation heap, ItemPointer row)
{
#if PG_VERSION_NUM < 170000
	Buffer buffer;

	if (likely(old_snapshot_threshold < 0) || heap->rd_rel->relam != HEAP_TABLE_AM_OID)
		return;
	buffer = ReadBuffer(heap, ItemPointerGetBlockNumber(row));
	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	TestForOldSnapshot(snapshot, heap, BufferGetPage(buffer));
	UnlockReleaseBuffer(buffer);
#endif
}

/* Checks for interrupts too. */
static inline void
vacuum_pause(void)
{
#if PG_VERSION_NUM >= 180000
	vacuum_delay_point(false);
#else
	vacuum_delay_point();
#endif
}

/* Index expressions run with a safe search_path from 17 on. */
static inline void
restrict_search_path(void)
{
#if PG_VERSION_NUM >= 170000
	RestrictSearchPath();
#endif
}

static inline bool
tuplesort_next_datum(Tuplesortstate *sort, Datum *value)
{
	bool is_null;

#if PG_VERSION_NUM >= 160000
	return tuplesort_getdatum(sort, true, false, value, &is_null, NULL);
#else
	return tuplesort_getdatum(sort, true, value, &is_null, NULL);
#endif
}

static inline void
declare_parallel_build(IndexAmRoutine *routine)
{
#if PG_VERSION_NUM >= 170000
	routine->amcanbuildparallel = true;
#endif
}

/*
 * Before 17, the server plans workers for B-trees alone.  It plans none to rebuild the
 * indexes of a table that it has emptied in place: planning runs users' functions, and
 * at a commit there is no snapshot for them.  ambuild is not told, but sees those
 * signs.
 */
static inline int
planned_build_workers(Relation heap, Relation index, const IndexInfo *info)
{
#if PG_VERSION_NUM >= 170000
	return info->ii_ParallelWorkers;
#else
	if (!ActiveSnapshotSet() || RelationGetNumberOfBlocks(heap) == 0)
		return 0;
	return plan_create_index_workers(RelationGetRelid(heap), RelationGetRelid(index));
#endif
}

#if PG_VERSION_NUM >= 180000
#define count_index_search(scan)                                                       \
	((scan)->instrument ? (scan)->instrument->nsearches++ : 0)
#else
#define count_index_search(scan) ((void) 0)
#endif

static inline bool
pathkey_is_ascending(const PathKey *key)
{
#if PG_VERSION_NUM >= 180000
	return key->pk_cmptype == COMPARE_LT;
#else
	return key->pk_strategy == BTLessStrategyNumber;
#endif
}

/* The members of a class, with those of a child relation among them. */
static inline List *
equivalence_members(EquivalenceClass *eclass, Relids relids)
{
#if PG_VERSION_NUM >= 180000
	EquivalenceMemberIterator iterator;
	EquivalenceMember *member;
	List *members = NIL;

	setup_eclass_member_iterator(&iterator, eclass, relids);
	while ((member = eclass_member_iterator_next(&iterator)) != NULL)
		members = lappend(members, member);
	return members;
#else
	return eclass->ec_members;
#endif
}

static inline double
array_length_guess(PlannerInfo *root, Node *array)
{
#if PG_VERSION_NUM >= 170000
	return estimate_array_length(root, array);
#else
	return estimate_array_length(array);
#endif
}

/* From 19, a window function must say whether it takes IGNORE NULLS. */
#if PG_VERSION_NUM >= 190000
#define refuse_null_treatment(fcinfo)                                                  \
	WinCheckAndInitializeNullTreatment(PG_WINDOW_OBJECT(), false, fcinfo)
#else
#define refuse_null_treatment(fcinfo) ((void) 0)
#endif

/* From 17, the server tests a custom join's clauses that have no columns. */
#define CUSTOM_JOINS_ARE_GATED (PG_VERSION_NUM >= 170000)

/* Fill in what a custom join's path has in later versions. */
static inline void
finish_custom_join(CustomPath *path, const JoinPathExtraData *extra)
{
#if PG_VERSION_NUM >= 170000
	path->custom_restrictinfo = extra->restrictlist;
#endif
#if PG_VERSION_NUM >= 180000
	path->path.disabled_nodes =
		((Path *) linitial(path->custom_paths))->disabled_nodes +
		((Path *) lsecond(path->custom_paths))->disabled_nodes;
#endif
#if PG_VERSION_NUM >= 190000
	/* Plan advice rules out a join order by ruling out all of the server's methods. */
	if ((extra->pgs_mask & PGS_JOIN_ANY) == 0 ||
		(path->path.parallel_workers == 0 &&
		 (extra->pgs_mask & PGS_CONSIDER_NONPARTIAL) == 0))
		path->path.disabled_nodes++;
#endif
}

#endif

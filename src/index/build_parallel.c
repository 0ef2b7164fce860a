/*
 * A parallel build.  The leader and the workers share the table scan and
 * maintenance_work_mem.  Each worker leaves one sorted run, which the leader
 * merges with its own as it loads the tree.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/parallel.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "executor/instrument.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "tcop/tcopprot.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "index/build.h"

#define KEY_TABLE_SCAN 2
#define KEY_QUERY_TEXT 3

/*
 * The key under which a worker finds the SharedBuild.
 *
 * A worker loads the library anew, so just after an update it may be of a later
 * release than its leader.  A release that changes SharedBuild or the format of the
 * runs must therefore take a new key.  The worker then fails to find the old one,
 * instead of misreading it.  0.1.0 used 1, and 0.2.0 used 4.
 */
#define KEY_SHARED 5

/* Written by one worker; the leader reads it when all have finished. */
typedef struct WorkerResult
{
	BuildTotals totals;
	TapeShare run; /* if it had any rows */
	BufferUsage buffer_usage;
	WalUsage wal_usage;
} WorkerResult;

typedef struct SharedBuild
{
	Oid heap;
	Oid index;
	Layout layout;
	bool concurrent;
	int memory_kb; /* for each participant */
	SharedFileSet files;
	WorkerResult results[FLEXIBLE_ARRAY_MEMBER];
} SharedBuild;

struct ParallelBuild
{
	Relation heap;
	Relation index;
	IndexInfo *info;
	Snapshot snapshot;
	ParallelContext *context;
	SharedBuild *shared;
	ParallelTableScanDesc table_scan;
};

extern PGDLLEXPORT void ktlsh_build_worker(dsm_segment *segment, shm_toc *toc);

static void *
share(ParallelContext *context, uint64 key, Size size)
{
	void *space = shm_toc_allocate(context->toc, size);

	memset(space, 0, size);
	shm_toc_insert(context->toc, key, space);
	return space;
}

/* Start the workers.  Returns NULL if the build is to be serial. */
ParallelBuild *
parallel_build_begin(Relation heap, Relation index, IndexInfo *info, Layout layout)
{
	int workers = planned_build_workers(heap, index, info);
	const char *query = debug_query_string != NULL ? debug_query_string : "";
	Size shared_size = offsetof(SharedBuild, results) + workers * sizeof(WorkerResult);
	Size scan_size;
	ParallelBuild *build;
	ParallelContext *context;

	if (workers == 0)
		return NULL;

	build = palloc(sizeof(ParallelBuild));
	*build = (ParallelBuild){heap, index, info};
	EnterParallelMode();
	context = build->context =
		CreateParallelContext("$libdir/ktlsh", "ktlsh_build_worker", workers);
	build->snapshot =
		info->ii_Concurrent ? RegisterSnapshot(GetTransactionSnapshot()) : SnapshotAny;

	scan_size = table_parallelscan_estimate(heap, build->snapshot);
	shm_toc_estimate_chunk(&context->estimator, shared_size);
	shm_toc_estimate_chunk(&context->estimator, scan_size);
	shm_toc_estimate_chunk(&context->estimator, strlen(query) + 1);
	shm_toc_estimate_keys(&context->estimator, 3);
	InitializeParallelDSM(context);

	if (context->seg != NULL)
	{
		build->shared = share(context, KEY_SHARED, shared_size);
		build->shared->heap = RelationGetRelid(heap);
		build->shared->index = RelationGetRelid(index);
		build->shared->layout = layout;
		build->shared->concurrent = info->ii_Concurrent;
		build->shared->memory_kb = maintenance_work_mem / (workers + 1);
		SharedFileSetInit(&build->shared->files, context->seg);

		build->table_scan = share(context, KEY_TABLE_SCAN, scan_size);
		table_parallelscan_initialize(heap, build->table_scan, build->snapshot);
		memcpy(share(context, KEY_QUERY_TEXT, strlen(query) + 1), query, strlen(query));
		LaunchParallelWorkers(context);
	}
	if (context->nworkers_launched == 0)
	{
		parallel_build_end(build);
		return NULL;
	}
	elog(DEBUG1, "ktlsh build launched %d parallel workers",
		 context->nworkers_launched);
	return build;
}

static void
add_totals(BuildTotals *sum, const BuildTotals *part)
{
	sum->heap_rows += part->heap_rows;
	sum->index_rows += part->index_rows;
	sum->postings += part->postings;
	sum->widest_tie = Max(sum->widest_tie, part->widest_tie);
	sum->broken_hot_chain |= part->broken_hot_chain;
	for (size_t i = 0; i < lengthof(sum->lengths.words); i++)
		sum->lengths.words[i] |= part->lengths.words[i];
}

/* Do the leader's part, and return a sorter that has everybody's postings. */
PostingSorter *
parallel_build_scan(ParallelBuild *build, BuildTotals *totals)
{
	SharedBuild *shared = build->shared;
	PostingSorter *sorter = sorter_begin(shared->memory_kb, NULL, -1);

	build_scan_rows(build->heap, build->index, build->info, shared->layout,
					table_beginscan_parallel(build->heap, build->table_scan), sorter,
					totals);
	sorter_spill(sorter);
	WaitForParallelWorkersToFinish(build->context);

	for (int worker = 0; worker < build->context->nworkers_launched; worker++)
	{
		WorkerResult *result = &shared->results[worker];

		add_totals(totals, &result->totals);
		InstrAccumParallelQuery(&result->buffer_usage, &result->wal_usage);
		if (result->totals.postings > 0)
			sorter_import(sorter, &shared->files, worker, &result->run);
	}
	return sorter;
}

/* This removes the workers' runs, so the sorter must have ended. */
void
parallel_build_end(ParallelBuild *build)
{
	if (build->info->ii_Concurrent)
		UnregisterSnapshot(build->snapshot);
	DestroyParallelContext(build->context);
	ExitParallelMode();
}

static SharedBuild *
find_shared(shm_toc *toc)
{
	SharedBuild *shared = shm_toc_lookup(toc, KEY_SHARED, true);

	if (shared == NULL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("the ktlsh library has changed since this session loaded it"),
				errhint("Reconnect, and build the index again."));
	return shared;
}

void
ktlsh_build_worker(dsm_segment *segment, shm_toc *toc)
{
	SharedBuild *shared = find_shared(toc);
	WorkerResult *result = &shared->results[ParallelWorkerNumber];

	/* The leader holds these same locks. */
	LOCKMODE heap_lock = shared->concurrent ? ShareUpdateExclusiveLock : ShareLock;
	LOCKMODE index_lock = shared->concurrent ? RowExclusiveLock : AccessExclusiveLock;
	Relation heap = table_open(shared->heap, heap_lock);
	Relation index = index_open(shared->index, index_lock);
	IndexInfo *info = BuildIndexInfo(index);
	PostingSorter *sorter;

	debug_query_string = shm_toc_lookup(toc, KEY_QUERY_TEXT, false);
	pgstat_report_activity(STATE_RUNNING, debug_query_string);
	info->ii_Concurrent = shared->concurrent;
	SharedFileSetAttach(&shared->files, segment);
	InstrStartParallelQuery();

	sorter = sorter_begin(shared->memory_kb, &shared->files, ParallelWorkerNumber);
	build_scan_rows(
		heap, index, info, shared->layout,
		table_beginscan_parallel(heap, shm_toc_lookup(toc, KEY_TABLE_SCAN, false)),
		sorter, &result->totals);
	if (result->totals.postings > 0)
		sorter_export(sorter, &result->run);
	sorter_end(sorter);

	InstrEndParallelQuery(&result->buffer_usage, &result->wal_usage);
	index_close(index, index_lock);
	table_close(heap, heap_lock);
}

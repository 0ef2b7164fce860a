/*
 * CREATE INDEX: scan the table, sort the postings, load the tree.
 */
#include "postgres.h"

#include "commands/progress.h"
#include "miscadmin.h"
#include "pgstat.h"

#include "index/build.h"

typedef enum BuildPhase
{
	PHASE_SCAN = PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE + 1,
	PHASE_SORT,
	PHASE_LOAD
} BuildPhase;

#define PROGRESS_STEP 4096

char *
ktlsh_build_phase_name(int64 phase)
{
	switch (phase)
	{
		case PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE:
			return "initializing";
		case PHASE_SCAN:
			return "scanning table";
		case PHASE_SORT:
			return "sorting postings";
		case PHASE_LOAD:
			return "loading postings";
		default:
			return NULL;
	}
}

static void
finish_tree(TreeLoader *loader, Layout layout, const BuildTotals *totals)
{
	TreeMeta meta = {.variant = layout.kind,
					 .high_water = totals->widest_tie,
					 .threshold = layout.longest_sketched,
					 .forms = totals->lengths};

	loader_finish(loader, &meta);
}

static void
load_tree(Relation index, Layout layout, PostingSorter *sorter,
		  const BuildTotals *totals)
{
	TreeLoader *loader = loader_begin(index, MAIN_FORKNUM, option_fillfactor(index));
	const Posting *posting;

	pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_TOTAL, totals->postings);
	for (int64 done = 0; (posting = sorter_next(sorter)) != NULL; done++)
	{
		if (done % PROGRESS_STEP == 0)
			pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, done);
		loader_add(loader, posting);
	}
	finish_tree(loader, layout, totals);
}

IndexBuildResult *
ktlsh_build(Relation heap, Relation index, IndexInfo *info)
{
	IndexBuildResult *result = palloc(sizeof(IndexBuildResult));

	/* Read once: ALTER INDEX may change the option during a concurrent build. */
	Layout layout = option_layout(index);
	ParallelBuild *parallel;
	BuildTotals totals = {0};
	PostingSorter *sorter;

	check_index_columns(index);
	parallel = parallel_build_begin(heap, index, info, layout);
	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PHASE_SCAN);
	if (parallel != NULL)
		sorter = parallel_build_scan(parallel, &totals);
	else
	{
		sorter = sorter_begin(maintenance_work_mem, NULL, -1);
		build_scan_rows(heap, index, info, layout, NULL, sorter, &totals);
	}
	info->ii_BrokenHotChain = totals.broken_hot_chain;

	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PHASE_SORT);
	sorter_sort(sorter);

	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PHASE_LOAD);
	load_tree(index, layout, sorter, &totals);
	sorter_end(sorter);
	if (parallel != NULL)
		parallel_build_end(parallel);

	result->heap_tuples = totals.heap_rows;
	result->index_tuples = totals.index_rows;
	return result;
}

/* What an unlogged index is reset to after a crash. */
void
ktlsh_build_empty(Relation index)
{
	BuildTotals none = {0};

	finish_tree(loader_begin(index, INIT_FORKNUM, option_fillfactor(index)),
				option_layout(index), &none);
}

/*
 * Our paths under another library's hints.
 *
 * pg_hint_plan's hook drops a hinted table's paths, and has the server make them again
 * under settings that it puts back before it returns.  Ours must be made meanwhile, and
 * the only code of ours that the server calls then is an index's cost estimator.  So
 * while another hook runs, each ktlsh index has a stand-in for that, and looks worth a
 * path with no condition.  The server costs that path and drops it, since the index
 * claims neither plain nor bitmap scans.
 *
 * Several hooks may do this in turn, and the last one decides.
 */
#include "postgres.h"

#include "planner/planner.h"

typedef struct Watch
{
	const RelOptInfo *rel;
	List *proven; /* the OIDs of the indexes whose predicate the query implies */
	List *paths;
	List *indexes; /* all that the table had when those were made */
} Watch;

static Watch watch;

static void on_fresh_paths(PlannerInfo *root, IndexPath *path, double loop_count,
						   Cost *startup, Cost *total, Selectivity *selectivity,
						   double *correlation, double *pages);

static void
set_watched(IndexOptInfo *index, bool watched)
{
	index->amcostestimate = watched ? on_fresh_paths : ktlsh_cost_estimate;
	index->amoptionalkey = watched;
	index->predOK = watched || list_member_oid(watch.proven, index->indexoid);
}

static void
start_watching(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, our_indexes(rel))
	{
		IndexOptInfo *index = lfirst(cell);

		if (index->predOK)
			watch.proven = list_append_unique_oid(watch.proven, index->indexoid);
		set_watched(index, true);
	}
}

/* A hint may have removed some of the indexes, and freed them. */
static void
stop_watching(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);

		if (index->amcostestimate == on_fresh_paths)
			set_watched(index, false);
	}
}

/* Of the stand-ins' paths, the one that the server costs first each time. */
static bool
is_first_path(const IndexPath *path)
{
	const RelOptInfo *rel = path->indexinfo->rel;
	ListCell *cell;

	foreach(cell, rel->indexlist)
	{
		const IndexOptInfo *index = lfirst(cell);

		if (index->amcostestimate == on_fresh_paths)
			return index == path->indexinfo &&
				   bms_equal(PATH_REQ_OUTER(&path->path), rel->lateral_relids);
	}
	return false;
}

static void
on_fresh_paths(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup,
			   Cost *total, Selectivity *selectivity, double *correlation,
			   double *pages)
{
	RelOptInfo *rel = path->indexinfo->rel;
	List *others = rel->pathlist;

	*startup = *total = *selectivity = *correlation = *pages = 0;
	if (rel != watch.rel || !is_first_path(path))
		return;
	stop_watching(rel);
	estimate_parameterized(root, rel);

	/* The server has more to make, and those must be charged before they meet ours. */
	rel->pathlist = NIL;
	add_index_paths(root, rel);
	watch.paths = rel->pathlist;
	watch.indexes = list_copy(rel->indexlist);
	rel->pathlist = others;
	start_watching(rel);
}

/* Returns our paths, if they were made meanwhile, for add_hinted_paths(). */
List *
run_pathlist_hook(set_rel_pathlist_hook_type hook, PlannerInfo *root, RelOptInfo *rel,
				  Index number, RangeTblEntry *entry)
{
	Watch outer = watch; /* planning can call a function that plans */
	List *volatile paths = NIL;

	if (entry->tablesample != NULL || catalog_get() == NULL || our_indexes(rel) == NIL)
	{
		hook(root, rel, number, entry);
		return NIL;
	}
	watch = (Watch){rel};
	start_watching(rel);
	PG_TRY();
	{
		hook(root, rel, number, entry);
		stop_watching(rel);

		/* A later hook may have freed an index that they scan. */
		if (list_difference_ptr(watch.indexes, rel->indexlist) == NIL)
			paths = watch.paths;
	}
	PG_FINALLY();
	{
		watch = outer;
	}
	PG_END_TRY();
	return paths;
}

/*
 * Our paths under another library's hints.
 *
 * To apply a hint such as NoIndexScan, pg_hint_plan's hook drops the table's paths,
 * changes enable_indexscan, has the server make the paths again, and puts the setting
 * back.  Our paths obey the hint only if they are made before that last step.
 *
 * The only code of ours that the server can call at that time is an index's cost
 * estimator.  So while another library's hook runs, each ktlsh index has the estimator
 * on_fresh_paths(), and claims that it can be scanned with no condition.  If the server
 * makes paths again, it asks for the cost of such a scan, and we then add ours.  It
 * drops that scan itself, since the index claims neither plain nor bitmap scans.
 *
 * Several hooks may do this in turn.  Each drops the paths of those before it.
 */
#include "postgres.h"

#include "planner/planner.h"

typedef struct Watch
{
	const RelOptInfo *rel;
	List *proven; /* the OIDs of the indexes whose predicate the query implies */
	bool has_added_paths;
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

/* Of the watched indexes' paths, the one that the server costs first each time. */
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

	*startup = *total = *selectivity = *correlation = *pages = 0;
	if (rel != watch.rel || !is_first_path(path))
		return;
	stop_watching(rel);
	add_index_paths(root, rel);
	watch.has_added_paths = true;
	start_watching(rel);
}

/* Returns whether the hook had the paths made again, and ours with them. */
bool
run_pathlist_hook(set_rel_pathlist_hook_type hook, PlannerInfo *root, RelOptInfo *rel,
				  Index number, RangeTblEntry *entry)
{
	Watch outer = watch; /* planning can call a function that plans */
	volatile bool has_added_paths = false;

	if (entry->tablesample != NULL || catalog_get() == NULL || our_indexes(rel) == NIL)
	{
		hook(root, rel, number, entry);
		return false;
	}
	watch = (Watch){rel};
	start_watching(rel);
	PG_TRY();
	{
		hook(root, rel, number, entry);
		stop_watching(rel);
		has_added_paths = watch.has_added_paths;
	}
	PG_FINALLY();
	{
		watch = outer;
	}
	PG_END_TRY();
	return has_added_paths;
}

/*
 * A planner hook that does as pg_hint_plan does for a scan hint: it runs the earlier
 * hooks, and then makes the table's paths afresh.  Only meanwhile, it turns off the
 * setting that fresh_paths.off names.
 */
#include "postgres.h"

#include "fmgr.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "utils/guc.h"

PG_MODULE_MAGIC;

extern PGDLLEXPORT void _PG_init(void);

static set_rel_pathlist_hook_type next_hook;

static void
start_afresh(PlannerInfo *root, RelOptInfo *rel, Index number, RangeTblEntry *entry)
{
	const char *setting = GetConfigOption("fresh_paths.off", true, false);
	int level;

	if (next_hook != NULL)
		next_hook(root, rel, number, entry);
	if (rel->indexlist == NIL || entry->inh || IS_DUMMY_REL(rel))
		return;
	ereport(NOTICE, errmsg("paths made afresh"));
	level = NewGUCNestLevel();
	if (setting != NULL)
		set_config_option(setting, "off", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE,
						  true, 0, false);
	rel->pathlist = rel->partial_pathlist = NIL;
	add_path(rel, create_seqscan_path(root, rel, rel->lateral_relids, 0));
	create_index_paths(root, rel);
	AtEOXact_GUC(true, level);
}

void
_PG_init(void)
{
	next_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = start_afresh;
}

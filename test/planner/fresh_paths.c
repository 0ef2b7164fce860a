/*
 * A planner hook that does as pg_hint_plan does for a scan hint: it runs the earlier
 * hooks, and then makes the table's paths afresh.  Only meanwhile, it turns off the
 * setting that fresh_paths.off names.  For "indexes" it frees those, as SeqScan does.
 * Given a list, it does all that for each in turn, as several such hooks would.
 */
#include "postgres.h"

#include "fmgr.h"
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "utils/guc.h"
#include "utils/varlena.h"

PG_MODULE_MAGIC;

extern PGDLLEXPORT void _PG_init(void);

static set_rel_pathlist_hook_type next_hook;

static void
make_paths(PlannerInfo *root, RelOptInfo *rel, const char *off)
{
	int level = NewGUCNestLevel();
#if PG_VERSION_NUM >= 190000
	uint64 mask = rel->pgs_mask;
#endif

	ereport(NOTICE, errmsg("paths made afresh"));
	if (off != NULL && strcmp(off, "indexes") == 0)
	{
		list_free_deep(rel->indexlist);
		rel->indexlist = NIL;
	}
	else if (off != NULL)
		set_config_option(off, "off", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true,
						  0, false);
#if PG_VERSION_NUM >= 190000
	/* From 19, the costs go by the table's mask, and no longer by the settings. */
	rel->pgs_mask &=
		~((enable_seqscan ? 0 : PGS_SEQSCAN) | (enable_indexscan ? 0 : PGS_INDEXSCAN) |
		  (enable_bitmapscan ? 0 : PGS_BITMAPSCAN));
#endif
	rel->pathlist = rel->partial_pathlist = NIL;
	add_path(rel, create_seqscan_path(root, rel, rel->lateral_relids, 0));
	create_index_paths(root, rel);
	AtEOXact_GUC(true, level);
#if PG_VERSION_NUM >= 190000
	rel->pgs_mask = mask;
#endif
}

static void
start_afresh(PlannerInfo *root, RelOptInfo *rel, Index number, RangeTblEntry *entry)
{
	const char *setting = GetConfigOption("fresh_paths.off", true, false);
	List *turns = list_make1(NULL);
	ListCell *cell;

	if (next_hook != NULL)
		next_hook(root, rel, number, entry);
	if (rel->indexlist == NIL || entry->inh || IS_DUMMY_REL(rel))
		return;
	if (setting != NULL && !SplitIdentifierString(pstrdup(setting), ',', &turns))
		elog(ERROR, "fresh_paths.off is not a list");
	foreach(cell, turns)
		make_paths(root, rel, lfirst(cell));
}

void
_PG_init(void)
{
	next_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = start_afresh;
}

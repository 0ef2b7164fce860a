/*
 * The paths that search a ktlsh index for a condition.
 *
 * The server's create_index_paths() finds them, with their joins, ORs and
 * intersections. It is run on a copy of the table, whose conditions have stand-ins that
 * it can match to the index.  The paths that use one of our indexes then move to the
 * real table.
 */
#include "postgres.h"

#include "access/table.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/pathnode.h"
#include "parser/parsetree.h"

#include "compat.h"
#include "planner/planner.h"

/* For a path that the index cannot carry out.  Such a path is never adopted. */
#define IMPOSSIBLE_COST 1e100

typedef struct IndexCopy
{
	IndexOptInfo info;
	IndexOptInfo *real;
	const Access *access;
	List *clauses; /* what it can search for without a join or an OR */
} IndexCopy;

List *
our_indexes(const RelOptInfo *rel)
{
	List *indexes = NIL;
	ListCell *cell;

	foreach(cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);

		if (index->amcostestimate == ktlsh_cost_estimate)
			indexes = lappend(indexes, index);
	}
	return indexes;
}

/* Is the path for the table's own conditions, as opposed to a join's or an OR's? */
static bool
is_plain_search(const IndexPath *path)
{
	ListCell *cell;

	foreach(cell, path->indexclauses)
	{
		if (!list_member_ptr(path->indexinfo->indrestrictinfo,
							 lfirst_node(IndexClause, cell)->rinfo))
			return false;
	}
	return path->indexinfo->indpred == NIL || path->indexinfo->predOK;
}

/* The server calls this for each path that it makes on a copy of one of our indexes. */
static void
on_new_path(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup,
			Cost *total, Selectivity *selectivity, double *correlation, double *pages)
{
	IndexCopy *index = (IndexCopy *) path->indexinfo;
	bool is_plain = is_plain_search(path);

	path->indexclauses = search_keys(index->access, index->real, path->indexclauses);
	if (path->indexclauses == NIL)
	{
		*startup = *total = IMPOSSIBLE_COST;
		*selectivity = *correlation = *pages = 1;
		return;
	}
	if (is_plain)
		index->clauses = path->indexclauses;
	path->indexinfo = index->real;
	ktlsh_cost_estimate(root, path, loop_count, startup, total, selectivity,
						correlation, pages);
	path->indexinfo = &index->info;
}

/* A table's access method need not have them.  The table is locked already. */
static bool
has_bitmap_scans(const Access *access)
{
	Relation table =
		table_open(planner_rt_fetch(access->rel->relid, access->root)->relid, NoLock);
	bool has_them = table->rd_tableam->scan_bitmap_next_tuple != NULL;

	table_close(table, NoLock);
	return has_them;
}

/* The other indexes have their plain scans already, and only join in bitmaps here. */
static IndexCopy *
copy_index(const Access *access, IndexOptInfo *index, RelOptInfo *table)
{
	IndexCopy *copy = palloc(sizeof(IndexCopy));
	bool is_ours = list_member_ptr(access->indexes, index);

	*copy = (IndexCopy){*index, index, access};
	copy->info.rel = table;
	copy->info.indrestrictinfo = table->baserestrictinfo;
	copy->info.sortopfamily = NULL;
	copy->info.amcanorderbyop = copy->info.amcanparallel = false;
	copy->info.amhasgettuple = is_ours;
	if (is_ours)
	{
		copy->info.amhasgetbitmap = has_bitmap_scans(access);
		copy->info.amcostestimate = on_new_path;
	}
	return copy;
}

static RelOptInfo *
copy_table(Access *access)
{
	RelOptInfo *copy = makeNode(RelOptInfo);
	ListCell *cell;

	*copy = *access->rel;
	copy->baserestrictinfo = own_stand_ins(access);
	copy->joininfo = list_concat(with_stand_ins(access, copy->joininfo),
								 stand_ins_for_equalities(access));
	copy->joininfo = list_concat(copy->joininfo, joined_ors(access, copy));
	copy->indexlist = copy->pathlist = copy->partial_pathlist = copy->ppilist = NIL;
	foreach(cell, access->rel->indexlist)
		copy->indexlist =
			lappend(copy->indexlist, copy_index(access, lfirst(cell), copy));
	return copy;
}

#define clone_path(type, path)                                                         \
	((type *) memcpy(palloc(sizeof(type)), path, sizeof(type)))

static Path *adopt(const Access *access, Path *path, bool in_bitmap, bool *uses_ours);

static List *
adopt_bitmaps(const Access *access, List *paths, bool *uses_ours)
{
	List *adopted = NIL;
	ListCell *cell;

	foreach(cell, paths)
		adopted = lappend(adopted, adopt(access, lfirst(cell), true, uses_ours));
	return adopted;
}

static IndexPath *
adopt_scan(const Access *access, IndexPath *path, bool in_bitmap, bool *uses_ours)
{
	IndexPath *scan = clone_path(IndexPath, path);
	bool is_ours = path->indexinfo->amcostestimate == on_new_path;
	ListCell *cell;

	*uses_ours |= is_ours;
	scan->indexinfo = ((IndexCopy *) path->indexinfo)->real;
	scan->indexclauses = NIL;
	foreach(cell, path->indexclauses)
	{
		IndexClause *clause = with_source(access, lfirst(cell));

		/* A bitmap scan rechecks "rinfo" ahead of any policy, so it must not leak. */
		if (in_bitmap &&
			!restriction_is_securely_promotable(clause->rinfo, access->rel))
			clause->rinfo = linitial(clause->indexquals);
		scan->indexclauses = lappend(scan->indexclauses, clause);
	}
	return scan;
}

/* The same path on the real table.  Paths share their parts, so each is cloned. */
static Path *
adopt(const Access *access, Path *path, bool in_bitmap, bool *uses_ours)
{
	if (IsA(path, BitmapHeapPath))
	{
		BitmapHeapPath *heap = clone_path(BitmapHeapPath, path);

		heap->bitmapqual = adopt(access, heap->bitmapqual, true, uses_ours);
		path = &heap->path;
	}
	else if (IsA(path, BitmapAndPath))
	{
		BitmapAndPath *both = clone_path(BitmapAndPath, path);

		both->bitmapquals = adopt_bitmaps(access, both->bitmapquals, uses_ours);
		path = &both->path;
	}
	else if (IsA(path, BitmapOrPath))
	{
		BitmapOrPath *either = clone_path(BitmapOrPath, path);

		either->bitmapquals = adopt_bitmaps(access, either->bitmapquals, uses_ours);
		path = &either->path;
	}
	else
		path =
			&adopt_scan(access, castNode(IndexPath, path), in_bitmap, uses_ours)->path;

	path->parent = access->rel;
	path->param_info =
		get_baserel_parampathinfo(access->root, access->rel, PATH_REQ_OUTER(path));
	if (path->param_info != NULL)
		path->rows = path->param_info->ppi_rows;
	return path;
}

/*
 * Does the path wait for an outer join that one of the table's own conditions names?
 * See own_stand_ins() for how that comes about.  If the server may also put that join
 * off until after this table's, it crashes on such a path.
 */
static bool
needs_movable_join(const Access *access, const Path *path)
{
#if PG_VERSION_NUM >= 160000
	ListCell *cell;
	ListCell *own;

	foreach(cell, access->root->join_info_list)
	{
		const SpecialJoinInfo *join = lfirst(cell);

		if ((bms_is_empty(join->commute_above_l) &&
			 bms_is_empty(join->commute_below_l)) ||
			!bms_is_member((int) join->ojrelid, PATH_REQ_OUTER(path)) ||
			bms_is_member((int) join->ojrelid, access->rel->lateral_relids))
			continue;
		foreach(own, access->rel->baserestrictinfo)
		{
			if (bms_is_member((int) join->ojrelid,
							  lfirst_node(RestrictInfo, own)->clause_relids))
				return true;
		}
	}
#endif
	return false;
}

static void
adopt_paths(const Access *access, List *paths, void (*add)(RelOptInfo *, Path *))
{
	ListCell *cell;

	foreach(cell, paths)
	{
		bool uses_ours = false;
		Path *path = adopt(access, lfirst(cell), false, &uses_ours);

		if (uses_ours && path->total_cost < IMPOSSIBLE_COST &&
			!needs_movable_join(access, path))
			add(access->rel, path);
	}
}

/* Only a TID scan can carry out WHERE CURRENT OF. */
static bool
is_at_cursor(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, rel->baserestrictinfo)
	{
		if (IsA(lfirst_node(RestrictInfo, cell)->clause, CurrentOfExpr))
			return true;
	}
	return false;
}

void
add_index_paths(PlannerInfo *root, RelOptInfo *rel)
{
	Access access = {root, rel, our_indexes(rel)};
	RelOptInfo *copy;
	ListCell *cell;

	if (access.indexes == NIL || is_at_cursor(rel))
	{
		estimate_parameterized(root, rel);
		return;
	}
	copy = copy_table(&access);
	foreach(cell, access.indexes)
		access.is_worth_asking |= ranking_column(lfirst(cell)) > 0;
	if (access.is_worth_asking || access.stand_ins != NIL)
	{
		access.may_cap = is_own_scan(root, rel);
		create_index_paths(root, copy);
	}

	/* A path in a nested loop must have its rows before it is compared with others. */
	foreach(cell, copy->pathlist)
		get_baserel_parampathinfo(root, rel, PATH_REQ_OUTER((Path *) lfirst(cell)));
	estimate_parameterized(root, rel);
	adopt_paths(&access, copy->pathlist, add_path);
	adopt_paths(&access, copy->partial_pathlist, add_partial_path);

	foreach(cell, copy->indexlist)
	{
		const IndexCopy *index = lfirst(cell);

		if (index->info.amcostestimate == on_new_path)
			add_ordered_path(root, index->real, index->clauses);
	}
}

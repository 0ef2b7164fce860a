/*
 * Bitmap paths: a search alone, a search for each arm of an OR, and either of
 * those intersected with what the table's other indexes find.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "parser/parsetree.h"

#include "compat.h"
#include "planner/planner.h"

/* Below this many rows, a second index cannot save what it costs. */
#define FEWEST_ROWS_TO_INTERSECT 10

typedef struct Bitmap
{
	Path *path;
	List *used; /* the RestrictInfos that it searches for */
	Cost cost;	/* with the visit to the table */
} Bitmap;

static Bitmap *best_bitmap(const Access *access, List *candidates, List *restrictions,
						   List *context);

static Path *
make_heap_path(const Access *access, Path *bitmap)
{
	return (Path *) create_bitmap_heap_path(access->root, access->rel, bitmap,
											access->outer, access->loop_count, 0);
}

static Bitmap *
make_bitmap(const Access *access, Path *path, List *used)
{
	Bitmap *bitmap = palloc(sizeof(Bitmap));

	*bitmap = (Bitmap){path, used, make_heap_path(access, path)->total_cost};
	return bitmap;
}

/*
 * A bitmap scan rechecks a clause's source before any policy.  Where that is not
 * leakproof, the derived clause takes its place.
 */
static Bitmap *
search_bitmap(const Access *access, const IndexPath *search)
{
	IndexPath *path = makeNode(IndexPath);
	List *used = NIL;
	ListCell *cell;

	*path = *search;
	path->indexclauses = NIL;
	foreach(cell, search->indexclauses)
	{
		IndexClause *clause = makeNode(IndexClause);

		*clause = *lfirst_node(IndexClause, cell);
		used = lappend(used, clause->rinfo);
		if (!restriction_is_securely_promotable(clause->rinfo, access->rel))
			clause->rinfo = linitial(clause->indexquals);
		path->indexclauses = lappend(path->indexclauses, clause);
	}
	return make_bitmap(access, (Path *) path, used);
}

/*
 * The server's best bitmap for these conditions, from the other indexes.  It is
 * asked about a copy of the table that has those conditions and only bitmap scans.
 */
static Bitmap *
other_bitmap(const Access *access, List *restrictions)
{
	List *others = list_difference_ptr(access->rel->indexlist, access->indexes);
	RelOptInfo *copy;
	ListCell *cell;

	if (others == NIL || restrictions == NIL)
		return NULL;
	copy = makeNode(RelOptInfo);
	*copy = *access->rel;
	copy->baserestrictinfo = restrictions;
	copy->indexlist = copy->joininfo = copy->pathlist = copy->partial_pathlist = NIL;
	copy->ppilist = list_copy(copy->ppilist);
	copy->has_eclass_joins = false;
	foreach(cell, others)
	{
		IndexOptInfo *index = makeNode(IndexOptInfo);

		*index = *lfirst_node(IndexOptInfo, cell);
		index->rel = copy;
		index->indrestrictinfo = restrictions;
		index->amhasgettuple = index->amcanparallel = false;
		index->predOK |= index->indpred != NIL &&
						 predicate_implied_by(index->indpred, restrictions, false);
		copy->indexlist = lappend(copy->indexlist, index);
	}

	create_index_paths(access->root, copy);

	/* Before 17, join clauses left here keep the paths out of a join of partitions. */
	copy->baserestrictinfo = access->rel->baserestrictinfo;
	foreach(cell, copy->pathlist)
	{
		Path *bitmap = lfirst_node(BitmapHeapPath, cell)->bitmapqual;

		if (bms_is_subset(PATH_REQ_OUTER(bitmap), access->outer))
			return make_bitmap(access, bitmap, restrictions);
	}
	return NULL;
}

static bool
overlap(List *some, List *others)
{
	return list_length(list_difference_ptr(some, others)) < list_length(some);
}

/* The context is the conditions outside the OR, which may supply a scope. */
static Bitmap *
arm_bitmap(const Access *access, List *arm, List *context)
{
	List *restrictions = list_concat_copy(arm, context);
	List *candidates = NIL;
	Bitmap *ours;
	Bitmap *theirs;
	ListCell *cell;

	foreach(cell, access->indexes)
	{
		List *clauses;
		Bitmap *bitmap;

		if (!match_index(access, lfirst(cell), restrictions, &clauses) ||
			clauses == NIL)
			continue;
		bitmap = search_bitmap(access, make_range_path(access, lfirst(cell), clauses));
		if (overlap(bitmap->used, arm))
			candidates = lappend(candidates, bitmap);
	}
	ours = best_bitmap(access, candidates, arm, context);
	theirs = other_bitmap(access, arm);
	if (ours == NULL && theirs != NULL && context != NIL)
	{
		/* An index on several columns may need the context too. */
		Bitmap *wider = other_bitmap(access, restrictions);

		if (wider != NULL && wider->cost < theirs->cost)
			return wider;
	}
	return ours == NULL || (theirs != NULL && theirs->cost < ours->cost) ? theirs
																		 : ours;
}

static Bitmap *
or_bitmap(const Access *access, RestrictInfo *either, List *context)
{
	List *paths = NIL;
	List *used = list_make1(either);
	ListCell *cell;

	check_stack_depth();
	foreach(cell, castNode(BoolExpr, either->orclause)->args)
	{
		Node *arm = lfirst(cell);
		Bitmap *bitmap = arm_bitmap(
			access, is_andclause(arm) ? ((BoolExpr *) arm)->args : list_make1(arm),
			context);

		if (bitmap == NULL)
			return NULL;
		paths = lappend(paths, bitmap->path);
		used = list_concat_unique_ptr(used, bitmap->used);
	}
	return make_bitmap(
		access, (Path *) create_bitmap_or_path(access->root, access->rel, paths), used);
}

static int
compare_costs(const ListCell *a, const ListCell *b)
{
	Cost first = ((const Bitmap *) lfirst(a))->cost;
	Cost second = ((const Bitmap *) lfirst(b))->cost;

	return (first > second) - (first < second);
}

static Bitmap *
intersect_if_cheaper(const Access *access, Bitmap *best, const Bitmap *other)
{
	Bitmap *both;

	/* A condition in both would be counted twice. */
	if (other == NULL || overlap(best->used, other->used))
		return best;
	both =
		make_bitmap(access,
					(Path *) create_bitmap_and_path(
						access->root, access->rel, list_make2(best->path, other->path)),
					list_concat_copy(best->used, other->used));
	return both->cost < best->cost ? both : best;
}

/* The cheapest of the candidates and of the ORs, with any that pay to intersect. */
static Bitmap *
best_bitmap(const Access *access, List *candidates, List *restrictions, List *context)
{
	List *plain = list_copy(context);
	List *ors = NIL;
	Bitmap *best;
	Selectivity share;
	Cost cost;
	ListCell *cell;

	foreach(cell, restrictions)
	{
		RestrictInfo *restriction = lfirst(cell);

		if (!restriction_is_or_clause(restriction))
			plain = lappend(plain, restriction);
		else if (could_use_clause(access, (Node *) restriction->clause))
			ors = lappend(ors, restriction);
	}
	foreach(cell, ors)
	{
		Bitmap *bitmap = or_bitmap(access, lfirst(cell), plain);

		if (bitmap != NULL)
			candidates = lappend(candidates, bitmap);
	}
	if (candidates == NIL)
		return NULL;

	list_sort(candidates, compare_costs);
	best = linitial(candidates);
	for_each_from(cell, candidates, 1)
		best = intersect_if_cheaper(access, best, lfirst(cell));
	cost_bitmap_tree_node(best->path, &cost, &share);
	if (share * access->rel->tuples < FEWEST_ROWS_TO_INTERSECT)
		return best;
	return intersect_if_cheaper(
		access, best,
		other_bitmap(access, list_difference_ptr(restrictions, best->used)));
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

void
add_bitmap_path(const Access *access, List *range_paths, List *restrictions)
{
	List *candidates = NIL;
	const Bitmap *best;
	ListCell *cell;

	foreach(cell, range_paths)
		candidates = lappend(candidates, search_bitmap(access, lfirst(cell)));
	best = best_bitmap(access, candidates, restrictions, NIL);
	if (best == NULL || !has_bitmap_scans(access))
		return;
	add_path(access->rel, make_heap_path(access, best->path));
	if (access->rel->consider_parallel && bms_is_empty(access->outer))
		create_partial_bitmap_paths(access->root, access->rel, best->path);
}

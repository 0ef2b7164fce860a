/*
 * The paths that use a ktlsh index.  The server builds none itself: it would know
 * no comparison of a measure, and would search an index with a scope left out.
 */
#include "postgres.h"

#include "optimizer/appendinfo.h"
#include "optimizer/pathnode.h"

#include "compat.h"
#include "planner/planner.h"

/* Unions of outer tables are tried up to this many sets. */
#define MOST_OUTER_SETS 32

typedef struct ScopeColumn
{
	IndexOptInfo *index;
	int column;
} ScopeColumn;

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

static RelOptInfo *
top_parent(PlannerInfo *root, RelOptInfo *rel)
{
	return IS_OTHER_REL(rel)
			   ? find_base_rel(root, bms_singleton_member(rel->top_parent_relids))
			   : rel;
}

static Node *
translate_for_child(PlannerInfo *root, Node *node, const RelOptInfo *rel)
{
	AppendRelInfo *link;

	if (!IS_OTHER_REL(rel))
		return node;
	link = root->append_rel_array[rel->relid];
	node =
		translate_for_child(root, node, find_base_rel(root, (int) link->parent_relid));
	return adjust_appendrel_attrs(root, node, 1, &link);
}

/*
 * A join on "measure = value" is kept in an equivalence class, and not with the
 * table's join clauses.  It only implies a ball, so the join still tests it.
 */
static List *
measure_equalities(const Access *access)
{
	PlannerInfo *root = access->root;
	RelOptInfo *top = top_parent(root, access->rel);
	List *equalities = NIL;

	for (int i = -1; (i = bms_next_member(top->eclass_indexes, i)) >= 0;)
	{
		const EquivalenceClass *class = list_nth(root->eq_classes, i);
		ListCell *cell;

		foreach(cell, class->ec_has_const ? NIL : class->ec_sources)
		{
			RestrictInfo *source = lfirst(cell);
			Condition condition;

			if (bms_is_subset(source->clause_relids, top->relids) ||
				!join_clause_is_movable_to(source, top))
				continue;
			source = (RestrictInfo *) translate_for_child(root, (Node *) source,
														  access->rel);
			if (match_condition((Node *) source->clause, &condition) &&
				bms_is_member((int) access->rel->relid,
							  pull_varnos(root, condition.measured)))
				equalities = lappend(equalities, source);
		}
	}
	return equalities;
}

static bool
is_scope_member(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *class,
				EquivalenceMember *member, void *argument)
{
	const ScopeColumn *scope = argument;

	return serves_column(scope->index, scope->column, class->ec_collation,
						 (Node *) member->em_expr);
}

static List *
scope_equalities(const Access *access)
{
	List *equalities = NIL;
	ListCell *cell;

	foreach(cell, access->rel->has_eclass_joins ? access->indexes : NIL)
	{
		ScopeColumn scope = {lfirst(cell)};

		for (; scope.column < ranking_column(scope.index); scope.column++)
			equalities =
				list_concat(equalities, generate_implied_equalities_for_column(
											access->root, access->rel, is_scope_member,
											&scope, access->rel->lateral_referencers));
	}
	return equalities;
}

static List *
add_set(List *sets, Relids set)
{
	ListCell *cell;

	foreach(cell, sets)
	{
		if (bms_equal(lfirst(cell), set))
			return sets;
	}
	return lappend(sets, set);
}

/* The sets of outer tables that could give a scan its keys, the least first. */
static List *
outer_sets(const Access *access, List *equalities)
{
	RelOptInfo *rel = access->rel;
	List *joins = list_concat(scope_equalities(access), equalities);
	List *sets = list_make1(rel->lateral_relids);
	ListCell *cell;

	foreach(cell, rel->joininfo)
	{
		if (join_clause_is_movable_to(lfirst(cell), rel))
			joins = lappend(joins, lfirst(cell));
	}
	foreach(cell, joins)
	{
		const RestrictInfo *join = lfirst(cell);
		int known = list_length(sets);
		Relids outer;

		if (join->pseudoconstant || !could_use_clause(access, (Node *) join->clause))
			continue;
		outer = bms_difference(join->clause_relids, rel->relids);
		if (bms_is_empty(outer))
			continue;
		for (int i = 0; i < known && (i == 0 || list_length(sets) < MOST_OUTER_SETS);
			 i++)
			sets = add_set(sets, bms_union(list_nth(sets, i), outer));
	}
	return sets;
}

/* As the server guesses how often a scan repeats: by the smallest outer table. */
static double
count_loops(const PlannerInfo *root, Relids outer)
{
	double fewest = 0;

	for (int i = -1; (i = bms_next_member(outer, i)) >= 0;)
	{
		RelOptInfo *rel =
			i < root->simple_rel_array_size ? root->simple_rel_array[i] : NULL;

		if (rel != NULL && !IS_DUMMY_REL(rel) && (fewest == 0 || rel->rows < fewest))
			fewest = rel->rows;
	}
	return Max(fewest, 1);
}

/* The conditions that every row must meet, given the rows of the outer tables. */
static List *
restrictions_at(const Access *access, List *equalities)
{
	RelOptInfo *rel = access->rel;
	List *restrictions;
	Relids known;
	ListCell *cell;

	if (bms_is_empty(access->outer))
		return rel->baserestrictinfo;
	restrictions = list_concat_copy(
		rel->baserestrictinfo,
		get_baserel_parampathinfo(access->root, rel, access->outer)->ppi_clauses);
	known = bms_union(access->outer, rel->relids);
	foreach(cell, equalities)
	{
		if (bms_is_subset(lfirst_node(RestrictInfo, cell)->clause_relids, known))
			restrictions = lappend(restrictions, lfirst(cell));
	}
	return restrictions;
}

IndexPath *
make_range_path(const Access *access, IndexOptInfo *index, List *clauses)
{
	return create_index_path(access->root, index, clauses, NIL, NIL, NIL,
							 ForwardScanDirection, false, access->outer,
							 access->loop_count, false);
}

static void
add_paths_at(const Access *access, List *restrictions, bool may_order)
{
	List *range_paths = NIL;
	ListCell *cell;

	foreach(cell, access->indexes)
	{
		List *clauses;

		if (!match_index(access, lfirst(cell), restrictions, &clauses))
			continue;
		if (may_order)
			add_ordered_path(access, lfirst(cell), clauses);
		if (clauses == NIL)
			continue;
		range_paths =
			lappend(range_paths, make_range_path(access, lfirst(cell), clauses));

		/* This frees no IndexPath that it rejects. */
		add_path(access->rel, llast(range_paths));
	}
	add_bitmap_path(access, range_paths, restrictions);
}

/*
 * A scan of another index for the outer row's scope measures every row of it.  Ours
 * are charged for large scopes, and so must those be.
 */
static void
charge_for_skew(const Access *access)
{
	ListCell *cell;

	foreach(cell, access->rel->pathlist)
	{
		Path *path = lfirst(cell);
		Path *scan =
			IsA(path, BitmapHeapPath) ? ((BitmapHeapPath *) path)->bitmapqual : path;
		ListCell *key;

		if (path->param_info == NULL || !IsA(scan, IndexPath) ||
			!any_mentions_measure(access->rel->joininfo))
			continue;
		foreach(key, ((IndexPath *) scan)->indexclauses)
		{
			RestrictInfo *source = lfirst_node(IndexClause, key)->rinfo;

			if (source->mergeopfamilies != NIL &&
				could_use_clause(access, (Node *) source->clause))
				path->total_cost += (path->total_cost - path->startup_cost) *
									(join_skew(access->root, access->rel, source) - 1);
		}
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
	List *equalities;
	List *sets;
	ListCell *cell;

	if (access.indexes == NIL || is_at_cursor(rel))
	{
		estimate_parameterized(root, rel);
		return;
	}

	access.may_cap = is_own_scan(root, rel);
	equalities = measure_equalities(&access);
	sets = outer_sets(&access, equalities);
	foreach(cell, sets)
		get_baserel_parampathinfo(root, rel, lfirst(cell));
	estimate_parameterized(root, rel);
	charge_for_skew(&access);

	/* A join keeps the order of its outer side alone. */
	foreach(cell, sets)
	{
		access.outer = lfirst(cell);
		access.loop_count = count_loops(root, access.outer);
		add_paths_at(&access, restrictions_at(&access, equalities),
					 foreach_current_index(cell) == 0);
	}
}

/* For paths that add_index_paths() made apart from the table's others. */
void
add_hinted_paths(PlannerInfo *root, RelOptInfo *rel, List *paths)
{
	Access access = {root, rel, our_indexes(rel)};
	ListCell *cell;

	charge_for_skew(&access);
	foreach(cell, paths)
		add_path(rel, lfirst(cell));
}

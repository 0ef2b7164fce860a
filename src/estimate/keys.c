/*
 * Rankings of two tables that are also joined on a key, such as one query's results
 * before and after a change.  These are not the unrelated rows that a Profile
 * describes.
 */
#include "postgres.h"

#include <math.h>

#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"

#include "estimate/estimate.h"

/* The table of the FROM list that an expression reads, if there is just one. */
static RelOptInfo *
table_of(PlannerInfo *root, Node *node)
{
	Relids relids = pull_varnos(root, node);
	RelOptInfo *only = NULL;

	for (int i = -1; (i = bms_next_member(relids, i)) >= 0;)
	{
		RelOptInfo *rel =
			i < root->simple_rel_array_size ? root->simple_rel_array[i] : NULL;

		if (rel != NULL && only != NULL)
			return NULL;
		if (rel != NULL)
			only = rel;
	}
	if (only != NULL && IS_OTHER_REL(only))
		return find_base_rel(root, bms_singleton_member(only->top_parent_relids));
	return only;
}

static Node *
member_in(const EquivalenceClass *class, const RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, class->ec_members)
	{
		const EquivalenceMember *member = lfirst(cell);

		if (bms_equal(member->em_relids, rel->relids))
			return (Node *) member->em_expr;
	}
	return NULL;
}

/* What one table equates with the other: in an inner join, or else in an outer one. */
static List *
join_keys(const PlannerInfo *root, const RelOptInfo *rel, const RelOptInfo *other)
{
	List *keys = NIL;
	ListCell *cell;

	for (int i = -1; (i = bms_next_member(rel->eclass_indexes, i)) >= 0;)
	{
		const EquivalenceClass *class = list_nth(root->eq_classes, i);
		Node *key = member_in(class, rel);

		if (!class->ec_has_const && key != NULL && member_in(class, other) != NULL)
			keys = list_append_unique(keys, key);
	}
	foreach(cell, rel->joininfo)
	{
		const RestrictInfo *clause = lfirst(cell);

		if (!clause->can_join || clause->mergeopfamilies == NIL)
			continue;
		if (bms_equal(clause->left_relids, rel->relids) &&
			bms_overlap(clause->right_relids, other->relids))
			keys = list_append_unique(keys, get_leftop(clause->clause));
		if (bms_equal(clause->right_relids, rel->relids) &&
			bms_overlap(clause->left_relids, other->relids))
			keys = list_append_unique(keys, get_rightop(clause->clause));
	}
	return keys;
}

/* 0 if no key's values have been counted. */
static double
rows_for_key(PlannerInfo *root, const RelOptInfo *rel, const RelOptInfo *other)
{
	double values = 0;
	ListCell *cell;

	foreach(cell, join_keys(root, rel, other))
	{
		VariableStatData key;
		bool is_default;
		double count;

		examine_variable(root, lfirst(cell), 0, &key);
		count = get_variable_numdistinct(&key, &is_default);
		ReleaseVariableStats(key);
		if (!is_default)
			values = Max(values, 1) * count;
	}
	return values > 0 ? Max(rel->tuples / values, 1) : 0;
}

/* How many rows the key brings together with one; 0 if there is no such key. */
double
rows_a_key(PlannerInfo *root, const Call *call)
{
	const RelOptInfo *right = table_of(root, call->right);
	const RelOptInfo *left = right != NULL ? table_of(root, call->left) : NULL;

	if (left == NULL || left == right)
		return 0;
	return fmax(rows_for_key(root, left, right), rows_for_key(root, right, left));
}

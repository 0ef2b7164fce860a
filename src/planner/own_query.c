/*
 * Whose query is this?  Any role can set ktlsh.probes, and a scan that misses rows
 * would weaken a check such as NOT EXISTS (a near row).  So a scan is exact unless
 * it is known to serve the user alone.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_class.h"
#include "miscadmin.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/acl.h"
#include "utils/syscache.h"

#include "compat.h"
#include "planner/planner.h"
#include "search/settings.h"

static Oid
owner_of(Oid relation)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));
	Oid owner;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for relation %u", relation);
	owner = ((Form_pg_class) GETSTRUCT(tuple))->relowner;
	ReleaseSysCache(tuple);
	return owner;
}

static bool
writes_under_rules(const Query *query)
{
	const RangeTblEntry *entry;
	Relation target;
	bool has_rules;

	if (query->resultRelation == 0)
		return false;
	entry = rt_fetch(query->resultRelation, query->rtable);
	target = table_open(entry->relid, NoLock);
	has_rules = target->rd_rules != NULL;
	table_close(target, NoLock);
	return has_rules;
}

static bool
is_inheritance_child(const PlannerInfo *root, int number)
{
	return root->append_rel_array != NULL && number < root->simple_rel_array_size &&
		   root->append_rel_array[number] != NULL &&
		   OidIsValid(root->append_rel_array[number]->parent_reloid);
}

/*
 * Could a part of this query level, or of the subquery now being planned for it,
 * have been put there by a view, a policy or a rule?  A policy's subquery is still
 * a SubLink while it is being planned.
 */
static bool
holds_foreign_text(const PlannerInfo *root)
{
	const Query *query = root->parse;
	ListCell *cell;

	if (query->querySource != QSRC_ORIGINAL || writes_under_rules(query) ||
		checkExprHasSubLink((Node *) query->withCheckOptions))
		return true;
	foreach(cell, query->rtable)
	{
		const RangeTblEntry *entry = lfirst(cell);

		/* The server adds those last, and there may be thousands. */
		if (is_inheritance_child(root, foreach_current_index(cell) + 1))
			break;
		if (entry->security_barrier ||
			checkExprHasSubLink((Node *) entry->securityQuals) ||
			(entry->relkind == RELKIND_VIEW && OidIsValid(entry->relid) &&
			 owner_of(entry->relid) != GetUserId()))
			return true;
	}
	return false;
}

/* A cached plan that relies on a role's memberships must be dropped if they change. */
static bool
user_owns_table(PlannerInfo *root, const RelOptInfo *rel)
{
	Oid owner = owner_of(planner_rt_fetch(rel->relid, root)->relid);

	if (!has_privs_of_role(GetUserId(), owner))
		return false;
	root->glob->dependsOnRole |= owner != GetUserId();
	return true;
}

/*
 * A function may have been called by a policy, a view or a constraint, and there
 * is no telling.  Its scans count as the user's only on a table that the user
 * owns, who could as well delete the rows that a scan would miss.
 */
bool
is_own_scan(PlannerInfo *root, const RelOptInfo *rel)
{
	if (!runs_as_user() || (OidIsValid(rel->userid) && rel->userid != GetUserId()))
		return false;
	for (const PlannerInfo *level = root; level != NULL; level = level->parent_root)
	{
		if (holds_foreign_text(level))
			return false;
	}
	return is_from_client() || user_owns_table(root, rel);
}

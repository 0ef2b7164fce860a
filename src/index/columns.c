/*
 * The columns that an index may have: up to four scopes, and then one ranking.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_index.h"
#include "catalog/pg_opclass.h"
#include "commands/defrem.h"
#include "miscadmin.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "index/index.h"

static object_access_hook_type next_object_hook;

bool
opclass_is_for_scopes(Oid opclass)
{
	Oid family;
	Oid type;

	return get_opclass_opfamily_and_input_type(opclass, &family, &type) &&
		   OidIsValid(get_opfamily_member(family, type, type, STRATEGY_SAME_SCOPE));
}

/* The operator class of each key column, from a row of pg_index. */
static const oidvector *
classes_of(HeapTuple index)
{
	bool is_null;

	return (oidvector *) DatumGetPointer(
		SysCacheGetAttr(INDEXRELID, index, Anum_pg_index_indclass, &is_null));
}

static void
check_classes(const oidvector *classes)
{
	int last = classes->dim1 - 1;
	int rankings = 0;
	bool ends_in_ranking = false;

	for (int column = 0; column <= last; column++)
	{
		ends_in_ranking = !opclass_is_for_scopes(classes->values[column]);
		rankings += ends_in_ranking;
	}
	if (rankings > 1)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("a ktlsh index cannot have more than one ranking"),
				errhint("Create an index for each ranking."));
	if (!ends_in_ranking)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("the last column of a ktlsh index must be a ranking"),
			errhint(
				"List any scope columns first and the topk last, as in (tenant_id, ranking)."));
	if (last > MAX_SCOPE_COLUMNS)
		ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
				errmsg("a ktlsh index cannot have more than %d scope columns",
					   MAX_SCOPE_COLUMNS),
				errhint("Keep the columns that every search tests for equality."));
}

void
check_index_columns(Relation index)
{
	check_classes(classes_of(index->rd_indextuple));
}

static bool
is_our_class(Oid opclass)
{
	HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(opclass));
	Oid method;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for operator class %u", opclass);
	method = ((Form_pg_opclass) GETSTRUCT(tuple))->opcmethod;
	ReleaseSysCache(tuple);
	return method == get_index_am_oid("ktlsh", true);
}

/* The command has only just written the relation's rows, so no cache has them yet. */
static void
check_new_relation(Oid relation)
{
	Relation catalog = table_open(IndexRelationId, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple index;

	ScanKeyInit(&key, Anum_pg_index_indexrelid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(relation));
	scan = systable_beginscan(catalog, IndexRelidIndexId, true, SnapshotSelf, 1, &key);
	index = systable_getnext(scan);
	if (HeapTupleIsValid(index) && is_our_class(classes_of(index)->values[0]))
		check_classes(classes_of(index));
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
}

/* pg_upgrade must not fail on an index that an earlier release let through. */
static void
on_object(ObjectAccessType access, Oid catalog, Oid object, int column, void *argument)
{
	if (next_object_hook != NULL)
		next_object_hook(access, catalog, object, column, argument);
	if (access == OAT_POST_CREATE && catalog == RelationRelationId && column == 0 &&
		!IsBinaryUpgrade)
		check_new_relation(object);
}

/*
 * A build checks its index's columns, but a partitioned index is never built.  If a bad
 * one were made, its table could get no more partitions.  CREATE INDEX loads this
 * library before it makes the index, so a hook is in time to refuse it.
 */
void
watch_new_indexes(void)
{
	next_object_hook = object_access_hook;
	object_access_hook = on_object;
}

/*
 * Who may inspect an index, and how it is opened.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/transam.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "catalog/index.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "inspect/inspect.h"

/* Counts and buckets tell of every row, so the caller must be able to read them all. */
static void
check_access(Oid heap)
{
	if (pg_class_aclcheck(heap, GetUserId(), ACL_SELECT) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, get_rel_name(heap));
	if (check_enable_rls(heap, InvalidOid, true) == RLS_ENABLED)
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied to inspect an index of table \"%s\"",
					   get_rel_name(heap)),
				errdetail("Row-level security limits the rows that you may see."));
}

/*
 * Only the owner may inspect an index that has expressions.  They run as the table's
 * owner but under the caller's settings.  A mere reader could otherwise set
 * search_path so that a function of their own ran with the owner's rights.
 */
static void
check_may_run_expressions(Relation heap, Relation index)
{
	if ((!heap_attisnull(index->rd_indextuple, Anum_pg_index_indexprs, NULL) ||
		 !heap_attisnull(index->rd_indextuple, Anum_pg_index_indpred, NULL)) &&
		!has_privs_of_role(GetUserId(), heap->rd_rel->relowner))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied to inspect index \"%s\"",
					   RelationGetRelationName(index)),
				errdetail("Only the table's owner may inspect an index that has an "
						  "expression or a predicate."));
}

static void
check_usable(Relation index)
{
	const char *name = RelationGetRelationName(index);
	const char *obstacle = NULL;

	if (index->rd_indam == NULL || index->rd_indam->ambuild != ktlsh_build)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("\"%s\" is not a ktlsh index", name));
	if (index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX)
		ereport(
			ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
			errmsg("index \"%s\" is partitioned", name),
			errhint("Inspect each index that pg_partition_tree() lists as a leaf."));

	if (RELATION_IS_OTHER_TEMP(index))
		obstacle = "It is a temporary index of another session.";
	else if (!index->rd_index->indisvalid)
		obstacle = "It is not valid.";
	else if (!RelationIsPermanent(index) && RecoveryInProgress())
		obstacle = "It is unlogged, and this server is a standby.";
	else if (IsolationUsesXactSnapshot() && index->rd_index->indcheckxmin &&
			 !TransactionIdPrecedes(
				 HeapTupleHeaderGetXmin(index->rd_indextuple->t_data),
				 GetTransactionSnapshot()->xmin))
		obstacle = "It is newer than this transaction's snapshot.";
	if (obstacle != NULL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot inspect index \"%s\"", name),
				errdetail_internal("%s", obstacle));
}

static void __attribute__((noreturn)) report_not_index(Oid index)
{
	const char *name = get_rel_name(index);

	if (name == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("index with OID %u does not exist", index));
	ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
			errmsg("\"%s\" is not a ktlsh index", name));
}

/*
 * Take a reader's locks, table first, and a snapshot.  Index expressions then run
 * as the table's owner, who chose them.  An error undoes all of this.
 */
Inspection
inspection_begin(Oid index)
{
	Oid heap = IndexGetRelation(index, true);
	Inspection inspection;

	if (!OidIsValid(heap))
		report_not_index(index);
	check_access(heap);
	inspection.heap = try_table_open(heap, AccessShareLock);
	inspection.index = try_relation_open(index, AccessShareLock);

	/* Either may have changed while we waited. */
	if (inspection.heap == NULL || inspection.index == NULL ||
		inspection.index->rd_index == NULL ||
		inspection.index->rd_index->indrelid != heap)
		report_not_index(index);
	check_access(heap);
	check_usable(inspection.index);
	check_may_run_expressions(inspection.heap, inspection.index);
	inspection.snapshot = RegisterSnapshot(GetTransactionSnapshot());

	GetUserIdAndSecContext(&inspection.caller, &inspection.security_context);
	SetUserIdAndSecContext(inspection.heap->rd_rel->relowner,
						   inspection.security_context | SECURITY_RESTRICTED_OPERATION);
	inspection.settings_level = NewGUCNestLevel();
	restrict_search_path();
	return inspection;
}

void
inspection_end(Inspection *inspection)
{
	AtEOXact_GUC(false, inspection->settings_level);
	SetUserIdAndSecContext(inspection->caller, inspection->security_context);
	UnregisterSnapshot(inspection->snapshot);
	index_close(inspection->index, AccessShareLock);
	table_close(inspection->heap, AccessShareLock);
}

Datum
inspection_result(FunctionCallInfo fcinfo, Datum *values, int count)
{
	TupleDesc columns;

	if (get_call_result_type(fcinfo, NULL, &columns) != TYPEFUNC_COMPOSITE ||
		columns->natts != count)
		elog(ERROR, "the function must return a row of %d columns", count);
	return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(columns), values,
											 palloc0(count * sizeof(bool))));
}

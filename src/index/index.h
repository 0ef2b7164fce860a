/*
 * The ktlsh access method.
 */
#ifndef KTLSH_INDEX_H
#define KTLSH_INDEX_H

#include "access/amapi.h"
#include "access/relscan.h"
#include "access/tableam.h"
#include "nodes/execnodes.h"

#include "search/search.h"

/* The operators of an operator class. */
#define STRATEGY_IN_BALL 1		 /* <~@ */
#define STRATEGY_DISTANCE 2		 /* <~>, for ORDER BY */
#define STRATEGY_RAW_DISTANCE 3	 /* <~~>, for ORDER BY */
#define STRATEGY_ORDER 4		 /* <~@>, for ORDER BY any measure */
#define STRATEGY_INTEGER_ORDER 5 /* <~~@> */
#define STRATEGY_SAME_SCOPE 6	 /* =, the one operator of a scope's class */
#define STRATEGY_OVERLAPS 7		 /* && */
#define STRATEGY_CONTAINS 8		 /* @> */
#define STRATEGY_IN_PLACES 9	 /* <@@ */
#define STRATEGY_COUNT 9

/* The ranking is the last column, after at most so many scopes. */
#define MAX_SCOPE_COLUMNS 4

static inline int
scope_column_count(Relation index)
{
	return IndexRelationGetNumberOfKeyAttributes(index) - 1;
}

/* options.c */
extern void define_options(void);
extern bytea *ktlsh_options(Datum options, bool validate);
extern Layout option_layout(Relation index);
extern int option_fillfactor(Relation index);
extern const char *pair_kind_name(PairKind kind);

/* columns.c */
extern bool opclass_is_for_scopes(Oid opclass);
extern void check_index_columns(Relation index);
extern void watch_new_indexes(void);

/* scope.c */
extern Scope row_scope(Relation index, const Datum *values, const bool *is_null);

extern Oid scope_key_type(Relation index, const ScanKeyData *key);
extern uint64 scope_value_hash(Relation index, int column, Oid type, Datum value,
							   uint64 seed);

typedef struct ScopeList
{
	Scope *scopes; /* distinct */
	int count;	   /* or EVERY_SCOPE */
} ScopeList;

#define EVERY_SCOPE (-1)

/*
 * The scopes that a scan's keys allow, in the current memory context.  There may be
 * none.  It is every scope if the index has no scope columns, if the keys leave one
 * open, or if they allow more scopes than fit in work_mem.
 */
extern ScopeList scopes_of_keys(Relation index, const ScanKeyData *keys, int key_count);
extern void search_in_scopes(Search *search, ScopeList list);

/* For SERIALIZABLE: before a search reads any page, and after an insert wrote all. */
extern void lock_scopes(Relation index, ScopeList list, Snapshot snapshot);
extern void check_scope_locks(Relation index, Scope scope);

/* An array's elements, other than NULLs. */
extern int array_values(Datum array, Datum **values);

/* recheck.c */
typedef struct Recheck Recheck;

/* In the current memory context; or NULL, if the executor's recheck is quick enough. */
extern Recheck *recheck_begin(IndexScanDesc scan);

/* Does the snapshot see the row, and does it meet all of the scan's keys? */
extern bool recheck_row(Recheck *recheck, Tid tid);
extern void recheck_end(Recheck *recheck);

/* item_keys.c: a search for a scan's conditions on items. */
typedef struct ItemKeys ItemKeys;

/* Returns NULL unless such a condition drives the scan.  No key's value may be NULL. */
extern ItemKeys *item_keys_begin(Search *search, const ScanKeyData *keys, int key_count,
								 CandidateSink sink, void *state,
								 MemoryContext context);

/* Give the sink some more rows.  Returns false if there are no more. */
extern bool item_keys_step(ItemKeys *scan);

/* postings.c */
typedef struct RowPostings
{
	bool is_null;
	Form form;		/* unless it is NULL */
	int widest_tie; /* 0 if there is none */
	int count;
	Posting *postings;
	Scope scope;
} RowPostings;

extern RowPostings row_postings(Relation index, const Layout *layout, ItemPointer row,
								const Datum *values, const bool *is_null);
extern bool meta_covers_row(const TreeMeta *meta, const RowPostings *row);
extern bool ktlsh_insert(Relation index, Datum *values, bool *is_null, ItemPointer row,
						 Relation heap, IndexUniqueCheck unique, bool unchanged,
						 IndexInfo *info);

/* build.c */
extern IndexBuildResult *ktlsh_build(Relation heap, Relation index, IndexInfo *info);
extern void ktlsh_build_empty(Relation index);
extern char *ktlsh_build_phase_name(int64 phase);

/* forget.c */
extern void forget_dead_forms(Tree *tree, const FormSet *live);

/* vacuum.c */
extern IndexBulkDeleteResult *ktlsh_bulk_delete(IndexVacuumInfo *info,
												IndexBulkDeleteResult *result,
												IndexBulkDeleteCallback is_dead,
												void *state);
extern IndexBulkDeleteResult *ktlsh_vacuum_cleanup(IndexVacuumInfo *info,
												   IndexBulkDeleteResult *result);

/* scan.c */
extern IndexScanDesc ktlsh_begin_scan(Relation index, int key_count, int order_count);
extern void ktlsh_rescan(IndexScanDesc scan, ScanKey keys, int key_count,
						 ScanKey orders, int order_count);
extern bool ktlsh_get_tuple(IndexScanDesc scan, ScanDirection direction);
extern int64 ktlsh_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap);
extern void ktlsh_end_scan(IndexScanDesc scan);

/* validate.c */
extern bool ktlsh_validate(Oid opclass);

#endif

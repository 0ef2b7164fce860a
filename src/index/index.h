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
#define STRATEGY_COUNT 6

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

/* scope.c */
extern bool opclass_is_for_scopes(Oid opclass);
extern void check_index_columns(Relation index);
extern Scope row_scope(Relation index, const Datum *values, const bool *is_null);

/*
 * Have a search look in the scopes that a scan's keys allow, of which there may be
 * none.  The list is in the current memory context.
 */
extern void search_scopes_of_keys(Search *search, const ScanKeyData *keys,
								  int key_count);

/* An array's elements, other than NULLs. */
extern int array_values(Datum array, Datum **values);

/* postings.c */
typedef struct RowPostings
{
	bool is_null;
	Form form;		/* unless it is NULL */
	int widest_tie; /* 0 if there is none */
	int count;
	Posting *postings;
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

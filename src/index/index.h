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
#define STRATEGY_IN_BALL 1		/* <~@ */
#define STRATEGY_DISTANCE 2		/* <~>, for ORDER BY */
#define STRATEGY_RAW_DISTANCE 3 /* <~~>, for ORDER BY */
#define STRATEGY_COUNT 3

/* options.c */
extern void define_options(void);
extern bytea *ktlsh_options(Datum options, bool validate);
extern PairKind option_pairs(Relation index);
extern int option_fillfactor(Relation index);
extern const char *pair_kind_name(PairKind kind);

/* postings.c */
typedef struct RowPostings
{
	int length; /* of the ranking; -1 for NULL */
	int count;
	Posting *postings;
} RowPostings;

extern RowPostings row_postings(PairKind kind, ItemPointer row, Datum value,
								bool is_null);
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

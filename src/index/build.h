/*
 * What the leader and the workers of a build share.
 */
#ifndef KTLSH_BUILD_H
#define KTLSH_BUILD_H

#include "index/index.h"
#include "storage/sort.h"

typedef struct BuildTotals
{
	double heap_rows;
	double index_rows;
	int64 postings;
	bool broken_hot_chain;
	int widest_tie;
	FormSet lengths;
} BuildTotals;

/* build_rows.c: sort the postings of a participant's rows; with no scan, of all. */
extern void build_scan_rows(Relation heap, Relation index, IndexInfo *info,
							Layout layout, TableScanDesc scan, PostingSorter *sorter,
							BuildTotals *totals);

/* build_parallel.c */
typedef struct ParallelBuild ParallelBuild;

extern ParallelBuild *parallel_build_begin(Relation heap, Relation index,
										   IndexInfo *info, Layout layout);
extern PostingSorter *parallel_build_scan(ParallelBuild *build, BuildTotals *totals);
extern void parallel_build_end(ParallelBuild *build);

#endif

/*
 * K0 and its bounds, for the measures that build on them.
 */
#ifndef KTLSH_KENDALL_H
#define KTLSH_KENDALL_H

#include "measure/bounds.h"

#define K0_NO_LIMIT PG_INT32_MAX

/* K0 if it is at most limit; otherwise some value above limit. */
extern int k0_distance(TopkQuery *query, Topk row, int limit);

extern bool k0_at_most(TopkQuery *query, const Topk *row, int limit);

/* K0, after query_match_all() has returned this count. */
extern int k0_of_shared(const TopkQuery *query, const Topk *row, int count);

/* Pairs of the items of either ranking.  A ranking ties the items that it lacks. */
typedef struct PairCounts
{
	int64 all;
	int64 opposed; /* K0 */
	int64 tied_by_row;
	int64 tied_by_query;
	int64 tied_by_both;
} PairCounts;

/* kendall_pairs.c */
extern PairCounts kendall_count_pairs(TopkQuery *query, Topk row);

/* BoundMethods, whose distances are K0 on the measure's scale. */
extern void kendall_prepare(Bounds *bounds);
extern int kendall_screen(const Bounds *bounds, const Sketches *sketches, Hit *hits);
extern void kendall_weigh(const Bounds *bounds, int x, const Sighting *sightings,
						  int count, Evidence *rows);
extern void kendall_judge(const Bounds *bounds, int lists, const Evidence *rows,
						  int count, double *distances);
extern int64 kendall_best_weight(const Bounds *bounds, int m, int shared);

#endif

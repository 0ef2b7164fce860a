/*
 * Getting the planner to use the index for queries as people write them.
 *
 * The query is never edited.  Its conditions get estimates, and its tables get
 * paths whose index conditions follow from those.  See docs/planner.md.
 */
#ifndef KTLSH_PLANNER_H
#define KTLSH_PLANNER_H

#include "optimizer/paths.h"

#include "estimate/estimate.h"

/* The making of paths for one table, with one set of outer tables. */
typedef struct Access
{
	PlannerInfo *root;
	RelOptInfo *rel;
	List *indexes; /* ours */
	Relids outer;
	double loop_count;
	bool may_cap; /* ktlsh.probes may apply to the query's own conditions */
} Access;

/* clauses.c */
extern bool serves_column(IndexOptInfo *index, int column, Oid collation,
						  Node *operand);
extern bool could_use_clause(const Access *access, Node *clause);
extern bool match_index(const Access *access, IndexOptInfo *index, List *restrictions,
						List **clauses);

/* paths.c */
extern List *our_indexes(const RelOptInfo *rel);
extern IndexPath *make_range_path(const Access *access, IndexOptInfo *index,
								  List *clauses);
extern void add_index_paths(PlannerInfo *root, RelOptInfo *rel);
extern void add_hinted_paths(PlannerInfo *root, RelOptInfo *rel, List *paths);

/* bitmap.c */
extern void add_bitmap_path(const Access *access, List *range_paths,
							List *restrictions);

/* ordered.c */
extern void add_ordered_path(const Access *access, IndexOptInfo *index, List *clauses);

/* filters.c */
extern void speed_up_filters(PlannerInfo *root, RelOptInfo *rel);

/* client.c */
extern void watch_client_statements(void);
extern bool is_from_client(const PlannerInfo *root);

/* own_query.c */
extern bool is_own_scan(PlannerInfo *root, const RelOptInfo *rel);

/* hooks.c */
extern void install_planner_hooks(void);

/* hints.c */
extern List *run_pathlist_hook(set_rel_pathlist_hook_type hook, PlannerInfo *root,
							   RelOptInfo *rel, Index number, RangeTblEntry *entry);

#endif

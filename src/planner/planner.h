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

/* The making of one table's paths. */
typedef struct Access
{
	PlannerInfo *root;
	RelOptInfo *rel;
	List *indexes; /* ours */
	List *stand_ins;
	bool is_worth_asking; /* an index may serve a condition that has no stand-in */
	bool may_cap;		  /* ktlsh.probes may apply to the query's own conditions */
} Access;

/* What the server is shown in the place of a condition. */
typedef struct StandIn
{
	RestrictInfo info;
	RestrictInfo *source;
	bool is_lossy; /* it holds for more rows than its source does */
} StandIn;

/* stand_ins.c */
extern List *with_stand_ins(Access *access, List *restrictions);
extern List *own_stand_ins(Access *access);
extern List *stand_ins_for_equalities(Access *access);
extern IndexClause *with_source(const Access *access, const IndexClause *clause);

/* joined_ors.c */
extern List *joined_ors(const Access *access, const RelOptInfo *copy);

/* search_keys.c */
extern List *search_keys(const Access *access, IndexOptInfo *index, List *matched);

/* paths.c */
extern List *our_indexes(const RelOptInfo *rel);
extern void add_index_paths(PlannerInfo *root, RelOptInfo *rel);

/* ordered.c */
extern void add_ordered_path(PlannerInfo *root, IndexOptInfo *index, List *clauses);

/* filters.c */
extern void speed_up_filters(PlannerInfo *root, RelOptInfo *rel);

/* client.c */
extern void watch_client_statements(void);
extern bool is_from_client(void);

/* own_query.c */
extern bool is_own_scan(PlannerInfo *root, const RelOptInfo *rel);

/* hooks.c */
extern void install_planner_hooks(void);

/* hints.c */
extern bool run_pathlist_hook(set_rel_pathlist_hook_type hook, PlannerInfo *root,
							  RelOptInfo *rel, Index number, RangeTblEntry *entry);

#endif

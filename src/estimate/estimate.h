/*
 * How many rows a condition on a measure keeps, and what it costs to find them.
 * docs/planner.md explains the models.
 */
#ifndef KTLSH_ESTIMATE_H
#define KTLSH_ESTIMATE_H

#include "utils/selfuncs.h"

#include "clause/clause.h"
#include "estimate/profile.h"

/* effort.c */
extern bool has_allowance(const PlannerInfo *root);
extern void spend_allowance(const PlannerInfo *root, int64 items);
extern void share_constant(const PlannerInfo *root, Const *constant);
extern MemoryContext begin_scratch(void);
extern void end_scratch(MemoryContext caller);

/* rows.c */
extern bool estimate_clauses(PlannerInfo *root, List *clauses);
extern bool any_mentions_measure(List *clauses);
extern void estimate_query(PlannerInfo *root, const RelOptInfo *planned);
extern void estimate_parameterized(PlannerInfo *root, RelOptInfo *rel);
extern void estimate_child_join(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer,
								RelOptInfo *inner, const JoinPathExtraData *extra);
extern Selectivity scan_selectivity(PlannerInfo *root, const RelOptInfo *rel,
									List *restrictions);

/* The most values of a threshold that an estimate averages over. */
#define GUESSES 8

/* What planning can tell of a condition's arguments. */
typedef struct Guess
{
	const Const *query; /* NULL if unknown */
	int length;			/* of the query; -1 if it is unknown or NULL */
	double parameter;
	int count; /* of radii; 0 if the threshold is unknown */
	Radius radii[GUESSES];
} Guess;

/* sample.c */
extern double non_null_share(const VariableStatData *column);
extern double sampled_share(const PlannerInfo *root, const VariableStatData *column,
							const Const *center, Radius radius, double expected);

/* selectivity.c */
extern const Const *known_value(PlannerInfo *root, Node *node);
extern Guess guess_arguments(PlannerInfo *root, const Condition *condition);
extern void examine_ranking(PlannerInfo *root, Node *ranking, int relid,
							VariableStatData *column);
extern bool stops_at_a_match(const SpecialJoinInfo *join);
extern double inner_rows(PlannerInfo *root, const SpecialJoinInfo *join);
extern Selectivity condition_selectivity(PlannerInfo *root, Condition condition,
										 int relid, const SpecialJoinInfo *join);

/* skew.c */
extern double join_skew(PlannerInfo *root, const RelOptInfo *rel,
						RestrictInfo *equality);
extern void charge_rivals_for_skew(const RelOptInfo *rel);

/* items.c */
extern Selectivity place_selectivity(PlannerInfo *root, const PlaceCondition *condition,
									 List *siblings, int relid,
									 const SpecialJoinInfo *join);
extern double first_lists_share(PlannerInfo *root, const Call *call, const Const *query,
								int relid, int lists, double mean_share);
extern bool estimate_item_lists(PlannerInfo *root, const IndexClause *clause, int relid,
								double placed_share, double *lists, double *list_share);

/* keys.c */
extern double rows_a_key(PlannerInfo *root, const Call *call);

/* call_cost.c */
extern Cost measuring_cost(const Profile *profile);
extern bool call_cost(PlannerInfo *root, Node *call, Cost *cost);

/* cost.c */
extern void ktlsh_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count,
								Cost *startup, Cost *total, Selectivity *selectivity,
								double *correlation, double *pages);

#endif

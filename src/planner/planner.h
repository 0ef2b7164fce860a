/*
 * Getting the planner to use the index for queries as people write them.
 */
#ifndef KTLSH_PLANNER_H
#define KTLSH_PLANNER_H

#include "nodes/pathnodes.h"
#include "utils/selfuncs.h"

#include "measure/measure.h"

/* The extension's own objects in this database. */
typedef struct Catalog
{
	Oid access_method;
	Oid topk;
	Oid ball;

	Oid distance_operator; /* <~> */
	Oid raw_operator;	   /* <~~> */
	Oid in_ball_operator;  /* <~@ */

	Oid distance;
	Oid kendall_k0;
	Oid within;
	Oid closer_than;
	Oid raw_within;
	Oid make_ball;
	Oid make_raw_ball;
	Oid limit_from_float8;
	Oid limit_from_numeric;
} Catalog;

/* catalog.c */
extern void catalog_watch(void);
extern const Catalog *catalog_get(void);
extern const Catalog *catalog_require(void);

/* A distance, or a condition that it lie within a radius, in any spelling. */
typedef struct Distance
{
	Node *left;
	Node *right;
	bool raw;

	/* For a condition. */
	Node *radius; /* an integer if raw, or else a double */
	bool strict;
} Distance;

/* expressions.c */
extern bool match_distance(Node *node, Distance *distance);
extern bool match_similarity(Node *node, Distance *distance);
extern bool match_within(Oid function, List *arguments, Distance *condition);
extern bool match_ball(Node *ranking, Node *ball, Distance *condition);
extern bool match_condition(Node *clause, Distance *condition);
extern bool put_index_column_left(Distance *distance, IndexOptInfo *index);
extern Expr *make_within(const Distance *condition);
extern Expr *make_index_condition(PlannerInfo *root, Distance condition,
								  IndexOptInfo *index);

/* rewrite.c */
extern void rewrite_query_conditions(PlannerInfo *root, RelOptInfo *rel);
extern bool rewrite_child_conditions(PlannerInfo *root, RelOptInfo *rel);

/* ordered.c */
extern void add_ordered_path(PlannerInfo *root, IndexOptInfo *index);

/* hooks.c */
extern void install_planner_hooks(void);

/* What ANALYZE learns of a column, by measuring sampled rows against each other. */
#define PROFILE_STATISTIC_KIND 21137 /* in the range for private use */
#define PROFILE_VERSION 1
#define PROFILE_STEPS 20

typedef struct Profile
{
	float4 version;
	float4 mean_length;
	float4 list_share; /* of rows that hold a given item of another row */

	/*
	 * The share of rows within i / PROFILE_STEPS of another; for the last, below 1.
	 * The mean gives a join's size.  But one cluster of equal rows can make it far
	 * more than most queries find, so a single search goes by the geometric mean.
	 */
	float4 mean[PROFILE_STEPS + 1];
	float4 typical[PROFILE_STEPS + 1];
} Profile;

/* selectivity.c */
extern Profile profile_of(VariableStatData *column);
extern Selectivity condition_selectivity(PlannerInfo *root, Distance condition,
										 int relid, SpecialJoinInfo *join);
extern double condition_theta(PlannerInfo *root, const Distance *condition,
							  double mean_length, double *query_length);

/* cost.c */
extern void ktlsh_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count,
								Cost *startup, Cost *total, Selectivity *selectivity,
								double *correlation, double *pages);

#endif

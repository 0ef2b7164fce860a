/*
 * Getting the planner to use the index for queries as people write them.
 *
 * The query is never edited.  Its conditions get estimates, and its tables get
 * paths whose index conditions follow from those.  See docs/planner.md.
 */
#ifndef KTLSH_PLANNER_H
#define KTLSH_PLANNER_H

#include "nodes/pathnodes.h"
#include "optimizer/paths.h"
#include "utils/selfuncs.h"

#include "measure/measure.h"
#include "planner/profile.h"

/* The extension's own objects in this database. */
typedef struct Catalog
{
	Oid access_method;
	Oid topk;
	Oid ball;
	Oid functions[MEASURE_COUNT]; /* InvalidOid for a measure not installed */

	/* The two scales of K0 have objects of their own. */
	Oid distance_operator; /* <~> */
	Oid raw_operator;	   /* <~~> */
	Oid in_ball_operator;  /* <~@ */
	Oid within;
	Oid closer_than;
	Oid raw_within;
	Oid make_ball;
	Oid make_raw_ball;
	Oid limit_from_float8;
	Oid limit_from_numeric;

	/* For any measure.  The catalog of 0.1.0 lacks these. */
	Oid make_measure_ball;
	Oid make_order;
	Oid order_operator;			/* <~@> */
	Oid integer_order_operator; /* <~~@> */
} Catalog;

/* A measure between two rankings, in any spelling. */
typedef struct Call
{
	const Measure *measure;
	Node *left;
	Node *right;
	Node *parameter;	/* NULL if the measure has none */
	bool is_complement; /* 1 - the measure */
} Call;

/* The rows that a condition keeps, as against those at its threshold. */
typedef enum Side
{
	NEARER,
	NEARER_OR_AT,
	AT,
	AT_OR_FARTHER,
	FARTHER
} Side;

typedef struct Condition
{
	Call call;
	Node *measured;	 /* the call as written, if it is compared by an operator */
	Node *threshold; /* of any numeric type */
	Side side;
} Condition;

/* A condition's threshold as a ball takes it. */
typedef struct Threshold
{
	Node *value; /* an integer if the measure is one, or else a double */
	bool strict;
	bool exact; /* else the ball only holds the condition's rows */
} Threshold;

/* catalog.c */
extern void catalog_watch(void);
extern const Catalog *catalog_get(void);
extern const Catalog *catalog_require(void);
extern const Measure *measure_of_function(Oid function);

/* match.c */
extern bool match_call(Node *node, Call *call);
extern bool match_within(Oid function, List *arguments, Condition *condition);
extern bool match_ball(Node *ranking, Node *ball, Condition *condition);
extern bool match_condition(Node *clause, Condition *condition);
extern bool mentions_measure(Node *node);
extern bool put_index_column_left(Call *call, IndexOptInfo *index);
extern bool is_fixed_for_scan(PlannerInfo *root, Node *node, IndexOptInfo *index);

/* derive.c */
extern Const *make_double(double value);
extern bool has_valid_parameter(const Call *call);
extern Threshold derive_threshold(const Condition *condition);
extern Expr *derive_ball_test(const Condition *condition, bool *exact);
extern Expr *derive_within(const Condition *condition);
extern Expr *derive_ordering(const Call *call, bool nulls_first);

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
static inline int
ranking_column(const IndexOptInfo *index)
{
	return index->nkeycolumns - 1;
}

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

/* rows.c */
extern bool estimate_clauses(PlannerInfo *root, List *clauses);
extern bool any_mentions_measure(List *clauses);
extern double join_skew(PlannerInfo *root, const RelOptInfo *rel,
						RestrictInfo *equality);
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
	double parameter;
	int count; /* of radii; 0 if the threshold is unknown */
	Radius radii[GUESSES];
} Guess;

/* selectivity.c */
extern const Const *known_value(PlannerInfo *root, Node *node);
extern Guess guess_arguments(PlannerInfo *root, const Condition *condition);
extern void examine_ranking(PlannerInfo *root, Node *ranking, int relid,
							VariableStatData *column);
extern Selectivity condition_selectivity(PlannerInfo *root, Condition condition,
										 int relid, const SpecialJoinInfo *join);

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

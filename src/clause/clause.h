/*
 * Recognising a measure in a query, however it is spelled, and deriving the
 * expressions that follow from it.  Nothing here estimates or makes a path.
 */
#ifndef KTLSH_CLAUSE_H
#define KTLSH_CLAUSE_H

#include "catalog/pg_type_d.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/pathnodes.h"

#include "measure/measure.h"

/* A function of an item has a signature for each of bigint, text and uuid. */
#define ITEM_SIGNATURES 3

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

	/* For conditions on items.  Before the catalog of 0.3.0, all are InvalidOid. */
	Oid overlaps_operator;	/* && */
	Oid contains_operator;	/* @> */
	Oid contained_operator; /* <@ */
	Oid in_places_operator; /* <@@ */
	Oid places;
	Oid position[ITEM_SIGNATURES];
	Oid make_places[ITEM_SIGNATURES];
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

/* A comparison of topk_position() with a number, or a test that it is not NULL. */
typedef struct PlaceCondition
{
	Node *ranking;
	Node *item;
	int signature;
	Node *position;	 /* the call as written */
	Node *threshold; /* NULL for IS NOT NULL, whose side is AT_OR_FARTHER */
	Side side;		 /* an earlier place is nearer */
} PlaceCondition;

/* A condition's threshold as a ball takes it. */
typedef struct Threshold
{
	Node *value; /* an integer if the measure is one, or else a double */
	bool strict;
	bool exact; /* else the ball only holds the condition's rows */
} Threshold;

/* The number of an index's last column, which holds the ranking. */
static inline int
ranking_column(const IndexOptInfo *index)
{
	return index->nkeycolumns - 1;
}

static inline Const *
make_double(double value)
{
	return makeConst(FLOAT8OID, -1, InvalidOid, sizeof(float8), Float8GetDatum(value),
					 false, FLOAT8PASSBYVAL);
}

/* The RestrictInfos in one arm of an OR. */
static inline List *
conjuncts_of(Node *arm)
{
	return is_andclause(arm) ? ((BoolExpr *) arm)->args : list_make1(arm);
}

static inline Const *
make_integer(int value)
{
	return makeConst(INT4OID, -1, InvalidOid, sizeof(int32), Int32GetDatum(value),
					 false, true);
}

/* catalog.c */
extern void catalog_watch(void);
extern const Catalog *catalog_get(void);
extern const Catalog *catalog_require(void);
extern const Measure *measure_of_function(Oid function);
extern int position_signature(Oid function);

/* match.c */
extern Oid called_function(Node *node, List **arguments);
extern bool identify_comparison(Oid function, Side *side);
extern Node *strip_widening(Node *node);
extern bool match_call(Node *node, Call *call);
extern bool match_within(Oid function, List *arguments, Condition *condition);
extern bool match_ball(Node *ranking, Node *ball, Condition *condition);
extern bool match_condition(Node *clause, Condition *condition);
extern bool mentions_measure(Node *node);
extern bool put_index_column_left(Call *call, IndexOptInfo *index);
extern bool is_volatile(PlannerInfo *root, Node *node);
extern bool is_fixed_for_scan(PlannerInfo *root, Node *node, IndexOptInfo *index);

/* places.c */
extern bool match_place_condition(Node *clause, PlaceCondition *condition);
extern void derive_place_range(const PlaceCondition *condition, Node **after,
							   Node **last);
extern Expr *derive_places_test(const PlaceCondition *condition);

/* derive.c */
extern Node *apply_function(Oid function, Oid type, List *arguments, CoercionForm form);
extern Expr *make_operation(Oid operator_id, Oid type, Node *left, Node *right);
extern Node *integer_limit(Node *number, bool strict);
extern bool has_valid_parameter(const Call *call);
extern Threshold derive_threshold(const Condition *condition);
extern Expr *derive_ball_test(const Condition *condition, bool *exact);
extern Expr *derive_within(const Condition *condition);
extern Expr *derive_ordering(const Call *call, bool nulls_first);

/* privileges.c */
extern bool may_replace(PlannerInfo *root, Expr *written, Expr *derived);

#endif

/*
 * What the rest of ktlsh knows of a measure.
 *
 * Throughout, the row has m items, the query has n, and positions count from 0.
 * A "distance" is a measure's value, negated if it is a similarity, so that nearer
 * is always less.  Nothing in this folder touches a buffer or a catalog.
 */
#ifndef KTLSH_MEASURE_H
#define KTLSH_MEASURE_H

#include <math.h>

#include "measure/query.h"

/* Balls store these numbers, so they never change. */
typedef enum MeasureId
{
	MEASURE_DISTANCE = 0, /* <~> */
	MEASURE_K0 = 1,
	MEASURE_OVERLAP = 2,
	MEASURE_JACCARD = 3,
	MEASURE_RBO = 4,
	MEASURE_FOOTRULE = 5,
	MEASURE_KP = 6,
	MEASURE_COUNT
} MeasureId;

/* The scale on which a distance is at least K0, if any.  Pair buckets need one. */
typedef enum KendallScale
{
	SCALE_NONE,
	SCALE_SHARE, /* K0 / (m * n) */
	SCALE_COUNT
} KendallScale;

typedef struct Measure
{
	MeasureId id;
	const char *name;	  /* in a ball's text form */
	const char *function; /* in SQL: of two rankings, then the parameter if any */
	bool is_similarity;
	bool is_integer;
	bool ignores_order; /* then a search may take the items in any order */
	bool is_k0;			/* on its scale, and not merely at least that */
	KendallScale scale;

	/* NULL if there is no parameter. */
	bool (*accepts)(double parameter);
	const char *parameter_range;
	double default_parameter; /* as its SQL function declares it */

	/* Past "enough" the result need not be exact, as long as it is past that too. */
	double (*distance)(TopkQuery *query, const Topk *row, double parameter,
					   double enough);

	const struct BoundMethods *bounds;
} Measure;

#define MEASURES(X)                                                                    \
	X(MEASURE_DISTANCE, distance_measure)                                              \
	X(MEASURE_K0, k0_measure)                                                          \
	X(MEASURE_OVERLAP, overlap_measure)                                                \
	X(MEASURE_JACCARD, jaccard_measure)                                                \
	X(MEASURE_RBO, rbo_measure)                                                        \
	X(MEASURE_FOOTRULE, footrule_measure)                                              \
	X(MEASURE_KP, kp_measure)

#define DECLARE_MEASURE(id, name) extern const Measure name;
MEASURES(DECLARE_MEASURE)

/* table.c */
extern const Measure *const measures[MEASURE_COUNT];

/* NULL if no measure has this number. */
static inline const Measure *
measure_numbered(int id)
{
	return id >= 0 && id < MEASURE_COUNT ? measures[id] : NULL;
}

/* The rows whose distance is below, or at most, a value. */
typedef struct Radius
{
	const Measure *measure;
	double parameter;
	double value;
	bool strict;
} Radius;

/*
 * From a threshold on the measure's own scale.  SQL puts NaN above every number,
 * so all distances are below it, and no similarity reaches it.
 */
static inline Radius
radius_make(const Measure *measure, double parameter, double threshold, bool strict)
{
	if (measure->is_similarity)
		threshold = isnan(threshold) ? -INFINITY : -threshold;
	return (Radius){measure, parameter, threshold, strict};
}

/* A distance as the measure's value, or the reverse. */
static inline double
measure_value(const Measure *measure, double distance)
{
	return measure->is_similarity ? 0 - distance : distance;
}

static inline bool
radius_admits(Radius radius, double distance)
{
	return radius.strict ? !(distance >= radius.value) : !(distance > radius.value);
}

static inline double
query_distance(TopkQuery *query, Topk row, const Measure *measure, double parameter)
{
	return measure->distance(query, &row, parameter, INFINITY);
}

static inline bool
query_within(TopkQuery *query, Topk row, Radius radius)
{
	return radius_admits(
		radius, radius.measure->distance(query, &row, radius.parameter, radius.value));
}

/* The SQL type topk_ball: all rankings within a radius of a center. */
typedef struct Ball
{
	Topk center;
	Radius radius;

	/* A ball that stands for an ordering holds every ranking. */
	bool is_order;
	bool nulls_first;
} Ball;

/* View a datum.  A toasted one is expanded into the current memory context. */
extern Ball ball_from_datum(Datum datum);

/* From a topk datum to a topk_ball datum, and back from a sound one. */
extern Datum ball_make(Datum center, Radius radius);
extern Datum ball_center(Datum ball);

/* call.c: the body of a measure's SQL function. */
extern Datum measure_call(FunctionCallInfo fcinfo, const Measure *measure);

/* The body of a function that compares K0, on either scale, with a radius. */
extern Datum call_within(FunctionCallInfo fcinfo, MeasureId id, double value,
						 bool strict);

/* Prepare one of a call's first two arguments, for many rows, and view the other. */
extern TopkQuery *call_arguments(FunctionCallInfo fcinfo, Topk *row);

/* A call's first argument, detoasted.  It lasts until the next call. */
extern Datum call_center(FunctionCallInfo fcinfo);

#endif

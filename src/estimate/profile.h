/*
 * What ANALYZE learns of a column, by measuring sampled rows against each other.
 * docs/formats.md has the stored form.
 */
#ifndef KTLSH_PROFILE_H
#define KTLSH_PROFILE_H

#include "utils/selfuncs.h"

#include "estimate/neighbours.h"
#include "measure/measure.h"

#define PROFILE_STATISTIC_KIND 21137 /* in the range for private use */
#define PROFILE_VERSION 3

/* A curve has even steps between a Scale's ends, and some distances that were seen. */
#define CURVE_STEPS 20
#define CURVE_QUANTILES 6
#define CURVE_POINTS (CURVE_STEPS + 2 + CURVE_QUANTILES)

/*
 * The share of rows within each distance of another.  The mean gives a join's size.
 * But one cluster of equal rows can make it far more than most queries find, so a
 * single search goes by the geometric mean.  neighbours.h explains the last two.
 */
typedef struct Curve
{
	float4 parameter;
	float4 distances[CURVE_POINTS]; /* ascending */
	float4 mean[CURVE_POINTS];
	float4 typical[CURVE_POINTS];
	float4 accompanied[CURVE_POINTS]; /* the share of rows that are not lonely */
	float4 lonely_share[CURVE_POINTS];
} Curve;

typedef struct Profile
{
	float4 version;
	float4 mean_length;
	float4 list_share; /* of rows that hold a given item of another row */

	/* Means over the rows: bytes to decompress, and to fetch from the TOAST table. */
	float4 compressed_bytes;
	float4 external_bytes;
	float4 external_share;

	float4 tied_share; /* of rows that have a tie; version 2 lacks this */

	float4 curve_count;			 /* at least 1 */
	Curve curves[MEASURE_COUNT]; /* by MeasureId */
} Profile;

/* The distances of a row that is as like the query as can be, and of a disjoint row. */
typedef struct Scale
{
	double same;
	double apart;
} Scale;

extern void profile_watch(void);
extern void read_profile(const VariableStatData *column, Profile *profile);
extern int typical_length(const Profile *profile);

/* The items from first on, in order. */
extern Topk counting_ranking(int first, int length);

extern double usual_parameter(const Measure *measure);
extern int rounded_length(int m, int n);
extern Scale measure_scale(const Measure *measure, double parameter, int m, int n);
extern void set_even_steps(float4 *distances, Scale scale);

/* The rows within the radius of a query of n items. */
extern Neighbours profile_neighbours(const Profile *profile, Radius radius, int n);

/* An unknown radius is taken to reach this share of the way along its Scale. */
#define UNKNOWN_WIDTH 0.2

extern Radius guess_radius(const Profile *profile, const Measure *measure,
						   double parameter, int n, double width);

/* The radius that typically takes in this share of the rows. */
extern Radius profile_radius(const Profile *profile, const Measure *measure,
							 double parameter, int n, double share);

#endif

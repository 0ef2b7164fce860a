/*
 * The measures as docs/measures.md defines them, with no thought of speed.  Places
 * and depths count from 1.
 */
#include "postgres.h"

#include <float.h>

#include "property.h"

/* The first and last places of an item's tie. */
typedef struct Places
{
	bool is_held;
	int first;
	int last;
} Places;

/* An absent item comes after both rankings. */
static inline Places
places_of(const Case *c, Side side, int item)
{
	int position = side == ROW ? c->place[item] : item < c->n ? item : -1;
	int absent = Max(c->m, c->n) + 1;

	if (position < 0)
		return (Places){false, absent, absent};
	return (Places){true, c->ties[side][position].start + 1,
					c->ties[side][position].end};
}

PairCounts
define_pairs(const Case *c)
{
	PairCounts pairs = {0};

	for (int j = 0; j < c->items; j++)
	{
		for (int i = 0; i < j; i++)
		{
			int in_query = places_of(c, QUERY, i).first - places_of(c, QUERY, j).first;
			int in_row = places_of(c, ROW, i).first - places_of(c, ROW, j).first;

			pairs.all++;
			pairs.opposed += in_query * in_row < 0;
			pairs.tied_by_query += in_query == 0;
			pairs.tied_by_row += in_row == 0;
			pairs.tied_by_both += in_query == 0 && in_row == 0;
		}
	}
	return pairs;
}

static double
define_k0(const Case *c, double p)
{
	return (double) c->pairs.opposed;
}

static double
define_distance(const Case *c, double p)
{
	return c->m > 0 && c->n > 0 ? define_k0(c, p) / ((double) c->m * c->n)
								: c->m != c->n;
}

static double
define_kp(const Case *c, double p)
{
	int64 by_row_alone = c->pairs.tied_by_row - c->pairs.tied_by_both;
	int64 by_query_alone = c->pairs.tied_by_query - c->pairs.tied_by_both;

	return define_k0(c, p) + p * (double) (by_row_alone + by_query_alone);
}

static double
define_overlap(const Case *c, double p)
{
	int shared = 0;

	for (int item = 0; item < c->items; item++)
		shared += places_of(c, QUERY, item).is_held && places_of(c, ROW, item).is_held;
	return shared;
}

static double
define_jaccard(const Case *c, double p)
{
	return c->items == 0 ? 1 : define_overlap(c, p) / c->items;
}

static double
define_footrule(const Case *c, double p)
{
	double sum = 0;

	for (int item = 0; item < c->items; item++)
	{
		Places a = places_of(c, QUERY, item);
		Places b = places_of(c, ROW, item);

		sum += fabs((a.first + a.last) / 2.0 - (b.first + b.last) / 2.0);
	}
	return sum;
}

static inline double
presence(Places places, int d)
{
	if (!places.is_held || d < places.first)
		return 0;
	return d >= places.last
			   ? 1
			   : (double) (d - places.first + 1) / (places.last - places.first + 1);
}

/* (O + E) / D at one depth. */
static double
agreement_at(const Case *c, Side shorter, int d, double at_s)
{
	int s = side_length(c, shorter);
	double overlap = 0;
	double squares[SIDES] = {0};
	double unshared = 0;
	int unshared_count = 0;

	for (int item = 0; item < c->items; item++)
	{
		Places in_s = places_of(c, shorter, item);
		double c_s = presence(in_s, d);
		double c_l = presence(places_of(c, !shorter, item), d);

		overlap += c_s * c_l;
		squares[shorter] += c_s * c_s;
		squares[!shorter] += c_l * c_l;
		unshared += in_s.is_held ? 0 : c_l;
		unshared_count += !in_s.is_held && c_l > 0;
	}
	if (d <= s)
		return overlap / sqrt(squares[shorter] * squares[!shorter]);
	return (overlap + (d - s) * at_s * unshared / unshared_count) /
		   sqrt(d * squares[!shorter]);
}

/* Depths whose weights add up to less than this are left out. */
#define NEGLIGIBLE 1e-15

/* A longest case is given up, with NaN, if more depths than this count. */
#define MOST_DEPTHS 400

static double
define_rbo(const Case *c, double p)
{
	Side shorter = c->m < c->n ? ROW : QUERY;
	int s = Min(c->m, c->n);
	int l = Max(c->m, c->n);
	double at_s;
	double sum = 0;

	if (s == 0)
		return l == 0;
	if (l > MOST_DEPTHS && pow(p, MOST_DEPTHS) > NEGLIGIBLE)
		return NAN;
	at_s = agreement_at(c, shorter, s, 0);
	for (int d = 1; d <= l && pow(p, d - 1) > NEGLIGIBLE; d++)
		sum += (1 - p) * pow(p, d - 1) * agreement_at(c, shorter, d, at_s);
	return sum + pow(p, l) * (define_overlap(c, p) + (l - s) * at_s) / l;
}

static double (*const definitions[MEASURE_COUNT])(const Case *c, double p) = {
	[MEASURE_DISTANCE] = define_distance,
	[MEASURE_K0] = define_k0,
	[MEASURE_OVERLAP] = define_overlap,
	[MEASURE_JACCARD] = define_jaccard,
	[MEASURE_RBO] = define_rbo,
	[MEASURE_FOOTRULE] = define_footrule,
	[MEASURE_KP] = define_kp,
};

double
define_value(const Case *c, const Measure *measure, double parameter)
{
	REQUIRE(NULL, definitions[measure->id] != NULL);
	return definitions[measure->id](c, parameter);
}

/* Usual values, any values, and the extremes. */
double
draw_parameter(const Measure *measure)
{
	static const double chosen[] = {
		0,		  DBL_TRUE_MIN,		   1e-200, 1e-9, 0.1, 0.5, 0.9, 0.9, 0.98, 0.9999,
		1 - 1e-9, 1 - DBL_EPSILON / 2, 1};
	double p;

	if (measure->accepts == NULL)
		return 0;
	do
		p = draw(4) > 0 ? chosen[draw(lengthof(chosen))]
						: draw(PG_INT32_MAX) / 2147483647.0;
	while (!measure->accepts(p));
	return p;
}

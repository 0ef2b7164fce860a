/*
 * Reading a column's Profile.
 *
 * A curve holds for one parameter, and for queries as long as the rows.  For
 * others, a radius is carried over as its place between the ends of a Scale.  So is
 * a radius of a measure that has no curve, to the curve of <~>.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "miscadmin.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "estimate/estimate.h"
#include "topk/encode.h"

#define UNKNOWN_LENGTH 10
#define UNKNOWN_SELECTIVITY 0.001
#define UNKNOWN_MATCHES 10

/* A row that matched more than this would seldom be lonely in a sample of 5,000. */
#define MOST_LONELY_SHARE 1e-4f

#define REMEMBERED_SCALES 32

/* Up to this length, it costs little to measure two made-up rankings. */
#define LONGEST_EXACT_LENGTH 1000

/* As 0.1.0 stored it: for <~> alone, in even steps of which the last is below 1. */
typedef struct FirstProfile
{
	float4 version;
	float4 mean_length;
	float4 list_share;
	float4 mean[CURVE_STEPS + 1];
	float4 typical[CURVE_STEPS + 1];
} FirstProfile;

/* The curves of version 2, which 0.2.0 stored, end here. */
#define SECOND_CURVE_SIZE offsetof(Curve, accompanied)

/* A query asks for the same one many times, and it is stored compressed. */
static struct
{
	Oid relation; /* InvalidOid if there is none */
	int16 column;
	bool inherited;
	Profile profile;
} last;

static void
forget_profile(Datum argument, int cache, uint32 hash)
{
	last.relation = InvalidOid;
}

void
profile_watch(void)
{
	CacheRegisterSyscacheCallback(STATRELATTINH, forget_profile, 0);
}

Topk
counting_ranking(int first, int length)
{
	int32 *items = palloc(sizeof(int32) * length);
	Datum ranking;

	for (int i = 0; i < length; i++)
		items[i] = first + i;
	ranking = topk_encode_int32(items, length);
	pfree(items);
	return topk_from_datum(ranking);
}

double
usual_parameter(const Measure *measure)
{
	if (measure->accepts == NULL)
		return 0;
	return measure->accepts(0.9) ? 0.9 : 1;
}

/*
 * The length to assume for rows of about m items, beside a query of n.  What is worked
 * out for long ones is dear and is remembered, so similar partitions should agree on
 * it.
 */
int
rounded_length(int m, int n)
{
	if (Max(m, n) <= LONGEST_EXACT_LENGTH || m == 0 || n == 0)
		return m;
	return (int) Min(rint(n * exp2(rint(4 * log2((double) m / n)) / 4)),
					 TOPK_MAX_ITEMS);
}

Scale
measure_scale(const Measure *measure, double parameter, int m, int n)
{
	static struct
	{
		const Measure *measure;
		double parameter;
		int m;
		int n;
		Scale scale;
	} known[REMEMBERED_SCALES];
	static int next;
	MemoryContext caller;
	TopkQuery query = {0};
	Scale scale;

	m = rounded_length(m, n);
	for (int i = 0; i < REMEMBERED_SCALES; i++)
	{
		if (known[i].measure == measure && known[i].parameter == parameter &&
			known[i].m == m && known[i].n == n)
			return known[i].scale;
	}
	CHECK_FOR_INTERRUPTS();
	caller = begin_scratch();
	query.context = CurrentMemoryContext;
	query_prepare(&query, counting_ranking(0, n));
	scale.same = query_distance(&query, counting_ranking(0, m), measure, parameter);
	scale.apart = query_distance(&query, counting_ranking(n, m), measure, parameter);
	end_scratch(caller);

	next = (next + 1) % REMEMBERED_SCALES;
	known[next].measure = measure;
	known[next].parameter = parameter;
	known[next].m = m;
	known[next].n = n;
	known[next].scale = scale;
	return scale;
}

static float4
just_below(double distance)
{
	return nextafterf((float4) distance, -INFINITY);
}

/* CURVE_STEPS + 2 of them: most pairs share no item, and make a jump at the end. */
void
set_even_steps(float4 *distances, Scale scale)
{
	for (int step = 0; step < CURVE_STEPS; step++)
		distances[step] =
			(float4) (scale.same + (scale.apart - scale.same) * step / CURVE_STEPS);
	distances[CURVE_STEPS] = just_below(scale.apart);
	distances[CURVE_STEPS + 1] = (float4) scale.apart;
}

/*
 * Older versions did not count lonely rows.  The further the typical share is below
 * the mean, the more there must be.  This errs towards many, and so towards the index.
 */
static void
guess_lonely(Curve *curve)
{
	for (int i = 0; i < CURVE_POINTS; i++)
	{
		curve->accompanied[i] =
			curve->mean[i] > 0 ? Min(curve->typical[i] / curve->mean[i], 1) : 0;
		curve->lonely_share[i] =
			Min(curve->typical[i] * curve->accompanied[i], MOST_LONELY_SHARE);
	}
}

static void
convert_first(const FirstProfile *first, Profile *profile)
{
	Curve *curve = profile->curves;

	memset(profile, 0, offsetof(Profile, curves) + sizeof(Curve));
	profile->mean_length = first->mean_length;
	profile->list_share = first->list_share;
	profile->curve_count = 1;
	for (int i = 0; i < CURVE_POINTS; i++)
	{
		curve->distances[i] = 1;
		curve->mean[i] = i <= CURVE_STEPS ? first->mean[i] : 1;
		curve->typical[i] = i <= CURVE_STEPS ? first->typical[i] : 1;
	}
	set_even_steps(curve->distances, (Scale){0, 1});
	guess_lonely(curve);
}

/*
 * Without statistics, take the rankings to be short, and a query to match a few
 * rows however large the table.  With a fixed share, a sequential scan would seem
 * sure to fill a LIMIT at once.
 */
static void
guess_profile(const VariableStatData *column, Profile *profile)
{
	double rows = column->rel != NULL ? column->rel->tuples : 0;
	double share = Min(UNKNOWN_SELECTIVITY, UNKNOWN_MATCHES / Max(rows, 1));
	FirstProfile guess = {1, UNKNOWN_LENGTH, (float4) share};

	for (int step = 0; step <= CURVE_STEPS; step++)
		guess.mean[step] = guess.typical[step] = (float4) (share * (step + 1) / 5);
	convert_first(&guess, profile);
}

/* The bytes of a Profile that are stored ahead of curve_count; 0 for another version.
 */
static size_t
stored_head(float4 version)
{
	if (version == PROFILE_VERSION)
		return offsetof(Profile, curve_count);
	return version == 2 ? offsetof(Profile, tied_share) : 0;
}

/* A later release may have stored more curves. */
static bool
decode(const float4 *numbers, size_t size, Profile *profile)
{
	size_t head = size > 0 ? stored_head(numbers[0]) : 0;
	size_t start = head + sizeof(profile->curve_count);
	size_t curve_size = head > 0 && numbers[0] == 2 ? SECOND_CURVE_SIZE : sizeof(Curve);

	if (size == sizeof(FirstProfile) && numbers[0] == 1)
		convert_first((const FirstProfile *) numbers, profile);
	else if (head > 0 && size >= start + curve_size)
	{
		size_t curves = Min((size - start) / curve_size, MEASURE_COUNT);

		memset(profile, 0, offsetof(Profile, curves));
		memcpy(profile, numbers, head);
		profile->curve_count = (float4) curves;
		for (size_t id = 0; id < curves; id++)
		{
			memcpy(&profile->curves[id],
				   (const char *) numbers + start + id * curve_size, curve_size);
			if (curve_size == SECOND_CURVE_SIZE)
				guess_lonely(&profile->curves[id]);
			if (measures[id]->accepts != NULL &&
				!measures[id]->accepts(profile->curves[id].parameter))
				return false;
		}
	}
	else
		return false;
	return profile->mean_length >= 0 && profile->mean_length <= TOPK_MAX_ITEMS;
}

void
read_profile(const VariableStatData *column, Profile *profile)
{
	Form_pg_statistic row;
	AttStatsSlot slot;
	bool found = false;

	if (!HeapTupleIsValid(column->statsTuple))
	{
		guess_profile(column, profile);
		return;
	}
	row = (Form_pg_statistic) GETSTRUCT(column->statsTuple);
	if (column->freefunc == ReleaseSysCache && row->starelid == last.relation &&
		row->staattnum == last.column && row->stainherit == last.inherited)
	{
		*profile = last.profile;
		return;
	}

	if (get_attstatsslot(&slot, column->statsTuple, PROFILE_STATISTIC_KIND, InvalidOid,
						 ATTSTATSSLOT_NUMBERS))
	{
		found = decode(slot.numbers, slot.nnumbers * sizeof(float4), profile);
		free_attstatsslot(&slot);
	}
	if (!found)
		guess_profile(column, profile);
	else if (column->freefunc == ReleaseSysCache)
	{
		last.relation = row->starelid;
		last.column = row->staattnum;
		last.inherited = row->stainherit;
		last.profile = *profile;
	}
}

int
typical_length(const Profile *profile)
{
	return Max((int) rint(profile->mean_length), 1);
}

/* The curve to go by for a measure, and the Scale that it was measured on. */
static const Curve *
curve_for(const Profile *profile, const Measure *measure, Scale *scale)
{
	int id = measure->id < profile->curve_count ? measure->id : MEASURE_DISTANCE;
	int m = typical_length(profile);

	*scale = measure_scale(measures[id], profile->curves[id].parameter, m, m);
	return &profile->curves[id];
}

static double
carry_over(double distance, Scale from, Scale to)
{
	if (from.apart == from.same)
		return distance >= from.apart ? to.apart : to.same;
	return to.same +
		   (distance - from.same) / (from.apart - from.same) * (to.apart - to.same);
}

/* Shares grow by factors, so that is how they are interpolated. */
static double
look_up(const float4 *distances, const float4 *shares, float4 distance)
{
	int i = 0;

	while (i < CURVE_POINTS && distances[i] <= distance)
		i++;
	if (i == 0 || i == CURVE_POINTS)
		return i > 0;
	if (!(shares[i - 1] > 0))
		return 0;
	return shares[i - 1] *
		   pow(shares[i] / shares[i - 1],
			   (distance - distances[i - 1]) / (distances[i] - distances[i - 1]));
}

Neighbours
profile_neighbours(const Profile *profile, Radius radius, int n)
{
	const Measure *measure = radius.measure;
	Scale own = measure_scale(measure, radius.parameter, typical_length(profile), n);
	Scale stored;
	const Curve *curve = curve_for(profile, measure, &stored);
	double value = radius.value;
	float4 distance;

	if (isnan(value))
		return (Neighbours){.mean = 1, .typical = 1};
	if (measure->is_integer)
		value = radius.strict ? ceil(value) - 1 : floor(value);
	value = carry_over(value, own, stored);
	distance = (float4) Max(Min(value, 1e30), -1e30);

	/* Equal rows and disjoint rows are many, so rounding must not decide on them. */
	if (radius_admits(radius, own.apart))
		distance = Max(distance, (float4) stored.apart);
	else
		distance = Min(distance, just_below(stored.apart));
	if (radius_admits(radius, measure_scale(measure, radius.parameter, n, n).same))
		distance = Max(distance, (float4) stored.same);
	else
		distance = Min(distance, just_below(stored.same));
	return (Neighbours){look_up(curve->distances, curve->mean, distance),
						look_up(curve->distances, curve->typical, distance),
						1 - look_up(curve->distances, curve->accompanied, distance),
						look_up(curve->distances, curve->lonely_share, distance)};
}

Radius
profile_radius(const Profile *profile, const Measure *measure, double parameter, int n,
			   double share)
{
	Scale own = measure_scale(measure, parameter, typical_length(profile), n);
	Scale stored;
	const Curve *curve = curve_for(profile, measure, &stored);
	int i = 0;

	while (i < CURVE_POINTS - 1 && curve->typical[i] < share)
		i++;
	return (Radius){measure, parameter, carry_over(curve->distances[i], stored, own)};
}

Radius
guess_radius(const Profile *profile, const Measure *measure, double parameter, int n,
			 double width)
{
	Scale own = measure_scale(measure, parameter, typical_length(profile), n);

	return (Radius){measure, parameter, carry_over(width, (Scale){0, 1}, own)};
}

/*
 * ANALYZE for topk.  Beside the standard statistics, it stores a Profile: how
 * the distances between the column's rows are spread.
 */
#include "postgres.h"

#include <math.h>

#include "access/detoast.h"
#include "commands/vacuum.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "estimate/estimate.h"
#include "estimate/item_shares.h"

/* These keep it to about a tenth of a second, and a few megabytes. */
#define MOST_ROWS 5000
#define MOST_QUERIES 400
#define FEWEST_QUERIES 4
#define MOST_BYTES (8 * 1024 * 1024)
#define MOST_WORK 25000000 /* items read */
#define CALL_WORK 10	   /* what a measure takes beside its items */

/* The pairs that show how distances are spread, and what a pair costs. */
#define PILOT_PAIRS 200

/* Of the pairs that share under one item in so many, one in so many is measured. */
#define THINNING 16

#define DISJOINT_LENGTHS 64

typedef struct StandardAnalysis
{
	AnalyzeAttrComputeStatsFunc compute;
	void *extra_data;
} StandardAnalysis;

typedef struct Sample
{
	Topk rows[MOST_ROWS];
	int count;

	/* Sums over the rows. */
	int64 items;
	int64 compressed_bytes;
	int64 external_bytes;
	int external_rows;
	int tied_rows;
} Sample;

/* On each curve, the first point that a pair is within. */
typedef struct Points
{
	uint8 of[MEASURE_COUNT];
} Points;

/* How the other rows lie around one. */
typedef struct Surroundings
{
	double common; /* items shared with it */
	double near[MEASURE_COUNT][CURVE_POINTS + 1];

	/* Rows that share no item are measured once for each length. */
	struct
	{
		int length;
		int count;
		Points points;
	} disjoint[DISJOINT_LENGTHS];
} Surroundings;

static void
note_storage(Sample *sample, Datum datum)
{
	const struct varlena *value = (struct varlena *) DatumGetPointer(datum);
	int64 stored = (int64) toast_datum_size(datum);
	int64 raw = (int64) toast_raw_datum_size(datum);

	if (VARATT_IS_EXTERNAL(value))
	{
		sample->external_rows++;
		sample->external_bytes += stored;
	}
	if (stored + VARHDRSZ < raw)
		sample->compressed_bytes += raw;
}

/*
 * The sample is in heap order.  Stepping by a large prime visits it evenly,
 * wherever the limits stop us.
 */
static void
draw_sample(Sample *sample, VacAttrStats *stats, AnalyzeAttrFetchFunc fetch,
			int row_count)
{
	size_t bytes = 0;

	for (int i = 0; i < row_count && sample->count < MOST_ROWS &&
					(bytes < MOST_BYTES || sample->count < 2);
		 i++)
	{
		bool is_null;
		Datum value =
			fetch(stats, (int) (i * INT64CONST(2654435761) % row_count), &is_null);
		Topk ranking;

		if (is_null)
			continue;
		note_storage(sample, value);
		ranking = sample->rows[sample->count++] = topk_from_datum(value);
		sample->items += ranking.length;
		sample->tied_rows += ranking.ties != NULL;
		bytes += ranking.end - ranking.next;
	}
}

static float4
distance_on(const Profile *profile, int id, TopkQuery *query, Topk row)
{
	return (float4) query_distance(query, row, measures[id],
								   profile->curves[id].parameter);
}

static bool
shares_little(int common, const TopkQuery *query, Topk row)
{
	return common * THINNING < Min(row.length, query->ranking.length);
}

static int
compare_distances(const void *a, const void *b)
{
	float4 first = *(const float4 *) a;
	float4 second = *(const float4 *) b;

	return (first > second) - (first < second);
}

/*
 * Choose each curve's distances.  Those of real pairs matter where lengths differ.
 * Returns the work that a pair will take.
 */
static double
run_pilot(const Sample *sample, Profile *profile, TopkQuery *query)
{
	int length = typical_length(profile);
	double measuring = MEASURE_COUNT * (2.0 * length + CALL_WORK);
	int pairs = (int) Max(Min(MOST_WORK / 8 / measuring, PILOT_PAIRS), 2);
	float4 seen[MEASURE_COUNT][PILOT_PAIRS];
	double measured = 0;

	for (int i = 0; i < pairs; i++)
	{
		Topk row = sample->rows[(i + 1 + i / sample->count) % sample->count];
		int common;

		CHECK_FOR_INTERRUPTS();
		query_prepare(query, sample->rows[i % sample->count]);
		common = query_match_all(query, row);
		if (common > 0)
			measured += shares_little(common, query, row) ? 1.0 / THINNING : 1;
		for (int id = 0; id < MEASURE_COUNT; id++)
			seen[id][i] = distance_on(profile, id, query, row);
	}

	for (int id = 0; id < MEASURE_COUNT; id++)
	{
		Curve *curve = &profile->curves[id];

		set_even_steps(curve->distances,
					   measure_scale(measures[id], curve->parameter, length, length));
		qsort(seen[id], pairs, sizeof(float4), compare_distances);
		for (int i = 0; i < CURVE_QUANTILES; i++)
			curve->distances[CURVE_POINTS - 1 - i] =
				seen[id][(pairs - 1) * i / (CURVE_QUANTILES - 1)];
		qsort(curve->distances, CURVE_POINTS, sizeof(float4), compare_distances);
	}
	return length + measuring * measured / pairs;
}

static Points
locate(const Profile *profile, TopkQuery *query, Topk row)
{
	Points points = {0};

	for (int id = 0; id < MEASURE_COUNT; id++)
	{
		float4 distance = distance_on(profile, id, query, row);

		for (int i = 0; i < CURVE_POINTS; i++)
			points.of[id] += profile->curves[id].distances[i] < distance;
	}
	return points;
}

static void
add_rows(Surroundings *around, Points points, int count)
{
	for (int id = 0; id < MEASURE_COUNT; id++)
		around->near[id][points.of[id]] += count;
}

static void
add_disjoint_row(Surroundings *around, const Profile *profile, TopkQuery *query,
				 Topk row)
{
	int slot = row.length % DISJOINT_LENGTHS;

	if (around->disjoint[slot].count == 0 ||
		around->disjoint[slot].length != row.length)
	{
		add_rows(around, around->disjoint[slot].points, around->disjoint[slot].count);
		around->disjoint[slot].length = row.length;
		around->disjoint[slot].count = 0;
		around->disjoint[slot].points = locate(profile, query, row);
	}
	around->disjoint[slot].count++;
}

/* Count the first so many rows, but for the q-th, by their distances from that. */
static void
count_around(const Sample *sample, int rows, int q, const Profile *profile,
			 TopkQuery *query, Surroundings *around)
{
	Points distant = {0};
	int distant_count = 0;

	query_prepare(query, sample->rows[q]);
	for (int r = 0; r < rows; r++)
	{
		Topk row = sample->rows[r];
		int common;

		CHECK_FOR_INTERRUPTS();
		if (r == q)
			continue;
		common = query_match_all(query, row);
		around->common += common;
		if (common == 0)
			add_disjoint_row(around, profile, query, row);
		else if (!shares_little(common, query, row))
			add_rows(around, locate(profile, query, row), 1);
		else
		{
			if (distant_count++ % THINNING == 0)
				distant = locate(profile, query, row);
			add_rows(around, distant, 1);
		}
	}
	for (int slot = 0; slot < DISJOINT_LENGTHS; slot++)
		add_rows(around, around->disjoint[slot].points, around->disjoint[slot].count);
}

static void
measure_curves(const Sample *sample, int queries, int rows, Profile *profile,
			   TopkQuery *query)
{
	double unseen = 0.5 / queries; /* near pairs may exist though none was drawn */
	double sums[MEASURE_COUNT][CURVE_POINTS] = {0};
	double logarithms[MEASURE_COUNT][CURVE_POINTS] = {0};
	int with_none[MEASURE_COUNT][CURVE_POINTS] = {0}; /* queries, by their matches */
	int with_one[MEASURE_COUNT][CURVE_POINTS] = {0};
	double query_items = 0;
	double common = 0;

	for (int q = 0; q < queries; q++)
	{
		Surroundings around = {0};

		count_around(sample, rows, q, profile, query, &around);
		query_items += sample->rows[q].length;
		common += around.common;
		for (int id = 0; id < MEASURE_COUNT; id++)
		{
			double within = 0;

			for (int i = 0; i < CURVE_POINTS; i++)
			{
				within += around.near[id][i];
				sums[id][i] += within;
				logarithms[id][i] += log1p(within);
				with_none[id][i] += within == 0;
				with_one[id][i] += within == 1;
			}
		}
	}

	profile->list_share = (float4) (common / Max(query_items * (rows - 1), 1));
	for (int id = 0; id < MEASURE_COUNT; id++)
	{
		for (int i = 0; i < CURVE_POINTS; i++)
		{
			double typical = expm1(logarithms[id][i] / queries);

			profile->curves[id].mean[i] =
				(float4) Min((sums[id][i] / queries + unseen) / (rows - 1), 1);
			profile->curves[id].typical[i] =
				(float4) Min((typical + unseen) / (rows - 1), 1);
			profile->curves[id].accompanied[i] =
				(float4) ((queries - with_none[id][i] + unseen) / (queries + unseen));

			/*
			 * Good and Turing's estimate: in another sample, the queries that had no
			 * match would have as many in all as those that had one.
			 */
			profile->curves[id].lonely_share[i] = (float4) Min(
				(with_one[id][i] + 0.5) / Max(with_none[id][i], 1) / (rows - 1),
				profile->curves[id].typical[i]);
		}
	}
}

static void
make_profile(const Sample *sample, Profile *profile)
{
	TopkQuery query = {.context = CurrentMemoryContext};
	float4 count = (float4) sample->count;
	double pairs;
	int queries;

	profile->version = PROFILE_VERSION;
	profile->mean_length = (float4) sample->items / count;
	profile->compressed_bytes = (float4) sample->compressed_bytes / count;
	profile->external_bytes = (float4) sample->external_bytes / count;
	profile->external_share = (float4) sample->external_rows / count;
	profile->tied_share = (float4) sample->tied_rows / count;
	profile->curve_count = MEASURE_COUNT;
	for (int id = 0; id < MEASURE_COUNT; id++)
		profile->curves[id].parameter = (float4) usual_parameter(measures[id]);

	/* With less work to spare, queries and rows shrink alike. */
	pairs = MOST_WORK / run_pilot(sample, profile, &query);
	queries = (int) Max(sqrt(pairs * MOST_QUERIES / MOST_ROWS), pairs / sample->count);
	queries = Min(Max(queries, FEWEST_QUERIES), Min(sample->count, MOST_QUERIES));
	measure_curves(sample, queries,
				   (int) Min(Max(pairs / queries, queries), sample->count), profile,
				   &query);
}

static void
compute_statistics(VacAttrStats *stats, AnalyzeAttrFetchFunc fetch, int row_count,
				   double total_rows)
{
	StandardAnalysis *standard = stats->extra_data;
	Sample *sample = palloc0(sizeof(Sample));
	Profile *profile;
	int slot = 0;

	stats->extra_data = standard->extra_data;
	standard->compute(stats, fetch, row_count, total_rows);
	stats->extra_data = standard;

	while (slot < STATISTIC_NUM_SLOTS && stats->stakind[slot] != 0)
		slot++;
	draw_sample(sample, stats, fetch, row_count);
	if (!stats->stats_valid || slot == STATISTIC_NUM_SLOTS || sample->count < 2)
		return;

	profile = MemoryContextAllocZero(stats->anl_context, sizeof(Profile));
	make_profile(sample, profile);
	stats->stakind[slot] = PROFILE_STATISTIC_KIND;
	stats->stanumbers[slot] = (float4 *) profile;
	stats->numnumbers[slot] = sizeof(Profile) / sizeof(float4);
	store_item_shares(stats, sample->rows, sample->count, total_rows);
}

PG_FUNCTION_INFO_V1(topk_analyze);
Datum
topk_analyze(PG_FUNCTION_ARGS)
{
	VacAttrStats *stats = (VacAttrStats *) PG_GETARG_POINTER(0);
	const Catalog *catalog = catalog_get();
	StandardAnalysis *standard;

	if (!std_typanalyze(stats))
		PG_RETURN_BOOL(false);
	if (catalog == NULL || getBaseType(stats->attrtypid) != catalog->topk)
		PG_RETURN_BOOL(true);

	standard = palloc(sizeof(StandardAnalysis));
	standard->compute = stats->compute_stats;
	standard->extra_data = stats->extra_data;
	stats->compute_stats = compute_statistics;
	stats->extra_data = standard;
	PG_RETURN_BOOL(true);
}

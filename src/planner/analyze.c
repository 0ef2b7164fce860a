/*
 * ANALYZE for topk.  Beside the standard statistics, it stores a Profile: how
 * the distances between the column's rows are spread.
 */
#include "postgres.h"

#include <math.h>

#include "commands/vacuum.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "planner/planner.h"

/* These keep it to about a tenth of a second, and a few megabytes. */
#define MOST_ROWS 5000
#define MOST_QUERIES 400
#define MOST_BYTES (8 * 1024 * 1024)
#define MOST_ITEMS_COMPARED 20000000

typedef struct StandardAnalysis
{
	AnalyzeAttrComputeStatsFunc compute;
	void *extra_data;
} StandardAnalysis;

typedef struct Sample
{
	Topk rows[MOST_ROWS];
	int count;
	int64 items;
} Sample;

/*
 * The sample is in heap order.  Stepping by a large prime visits it evenly,
 * wherever the limits stop us.
 */
static void
draw_sample(Sample *sample, VacAttrStats *stats, AnalyzeAttrFetchFunc fetch,
			int row_count)
{
	size_t bytes = 0;

	for (int i = 0; i < row_count && sample->count < MOST_ROWS && bytes < MOST_BYTES;
		 i++)
	{
		bool is_null;
		Datum value =
			fetch(stats, (int) (i * INT64CONST(2654435761) % row_count), &is_null);
		Topk ranking;

		if (is_null)
			continue;
		ranking = sample->rows[sample->count++] = topk_from_datum(value);
		sample->items += ranking.length;
		bytes += ranking.end - ranking.next;
	}
}

static int
count_common(TopkQuery *query, Topk row)
{
	int common = 0;

	for (int i = 0; i < row.length; i++)
		common += query_position(query, topk_next(&row)) >= 0;
	return common;
}

/*
 * Count the other rows within each step of the q-th.  Returns how many items they
 * have in common with it, in all.
 */
static double
count_near(const Sample *sample, int q, TopkQuery *query, int *near)
{
	double common = 0;

	query_prepare(query, sample->rows[q]);
	for (int r = 0; r < sample->count; r++)
	{
		Topk row = sample->rows[r];
		double distance = query_distance(query, row, measures[MEASURE_DISTANCE], 0);

		if (r == q || distance == 1)
			continue;
		near[(int) ceil(distance * PROFILE_STEPS)]++;
		common += count_common(query, row);
	}
	for (int step = 1; step <= PROFILE_STEPS; step++)
		near[step] += near[step - 1];
	return common;
}

static void
measure(const Sample *sample, Profile *profile)
{
	int queries = (int) Min(MOST_ITEMS_COMPARED / Max(sample->items, 1) + 1,
							Min(sample->count, MOST_QUERIES));
	int others = sample->count - 1;
	double unseen = 0.5 / queries; /* near pairs may exist though none was drawn */
	double sums[PROFILE_STEPS + 1] = {0};
	double logarithms[PROFILE_STEPS + 1] = {0};
	double query_items = 0;
	double common = 0;
	TopkQuery query = {.context = CurrentMemoryContext};

	for (int q = 0; q < queries; q++)
	{
		int near[PROFILE_STEPS + 1] = {0};

		CHECK_FOR_INTERRUPTS();
		query_items += sample->rows[q].length;
		common += count_near(sample, q, &query, near);
		for (int step = 0; step <= PROFILE_STEPS; step++)
		{
			sums[step] += near[step];
			logarithms[step] += log1p(near[step]);
		}
	}

	profile->version = PROFILE_VERSION;
	profile->mean_length = (float4) sample->items / (float4) sample->count;
	profile->list_share = (float4) (common / Max(query_items * others, 1));
	for (int step = 0; step <= PROFILE_STEPS; step++)
	{
		profile->mean[step] = (float4) Min((sums[step] / queries + unseen) / others, 1);
		profile->typical[step] =
			(float4) Min((expm1(logarithms[step] / queries) + unseen) / others, 1);
	}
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

	profile = MemoryContextAlloc(stats->anl_context, sizeof(Profile));
	measure(sample, profile);
	stats->stakind[slot] = PROFILE_STATISTIC_KIND;
	stats->stanumbers[slot] = (float4 *) profile;
	stats->numnumbers[slot] = sizeof(Profile) / sizeof(float4);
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

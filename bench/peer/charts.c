/*
 * Seeded daily charts of many countries: long rankings that nearly all overlap.
 *
 * Songs come out steadily in three markets: the world, a region and a country.
 * A song's score in a country is its appeal, plus that country's taste for it,
 * less a fade that grows with its age, plus a weekly drift and a daily jitter.
 * A chart is the k best scores, and a pure function of its number, k and the seed.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "fmgr.h"
#include "utils/array.h"

#define COUNTRIES 52
#define REGIONS 8
#define MARKETS (1 + REGIONS + COUNTRIES)
#define DAYS_ON_SALE 600

/*
 * Fitted so that a year of top-200 charts has about 21,000 songs, the commonest
 * in about 98% of the charts and the hundredth in about a third.
 */
#define WORLD_RELEASES 5.0 /* a day, for k = 200 */
#define REGION_RELEASES 0.5
#define COUNTRY_RELEASES 1.9
#define HOME_ADVANTAGE 1.0
#define TASTE 1.4
#define FADE 0.85
#define DRIFT 0.4
#define JITTER 0.15
#define UNSOLD 0.075 /* the chance that a song is never sold in a country */

typedef struct Song
{
	int id;
	double score;
} Song;

/* Room for 2k songs, of which none under the cut can be among the best k. */
typedef struct Chart
{
	uint64 seed;
	int country;
	int day;
	int k;
	int count;
	double cut;
	Song *songs;
} Chart;

/* Steele, Lea and Flood's SplitMix64 step, as a hash of a state and a number. */
static uint64
mix(uint64 state, uint64 number)
{
	state += (number + 1) * UINT64CONST(0x9E3779B97F4A7C15);
	state = (state ^ (state >> 30)) * UINT64CONST(0xBF58476D1CE4E5B9);
	state = (state ^ (state >> 27)) * UINT64CONST(0x94D049BB133111EB);
	return state ^ (state >> 31);
}

/* Uniform in (0, 1]. */
static double
draw(uint64 state, uint64 number)
{
	return (double) ((mix(state, number) >> 11) + 1) / (double) (UINT64CONST(1) << 53);
}

static double
score(const Chart *chart, int song, double age)
{
	uint64 everywhere = mix(chart->seed, song);
	uint64 here = mix(everywhere, 2 + chart->country);
	int week = chart->day / 7;
	double into_week = chart->day % 7 / 7.0;
	double appeal = -log(draw(everywhere, 0));
	double fade = FADE * (0.5 + draw(everywhere, 1)) * log1p(age / 30);
	double drift = (1 - into_week) * draw(here, 2 * week + 2) +
				   into_week * draw(here, 2 * week + 4);

	if (draw(~here, 0) < UNSOLD)
		return -HUGE_VAL;
	return appeal + TASTE * draw(here, 0) - fade + DRIFT * drift +
		   JITTER * draw(here, 2 * chart->day + 1);
}

static int
best_first(const void *a, const void *b)
{
	double left = ((const Song *) a)->score;
	double right = ((const Song *) b)->score;

	return (left < right) - (left > right);
}

static void
keep_best(Chart *chart)
{
	qsort(chart->songs, chart->count, sizeof(Song), best_first);
	chart->count = Min(chart->count, chart->k);
	if (chart->count == chart->k)
		chart->cut = chart->songs[chart->k - 1].score;
}

/* The market's nth song comes out n / rate days after DAYS_ON_SALE before day 0. */
static void
add_market(Chart *chart, int market, double releases, double advantage)
{
	double rate = releases * chart->k / 200;
	int today = chart->day + DAYS_ON_SALE;

	for (int n = (int) (today * rate); n >= chart->day * rate; n--)
	{
		Song song = {n * MARKETS + market, advantage};

		song.score += score(chart, song.id, today - n / rate);
		if (song.score > chart->cut)
			chart->songs[chart->count++] = song;
		if (chart->count == 2 * chart->k)
			keep_best(chart);
	}
}

/* generate_chart(id, k, seed): from 1, each day's countries in turn. */
PG_FUNCTION_INFO_V1(generate_chart);
Datum
generate_chart(PG_FUNCTION_ARGS)
{
	int row = PG_GETARG_INT32(0) - 1;
	Chart chart = {.seed = mix(0, PG_GETARG_INT32(2)),
				   .country = row % COUNTRIES,
				   .day = row / COUNTRIES,
				   .k = PG_GETARG_INT32(1),
				   .cut = -HUGE_VAL};
	double advantage = HOME_ADVANTAGE * 2 * (chart.country + 0.5) / COUNTRIES;
	double songs = (chart.day + DAYS_ON_SALE + 1.0) * WORLD_RELEASES * chart.k / 200;
	Datum *items;

	if (row < 0 || chart.k < 1 || songs * MARKETS >= PG_INT32_MAX)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("cannot make chart %d with %d items", row + 1, chart.k)));

	chart.songs = palloc(sizeof(Song) * 2 * chart.k);
	add_market(&chart, 0, WORLD_RELEASES, 0);
	add_market(&chart, 1 + chart.country % REGIONS, REGION_RELEASES, advantage / 2);
	add_market(&chart, 1 + REGIONS + chart.country, COUNTRY_RELEASES, advantage);
	keep_best(&chart);

	items = palloc(sizeof(Datum) * chart.count);
	for (int i = 0; i < chart.count; i++)
		items[i] = Int32GetDatum(chart.songs[i].id);
	PG_RETURN_ARRAYTYPE_P(construct_array(items, chart.count, INT4OID, sizeof(int32),
										  true, TYPALIGN_INT));
}

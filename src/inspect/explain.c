/*
 * ktlsh_explain: what a range search reads, under the current settings.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/predicate.h"
#include "utils/builtins.h"

#include "inspect/inspect.h"
#include "search/search.h"

enum
{
	COLUMN_SCHEME,
	COLUMN_BUCKETS,
	COLUMN_PAGES,
	COLUMN_POSTINGS,
	COLUMN_CANDIDATES,
	COLUMN_RECHECKED,
	COLUMN_MATCHES,
	COLUMN_COUNT
};

static void
gather(Search *search, Ball ball, TidSort *tids)
{
	search->tree.pages_read = search->probes = search->postings = 0;
	range_search(search, ball, tid_sort_add, tids);
	tid_sort_finish(tids);
}

static int64
count_unfiltered(Search *search, Ball ball, TidSort *tids)
{
	int64 count = 0;
	Tid tid;

	search->unfiltered = true;
	gather(search, ball, tids);
	search->unfiltered = false;
	while (tid_sort_next(tids, &tid))
		count++;
	tid_sort_reset(tids);
	return count;
}

static const char *
scheme_used(const Search *search)
{
	if (scheme_in_force() != SCHEME_AUTO)
		return scheme_name(scheme_in_force());
	return search->used_pairs ? "auto: pairs" : "auto: lists";
}

PG_FUNCTION_INFO_V1(ktlsh_explain);
Datum
ktlsh_explain(PG_FUNCTION_ARGS)
{
	Ball ball = {PG_GETARG_TOPK(1), {.value = PG_GETARG_FLOAT8(2)}};
	Inspection inspection = inspection_begin(PG_GETARG_OID(0));
	Search *search = search_begin(inspection.index, inspection.snapshot);
	RowReader *rows =
		row_reader_begin(inspection.heap, inspection.index, inspection.snapshot);
	TidSort *tids = tid_sort_begin(CurrentMemoryContext);
	K0Query query = {.context = CurrentMemoryContext};
	Datum values[COLUMN_COUNT];
	int64 rechecked = 0;
	int64 matches = 0;
	Tid tid;

	PredicateLockRelation(inspection.index, inspection.snapshot);
	values[COLUMN_CANDIDATES] = Int64GetDatum(count_unfiltered(search, ball, tids));

	gather(search, ball, tids);
	k0_prepare(&query, ball.center);
	for (; tid_sort_next(tids, &tid); rechecked++)
	{
		double distance;

		CHECK_FOR_INTERRUPTS();
		matches += row_reader_distance(rows, tid, &query, false, &distance) &&
				   radius_admits(ball.radius, distance);
	}

	values[COLUMN_SCHEME] = CStringGetTextDatum(scheme_used(search));
	values[COLUMN_BUCKETS] = Int64GetDatum(search->probes);
	values[COLUMN_PAGES] = Int64GetDatum(search->tree.pages_read);
	values[COLUMN_POSTINGS] = Int64GetDatum(search->postings);
	values[COLUMN_RECHECKED] = Int64GetDatum(rechecked);
	values[COLUMN_MATCHES] = Int64GetDatum(matches);

	tid_sort_reset(tids);
	row_reader_end(rows);
	inspection_end(&inspection);
	return inspection_result(fcinfo, values, COLUMN_COUNT);
}

/*
 * The scan callbacks.  A scan holds no index page between calls, and the
 * executor rechecks every condition on the row itself.
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "pgstat.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "index/index.h"

#define BITMAP_BATCH 256

typedef struct SearchScan
{
	MemoryContext context;
	MemoryContext key_context; /* detoasted keys, until the next rescan */
	bool started;
	bool has_no_rows;
	Search *search;

	/* For a range scan. */
	TidSort *matches;
	bool prefetch;
	int batch_count;
	int batch_next;
	Tid batch[PREFETCH_ROWS];

	/* For an ordered scan. */
	Nearest *nearest;
	double distance; /* of the row last returned */
} SearchScan;

typedef struct BitmapSink
{
	TIDBitmap *bitmap;
	int64 count;
} BitmapSink;

IndexScanDesc
ktlsh_begin_scan(Relation index, int key_count, int order_count)
{
	IndexScanDesc scan = RelationGetIndexScan(index, key_count, order_count);
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "ktlsh scan",
												  ALLOCSET_DEFAULT_SIZES);
	SearchScan *state = MemoryContextAllocZero(context, sizeof(SearchScan));

	/* The planner module builds no other paths. */
	if (order_count > 1 || key_count + order_count == 0)
		elog(ERROR,
			 "a ktlsh scan needs a condition or an ordering, and at most one ordering");

	state->context = context;
	state->key_context =
		AllocSetContextCreate(context, "ktlsh keys", ALLOCSET_SMALL_SIZES);
	scan->opaque = state;
	if (order_count > 0)
	{
		scan->xs_orderbyvals = MemoryContextAllocZero(context, sizeof(Datum));
		scan->xs_orderbynulls = MemoryContextAllocZero(context, sizeof(bool));
	}
	return scan;
}

void
ktlsh_rescan(IndexScanDesc scan, ScanKey keys, int key_count, ScanKey orders,
			 int order_count)
{
	SearchScan *state = scan->opaque;

	if (keys != NULL && scan->numberOfKeys > 0)
		memmove(scan->keyData, keys, scan->numberOfKeys * sizeof(ScanKeyData));
	if (orders != NULL && scan->numberOfOrderBys > 0)
		memmove(scan->orderByData, orders,
				scan->numberOfOrderBys * sizeof(ScanKeyData));
	state->started = false;
}

void
ktlsh_end_scan(IndexScanDesc scan)
{
	SearchScan *state = scan->opaque;

	if (state->matches != NULL)
		tid_sort_reset(state->matches);
	if (state->nearest != NULL)
		nearest_end(state->nearest);
	MemoryContextDelete(state->context);
}

/* Returns false if a NULL condition leaves no row to find. */
static bool
start_scan(IndexScanDesc scan)
{
	SearchScan *state = scan->opaque;

	state->started = true;
	MemoryContextReset(state->key_context);
	pgstat_count_index_scan(scan->indexRelation);
	count_index_search(scan);

	if (state->search == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(state->context);

		if (!IsMVCCSnapshot(scan->xs_snapshot))
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("index \"%s\" can be scanned only with an MVCC snapshot",
						   RelationGetRelationName(scan->indexRelation)));
		state->search = search_begin(scan->indexRelation, scan->xs_snapshot);
		if (scan->numberOfOrderBys > 0)
			state->nearest =
				nearest_begin(state->search, scan->heapRelation, scan->xs_snapshot);
		MemoryContextSwitchTo(caller);
	}

	for (int i = 0; i < scan->numberOfKeys; i++)
	{
		if (scan->keyData[i].sk_flags & SK_ISNULL)
			return false;
	}
	return true;
}

static Ball
key_ball(IndexScanDesc scan, int i)
{
	const SearchScan *state = scan->opaque;
	MemoryContext caller = MemoryContextSwitchTo(state->key_context);
	Ball ball = ball_from_datum(scan->keyData[i].sk_argument);

	MemoryContextSwitchTo(caller);
	return ball;
}

/* The share of the greatest distance that the ball takes in, for rows like its center.
 */
static double
ball_width(Ball ball)
{
	int n = ball.center.length;

	if (isnan(ball.radius.value))
		return INFINITY;
	return ball.radius.raw ? ball.radius.value / Max(n * n, 1) : ball.radius.value;
}

/* One condition drives the search; the recheck applies the others. */
static Ball
narrowest_ball(IndexScanDesc scan)
{
	Ball best = key_ball(scan, 0);

	for (int i = 1; i < scan->numberOfKeys; i++)
	{
		Ball ball = key_ball(scan, i);

		if (ball_width(ball) < ball_width(best))
			best = ball;
	}
	return best;
}

static bool
same_ranking(Topk a, Topk b)
{
	return a.layout == b.layout && a.end - a.next == b.end - b.next &&
		   memcmp(a.next, b.next, a.end - a.next) == 0;
}

/* A condition on the very distance that orders the scan also ends it. */
static void
start_ordered(IndexScanDesc scan)
{
	SearchScan *state = scan->opaque;
	ScanKey order = scan->orderByData;
	bool raw = order->sk_strategy == STRATEGY_RAW_DISTANCE;
	Radius within = {.value = NAN};
	MemoryContext caller;
	Topk query;

	if (order->sk_flags & SK_ISNULL)
	{
		nearest_set_query(state->nearest, NULL, raw, within);
		return;
	}

	/* The scan outlasts this call, and a parameter's memory may not. */
	caller = MemoryContextSwitchTo(state->key_context);
	query = topk_from_datum(PointerGetDatum(PG_DETOAST_DATUM_COPY(order->sk_argument)));
	MemoryContextSwitchTo(caller);

	for (int i = 0; i < scan->numberOfKeys; i++)
	{
		Ball ball = key_ball(scan, i);

		if (ball.radius.raw == raw && same_ranking(ball.center, query) &&
			radius_admits(within, ball.radius.value))
			within = ball.radius;
	}
	nearest_set_query(state->nearest, &query, raw, within);
}

static bool
next_ordered(IndexScanDesc scan, Tid *tid)
{
	SearchScan *state = scan->opaque;
	double distance;

	if (!nearest_next(state->nearest, tid, &distance, scan->xs_orderbynulls))
		return false;
	if (scan->xs_orderbynulls[0])
		scan->xs_orderbyvals[0] = (Datum) 0;
	else if (scan->orderByData->sk_strategy == STRATEGY_RAW_DISTANCE)
		scan->xs_orderbyvals[0] = Int32GetDatum((int32) distance);
	else
	{
		/* Where a double is passed by reference, this takes no allocation. */
		state->distance = distance;
		scan->xs_orderbyvals[0] = Float8GetDatumFast(state->distance);
	}
	scan->xs_recheckorderby = false;
	return true;
}

static void
start_range(IndexScanDesc scan)
{
	SearchScan *state = scan->opaque;

	if (state->matches == NULL)
	{
		state->matches = tid_sort_begin(state->context);
		state->prefetch = heap_allows_prefetch(scan->heapRelation);
	}
	state->batch_count = state->batch_next = 0;
	tid_sort_reset(state->matches);
	range_search(state->search, narrowest_ball(scan), tid_sort_add, state->matches);
	tid_sort_finish(state->matches);
}

static bool
next_in_range(IndexScanDesc scan, Tid *tid)
{
	SearchScan *state = scan->opaque;

	if (state->batch_next == state->batch_count)
	{
		int count = 0;

		while (count < PREFETCH_ROWS &&
			   tid_sort_next(state->matches, &state->batch[count]))
			count++;
		if (count == 0)
			return false;
		if (state->prefetch && count > 1)
			prefetch_rows(scan->heapRelation, state->batch, count);
		state->batch_count = count;
		state->batch_next = 0;
	}
	*tid = state->batch[state->batch_next++];
	return true;
}

bool
ktlsh_get_tuple(IndexScanDesc scan, ScanDirection direction)
{
	SearchScan *state = scan->opaque;
	bool ordered = scan->numberOfOrderBys > 0;
	Tid tid;

	if (unlikely(!state->started))
	{
		state->has_no_rows = !start_scan(scan);
		if (!state->has_no_rows)
			(ordered ? start_ordered : start_range)(scan);
	}

	if (state->has_no_rows ||
		!(ordered ? next_ordered(scan, &tid) : next_in_range(scan, &tid)))
		return false;
	tid_to_pointer(tid, &scan->xs_heaptid);
	scan->xs_recheck = scan->numberOfKeys > 0;
	return true;
}

/* A CandidateSink. */
static void
add_to_bitmap(const Candidate *candidates, int count, void *state)
{
	BitmapSink *sink = state;
	ItemPointerData rows[BITMAP_BATCH];

	for (int done = 0; done < count; done += BITMAP_BATCH)
	{
		int batch = Min(count - done, BITMAP_BATCH);

		for (int i = 0; i < batch; i++)
			tid_to_pointer(candidates[done + i].tid, &rows[i]);
		tbm_add_tuples(sink->bitmap, rows, batch, true);
	}
	sink->count += count;
}

int64
ktlsh_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap)
{
	const SearchScan *state = scan->opaque;
	BitmapSink sink = {bitmap};

	if (start_scan(scan))
		range_search(state->search, narrowest_ball(scan), add_to_bitmap, &sink);
	return sink.count;
}

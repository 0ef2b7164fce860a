/*
 * The scan callbacks.  A scan holds no index page between calls, and every
 * condition is rechecked on the row itself, by the executor or by recheck.c.
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "access/xact.h"
#include "pgstat.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "index/index.h"
#include "search/nearest.h"
#include "search/rounds.h"

#define BITMAP_BATCH 256

typedef struct SearchScan
{
	MemoryContext context;
	MemoryContext key_context; /* detoasted keys, until the next rescan */
	bool started;
	bool has_no_rows;
	Search *search;	  /* it has a memory context of its own */
	Recheck *recheck; /* in key_context; NULL if the executor rechecks */

	/* For a range scan: its balls, any of which a row may be in, and where rows go. */
	Datum *balls;
	int ball_count;
	int next_ball;
	ProbeRule rule;
	ItemKeys
		*item_keys; /* in key_context; NULL unless a condition on items drives it */
	Rounds *rounds;

	/* For an ordered scan. */
	RowReader *rows;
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
	if (order_count > 1)
		elog(ERROR, "a ktlsh scan can have at most one ordering");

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

static void
end_recheck(SearchScan *state)
{
	if (state->recheck != NULL)
		recheck_end(state->recheck);
	state->recheck = NULL;
}

static void
end_search(SearchScan *state)
{
	if (state->rounds != NULL)
		rounds_end(state->rounds);
	if (state->nearest != NULL)
	{
		nearest_end(state->nearest);
		row_reader_end(state->rows);
	}
	if (state->search != NULL)
		MemoryContextDelete(state->search->context);
	state->rounds = NULL;
	state->nearest = NULL;
	state->search = NULL;
}

void
ktlsh_end_scan(IndexScanDesc scan)
{
	SearchScan *state = scan->opaque;

	end_recheck(state);
	end_search(state);
	MemoryContextDelete(state->context);
}

static void
begin_search(IndexScanDesc scan)
{
	SearchScan *state = scan->opaque;
	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(state->context, "ktlsh search", ALLOCSET_DEFAULT_SIZES));

	if (!IsMVCCSnapshot(scan->xs_snapshot))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("index \"%s\" can be scanned only with an MVCC snapshot",
					   RelationGetRelationName(scan->indexRelation)));
	state->search = search_begin(scan->indexRelation, scan->xs_snapshot);
	if (scan->numberOfOrderBys > 0)
	{
		state->rows = row_reader_begin(scan->heapRelation, scan->indexRelation,
									   scan->xs_snapshot);
		row_reader_share(state->rows, scan->xs_heapfetch);
		state->nearest = nearest_begin(state->search, state->rows);
	}
	MemoryContextSwitchTo(caller);
}

/* Returns false if the conditions leave no row to find. */
static bool
start_scan(IndexScanDesc scan)
{
	SearchScan *state = scan->opaque;
	MemoryContext caller;
	ScopeList scopes;

	state->started = true;
	end_recheck(state);
	MemoryContextReset(state->key_context);
	pgstat_count_index_scan(scan->indexRelation);
	count_index_search(scan);

	for (int i = 0; i < scan->numberOfKeys; i++)
	{
		if ((scan->keyData[i].sk_flags &
			 (SK_ISNULL | SK_SEARCHNULL | SK_SEARCHNOTNULL)) == SK_ISNULL)
			return false;
	}
	caller = MemoryContextSwitchTo(state->key_context);
	scopes = scopes_of_keys(scan->indexRelation, scan->keyData, scan->numberOfKeys);
	lock_scopes(scan->indexRelation, scopes, scan->xs_snapshot);

	/*
	 * A serializable scan must meet every row that was inserted before its lock, even
	 * one that it cannot see.  The metapage tells where such rows may be, so after
	 * locking further scopes the scan must read that page again.
	 */
	if (IsolationIsSerializable() && scope_column_count(scan->indexRelation) > 0)
		end_search(state);
	if (state->search == NULL)
		begin_search(scan);
	search_in_scopes(state->search, scopes);
	state->recheck = recheck_begin(scan);
	MemoryContextSwitchTo(caller);
	return state->search->scope_count > 0;
}

/* Is it "ranking <~@ ball"?  With SK_SEARCHARRAY, "ranking <~@ ANY (balls)"? */
static bool
key_has_balls(IndexScanDesc scan, int i, int flags)
{
	const ScanKeyData *key = &scan->keyData[i];

	return key->sk_strategy == STRATEGY_IN_BALL &&
		   (key->sk_flags & (SK_ISNULL | SK_SEARCHARRAY)) == flags;
}

/* A search outlasts the call that starts it, and a parameter's memory may not. */
static Datum
keep_value(IndexScanDesc scan, Datum value)
{
	const SearchScan *state = scan->opaque;
	MemoryContext caller = MemoryContextSwitchTo(state->key_context);

	value = PointerGetDatum(PG_DETOAST_DATUM_COPY(value));
	MemoryContextSwitchTo(caller);
	return value;
}

static Ball
view_ball(IndexScanDesc scan, Datum value)
{
	return ball_from_datum(keep_value(scan, value));
}

/*
 * A figure by which to compare two balls of one measure, or of K0 on its two scales:
 * the one with the lesser figure is likely to hold fewer rows.
 */
static double
ball_width(Ball ball)
{
	int n = ball.center.length;

	if (isnan(ball.radius.value))
		return INFINITY;
	return ball.radius.value /
		   (ball.radius.measure->scale == SCALE_COUNT ? Max(n * n, 1) : 1);
}

/*
 * Is the ball known to be the better one to search by?  Any beats one with no radius.
 */
static bool
is_narrower(Ball ball, Ball other)
{
	const Measure *a = ball.radius.measure;
	const Measure *b = other.radius.measure;

	return isnan(other.radius.value) ||
		   ((a == b || (a->is_k0 && b->is_k0)) && ball_width(ball) < ball_width(other));
}

/*
 * One condition drives the search, and the recheck applies the others.  Between
 * measures, the planner has put the more selective first.
 */
static bool
choose_ball(IndexScanDesc scan, Ball *best)
{
	bool found = false;

	for (int i = 0; i < scan->numberOfKeys; i++)
	{
		Ball ball;

		if (!key_has_balls(scan, i, 0))
			continue;
		ball = view_ball(scan, scan->keyData[i].sk_argument);
		if (!found || is_narrower(ball, *best))
			*best = ball;
		found = true;
	}
	return found;
}

/*
 * Start to look for the rows that may meet the scan's conditions.  The sink gets them
 * from more_candidates().  Returns true if they are the candidates for just one ball.
 */
static bool
start_candidates(IndexScanDesc scan, CandidateSink sink, void *sink_state)
{
	SearchScan *state = scan->opaque;
	Search *search = state->search;
	Ball ball;

	state->item_keys = item_keys_begin(search, scan->keyData, scan->numberOfKeys, sink,
									   sink_state, state->key_context);
	if (state->item_keys != NULL)
		return false;
	state->rule = probe_rule_for_scan(scan);
	state->ball_count = state->next_ball = 0;
	if (choose_ball(scan, &ball))
	{
		range_begin(search, ball, state->rule, sink, sink_state);
		return true;
	}
	for (int i = 0; i < scan->numberOfKeys; i++)
	{
		MemoryContext caller;

		if (!key_has_balls(scan, i, SK_SEARCHARRAY))
			continue;
		caller = MemoryContextSwitchTo(state->key_context);
		state->ball_count =
			array_values(keep_value(scan, scan->keyData[i].sk_argument), &state->balls);
		MemoryContextSwitchTo(caller);
		search->sink = sink;
		search->sink_state = sink_state;
		search->stage = RANGE_DONE;
		return false;
	}
	range_begin_all(search, true, sink, sink_state);
	return false;
}

/*
 * A CandidateSource.  It takes one step of the present search, or starts on the next
 * ball of an ANY.  Once a search has given up and passed on all rows, no other ball can
 * add any.
 */
static bool
more_candidates(void *scan)
{
	SearchScan *state = ((IndexScanDesc) scan)->opaque;
	Search *search = state->search;

	if (state->item_keys != NULL)
		return item_keys_step(state->item_keys);
	if (range_step(search))
		return true;
	if (state->next_ball == state->ball_count || search->stage == RANGE_ALL_ROWS)
		return false;
	range_begin(search, view_ball(scan, state->balls[state->next_ball++]), state->rule,
				search->sink, search->sink_state);
	return true;
}

static bool
same_ranking(Topk a, Topk b)
{
	const uint8 *start_a = a.ties != NULL ? a.ties : a.next;
	const uint8 *start_b = b.ties != NULL ? b.ties : b.next;

	return a.layout == b.layout && a.next - start_a == b.next - start_b &&
		   a.end - start_a == b.end - start_b &&
		   memcmp(start_a, start_b, a.end - start_a) == 0;
}

static bool
same_distance(Ball a, Ball b)
{
	return a.radius.measure == b.radius.measure &&
		   a.radius.parameter == b.radius.parameter && same_ranking(a.center, b.center);
}

/*
 * Start an ordered scan.  A condition on the very distance that orders the scan tells
 * it where to stop.  Of the other balls, the narrowest becomes its filter: see
 * search/rival.c.
 */
static void
start_ordered(IndexScanDesc scan)
{
	SearchScan *state = scan->opaque;
	ScanKey key = scan->orderByData;
	MeasureId id =
		key->sk_strategy == STRATEGY_DISTANCE ? MEASURE_DISTANCE : MEASURE_K0;
	Ball order = {{.layout = TOPK_INT64}, {measures[id]}};
	Ball filter = {.radius.value = NAN};

	/*
	 * If the query is NULL, so are all distances, and any order will do.  The scan then
	 * goes by the empty ranking that "order" starts with.
	 */
	if (!(key->sk_flags & SK_ISNULL))
	{
		if (key->sk_strategy >= STRATEGY_ORDER)
			order = view_ball(scan, key->sk_argument);
		else
			order.center = topk_from_datum(keep_value(scan, key->sk_argument));
	}
	order.radius.value = NAN;

	for (int i = 0; i < scan->numberOfKeys; i++)
	{
		Ball ball;

		if (!key_has_balls(scan, i, 0))
			continue;
		ball = view_ball(scan, scan->keyData[i].sk_argument);
		order.nulls_first = false; /* no NULL is in a ball */
		if (isnan(ball.radius.value))
			continue;
		if ((key->sk_flags & SK_ISNULL) || !same_distance(ball, order))
			filter = is_narrower(ball, filter) ? ball : filter;
		else if (radius_admits(order.radius, ball.radius.value))
			order.radius = ball.radius;
	}
	nearest_set_query(state->nearest, order,
					  isnan(filter.radius.value) ? NULL : &filter);
}

static bool
next_ordered(IndexScanDesc scan, Tid *tid)
{
	SearchScan *state = scan->opaque;
	Neighbour next;

	if (!nearest_next(state->nearest, &next))
		return false;
	*tid = next.tid;
	scan->xs_orderbynulls[0] =
		isinf(next.distance) || (scan->orderByData->sk_flags & SK_ISNULL);
	if (scan->xs_orderbynulls[0])
		scan->xs_orderbyvals[0] = (Datum) 0;
	else if (scan->orderByData->sk_strategy == STRATEGY_RAW_DISTANCE ||
			 scan->orderByData->sk_strategy == STRATEGY_INTEGER_ORDER)
		scan->xs_orderbyvals[0] =
			Int32GetDatum((int32) Min(floor(next.distance), PG_INT32_MAX));
	else
	{
		/* Where a double is passed by reference, this takes no allocation. */
		state->distance = next.distance;
		scan->xs_orderbyvals[0] = Float8GetDatumFast(state->distance);
	}
	scan->xs_recheckorderby = false;
	return true;
}

static void
start_range(IndexScanDesc scan)
{
	SearchScan *state = scan->opaque;

	if (state->rounds == NULL)
		state->rounds =
			rounds_begin(state->search, scan->heapRelation, more_candidates, scan);
	rounds_restart(state->rounds);
	if (start_candidates(scan, rounds_add, state->rounds) && scan->heapRelation != NULL)
		rounds_allow_sieve(state->rounds);
}

/*
 * The scan has given its last row.  Its cursor may stay open for long, so unpin the
 * pages of the table that it fetched last: VACUUM may be waiting for them.
 */
static void
run_out(IndexScanDesc scan)
{
	SearchScan *state = scan->opaque;

	state->has_no_rows = true;
	end_recheck(state);
	if (scan->xs_heapfetch != NULL)
		release_fetched_page(scan->xs_heapfetch);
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

	do
	{
		if (state->has_no_rows ||
			!(ordered ? next_ordered(scan, &tid) : rounds_next(state->rounds, &tid)))
		{
			run_out(scan);
			return false;
		}
	} while (state->recheck != NULL && !recheck_row(state->recheck, tid));
	tid_to_pointer(tid, &scan->xs_heaptid);
	test_row_for_old_snapshot(scan->xs_snapshot, scan->heapRelation, &scan->xs_heaptid);
	scan->xs_recheck = scan->numberOfKeys > 0 && state->recheck == NULL;
	return true;
}

/* A CandidateSink. */
static void
add_to_bitmap(const Neighbour *candidates, int count, void *state)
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
	SearchScan *state = scan->opaque;
	BitmapSink sink = {bitmap};
	ItemPointerData row;
	Tid tid;

	if (!start_scan(scan))
		return 0;
	if (state->recheck == NULL)
	{
		start_candidates(scan, add_to_bitmap, &sink);
		while (more_candidates(scan))
			;
		return sink.count;
	}

	/* The rows must be fetched, so take each once, in the table's order. */
	for (start_range(scan); rounds_next(state->rounds, &tid);)
	{
		if (!recheck_row(state->recheck, tid))
			continue;
		tid_to_pointer(tid, &row);
		tbm_add_tuples(bitmap, &row, 1, false);
		sink.count++;
	}
	end_recheck(state);
	return sink.count;
}

/*
 * The ordered scan's other method: measure many rows at once, and sort them.
 *
 * A "pass" finds candidates as a range scan does, measures them in the table's order,
 * and sorts those that come after the last row returned, by distance and then by
 * address.  It needs no set of the rows that it has met, so its memory does not grow
 * with their number.
 *
 * A pass first keeps only the nearest rows that fit in work_mem, since a LIMIT seldom
 * needs more.  If those run out, the pass is repeated with a sort that can spill to
 * disk.  The first pass may also keep to the task's first radius, and leave the farther
 * rows to another, which may be repeated in its turn.  So there are never more than
 * four passes.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "port/pg_bswap.h"
#include "utils/memutils.h"
#include "utils/typcache.h"
#include "utils/uuid.h"

#include "compat.h"
#include "search/bulk.h"

struct Bulk
{
	MemoryContext context;
	MemoryContext scratch;
	Search *search;
	RowReader *rows;
	BulkTask task;
	TopkQuery order_query;
	TopkQuery filter_query;
	TidSort *candidates;
	Neighbour last; /* returned */
	int passes;

	/* The present pass. */
	Radius radius;
	bool is_widest; /* its radius is the task's own */
	Queue nearest;
	size_t most;
	Neighbour cut;		  /* the queue has dropped the rows past this */
	Tuplesortstate *sort; /* in the place of the queue, or NULL */
};

/*
 * The server sorts a uuid by its bytes.  So a row is packed into one such that the
 * bytes are in the order of its distance, then of its address.
 */
#define SIGN_BIT (UINT64CONST(1) << 63)

static void
put_in_sort(Tuplesortstate *sort, Neighbour row)
{
	double distance = row.distance + 0.0; /* never -0 */
	uint64 halves[2];

	memcpy(&halves[0], &distance, sizeof(double));
	halves[0] = pg_hton64(halves[0] & SIGN_BIT ? ~halves[0] : halves[0] | SIGN_BIT);
	halves[1] = pg_hton64(row.tid);
	tuplesort_putdatum(sort, PointerGetDatum(halves), false);
}

static bool
take_from_sort(Bulk *bulk, Neighbour *row)
{
	/* Some releases of the server return a copy. */
	MemoryContext caller = MemoryContextSwitchTo(bulk->scratch);
	uint64 halves[2];
	Datum value;
	bool found = tuplesort_next_datum(bulk->sort, &value);

	MemoryContextSwitchTo(caller);
	if (!found)
		return false;
	memcpy(halves, DatumGetPointer(value), UUID_LEN);
	MemoryContextReset(bulk->scratch);
	halves[0] = pg_ntoh64(halves[0]);
	halves[0] = halves[0] & SIGN_BIT ? halves[0] & ~SIGN_BIT : ~halves[0];
	memcpy(&row->distance, &halves[0], sizeof(double));
	row->tid = pg_ntoh64(halves[1]);
	return true;
}

Bulk *
bulk_begin(Search *search, RowReader *rows, BulkTask task)
{
	MemoryContext context = AllocSetContextCreate(search->context, "ktlsh ordered scan",
												  ALLOCSET_DEFAULT_SIZES);
	Bulk *bulk = MemoryContextAllocZero(context, sizeof(Bulk));

	bulk->context = bulk->nearest.context = context;
	bulk->order_query.context = bulk->filter_query.context = context;
	bulk->scratch =
		AllocSetContextCreate(context, "ktlsh sorted row", ALLOCSET_SMALL_SIZES);
	bulk->search = search;
	bulk->rows = rows;
	bulk->task = task;
	query_prepare(&bulk->order_query, task.order.center);
	if (task.filter != NULL)
		query_prepare(&bulk->filter_query, task.filter->center);
	bulk->candidates = tid_sort_begin(context);
	bulk->last = (Neighbour){-INFINITY};
	bulk->most = pg_prevpower2_size_t((size_t) work_mem * 1024 / sizeof(Neighbour));
	bulk->cut = NO_CUT;
	return bulk;
}

static void
end_sort(Bulk *bulk)
{
	if (bulk->sort != NULL)
		tuplesort_end(bulk->sort);
	bulk->sort = NULL;
}

void
bulk_end(Bulk *bulk)
{
	end_sort(bulk);
	tid_sort_reset(bulk->candidates);
	MemoryContextDelete(bulk->context);
}

/*
 * A RowVisitor.  It keeps a row that is within the pass's radius and cut, that neither
 * this method nor the scan's first one has dealt with, and that meets the filter.
 */
static void
measure_row(Tid tid, const Topk *ranking, void *state)
{
	Bulk *bulk = state;
	const BulkTask *task = &bulk->task;
	Radius radius = bulk->radius;
	double enough = isnan(radius.value) ? bulk->cut.distance
										: Min(radius.value, bulk->cut.distance);
	Neighbour row = {
		radius.measure->distance(&bulk->order_query, ranking, radius.parameter, enough),
		tid};

	if (!neighbour_less(row, bulk->cut) || !radius_admits(radius, row.distance) ||
		!neighbour_less(bulk->last, row) || ranking->length <= task->done_length ||
		tid_set_has(task->done_rows, tid) ||
		(task->filter != NULL &&
		 !query_within(&bulk->filter_query, *ranking, task->filter->radius)))
		return;
	if (bulk->sort != NULL)
	{
		put_in_sort(bulk->sort, row);
		return;
	}
	queue_push(&bulk->nearest, row);
	if (bulk->nearest.count == bulk->most)
		bulk->cut = queue_shorten(&bulk->nearest, bulk->most / 4 * 3);
}

/* Choose the pass's radius, and gather its candidates. */
static void
find_candidates(Bulk *bulk, bool is_repeat)
{
	Search *search = bulk->search;
	const BulkTask *task = &bulk->task;
	Ball ball = task->order;

	if (!is_repeat)
		bulk->is_widest = bulk->passes > 0 || isnan(task->first_radius) ||
						  !radius_admits(ball.radius, task->first_radius);
	if (!bulk->is_widest)
	{
		ball.radius.value = task->first_radius;
		ball.radius.strict = true;
	}

	tid_sort_reset(bulk->candidates);
	if (task->from_filter)
		range_begin(search, *task->filter, EXACT_RULE, tid_sort_add, bulk->candidates);
	else if (isnan(task->first_radius) || search->budget.is_lost)
		range_begin_all(search, false, tid_sort_add, bulk->candidates);
	else
		range_begin(search, ball, EXACT_RULE, tid_sort_add, bulk->candidates);
	while (range_step(search))
		;
	tid_sort_finish(bulk->candidates);

	/* If all rows are to be measured anyway, none need be left for another pass. */
	bulk->is_widest |= search->stage == RANGE_ALL_ROWS;
	bulk->radius = bulk->is_widest ? task->order.radius : ball.radius;
}

static void
make_pass(Bulk *bulk, bool is_repeat)
{
	MemoryContext caller = MemoryContextSwitchTo(bulk->context);
	Tid tids[MaxHeapTuplesPerPage];
	int count;

	end_sort(bulk);
	if (is_repeat)
		bulk->sort = tuplesort_begin_datum(
			UUIDOID, lookup_type_cache(UUIDOID, TYPECACHE_LT_OPR)->lt_opr, InvalidOid,
			false, work_mem, NULL, TUPLESORT_NONE);
	MemoryContextSwitchTo(caller);

	bulk->cut = NO_CUT;
	find_candidates(bulk, is_repeat);
	while ((count = tid_sort_next_page(bulk->candidates, tids)) > 0)
		row_reader_visit_page(bulk->rows, tids, count, measure_row, bulk);
	tid_sort_reset(bulk->candidates);
	if (bulk->sort != NULL)
		tuplesort_performsort(bulk->sort);
	bulk->passes++;
}

Neighbour
bulk_next(Bulk *bulk)
{
	for (;;)
	{
		bool is_cut = bulk->cut.distance < INFINITY;

		if (bulk->nearest.count > 0)
			return bulk->last = queue_pop(&bulk->nearest);
		if (bulk->sort != NULL && take_from_sort(bulk, &bulk->last))
			return bulk->last;
		if (bulk->is_widest && !is_cut)
			return NO_CUT;
		make_pass(bulk, is_cut);
	}
}

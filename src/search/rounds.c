/*
 * A range scan's rows: each candidate once, mostly in the table's order.
 *
 * Sorting all candidates removes repeats and visits each page of the table once, but
 * then EXISTS would pay for all of them.  So they come in up to three rounds: a few,
 * some thousands, and the rest.  Each round is sorted, and leaves out the earlier ones'
 * rows.
 *
 * The executor fetches and rechecks each row by itself, at about three times the cost
 * of a sequential scan's row.  So if the last round covers much of the table and many
 * of its rows prove too far, they are first "sieved": measured here, a page at a time.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "search/rounds.h"
#include "search/tid_set.h"

/* An early round ends once it has so many candidates. */
static const int64 early_rounds[] = {256, 4096};

/* But it has room for so many times the candidates that are expected. */
#define EXPECTED_MARGIN 4

/* Rough times for a row, in nanoseconds, beside that of measuring it. */
#define SIEVE_TIME 25
#define EXECUTOR_TIME 110

/* The sieve is judged after so many rows.  If it did not pay, it rests for longer. */
#define SIEVE_TRIAL_ROWS 256
#define SIEVE_REST_ROWS (32 * SIEVE_TRIAL_ROWS)

struct Rounds
{
	Search *search;
	Relation heap;
	bool may_prefetch;
	CandidateSource source;
	void *source_state;

	int64 expected;	  /* candidates, by the earlier queries of a join */
	bool was_drained; /* the caller has asked for all of this query's rows */

	int number;		  /* of rounds begun */
	bool is_complete; /* the source has no more */
	bool is_early;	  /* this round's rows must be remembered */
	int64 candidates; /* in this round */
	TidSort *sort;
	TidSet *returned; /* in the early rounds; NULL until one is needed */

	bool may_sieve;
	bool is_dense;
	RowReader *rows; /* NULL until the sieve is needed */
	int tried;
	int passed;
	int64 resting;

	int batch_count;
	int batch_next;
	Tid batch[MaxHeapTuplesPerPage];
};

Rounds *
rounds_begin(Search *search, Relation heap, CandidateSource source, void *state)
{
	Rounds *rounds = MemoryContextAllocZero(search->context, sizeof(Rounds));

	rounds->search = search;
	rounds->heap = heap;
	rounds->may_prefetch = heap != NULL && heap_allows_prefetch(heap);
	rounds->source = source;
	rounds->source_state = state;
	rounds->sort = tid_sort_begin(search->context);
	return rounds;
}

void
rounds_restart(Rounds *rounds)
{
	/*
	 * A caller that took all rows of the last query will probably do so again, and then
	 * early rounds only make it visit the table's pages more often.
	 */
	rounds->expected =
		rounds->was_drained ? Max(rounds->candidates, rounds->expected * 3 / 4) : 0;
	rounds->was_drained = false;
	tid_sort_reset(rounds->sort);
	if (rounds->returned != NULL)
		tid_set_clear(rounds->returned);
	rounds->number = rounds->batch_count = rounds->batch_next = 0;
	rounds->candidates = rounds->resting = rounds->tried = rounds->passed = 0;
	rounds->is_complete = rounds->may_sieve = false;
}

void
rounds_end(Rounds *rounds)
{
	tid_sort_reset(rounds->sort);
	if (rounds->rows != NULL)
		row_reader_end(rounds->rows);
}

void
rounds_allow_sieve(Rounds *rounds)
{
	rounds->may_sieve = true;
}

void
rounds_add(const Neighbour *candidates, int count, void *state)
{
	Rounds *rounds = state;

	rounds->candidates += count;
	tid_sort_add(candidates, count, rounds->sort);
}

/*
 * Gather and sort the next round's candidates.  An early round's rows are remembered in
 * a set, which must fit in work_mem.  A source may give far more than that in one step,
 * and the round then takes all the rest and becomes the last.
 */
static void
gather_round(Rounds *rounds)
{
	int64 enough =
		rounds->number < (int) lengthof(early_rounds)
			? Max(early_rounds[rounds->number], EXPECTED_MARGIN * rounds->expected)
			: PG_INT64_MAX;
	int64 most = Max(work_mem * INT64CONST(1024) / 128, LEAF_MAX_POSTINGS);

	if (rounds->number++ > 0)
	{
		tid_sort_reset(rounds->sort);
		rounds->candidates = 0;
	}
	while (!rounds->is_complete &&
		   (rounds->candidates < enough || rounds->candidates > most))
		rounds->is_complete = !rounds->source(rounds->source_state);
	tid_sort_finish(rounds->sort);

	rounds->is_early = !rounds->is_complete;
	if (rounds->is_early && rounds->returned == NULL)
		rounds->returned = tid_set_create(rounds->search->context);
	rounds->is_dense = rounds->may_sieve && rounds->candidates > SIEVE_REST_ROWS &&
					   tid_sort_is_dense(rounds->sort);
}

/* Is this the first round to have the row? */
static inline bool
is_new(Rounds *rounds, Tid tid)
{
	if (rounds->is_early)
		return tid_set_add(rounds->returned, tid);
	return rounds->number == 1 || !tid_set_has(rounds->returned, tid);
}

/* A RowVisitor. */
static void
sieve_row(Tid tid, const Topk *ranking, void *state)
{
	Rounds *rounds = state;
	Bounds *bounds = &rounds->search->bounds;

	if (!query_within(&bounds->query, *ranking, bounds->radius))
		return;
	rounds->passed++;
	if (is_new(rounds, tid))
		rounds->batch[rounds->batch_count++] = tid;
}

/* Sieve the round's next page into the batch.  Returns false if no page was left. */
static bool
sieve_page(Rounds *rounds)
{
	Search *search = rounds->search;
	Tid tids[MaxHeapTuplesPerPage];
	int count = tid_sort_next_page(rounds->sort, tids);

	if (count == 0)
		return false;
	if (rounds->rows == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(search->context);

		rounds->rows =
			row_reader_begin(rounds->heap, search->tree.index, search->tree.snapshot);
		MemoryContextSwitchTo(caller);
	}
	row_reader_visit_page(rounds->rows, tids, count, sieve_row, rounds);
	row_reader_release(rounds->rows);

	rounds->tried += count;
	if (rounds->tried >= SIEVE_TRIAL_ROWS)
	{
		double measuring = measure_time(search, search->n);

		if ((rounds->tried - rounds->passed) * (EXECUTOR_TIME + measuring) <
			rounds->tried * (SIEVE_TIME + measuring))
			rounds->resting = SIEVE_REST_ROWS;
		rounds->tried = rounds->passed = 0;
	}
	return true;
}

/* Fill the batch from the round.  Returns false if the round had no rows left. */
static bool
fill_batch(Rounds *rounds)
{
	int count = 0;

	rounds->batch_count = rounds->batch_next = 0;
	if (rounds->is_dense && rounds->resting <= 0)
		return sieve_page(rounds);
	while (count < PREFETCH_ROWS && tid_sort_next(rounds->sort, &rounds->batch[count]))
		count += is_new(rounds, rounds->batch[count]);
	if (rounds->may_prefetch && count > 1)
		prefetch_rows(rounds->heap, rounds->batch, count);
	rounds->resting -= count;
	rounds->batch_count = count;
	return count > 0;
}

bool
rounds_next(Rounds *rounds, Tid *tid)
{
	while (rounds->batch_next == rounds->batch_count)
	{
		if (rounds->number > 0 && fill_batch(rounds))
			continue;
		rounds->was_drained = rounds->is_complete;
		if (rounds->was_drained)
			return false;
		gather_round(rounds);
	}
	*tid = rounds->batch[rounds->batch_next++];
	return true;
}

/*
 * Making a range scan's candidates distinct.  Sorting does it within work_mem
 * however many there are, and has the scan visit each heap page once.
 */
#include "postgres.h"

#include "catalog/pg_operator_d.h"
#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "compat.h"
#include "search/search.h"

#define FIRST_CAPACITY 256
#define RADIX_MIN_TIDS 40

struct TidSort
{
	MemoryContext context;
	Tid *tids;
	Tid *spare; /* as large, for the radix sort */
	size_t capacity;
	size_t count;
	size_t returned;
	Tuplesortstate *overflow;
	Tid previous; /* from the overflow */
};

TidSort *
tid_sort_begin(MemoryContext context)
{
	TidSort *sort = MemoryContextAllocZero(context, sizeof(TidSort));

	sort->context = context;
	sort->capacity = FIRST_CAPACITY;
	sort->tids = MemoryContextAlloc(context, FIRST_CAPACITY * sizeof(Tid));
	sort->spare = MemoryContextAlloc(context, FIRST_CAPACITY * sizeof(Tid));
	return sort;
}

static void
insertion_sort(Tid *tids, size_t count)
{
	for (size_t i = 1; i < count; i++)
	{
		Tid tid = tids[i];
		size_t j = i;

		for (; j > 0 && tid < tids[j - 1]; j--)
			tids[j] = tids[j - 1];
		tids[j] = tid;
	}
}

/* Least significant byte first, skipping the bytes that all have in common. */
static void
radix_sort(TidSort *sort)
{
	Tid varying = 0;

	for (size_t i = 1; i < sort->count; i++)
		varying |= sort->tids[i] ^ sort->tids[0];

	for (int shift = 0; varying >> shift != 0; shift += 8)
	{
		uint32 next[257] = {0};
		Tid *from = sort->tids;

		if ((uint8) (varying >> shift) == 0)
			continue;
		CHECK_FOR_INTERRUPTS();
		for (size_t i = 0; i < sort->count; i++)
			next[(uint8) (from[i] >> shift) + 1]++;
		for (int value = 1; value < 256; value++)
			next[value] += next[value - 1];
		for (size_t i = 0; i < sort->count; i++)
			sort->spare[next[(uint8) (from[i] >> shift)]++] = from[i];
		sort->tids = sort->spare;
		sort->spare = from;
	}
}

static void
sort_distinct(TidSort *sort)
{
	size_t kept = sort->count > 0;

	if (sort->count < RADIX_MIN_TIDS)
		insertion_sort(sort->tids, sort->count);
	else
		radix_sort(sort);
	for (size_t i = 1; i < sort->count; i++)
	{
		sort->tids[kept] = sort->tids[i];
		kept += sort->tids[i] != sort->tids[kept - 1];
	}
	sort->count = kept;
}

static void
move_to_overflow(TidSort *sort)
{
	MemoryContext caller = MemoryContextSwitchTo(sort->context);

	if (sort->overflow == NULL)
		sort->overflow = tuplesort_begin_datum(INT8OID, Int8LessOperator, InvalidOid,
											   false, work_mem, NULL, TUPLESORT_NONE);
	MemoryContextSwitchTo(caller);

	sort_distinct(sort);
	for (size_t i = 0; i < sort->count; i++)
		tuplesort_putdatum(sort->overflow, Int64GetDatum((int64) sort->tids[i]), false);
	sort->count = 0;
}

static void
make_room(TidSort *sort)
{
	size_t bytes = 2 * sort->capacity * sizeof(Tid);

	if (2 * bytes > Min((size_t) work_mem * 1024, MaxAllocSize))
	{
		move_to_overflow(sort);
		return;
	}
	sort->tids = repalloc(sort->tids, bytes);
	sort->spare = repalloc(sort->spare, bytes);
	sort->capacity *= 2;
}

/* A CandidateSink. */
void
tid_sort_add(const Neighbour *candidates, int count, void *state)
{
	TidSort *sort = state;

	for (int i = 0; i < count; i++)
	{
		if (unlikely(sort->count == sort->capacity))
			make_room(sort);
		sort->tids[sort->count++] = candidates[i].tid;
	}
}

void
tid_sort_finish(TidSort *sort)
{
	if (sort->overflow == NULL)
		sort_distinct(sort);
	else
	{
		move_to_overflow(sort);
		tuplesort_performsort(sort->overflow);
	}
}

bool
tid_sort_next(TidSort *sort, Tid *tid)
{
	Datum value;

	if (sort->returned < sort->count)
	{
		*tid = sort->tids[sort->returned++];
		return true;
	}
	while (sort->overflow != NULL && tuplesort_next_datum(sort->overflow, &value))
	{
		*tid = (Tid) DatumGetInt64(value);
		if (*tid != sort->previous)
		{
			sort->previous = *tid;
			return true;
		}
	}
	return false;
}

/* Empty it for another search, and remove any temporary files. */
void
tid_sort_reset(TidSort *sort)
{
	if (sort->overflow != NULL)
		tuplesort_end(sort->overflow);
	sort->overflow = NULL;
	sort->count = sort->returned = sort->previous = 0;
}

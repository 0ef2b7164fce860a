/*
 * Making a range scan's candidates distinct.  Sorting does it within work_mem
 * however many there are, and has the scan visit each heap page once.
 *
 * What is sorted is TidWords, so rows that lie close together take little room.
 */
#include "postgres.h"

#include "catalog/pg_operator_d.h"
#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "compat.h"
#include "search/search.h"
#include "search/tid_word.h"

#define FIRST_CAPACITY 256
#define RADIX_MIN_WORDS 40

struct TidSort
{
	MemoryContext context;
	TidWord *words;
	TidWord *spare; /* as large, for the radix sort */
	size_t capacity;
	size_t count;
	size_t returned;
	Tuplesortstate *overflow;
	TidWord current;   /* what is left of the word being returned */
	TidWord following; /* the next from the overflow, or 0 */
};

TidSort *
tid_sort_begin(MemoryContext context)
{
	TidSort *sort = MemoryContextAllocZero(context, sizeof(TidSort));

	sort->context = context;
	sort->capacity = FIRST_CAPACITY;
	sort->words = MemoryContextAlloc(context, FIRST_CAPACITY * sizeof(TidWord));
	sort->spare = MemoryContextAlloc(context, FIRST_CAPACITY * sizeof(TidWord));
	return sort;
}

static void
insertion_sort(TidWord *words, size_t count)
{
	for (size_t i = 1; i < count; i++)
	{
		TidWord word = words[i];
		size_t j = i;

		for (; j > 0 && word < words[j - 1]; j--)
			words[j] = words[j - 1];
		words[j] = word;
	}
}

/* By key: least significant byte first, skipping the bytes that all have in common. */
static void
radix_sort(TidSort *sort)
{
	TidWord varying = 0;

	for (size_t i = 1; i < sort->count; i++)
		varying |= sort->words[i] ^ sort->words[0];

	for (int shift = TID_WORD_BITS; shift < 64 && varying >> shift != 0; shift += 8)
	{
		uint32 next[257] = {0};
		TidWord *from = sort->words;

		if ((uint8) (varying >> shift) == 0)
			continue;
		CHECK_FOR_INTERRUPTS();
		for (size_t i = 0; i < sort->count; i++)
			next[(uint8) (from[i] >> shift) + 1]++;
		for (int value = 1; value < 256; value++)
			next[value] += next[value - 1];
		for (size_t i = 0; i < sort->count; i++)
			sort->spare[next[(uint8) (from[i] >> shift)]++] = from[i];
		sort->words = sort->spare;
		sort->spare = from;
	}
}

static void
sort_distinct(TidSort *sort)
{
	size_t kept = sort->count > 0;

	if (sort->count < RADIX_MIN_WORDS)
		insertion_sort(sort->words, sort->count);
	else
		radix_sort(sort);
	for (size_t i = 1; i < sort->count; i++)
	{
		TidWord word = sort->words[i];
		TidWord last = sort->words[kept - 1];
		bool is_new = !tid_words_share_key(word, last);

		kept += is_new;
		sort->words[kept - 1] = is_new ? word : word | last;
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

	for (size_t i = 0; i < sort->count; i++)
		tuplesort_putdatum(sort->overflow, Int64GetDatum((int64) sort->words[i]),
						   false);
	sort->count = 0;
}

static void
make_room(TidSort *sort)
{
	size_t bytes = 2 * sort->capacity * sizeof(TidWord);

	if (2 * bytes > Min((size_t) work_mem * 1024, MaxAllocSize))
	{
		sort_distinct(sort);
		if (sort->count > sort->capacity / 2)
			move_to_overflow(sort);
		return;
	}
	sort->words = repalloc(sort->words, bytes);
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
		TidWord word = tid_word(candidates[i].tid);

		while (i + 1 < count &&
			   tid_words_share_key(word, tid_word(candidates[i + 1].tid)))
			word |= tid_word(candidates[++i].tid);
		if (unlikely(sort->count == sort->capacity))
			make_room(sort);
		sort->words[sort->count++] = word;
	}
}

static void
read_overflow(TidSort *sort)
{
	Datum value;

	sort->following = tuplesort_next_datum(sort->overflow, &value)
						  ? (TidWord) DatumGetInt64(value)
						  : 0;
}

void
tid_sort_finish(TidSort *sort)
{
	sort_distinct(sort);
	if (sort->overflow != NULL)
	{
		move_to_overflow(sort);
		tuplesort_performsort(sort->overflow);
		read_overflow(sort);
	}
}

bool
tid_sort_is_dense(const TidSort *sort)
{
	size_t rows = 0;

	for (size_t i = 0; i < sort->count; i++)
		rows += pg_popcount32((uint16) sort->words[i]);
	return sort->overflow != NULL || rows > sort->count * 3 / 2;
}

/* Make sure that the current word has an address.  Returns false if none is left. */
static inline bool
load_word(TidSort *sort)
{
	if ((uint16) sort->current != 0)
		return true;
	if (sort->returned < sort->count)
	{
		sort->current = sort->words[sort->returned++];
		return true;
	}
	sort->current = sort->following;
	while (sort->following != 0 && tid_words_share_key(sort->current, sort->following))
	{
		sort->current |= sort->following;
		read_overflow(sort);
	}
	return sort->current != 0;
}

static inline Tid
take_first(TidSort *sort)
{
	Tid tid = tid_word_first(sort->current);

	sort->current &= sort->current - 1;
	return tid;
}

bool
tid_sort_next(TidSort *sort, Tid *tid)
{
	if (!load_word(sort))
		return false;
	*tid = take_first(sort);
	return true;
}

int
tid_sort_next_page(TidSort *sort, Tid *tids)
{
	int count = 0;

	while (load_word(sort) &&
		   (count == 0 || tid_word_first(sort->current) >> 16 == tids[0] >> 16))
		tids[count++] = take_first(sort);
	return count;
}

/* Empty it for another search, and remove any temporary files. */
void
tid_sort_reset(TidSort *sort)
{
	if (sort->overflow != NULL)
		tuplesort_end(sort->overflow);
	sort->overflow = NULL;
	sort->count = sort->returned = 0;
	sort->current = sort->following = 0;
}

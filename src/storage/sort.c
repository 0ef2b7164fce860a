/*
 * An external sort of postings: radix-sorted runs, then a many-way merge.
 */
#include "postgres.h"

#include "commands/tablespace.h"
#include "lib/binaryheap.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "storage/sort.h"

#define KEY_DIGITS 12
#define RADIX_MIN_ENTRIES 48
#define MERGE_BUFFER_BYTES (4 * BLCKSZ)
#define MERGE_MAX_RUNS 500

typedef struct Entry
{
	TreeKey key;
	uint32 sketch; /* offset in the sorter's sketches */
	Form form;
} Entry;

/* On tape, the sketch follows. */
typedef struct TapeRecord
{
	uint64 bucket;
	uint64 tid_and_form;
} TapeRecord;

typedef struct RunReader
{
	LogicalTape *tape;
	Posting posting;
	uint8 sketch[SKETCH_MAX_BYTES];
} RunReader;

struct PostingSorter
{
	MemoryContext context;
	size_t budget;
	SharedFileSet *files;
	int worker;

	/* The run in memory: entries from the start of the space, sketches from its end. */
	char *space;
	size_t space_size;
	size_t count;
	size_t sketch_bytes;
	size_t returned;
	Posting current;

	LogicalTapeSet *tapes;
	LogicalTapeSet *imported;
	List *runs;

	/* The merge under way. */
	RunReader *readers;
	binaryheap *heap;
	bool started;
};

PostingSorter *
sorter_begin(int memory_kb, SharedFileSet *files, int worker)
{
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "ktlsh sort",
												  ALLOCSET_DEFAULT_SIZES);
	PostingSorter *sorter = MemoryContextAllocZero(context, sizeof(PostingSorter));

	sorter->context = context;
	sorter->budget = Min((size_t) memory_kb * 1024, (size_t) PG_INT32_MAX);
	sorter->files = files;
	sorter->worker = worker;
	return sorter;
}

static inline uint8
key_digit(TreeKey key, int digit)
{
	return digit < 6 ? key.bucket >> (40 - 8 * digit) : key.tid >> (88 - 8 * digit);
}

static void
insertion_sort(Entry *entries, size_t count)
{
	for (size_t i = 1; i < count; i++)
	{
		Entry entry = entries[i];
		size_t j = i;

		for (; j > 0 && key_less(entry.key, entries[j - 1].key); j--)
			entries[j] = entries[j - 1];
		entries[j] = entry;
	}
}

/*
 * Sort entries in place by one byte of their keys, and then each group of equal bytes
 * by the next.  The entries agree in all the bytes before "digit".
 */
static void
radix_sort(Entry *entries, size_t count, int digit)
{
	uint32 next[256];
	uint32 end[256] = {0};
	uint32 start = 0;

	if (count < RADIX_MIN_ENTRIES || digit == KEY_DIGITS)
	{
		insertion_sort(entries, count);
		return;
	}
	CHECK_FOR_INTERRUPTS();

	for (size_t i = 0; i < count; i++)
		end[key_digit(entries[i].key, digit)]++;
	if (end[key_digit(entries[0].key, digit)] == count)
	{
		radix_sort(entries, count, digit + 1);
		return;
	}
	for (int value = 0; value < 256; value++)
	{
		next[value] = start;
		start = end[value] += start;
	}

	/*
	 * Each swap puts one entry in its place.  Going on to the next slot, rather
	 * than following the displaced entry, lets the cache misses overlap.
	 */
	for (bool unfinished = true; unfinished;)
	{
		unfinished = false;
		for (int value = 0; value < 256; value++)
		{
			for (uint32 i = next[value]; i < end[value]; i++)
			{
				Entry entry = entries[i];
				uint32 home = next[key_digit(entry.key, digit)]++;

				entries[i] = entries[home];
				entries[home] = entry;
			}
			unfinished |= next[value] < end[value];
		}
	}

	start = 0;
	for (int value = 0; value < 256; start = end[value++])
	{
		if (end[value] - start > 1)
			radix_sort(entries + start, end[value] - start, digit + 1);
	}
}

static bool
read_posting(RunReader *reader)
{
	TapeRecord record;
	size_t got = LogicalTapeRead(reader->tape, &record, sizeof(record));
	size_t size;

	if (got == 0)
	{
		LogicalTapeClose(reader->tape);
		return false;
	}
	size = sketch_size((Form){(uint16) record.tid_and_form});
	if (got != sizeof(record) ||
		LogicalTapeRead(reader->tape, reader->sketch, size) != size)
		elog(ERROR, "unexpected end of a ktlsh sort run");

	reader->posting = (Posting){{record.bucket, record.tid_and_form >> 16},
								reader->sketch,
								{(uint16) record.tid_and_form}};
	return true;
}

const Posting *
sorter_next(PostingSorter *sorter)
{
	if (sorter->heap == NULL)
	{
		const Entry *entry;

		if (sorter->returned == sorter->count)
			return NULL;
		entry = (Entry *) sorter->space + sorter->returned++;
		sorter->current = (Posting){
			entry->key, (uint8 *) sorter->space + sorter->space_size - entry->sketch,
			entry->form};
		return &sorter->current;
	}

	if (sorter->started && !binaryheap_empty(sorter->heap))
	{
		Datum first = binaryheap_first(sorter->heap);

		if (read_posting((RunReader *) DatumGetPointer(first)))
			binaryheap_replace_first(sorter->heap, first);
		else
			binaryheap_remove_first(sorter->heap);
	}
	sorter->started = true;
	if (binaryheap_empty(sorter->heap))
		return NULL;
	return &((RunReader *) DatumGetPointer(binaryheap_first(sorter->heap)))->posting;
}

/* Write all that sorter_next() has left to a new tape. */
static LogicalTape *
drain_to_tape(PostingSorter *sorter)
{
	MemoryContext caller = MemoryContextSwitchTo(sorter->context);
	const Posting *posting;
	LogicalTape *tape;

	if (sorter->tapes == NULL)
	{
		PrepareTempTablespaces();
		sorter->tapes = LogicalTapeSetCreate(false, sorter->files, sorter->worker);
	}
	tape = LogicalTapeCreate(sorter->tapes);
	while ((posting = sorter_next(sorter)) != NULL)
	{
		TapeRecord record = {posting->key.bucket,
							 posting->key.tid << 16 | posting->form.code};

		CHECK_FOR_INTERRUPTS();
		LogicalTapeWrite(tape, &record, sizeof(record));
		LogicalTapeWrite(tape, unconstify(uint8 *, posting->sketch),
						 sketch_size(posting->form));
	}
	MemoryContextSwitchTo(caller);
	return tape;
}

/*
 * Note a finished run.  Rewinding its tape frees the write buffer, and the read buffer
 * is not allocated until the merge, so a run that waits takes almost no memory.
 */
static void
add_run(PostingSorter *sorter, LogicalTape *tape)
{
	MemoryContext caller = MemoryContextSwitchTo(sorter->context);

	LogicalTapeRewindForRead(tape, MERGE_BUFFER_BYTES);
	sorter->runs = lappend(sorter->runs, tape);
	MemoryContextSwitchTo(caller);
}

void
sorter_spill(PostingSorter *sorter)
{
	if (sorter->count == 0)
		return;
	radix_sort((Entry *) sorter->space, sorter->count, 0);
	add_run(sorter, drain_to_tape(sorter));
	sorter->count = sorter->returned = sorter->sketch_bytes = 0;
}

static inline size_t
used_bytes(const PostingSorter *sorter)
{
	return sorter->count * sizeof(Entry) + sorter->sketch_bytes;
}

/*
 * Make room for this many more bytes, by spilling the run or by growing the space.  A
 * row's postings are added together, so one long row may exceed a tiny budget.
 */
static void
reserve(PostingSorter *sorter, size_t more)
{
	size_t old_size = sorter->space_size;
	size_t size;

	if (used_bytes(sorter) + more > sorter->budget)
		sorter_spill(sorter);
	if (used_bytes(sorter) + more <= old_size)
		return;

	size = Max(Min(4 * old_size, sorter->budget), used_bytes(sorter) + more);
	sorter->space = old_size == 0 ? MemoryContextAllocHuge(sorter->context, size)
								  : repalloc_huge(sorter->space, size);
	sorter->space_size = size;
	memmove(sorter->space + size - sorter->sketch_bytes,
			sorter->space + old_size - sorter->sketch_bytes, sorter->sketch_bytes);
}

void
sorter_add(PostingSorter *sorter, const Posting *postings, int count)
{
	bool has_sketch = false;

	reserve(sorter, count * sizeof(Entry) + SKETCH_MAX_BYTES);
	for (const Posting *posting = postings; posting < postings + count; posting++)
	{
		if (sketch_size(posting->form) > 0 && !has_sketch)
		{
			sorter->sketch_bytes += sketch_size(posting->form);
			memcpy(sorter->space + sorter->space_size - sorter->sketch_bytes,
				   posting->sketch, sketch_size(posting->form));
			has_sketch = true;
		}
		((Entry *) sorter->space)[sorter->count++] =
			(Entry){posting->key, (uint32) sorter->sketch_bytes, posting->form};
	}
}

/* The order is reversed, since a binaryheap returns its greatest element first. */
static int
compare_readers(Datum a, Datum b, void *unused)
{
	return key_less(((RunReader *) DatumGetPointer(a))->posting.key,
					((RunReader *) DatumGetPointer(b))->posting.key)
			   ? 1
			   : -1;
}

/* Start to merge the oldest runs. */
static void
begin_merge(PostingSorter *sorter, int run_count)
{
	MemoryContext caller = MemoryContextSwitchTo(sorter->context);

	if (sorter->heap != NULL)
	{
		binaryheap_free(sorter->heap);
		pfree(sorter->readers);
	}
	sorter->readers = palloc(run_count * sizeof(RunReader));
	sorter->heap = binaryheap_allocate(run_count, compare_readers, NULL);
	sorter->started = false;
	for (int i = 0; i < run_count; i++)
	{
		sorter->readers[i].tape = list_nth(sorter->runs, i);
		if (read_posting(&sorter->readers[i]))
			binaryheap_add(sorter->heap, PointerGetDatum(&sorter->readers[i]));
	}
	sorter->runs = list_delete_first_n(sorter->runs, run_count);
	MemoryContextSwitchTo(caller);
}

void
sorter_sort(PostingSorter *sorter)
{
	int fan_in = Min(Max(sorter->budget / MERGE_BUFFER_BYTES, 2), MERGE_MAX_RUNS);

	if (sorter->runs == NIL)
	{
		radix_sort((Entry *) sorter->space, sorter->count, 0);
		return;
	}

	sorter_spill(sorter);
	if (sorter->space != NULL)
		pfree(sorter->space);
	sorter->space = NULL;

	while (list_length(sorter->runs) > fan_in)
	{
		begin_merge(sorter, Min(fan_in, list_length(sorter->runs) - fan_in + 1));
		add_run(sorter, drain_to_tape(sorter));
	}
	begin_merge(sorter, list_length(sorter->runs));
}

/*
 * In a parallel worker, write all the postings as one sorted run that the leader can
 * import.  The sorter must not be empty.
 */
void
sorter_export(PostingSorter *sorter, TapeShare *run)
{
	sorter_sort(sorter);
	LogicalTapeFreeze(drain_to_tape(sorter), run);
}

void
sorter_import(PostingSorter *sorter, SharedFileSet *files, int worker, TapeShare *run)
{
	MemoryContext caller = MemoryContextSwitchTo(sorter->context);

	if (sorter->imported == NULL)
		sorter->imported = LogicalTapeSetCreate(false, files, -1);
	add_run(sorter, LogicalTapeImport(sorter->imported, worker, run));
	MemoryContextSwitchTo(caller);
}

void
sorter_end(PostingSorter *sorter)
{
	if (sorter->tapes != NULL)
		LogicalTapeSetClose(sorter->tapes);
	if (sorter->imported != NULL)
		LogicalTapeSetClose(sorter->imported);
	MemoryContextDelete(sorter->context);
}

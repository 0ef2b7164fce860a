/*
 * The in-index filter: the hot loop of every scan.  It runs with the leaf locked.
 */
#include "postgres.h"

#include "search/search.h"

#ifdef K0_ACCELERATED
#include <immintrin.h>
#endif

#define VECTOR_BYTES 32

/* Postings screened at a time. */
#define BATCH 256

static inline void
keep(Search *search, const PostingRun *run, int i, int bound, int m)
{
	Tid tid = run_tid(run, i);

	if (unlikely(!tid_is_valid(tid)))
		tree_report_damage(&search->tree, run->block,
						   "A posting has an impossible row address.");
	Assert(search->candidate_count < LEAF_MAX_POSTINGS);
	search->candidates[search->candidate_count++] = (Candidate){tid, bound, m};
}

void
filter_nothing(const PostingRun *run, void *state)
{
	Search *search = state;

	search->postings += run->last - run->first;
	for (int i = run->first; i < run->last; i++)
		keep(search, run, i, 0, 0);
}

/* A length that the search has not heard of belongs to a row that it cannot see. */
static inline int
limit_for(const Search *search, const PostingRun *run, int m)
{
	if (unlikely(m == 0 || m > POSTING_MAX_LENGTH ||
				 sketch_size(m) > run->sketch_width))
		tree_report_damage(&search->tree, run->block,
						   "A posting has an impossible length.");
	return m <= search->longest ? search->reach.limits[m] : -1;
}

static pg_attribute_always_inline void
test_posting(Search *search, const PostingRun *run, int i, int m, int limit)
{
	int bound = sketch_bound(&search->table, run->sketches + i * run->sketch_width,
							 sketch_size(m), m);

	if (bound <= limit)
	{
		keep(search, run, i, bound, m);
		search->kept++;
	}
}

/*
 * Rows of one length.  Most are ruled out by their first few items, so screen a
 * batch on those without a branch to mispredict, and finish only the survivors.
 */
static pg_attribute_always_inline void
filter_uniform(Search *search, const PostingRun *run)
{
	const SketchTable *table = &search->table;
	int m = run->lengths.base;
	int limit = limit_for(search, run, m);
	int slack = limit - bound_lacks_prefix(m, table->lacked);
	int head = Min(slack / Max(table->length - table->lacked, 1) + 2, sketch_size(m));

	if (slack < 0)
		return;
	for (int first = run->first; first < run->last; first += BATCH)
	{
		int last = Min(first + BATCH, run->last);
		const uint8 *sketch = run->sketches + first * run->sketch_width;
		uint16 survivors[BATCH];
		int count = 0;

		for (int i = first; i < last; i++, sketch += run->sketch_width)
		{
			survivors[count] = i;
			count += sketch_bound_word(table, sketch, head, m) <= limit;
		}
		for (int s = 0; s < count; s++)
			test_posting(search, run, survivors[s], m, limit);
	}
}

static pg_attribute_always_inline void
filter_run(Search *search, const PostingRun *run)
{
	if (run->lengths.width == 0)
	{
		filter_uniform(search, run);
		return;
	}
	for (int i = run->first; i < run->last; i++)
	{
		int m = (int) column_get(&run->lengths, i);

		test_posting(search, run, i, m, limit_for(search, run, m));
	}
}

#ifdef K0_ACCELERATED

/* Set a bit for each of these bytes that no query item has. */
static K0_ACCELERATED pg_attribute_always_inline void
mark_strangers(const SketchTable *table, const uint8 *bytes, int vectors, uint32 *marks)
{
	__m256i low =
		_mm256_broadcastsi128_si256(_mm_loadu_si128((void *) table->members[0]));
	__m256i high =
		_mm256_broadcastsi128_si256(_mm_loadu_si128((void *) table->members[1]));
	__m256i bits = _mm256_set1_epi64x((int64) UINT64CONST(0x8040201008040201));

	for (int v = 0; v < vectors; v++)
	{
		/* A shuffle goes by a byte's low four bits, and gives 0 if its top bit is set.
		 */
		__m256i x = _mm256_loadu_si256((const __m256i *) bytes + v);
		__m256i row = _mm256_or_si256(
			_mm256_shuffle_epi8(low, x),
			_mm256_shuffle_epi8(high, _mm256_xor_si256(x, _mm256_set1_epi8(-128))));
		__m256i bit = _mm256_shuffle_epi8(
			bits, _mm256_and_si256(_mm256_srli_epi16(x, 4), _mm256_set1_epi8(7)));

		marks[v] = _mm256_movemask_epi8(
			_mm256_cmpeq_epi8(_mm256_and_si256(row, bit), _mm256_setzero_si256()));
	}
	marks[vectors] = 0;
}

static pg_attribute_always_inline uint32
marks_at(const uint32 *marks, unsigned bit)
{
	uint64 word;

	memcpy(&word, (const char *) marks + bit / 8, sizeof(word));
	return (uint32) (word >> bit % 8);
}

/*
 * Rows of one length, by vectors.  Ever dearer tests thin out a batch: how many
 * of a row's items the query lacks, where they stand, and the whole sketch bound.
 * Returns the first posting that is too near the page's end for a vector.
 */
static K0_ACCELERATED pg_attribute_always_inline int
filter_uniform_vectors(Search *search, const PostingRun *run)
{
	const SketchTable *table = &search->table;
	int m = run->lengths.base;
	int limit = limit_for(search, run, m);
	int slack = limit - bound_lacks_prefix(m, table->lacked);
	int n = table->length - table->lacked;
	int size = sketch_size(m);
	int width = run->sketch_width;
	uint32 items = PG_UINT32_MAX >> (32 - size);
	int most_strangers = 0;
	int end = run->last;

	if (slack < 0)
		return end;
	while (most_strangers < size &&
		   bound_overlap(size, n, size - most_strangers - 1) <= slack)
		most_strangers++;
	while (end > run->first &&
		   run->page_end - (run->sketches + end * width) < VECTOR_BYTES)
		end--;

	for (int first = run->first; first < end; first += BATCH)
	{
		int batch = Min(end - first, BATCH);
		uint32 marks[BATCH * SKETCH_MAX_BYTES / VECTOR_BYTES + 2];
		uint16 survivors[BATCH];
		int few_strangers = 0;
		int count = 0;

		mark_strangers(table, run->sketches + first * width,
					   (batch * width + VECTOR_BYTES - 1) / VECTOR_BYTES, marks);
		for (int i = 0; i < batch; i++)
		{
			survivors[few_strangers] = i;
			few_strangers += __builtin_popcount(marks_at(marks, i * width) & items) <=
							 most_strangers;
		}
		for (int s = 0; s < few_strangers; s++)
		{
			int i = survivors[count] = survivors[s];

			count += bound_strangers(n, marks_at(marks, i * width) & items) <= slack;
		}
		for (int s = 0; s < count; s++)
			/* cppcheck-suppress uninitvar */
			test_posting(search, run, first + survivors[s], m, limit);
	}
	return end;
}

static K0_ACCELERATED void
filter_run_accelerated(Search *search, const PostingRun *run)
{
	PostingRun rest = *run;

	if (run->lengths.width == 0)
		rest.first = filter_uniform_vectors(search, run);
	if (rest.first < rest.last)
		filter_run(search, &rest);
}

#endif

void
filter_by_sketch(const PostingRun *run, void *state)
{
	Search *search = state;

	search->postings += run->last - run->first;
#ifdef K0_ACCELERATED
	if (k0_accelerated)
	{
		filter_run_accelerated(search, run);
		return;
	}
#endif
	filter_run(search, run);
}

/* Keep every posting, but count as the filter does, so that "auto" chooses alike. */
void
filter_for_counts(const PostingRun *run, void *state)
{
	Search *search = state;
	int count = search->candidate_count;

	filter_by_sketch(run, search);
	search->candidate_count = count;
	search->postings -= run->last - run->first;
	filter_nothing(run, search);
}

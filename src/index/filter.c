/*
 * The in-index filter: the hot loop of every scan.  It runs with the leaf locked.
 */
#include "postgres.h"

#include "index/search.h"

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
		keep(search, run, i, bound, m);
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
static K0_ACCELERATED void
filter_run_accelerated(Search *search, const PostingRun *run)
{
	filter_run(search, run);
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

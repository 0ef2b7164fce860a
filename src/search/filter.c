/*
 * From a leaf's postings to candidates.  This runs with the leaf locked.
 */
#include "postgres.h"

#include "search/search.h"

void
report_posting_damage(const Search *search, const PostingRun *run, const char *what)
{
	tree_report_damage(&search->tree, run->block,
					   psprintf("A posting has an impossible %s.", what));
}

static inline void
keep(Search *search, const PostingRun *run, int i, double distance)
{
	Tid tid = run_tid(run, i);

	if (unlikely(!tid_is_valid(tid)))
		report_posting_damage(search, run, "row address");
	Assert(search->candidate_count < LEAF_MAX_POSTINGS);
	search->candidates[search->candidate_count++] = (Neighbour){distance, tid};
}

void
filter_nothing(const PostingRun *run, void *state)
{
	Search *search = state;

	search->postings += run->last - run->first;
	for (int i = run->first; i < run->last; i++)
		keep(search, run, i, 0);
}

/*
 * The length of a posting's row, or 0 to pass it over.  A length that the search has
 * not heard of is that of a placed row, or of one that it cannot see.
 */
static inline int
sketched_length(const Search *search, const PostingRun *run, int i)
{
	Form form = run_form(run, i);
	int m = form_length(form);

	if (unlikely(m == 0 || !form_is_valid(form) ||
				 sketch_size(form) > run->sketch_width))
		report_posting_damage(search, run, "length");
	return form_kind(form) == POSTING_SKETCHED &&
				   m <= lengths_greatest(search->bounds.sketched)
			   ? m
			   : 0;
}

void
filter_by_sketch(const PostingRun *run, void *state)
{
	Search *search = state;
	Sketches sketches = {.width = run->sketch_width,
						 .end = run->page_end,
						 .effort = &search->sketch_bytes};
	uint16 lengths[SKETCH_BATCH];
	Hit hits[SKETCH_BATCH];

	search->postings += run->last - run->first;
	column_prefetch(run->sketches, run->sketch_width, run->first, run->last);
	column_prefetch(run->tids.data, run->tids.width, run->first, run->last);
	if (run->forms.width > 0)
		sketches.lengths = lengths;
	else if ((sketches.length = sketched_length(search, run, 0)) == 0)
		return;

	for (int first = run->first; first < run->last; first += SKETCH_BATCH)
	{
		int count;

		sketches.bytes = run->sketches + first * run->sketch_width;
		sketches.count = Min(run->last - first, SKETCH_BATCH);
		for (int i = 0; sketches.lengths != NULL && i < sketches.count; i++)
			lengths[i] = sketched_length(search, run, first + i);

		count = methods_of(&search->bounds)->screen(&search->bounds, &sketches, hits);
		for (int h = 0; h < count; h++)
			keep(search, run, first + hits[h].number, hits[h].distance);
		search->kept += count;
	}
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

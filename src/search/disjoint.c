/*
 * The rows that an ordered scan takes from the length lists.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "search/disjoint.h"

static void
go_to_length(Disjoint *disjoint, int number)
{
	const Search *search = disjoint->search;
	int m = NULL_SUBKEY;

	disjoint->distance = number < 0 ? -INFINITY : INFINITY;
	if (number >= 0 && number < search->lengths.count)
	{
		m = search->lengths.values[number];
		disjoint->distance = bounds_frontier(&search->bounds, m, search->n);
	}
	disjoint->number = number;
	disjoint->subkeys = (SubkeyRange){m, m};
	disjoint->is_open = false;
	disjoint->leaf_count = disjoint->leaf_next = 0;
}

void
disjoint_start(Disjoint *disjoint, Search *search, bool nulls_first)
{
	disjoint->search = search;
	disjoint->nulls_first = nulls_first;
	go_to_length(disjoint, nulls_first ? -1 : 0);
}

/* A CandidateSink. */
static void
keep_leaf(const Neighbour *candidates, int count, void *state)
{
	Disjoint *disjoint = state;

	if (disjoint->leaf == NULL)
		disjoint->leaf = MemoryContextAlloc(disjoint->search->context,
											LEAF_MAX_POSTINGS * sizeof(Tid));
	for (int i = 0; i < count; i++)
		disjoint->leaf[i] = candidates[i].tid;
	disjoint->leaf_count = count;
	disjoint->leaf_next = 0;
}

bool
disjoint_next(Disjoint *disjoint, const TidSet *passed_over, Tid *tid)
{
	Search *search = disjoint->search;

	if (!disjoint->is_open)
		lists_open(search, &disjoint->lists, LIST_OF_LENGTHS, 0, &disjoint->subkeys, 1);
	disjoint->is_open = true;
	do
	{
		while (disjoint->leaf_next < disjoint->leaf_count)
		{
			*tid = disjoint->leaf[disjoint->leaf_next++];
			if (!tid_set_has(passed_over, *tid))
				return true;
		}
	} while (search_read_rows(search, &disjoint->lists, keep_leaf, disjoint));
	go_to_length(disjoint, disjoint->number + 1);
	return false;
}

void
disjoint_skip_lengths(Disjoint *disjoint)
{
	if (disjoint->number < disjoint->search->lengths.count)
		go_to_length(disjoint, disjoint->search->lengths.count);
}

int
disjoint_done_length(const Disjoint *disjoint)
{
	Lengths lengths = disjoint->search->lengths;
	int done = Min(disjoint->number, lengths.count);

	return done > 0 ? lengths.values[done - 1] : -1;
}

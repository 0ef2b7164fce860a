/*
 * Searching the memory index.
 *
 * A search walks the lists of the query's items, and raises a counter for each entry
 * that it meets.  An entry whose count reaches its need (see needs.c) is a candidate.
 * Each candidate is then measured.
 *
 * It need not walk every list.  Its "route" may leave out two sorts:
 *
 *	- Those after the query's first few items, if the measure gives the top so much
 *	  weight that a match must hold some of those few.  The need is then for them alone.
 *	- The longest, such as that of an item in every row.  Each one that is "skipped" is
 *	  taken to hold every entry, and so lowers the count that makes a candidate by one.
 *
 * If that count comes to 0 for some kind of entry, all entries of the kind are
 * candidates, and are taken from the kind's own list.  That is also how a wide radius
 * finds the rankings that share no item.
 *
 * The entries are searched in steps, lowest numbers first, so that a caller who wants
 * only one match does not pay for a great many.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "batch/memindex.h"

/* Postings in the first step for WANT_FEW.  Each later step is four times as long. */
#define FIRST_STEP_POSTINGS 256
#define MOST_STEP_POSTINGS (1 << 20)

/* Candidates are tested in batches, so that the waits for their memory overlap. */
#define BATCH_CANDIDATES 64

/* Measuring a candidate takes about as long as walking so many postings. */
#define MEASURING_POSTINGS(length) (12 + 2 * (length))

/* Likewise, finding one kind's needs for all routes. */
#define NEW_NEEDS_POSTINGS 64

/* What is left of a list. */
typedef struct Cursor
{
	const uint32 *next;
	const uint32 *end;
} Cursor;

typedef struct Route
{
	int first_items;
	int size_bits; /* a list is skipped if its size takes more bits than this */
} Route;

#define ANY_SIZE_BITS 32

typedef struct Lookup
{
	Topk ranking; /* the query, in the items' numbers */
	ARRAY_OF(int32) numbers;
	Radius radius;
	TopkQuery query;
	bool is_prepared; /* the query, which only measuring needs */

	ARRAY_OF(Cursor) lists;		 /* of items */
	ARRAY_OF(Cursor) kind_lists; /* of the kinds whose entries are all candidates */
	const uint16 *needs;		 /* by kind */
	int skipped;
	int trigger;		 /* the count that makes an entry a candidate */
	bool count_is_value; /* reaching the need proves a match */

	EntryRange left; /* what later steps will search */
	uint64 postings; /* in all steps */
	uint64 step_postings;
	uint32 range_size;

	/*
	 * By entry.  A count is what a counter has above "base".  Each search raises the
	 * base past all earlier counts, which spares clearing them.
	 */
	ARRAY_OF(uint16) counters;
	uint32 base;
	uint32 next_base;

	ARRAY_OF(uint32) candidates; /* of this step */
	size_t next_candidate;
	size_t batch_size;
	uint64 all_candidates;
} Lookup;

static inline uint32
cursor_size(Cursor cursor)
{
	return (uint32) (cursor.end - cursor.next);
}

/* The first posting that is not below this entry, found by a binary search. */
static inline const uint32 *
seek(Cursor cursor, uint32 entry)
{
	const uint32 *at = cursor.next;
	size_t size = cursor_size(cursor);

	if (size == 0 || cursor.end[-1] < entry)
		return cursor.end;
	for (; size > 1; size -= size / 2)
		at += at[size / 2 - 1] < entry ? size / 2 : 0;
	return at;
}

static void
drop_removed(const MemoryIndex *index, EntryList *list)
{
	uint32 *postings = index->postings.at + list->start;
	uint32 kept = 0;

	for (uint32 i = 0; i < list->count; i++)
	{
		postings[kept] = postings[i];
		kept += !index->is_removed[postings[i]];
	}
	list->count = kept;
}

/* The part of a list that is in the search's range. */
static pg_attribute_always_inline Cursor
open_list(const MemoryIndex *index, EntryList *lists, uint32 *removed, uint32 number)
{
	EntryRange range = index->lookup->left;
	EntryList *list = &lists[number];
	Cursor cursor;

	if (removed != NULL && removed[number] > list->count / 4)
	{
		drop_removed(index, list);
		removed[number] = 0;
	}
	cursor.next = index->postings.at + list->start;
	cursor.end = cursor.next + list->count;
	if (range.last < index->entries.count)
		cursor.end = seek(cursor, range.last);
	if (range.first > 0)
		cursor.next = seek(cursor, range.first);
	return cursor;
}

static inline Cursor
open_kind(const MemoryIndex *index, size_t kind)
{
	return open_list(index, index->kind_lists.at, index->removed_of_kind, kind);
}

static inline int
size_bits(uint32 size)
{
	return size == 0 ? 0 : pg_leftmost_one_pos32(size) + 1;
}

/*
 * The work of a route, in postings.  How many of them lead to a candidate is a guess:
 * all if one is enough, and far fewer the more it takes.
 */
static double
route_cost(const MemoryIndex *index, Needs needs, uint64 postings, int skipped)
{
	double measuring = MEASURING_POSTINGS(index->lookup->ranking.length);
	double trigger = Max(needs.least - skipped, 1);
	double candidates = (double) postings / (trigger * trigger);

	for (size_t kind = 0; needs.least <= skipped && kind < index->kinds.count; kind++)
	{
		if (needs.by_kind[kind] <= skipped)
			candidates += cursor_size(open_kind(index, kind));
	}
	return (double) postings + candidates * measuring;
}

/* Try the query's first 1, 2, 4 ... items, each with its longest lists skipped. */
static pg_noinline Route
cheapest_route(MemoryIndex *index)
{
	const Lookup *lookup = index->lookup;
	int n = lookup->ranking.length;
	uint64 postings_by_bits[ANY_SIZE_BITS + 1] = {0};
	int lists_by_bits[ANY_SIZE_BITS + 1] = {0};
	uint64 all_postings = 0;
	int most_bits = 0;
	double least_cost = INFINITY;
	Route best = {n, ANY_SIZE_BITS};

	for (int x = 0; x < n; x++)
	{
		uint32 size = cursor_size(lookup->lists.at[x]);
		uint64 postings = all_postings += size;
		int skipped = 0;
		Needs needs;

		postings_by_bits[size_bits(size)] += size;
		lists_by_bits[size_bits(size)]++;
		most_bits = Max(most_bits, size_bits(size));

		/* Try only the whole query, and, if order counts, each power of 2 before it. */
		if (x + 1 < n && (lookup->radius.measure->ignores_order || (x & (x + 1)) != 0))
			continue;

		needs = needs_of(index, lookup->ranking, lookup->radius, x + 1);
		for (int bits = most_bits; bits >= 0; bits--)
		{
			double cost;

			if (lists_by_bits[bits] == 0 && bits > 0)
				continue;

			/* A full count of the shared items settles such a measure with no
			 * measuring. */
			cost = lookup->radius.measure->ignores_order && skipped == 0
					   ? (double) postings
					   : route_cost(index, needs, postings, skipped);
			if (cost < least_cost)
			{
				least_cost = cost;
				best = (Route){x + 1, bits};
			}
			postings -= postings_by_bits[bits];
			skipped += lists_by_bits[bits];
		}
	}
	return best;
}

/* Keep the lists that the route walks, and open those of the kinds that it may miss. */
static void
take_route(MemoryIndex *index, Route route, Needs needs)
{
	Lookup *lookup = index->lookup;
	Cursor *lists = lookup->lists.at;
	size_t kept = 0;

	lookup->skipped = 0;
	lookup->postings = 0;
	for (int x = 0; x < route.first_items; x++)
	{
		uint64 size = cursor_size(lists[x]);
		bool is_skipped = size >> route.size_bits != 0;

		lists[kept] = lists[x];
		kept += size > 0 && !is_skipped;
		lookup->skipped += is_skipped;
		lookup->postings += is_skipped ? 0 : size;
	}
	lookup->lists.count = kept;
	lookup->needs = needs.by_kind;
	lookup->trigger = Max(needs.least - lookup->skipped, 1);
	lookup->count_is_value = lookup->radius.measure->ignores_order;

	/* With too few lists, no entry can reach its need, and the search is over. */
	if ((int) kept + lookup->skipped < needs.least)
		lookup->left.first = lookup->left.last;

	lookup->kind_lists.count = 0;
	for (size_t kind = 0; needs.least <= lookup->skipped && kind < index->kinds.count;
		 kind++)
	{
		if (needs.by_kind[kind] <= lookup->skipped)
		{
			Cursor cursor = open_kind(index, kind);

			*array_push(index->context, lookup->kind_lists) = cursor;
			lookup->postings += cursor_size(cursor);
		}
	}
}

/* Only when the base would overflow 16 bits are the counters really cleared. */
static void
reset_counters(MemoryIndex *index)
{
	Lookup *lookup = index->lookup;
	size_t clean = lookup->counters.count;

	if (lookup->next_base + lookup->lists.count > PG_UINT16_MAX)
		lookup->next_base = clean = 0;
	if (clean < index->entries.count)
	{
		array_reserve(index->context, lookup->counters, index->entries.count);
		lookup->counters.count = index->entries.count;
		memset(lookup->counters.at + clean, 0,
			   (index->entries.count - clean) * sizeof(uint16));
	}
	lookup->base = lookup->next_base;
	lookup->next_base += lookup->lists.count;
}

/* Start the search for lookup->ranking.  The needs are those for all its items. */
static void
start_numbered(MemoryIndex *index, Needs needs, Wanted wanted)
{
	Lookup *lookup = index->lookup;
	const int32 *numbers = (const int32 *) lookup->ranking.next;
	int n = lookup->ranking.length;
	Route route = {n, ANY_SIZE_BITS};
	uint64 postings = 0;

	array_reserve(index->context, lookup->lists, (size_t) n);
	for (int x = 0; x < n; x++)
		__builtin_prefetch(index->item_lists.at + Max(numbers[x], 0));
	for (int x = 0; x < n; x++)
	{
		Cursor cursor = {0};

		if (numbers[x] >= 0)
			cursor = open_list(index, index->item_lists.at, index->removed_of_item,
							   numbers[x]);
		__builtin_prefetch(cursor.next);
		lookup->lists.at[x] = cursor;
		postings += cursor_size(cursor);
	}

	/*
	 * Choosing a route takes time too, so short lists are simply walked.  It takes far
	 * longer if the needs are new, since those of the other routes are likely new too.
	 */
	if (postings > 256 + 8 * (n + index->kinds.count) +
					   (uint64) needs.new_kinds * NEW_NEEDS_POSTINGS)
	{
		route = cheapest_route(index);
		needs = needs_of(index, lookup->ranking, lookup->radius, route.first_items);
	}
	take_route(index, route, needs);
	reset_counters(index);
	lookup->is_prepared = false;
	lookup->range_size = lookup->left.last - lookup->left.first;
	lookup->batch_size = wanted == WANT_FEW ? 1 : BATCH_CANDIDATES;
	lookup->step_postings =
		wanted == WANT_FEW ? FIRST_STEP_POSTINGS : MOST_STEP_POSTINGS;
}

/* End the last search.  Until a range is set, the new one finds nothing. */
static inline Lookup *
clear_lookup(MemoryIndex *index, Radius radius)
{
	if (unlikely(index->lookup == NULL))
	{
		index->lookup = MemoryContextAllocZero(index->context, sizeof(Lookup));
		index->lookup->query.context = index->context;
	}
	index->lookup->radius = radius;
	index->lookup->left = (EntryRange){0};
	index->lookup->candidates.count = index->lookup->next_candidate = 0;
	return index->lookup;
}

void
lookup_start(MemoryIndex *index, Topk query, Radius radius, EntryRange range,
			 Wanted wanted)
{
	Lookup *lookup = clear_lookup(index, radius);
	int32 *numbers;
	Needs needs;

	if (range.first >= range.last)
		return;
	needs = needs_of(index, query, radius, query.length);
	array_reserve(index->context, lookup->numbers, (size_t) query.length);
	numbers = lookup->numbers.at;
	if (!items_find(&index->items, query, needs.least, numbers))
		return;
	lookup->ranking = (Topk){(uint8 *) numbers, (uint8 *) (numbers + query.length),
							 query.length, TOPK_INT32, query.ties};
	lookup->left = range;
	start_numbered(index, needs, wanted);
}

void
lookup_start_at_entry(MemoryIndex *index, uint32 entry, Radius radius)
{
	Lookup *lookup = clear_lookup(index, radius);
	Topk query = lookup->ranking = memindex_ranking(index, entry);

	lookup->left = all_entries(index);
	start_numbered(index, needs_of(index, query, radius, query.length), WANT_ALL);
}

/* Take from a list the postings of the entries below "last". */
static inline Cursor
take_step_of(const MemoryIndex *index, Cursor *list, uint32 last)
{
	Cursor step = {list->next,
				   last == index->lookup->left.last ? list->end : seek(*list, last)};

	list->next = step.end;
	return step;
}

/*
 * The hot loop.  Every entry is written after the candidates, and stays there only if
 * it has just become one, since a branch on that could not be predicted.
 */
static inline uint32 *
count_postings(Cursor step, uint16 *counters, uint32 base, uint32 trigger,
			   uint32 *candidates)
{
#pragma GCC unroll 2
	for (const uint32 *posting = step.next; posting < step.end; posting++)
	{
		uint32 entry = *posting;
		uint32 counter = counters[entry];

		counter = Max(counter, base) + 1;
		counters[entry] = counter;
		*candidates = entry;
		candidates += counter == trigger;
	}
	return candidates;
}

/* Drop the candidates that are about to come from their kinds' lists anyway. */
static uint32 *
drop_listed_kinds(const MemoryIndex *index, const uint32 *end)
{
	const Lookup *lookup = index->lookup;
	uint32 *kept = lookup->candidates.at;

	for (const uint32 *entry = kept; entry < end; entry++)
	{
		*kept = *entry;
		kept += lookup->needs[index->entries.at[*entry].kind] > lookup->skipped;
	}
	return kept;
}

/* Find the candidates among the next entries.  Returns false if there are no more. */
static bool
take_step(MemoryIndex *index)
{
	Lookup *lookup = index->lookup;
	uint32 size = lookup->left.last - lookup->left.first;
	uint32 last;
	uint32 *end;

	if (size == 0)
		return false;
	CHECK_FOR_INTERRUPTS();
	if (lookup->postings > 2 * lookup->step_postings)
	{
		size = Min(size,
				   lookup->range_size * lookup->step_postings / lookup->postings + 1);
		lookup->step_postings = Min(4 * lookup->step_postings, MOST_STEP_POSTINGS);
	}
	last = lookup->left.first + size;

	array_reserve(index->context, lookup->candidates, Min(size, lookup->postings) + 1);
	end = lookup->candidates.at;
	for (size_t i = 0; i < lookup->lists.count; i++)
		end = count_postings(take_step_of(index, &lookup->lists.at[i], last),
							 lookup->counters.at, lookup->base,
							 lookup->base + lookup->trigger, end);
	if (lookup->kind_lists.count > 0)
		end = drop_listed_kinds(index, end);
	for (size_t i = 0; i < lookup->kind_lists.count; i++)
	{
		Cursor step = take_step_of(index, &lookup->kind_lists.at[i], last);

		memcpy(end, step.next, cursor_size(step) * sizeof(uint32));
		end += cursor_size(step);
	}

	lookup->left.first = last;
	lookup->candidates.count = end - lookup->candidates.at;
	lookup->next_candidate = 0;
	return true;
}

static bool
measures_within(const MemoryIndex *index, uint32 entry)
{
	Lookup *lookup = index->lookup;

	CHECK_FOR_INTERRUPTS();
	if (!lookup->is_prepared)
		query_prepare(&lookup->query, lookup->ranking);
	lookup->is_prepared = true;
	return query_within(&lookup->query, memindex_ranking(index, entry), lookup->radius);
}

/* By how much an entry's count exceeds what its kind needs.  It may be negative. */
static inline int
surplus_of(const MemoryIndex *index, uint32 entry)
{
	const Lookup *lookup = index->lookup;
	int count = Max((int) lookup->counters.at[entry] - (int) lookup->base, 0);

	return count -
		   lookup->needs[index->kinds.count > 1 ? index->entries.at[entry].kind : 0];
}

/* Move the matches among some candidates to their start, and return their end. */
static uint32 *
keep_matches(const MemoryIndex *index, uint32 *first, const uint32 *end)
{
	Lookup *lookup = index->lookup;
	uint32 *kept = first;

	for (const uint32 *entry = first; entry < end; entry++)
	{
		*kept = *entry;
		kept += surplus_of(index, *entry) + lookup->skipped >= 0 &&
				(index->is_removed == NULL || !index->is_removed[*entry]);
	}
	lookup->all_candidates += end - first;

	/* Those that are left have enough items, if they are in all the skipped lists. */
	if (lookup->count_is_value && lookup->skipped == 0)
		return kept;

	end = kept;
	kept = first;
	for (const uint32 *entry = first; entry < end; entry++)
		__builtin_prefetch(index->words.at + index->entries.at[*entry].start);
	for (const uint32 *entry = first; entry < end; entry++)
	{
		*kept = *entry;
		kept += (lookup->count_is_value && surplus_of(index, *entry) >= 0) ||
				measures_within(index, *entry);
	}
	return kept;
}

Matches
lookup_next(MemoryIndex *index)
{
	Lookup *lookup = index->lookup;

	do
	{
		while (lookup->next_candidate < lookup->candidates.count)
		{
			uint32 *first = lookup->candidates.at + lookup->next_candidate;
			size_t count = Min(lookup->candidates.count - lookup->next_candidate,
							   lookup->batch_size);
			const uint32 *end = keep_matches(index, first, first + count);

			lookup->next_candidate += count;
			if (end > first)
				return (Matches){first, end};
		}
	} while (take_step(index));
	return (Matches){NULL, NULL};
}

uint32
lookup_earliest(MemoryIndex *index)
{
	const Lookup *lookup = index->lookup;
	uint32 earliest = NO_ENTRY;

	while (earliest == NO_ENTRY && take_step(index))
	{
		for (size_t i = 0; i < lookup->candidates.count; i++)
		{
			uint32 *entry = &lookup->candidates.at[i];

			if (*entry < earliest && keep_matches(index, entry, entry + 1) > entry)
				earliest = *entry;
		}
	}
	return earliest;
}

uint64
lookup_take_candidate_count(MemoryIndex *index)
{
	uint64 count = 0;

	if (index->lookup != NULL)
	{
		count = index->lookup->all_candidates;
		index->lookup->all_candidates = 0;
	}
	return count;
}

size_t
lookup_most_bytes(size_t entries)
{
	return sizeof(Lookup) + entries * (sizeof(uint16) + sizeof(uint32));
}

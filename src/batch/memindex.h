/*
 * The memory index: rankings filed under their items, to be searched for those near a
 * query.  The join node and the window functions are both built on it.
 *
 * Each different ranking is an "entry", numbered in the order of arrival.  Each item
 * has a "list" of the entries that hold it, in ascending order:
 *
 *	entry	ranking			item	list
 *	0		[a,b,c]			a		0
 *	1		[b,c,d]			b		0 1
 *	2		[d,e,f]			c		0 1
 *							d		1 2		...
 *
 * To search for [b,c,e], walk the lists of b, c and e, and count how often each entry
 * turns up: twice, twice and once.  That is how many items it shares with the query.
 * The measure's bounds tell how many a match needs (needs.c), and the entries that
 * have so many are measured exactly (lookup.c).
 *
 * All memory is in one context, and is freed only with that.
 */
#ifndef KTLSH_BATCH_MEMINDEX_H
#define KTLSH_BATCH_MEMINDEX_H

#include "batch/items.h"
#include "measure/bounds.h"

#define NO_ENTRY PG_UINT32_MAX

/* A stretch of the index's postings.  A posting is an entry's number. */
typedef struct EntryList
{
	uint32 start;
	uint32 count;
} EntryList;

/*
 * The bounds treat all rankings of one length and one widest tie alike, so each such
 * "kind" has needs of its own, and an odd ranking weakens the bounds of no other.  A
 * kind has a list too, for when its entries can match without turning up in any other.
 */
typedef struct Kind
{
	int length;
	int widest_tie; /* rounded up to a power of 2; 1 if there is no tie */
} Kind;

typedef struct Entry
{
	uint32 start; /* in "words": its items' numbers, then its bitmap of ties if any */
	uint32 kind;
} Entry;

typedef struct MemoryIndex
{
	MemoryContext context;
	ItemNumbers items;
	ARRAY_OF(Entry) entries;
	ARRAY_OF(int32) words;
	ARRAY_OF(Kind) kinds;
	ARRAY_OF(uint32) kinds_in_order; /* by widest tie, and then by length */
	int longest;

	/* A hash table of the entries from "first_alike" on, to find an equal ranking. */
	uint32 *entry_slots;
	size_t entry_slot_count;
	uint32 first_alike;

	ARRAY_OF(EntryList) item_lists; /* by the item's number */
	ARRAY_OF(EntryList) kind_lists;
	ARRAY_OF(uint32) postings;
	size_t unfiled_postings;

	/*
	 * These are NULL until an entry is removed.  The two counts say how many removed
	 * entries are still in each item's list and in each kind's.
	 */
	bool *is_removed;
	uint32 *removed_of_item;
	uint32 *removed_of_kind;

	struct NeedsCache *needs_cache;
	struct Lookup *lookup;
} MemoryIndex;

/* memindex.c */
extern MemoryIndex *memindex_create(MemoryContext context);

/* Returns the ranking's entry, which is new unless an equal ranking has one. */
extern uint32 memindex_add(MemoryIndex *index, Topk ranking);

/* From now on, share no entry with the rankings that were added so far. */
extern void memindex_start_group(MemoryIndex *index);

/*
 * An entry can be found only once it is filed.  Either file each new entry at once, or
 * file them all together, which takes less memory, and add none after that.
 */
extern void memindex_file_last(MemoryIndex *index);
extern void memindex_file_all(MemoryIndex *index);

/* After memindex_file_all(): let no later search find this entry. */
extern void memindex_remove(MemoryIndex *index, uint32 entry);

/* The further bytes that it takes to add a ranking, file all entries, and search. */
extern size_t memindex_bytes_to_come(const MemoryIndex *index, Topk ranking);

/* An entry's ranking, in the items' numbers.  Adding another may move it. */
static inline Topk
memindex_ranking(const MemoryIndex *index, uint32 entry)
{
	const Kind *kind = &index->kinds.at[index->entries.at[entry].kind];
	const int32 *numbers = index->words.at + index->entries.at[entry].start;
	const uint8 *end = (const uint8 *) (numbers + kind->length);

	return (Topk){(const uint8 *) numbers, end, kind->length, TOPK_INT32,
				  kind->widest_tie > 1 ? end : NULL};
}

/* No count of shared items makes an entry of this kind a match. */
#define NEED_IMPOSSIBLE PG_UINT16_MAX

/* The fewest of a query's first items that an entry must hold to be within a radius. */
typedef struct Needs
{
	const uint16 *by_kind;
	int least;	   /* of those */
	int new_kinds; /* whose needs were not known from an earlier search */
} Needs;

/* needs.c.  The result lasts until the next call. */
extern Needs needs_of(MemoryIndex *index, Topk query, Radius radius, int first_items);
extern size_t needs_most_bytes(size_t kinds);

/* The entries from first to last - 1. */
typedef struct EntryRange
{
	uint32 first;
	uint32 last;
} EntryRange;

static inline EntryRange
all_entries(const MemoryIndex *index)
{
	return (EntryRange){0, (uint32) index->entries.count};
}

/* What the caller of a search will do with its matches. */
typedef enum Wanted
{
	WANT_ALL,
	WANT_FEW /* it may stop early, so the search starts with a small step */
} Wanted;

/*
 * lookup.c.  Start a search, which ends any earlier one.  The query's bytes must last,
 * and no entry be added, until it is over.  Entries may be removed.
 */
extern void lookup_start(MemoryIndex *index, Topk query, Radius radius,
						 EntryRange range, Wanted wanted);
extern void lookup_start_at_entry(MemoryIndex *index, uint32 entry, Radius radius);

/* Some more matches, in no particular order.  There are none only at the end. */
typedef struct Matches
{
	const uint32 *next;
	const uint32 *end;
} Matches;

extern Matches lookup_next(MemoryIndex *index);

/* Call this instead of lookup_next() for the lowest matching entry, or NO_ENTRY. */
extern uint32 lookup_earliest(MemoryIndex *index);

/* How many entries the searches have looked at one by one, since the last call. */
extern uint64 lookup_take_candidate_count(MemoryIndex *index);
extern size_t lookup_most_bytes(size_t entries);

#endif

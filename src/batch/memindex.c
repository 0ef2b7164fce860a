/*
 * Adding rankings to the memory index, filing them in its lists, and removing them.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "batch/memindex.h"
#include "measure/find.h"

#define LEAST_ENTRY_SLOTS 16

MemoryIndex *
memindex_create(MemoryContext context)
{
	MemoryIndex *index = MemoryContextAllocZero(context, sizeof(MemoryIndex));

	index->context = index->items.context = context;
	return index;
}

static void *
allocate_zeros(const MemoryIndex *index, size_t size)
{
	return MemoryContextAllocExtended(index->context, size,
									  MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
}

/* Places in "words" and "postings" have 32 bits, so each ends at 16 GB. */
static void
check_count(size_t count)
{
	if (count >= PG_UINT32_MAX)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("too many rankings to hold in memory"),
				errhint("Divide the rows with PARTITION BY, or shorten the rankings "
						"with topk_head."));
}

static int
widest_tie_of(Topk ranking)
{
	int widest = 1;

	for (int start = 0, end; ranking.ties != NULL && start < ranking.length;
		 start = end)
	{
		end = topk_tie_end(&ranking, start);
		widest = Max(widest, end - start);
	}
	return (int) pg_nextpower2_32(widest);
}

static uint32
find_or_add_kind(MemoryIndex *index, Topk ranking)
{
	Kind kind = {ranking.length, widest_tie_of(ranking)};
	uint32 count = (uint32) index->kinds.count;
	uint32 low = 0;
	uint32 *order = index->kinds_in_order.at;

	for (uint32 high = count; low < high;)
	{
		uint32 middle = (low + high) / 2;
		const Kind *other = &index->kinds.at[order[middle]];
		int sign = other->widest_tie != kind.widest_tie
					   ? other->widest_tie - kind.widest_tie
					   : other->length - kind.length;

		if (sign == 0)
			return order[middle];
		if (sign < 0)
			low = middle + 1;
		else
			high = middle;
	}
	index->longest = Max(index->longest, kind.length);
	*array_push(index->context, index->kinds) = kind;
	*array_push(index->context, index->kind_lists) = (EntryList){0};
	(void) array_push(index->context, index->kinds_in_order);
	order = index->kinds_in_order.at;
	memmove(order + low + 1, order + low, (count - low) * sizeof(uint32));
	return order[low] = count;
}

static size_t
word_count(const Kind *kind)
{
	size_t tie_bytes = kind->widest_tie > 1 ? topk_ties_size(kind->length) : 0;

	return kind->length + (tie_bytes + sizeof(int32) - 1) / sizeof(int32);
}

/*
 * The slot of the entry that equals this one, or the free slot where it would go.  A
 * slot holds an entry's number + 1.  One of an earlier group counts as free.
 */
static uint32 *
find_entry_slot(const MemoryIndex *index, Entry entry)
{
	const int32 *words = index->words.at + entry.start;
	size_t size = word_count(&index->kinds.at[entry.kind]) * sizeof(int32);
	size_t mask = index->entry_slot_count - 1;
	size_t at = text_hash((const char *) words, (int) size) & mask;

	for (; index->entry_slots[at] > index->first_alike; at = (at + 1) & mask)
	{
		Entry other = index->entries.at[index->entry_slots[at] - 1];

		if (other.kind == entry.kind &&
			memcmp(index->words.at + other.start, words, size) == 0)
			break;
	}
	return &index->entry_slots[at];
}

static bool
entry_slots_are_full(const MemoryIndex *index)
{
	return (index->entries.count - index->first_alike + 1) * 3 >
		   index->entry_slot_count * 2;
}

static void
grow_entry_slots(MemoryIndex *index)
{
	if (index->entry_slots != NULL)
		pfree(index->entry_slots);
	index->entry_slot_count = Max(2 * index->entry_slot_count, LEAST_ENTRY_SLOTS);
	index->entry_slots =
		allocate_zeros(index, index->entry_slot_count * sizeof(uint32));
	for (uint32 entry = index->first_alike; entry < index->entries.count; entry++)
	{
		CHECK_FOR_INTERRUPTS();
		*find_entry_slot(index, index->entries.at[entry]) = entry + 1;
	}
}

uint32
memindex_add(MemoryIndex *index, Topk ranking)
{
	Entry entry = {(uint32) index->words.count, find_or_add_kind(index, ranking)};
	size_t count = word_count(&index->kinds.at[entry.kind]);
	int32 *words;
	uint32 *slot;

	/* Write it after the last entry, where it stays only if it proves to be new. */
	check_count(index->words.count + count + index->entries.count + 1);
	array_reserve(index->context, index->words, index->words.count + count);
	words = index->words.at + entry.start;
	items_enter(&index->items, ranking, words);
	if (count > (size_t) ranking.length)
	{
		words[count - 1] = 0;
		memcpy(words + ranking.length, ranking.ties, topk_ties_size(ranking.length));
	}

	if (entry_slots_are_full(index))
		grow_entry_slots(index);
	slot = find_entry_slot(index, entry);
	if (*slot <= index->first_alike)
	{
		*array_push(index->context, index->entries) = entry;
		*slot = (uint32) index->entries.count;
		index->words.count += count;
		index->unfiled_postings += ranking.length + 1;
	}
	return *slot - 1;
}

void
memindex_start_group(MemoryIndex *index)
{
	index->first_alike = (uint32) index->entries.count;
}

static void
make_lists_for_new_items(MemoryIndex *index)
{
	size_t old = index->item_lists.count;

	array_reserve(index->context, index->item_lists, index->items.count);
	index->item_lists.count = index->items.count;
	memset(index->item_lists.at + old, 0,
		   (index->items.count - old) * sizeof(EntryList));
}

/* The list of an entry's i-th item, or of its kind for i equal to its length. */
static inline EntryList *
list_of(const MemoryIndex *index, Entry entry, int i, int length)
{
	return i < length ? &index->item_lists.at[index->words.at[entry.start + i]]
					  : &index->kind_lists.at[entry.kind];
}

static inline int
length_of(const MemoryIndex *index, Entry entry)
{
	return index->kinds.at[entry.kind].length;
}

/* A list's room is a power of 2.  When that is full, it moves to twice as much. */
static void
append_posting(MemoryIndex *index, EntryList *list, uint32 entry)
{
	if ((list->count & (list->count - 1)) == 0)
	{
		size_t start = index->postings.count;
		size_t end = start + Max(2 * (size_t) list->count, 1);

		check_count(end);
		array_reserve(index->context, index->postings, end);
		memcpy(index->postings.at + start, index->postings.at + list->start,
			   list->count * sizeof(uint32));
		index->postings.count = end;
		list->start = (uint32) start;
	}
	index->postings.at[list->start + list->count++] = entry;
}

void
memindex_file_last(MemoryIndex *index)
{
	uint32 number = (uint32) index->entries.count - 1;
	Entry entry = index->entries.at[number];
	int length = length_of(index, entry);

	make_lists_for_new_items(index);
	for (int i = 0; i <= length; i++)
		append_posting(index, list_of(index, entry, i, length), number);
	index->unfiled_postings = 0;
}

/* Give each list the room that its count asks for, and leave it empty. */
static void
lay_out(MemoryIndex *index, EntryList *lists, size_t count)
{
	for (size_t i = 0; i < count; i++)
	{
		size_t start = index->postings.count;

		index->postings.count += lists[i].count;
		lists[i] = (EntryList){(uint32) start, 0};
	}
}

void
memindex_file_all(MemoryIndex *index)
{
	if (index->entry_slots != NULL)
		pfree(index->entry_slots);
	index->entry_slots = NULL;
	make_lists_for_new_items(index);
	array_reserve(index->context, index->postings, index->unfiled_postings);
	index->unfiled_postings = 0;

	for (uint32 number = 0; number < index->entries.count; number++)
	{
		Entry entry = index->entries.at[number];
		int length = length_of(index, entry);

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i <= length; i++)
			list_of(index, entry, i, length)->count++;
	}
	lay_out(index, index->item_lists.at, index->item_lists.count);
	lay_out(index, index->kind_lists.at, index->kind_lists.count);
	for (uint32 number = 0; number < index->entries.count; number++)
	{
		Entry entry = index->entries.at[number];
		int length = length_of(index, entry);

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i <= length; i++)
		{
			EntryList *list = list_of(index, entry, i, length);

			index->postings.at[list->start + list->count++] = number;
		}
	}
}

/* Its postings stay until a search finds that a quarter of a list is removed. */
void
memindex_remove(MemoryIndex *index, uint32 number)
{
	Entry entry = index->entries.at[number];

	if (index->is_removed == NULL)
	{
		index->is_removed = allocate_zeros(index, index->entries.count * sizeof(bool));
		index->removed_of_item =
			allocate_zeros(index, index->item_lists.count * sizeof(uint32));
		index->removed_of_kind =
			allocate_zeros(index, index->kind_lists.count * sizeof(uint32));
	}
	index->is_removed[number] = true;
	index->removed_of_kind[entry.kind]++;
	for (int i = 0; i < length_of(index, entry); i++)
		index->removed_of_item[index->words.at[entry.start + i]]++;
}

size_t
memindex_bytes_to_come(const MemoryIndex *index, Topk ranking)
{
	size_t length = ranking.length;

	return items_growth(&index->items, ranking) +
		   (index->items.count + length) * sizeof(EntryList) +
		   (index->unfiled_postings + 2 * length + 1) * sizeof(uint32) +
		   lookup_most_bytes(index->entries.count + 1) +
		   needs_most_bytes(index->kinds.count + 1);
}

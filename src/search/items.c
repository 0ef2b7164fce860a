/*
 * Finding the rows that hold all of some items.
 *
 * An item's list names the rows that hold it.  The search reads the shortest of the
 * items' lists, first among the sketched rows and then among the placed ones.  It has
 * two ways to drop the rows there that lack another of the items:
 *
 * - A sketched row's posting has a hash byte for each of its first items, in order.
 *   For a short row that is nearly always enough, and no other list is read.
 * - For a placed row, or one that is longer than its sketch, the rows are gathered in a
 *   table, and the other lists strike out those that they do not name.
 *
 * A placed row's postings are sorted by place, so only the wanted places are read.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "search/items.h"

/* Reading one more leaf takes about as long as fetching and testing so many rows. */
#define ROWS_A_LEAF 4

/* A wanted item, as postings show it.  Positions count from 0. */
typedef struct Wanted
{
	uint64 hash;
	SubkeyRange positions;
	int leaves; /* that its list stretches over, if the search has several items */
} Wanted;

struct ItemSearch
{
	Search *search;
	MemoryContext context;
	Wanted wanted[MOST_WANTED_ITEMS]; /* the first one's list brings the rows */
	int count;

	ListKind kind; /* of the rows that are being searched */
	Lists first_list;
	bool is_done;
	bool intersects; /* the other lists are read too */

	/* Rows from the first list, which wait for the other lists. */
	Tid *rows;
	int row_count;
	int row_capacity;

	/*
	 * Those rows as a hash table.  A slot's low 48 bits are an address, and the bits
	 * above count the other lists that have named the row so far.
	 */
	uint64 *slots;
	int slot_bits;
	int list;  /* the one being read, as an index of "wanted" */
	int named; /* the rows that it, and every list before it, has named */
};

#define LIST_SHIFT 48

static const SubkeyRange all_subkeys = {0, END_SUBKEY};
static const SubkeyRange end_bucket = {END_SUBKEY, END_SUBKEY};

static bool
has_rows(const Search *search, ListKind kind)
{
	return (kind == LIST_OF_PLACES ? search->placed : search->bounds.sketched).count >
		   0;
}

static void
open_list(ItemSearch *items, const Wanted *wanted, Lists *lists)
{
	const SubkeyRange *range = items->kind == LIST_OF_PLACES ? &wanted->positions
							   : items->search->layout.kind == PAIRS_ALL ? &end_bucket
																		 : &all_subkeys;

	lists_open(items->search, lists, items->kind, wanted->hash, range, 1);
}

/* Could a row of m items, with this sketch, hold the item where it is wanted? */
static inline bool
sketch_admits(const uint8 *sketch, int m, const Wanted *wanted)
{
	int first = wanted->positions.first;
	int last = Min(wanted->positions.last, m - 1);

	return first <= last &&
		   (last >= SKETCH_ITEMS || memchr(sketch + first, sketch_byte(wanted->hash),
										   last - first + 1) != NULL);
}

/* A RunVisitor.  In an index of format 1 or 2, one list has rows of both kinds. */
static void
keep_admitted(const PostingRun *run, void *state)
{
	const ItemSearch *items = state;
	Search *search = items->search;
	bool by_sketch = items->kind == LIST_OF_SKETCHES;

	/* The list's own item needs no test, unless its place matters. */
	int first_tested = items->wanted[0].positions.first == 0 &&
					   items->wanted[0].positions.last == TOPK_MAX_ITEMS - 1;

	search->postings += run->last - run->first;
	for (int i = run->first; i < run->last; i++)
	{
		Form form = run_form(run, i);
		bool admitted =
			form_kind(form) == (by_sketch ? POSTING_SKETCHED : POSTING_PLACED);
		Tid tid;

		if (unlikely(form_length(form) == 0 || !form_is_valid(form) ||
					 sketch_size(form) > run->sketch_width))
			report_posting_damage(search, run, "length");
		for (int w = first_tested; admitted && by_sketch && w < items->count; w++)
			admitted = sketch_admits(run->sketches + i * run->sketch_width,
									 form_length(form), &items->wanted[w]);
		if (!admitted)
			continue;
		tid = run_tid(run, i);
		if (unlikely(!tid_is_valid(tid)))
			report_posting_damage(search, run, "row address");
		search->candidates[search->candidate_count++] = (Neighbour){0, tid};
	}
}

/* The row's slot, or the free one where it belongs.  No row's address is 0. */
static inline uint64 *
find_slot(const ItemSearch *items, Tid tid)
{
	uint64 mask = (UINT64CONST(1) << items->slot_bits) - 1;
	uint64 at = tid * UINT64CONST(0x9E3779B97F4A7C15) >> (64 - items->slot_bits);

	while (items->slots[at] != 0 && (items->slots[at] & KEY_PART_MAX) != tid)
		at = (at + 1) & mask;
	return &items->slots[at];
}

/* A RunVisitor.  A posting of the other kind of row can only add a candidate. */
static void
mark_named(const PostingRun *run, void *state)
{
	ItemSearch *items = state;

	items->search->postings += run->last - run->first;
	for (int i = run->first; i < run->last; i++)
	{
		uint64 *slot = find_slot(items, run_tid(run, i));

		if (*slot != 0 && (int) (*slot >> LIST_SHIFT) == items->list - 1)
		{
			*slot += UINT64CONST(1) << LIST_SHIFT;
			items->named++;
		}
	}
}

/*
 * Pass on the waiting rows that the other lists name too.  A list is read only if that
 * is cheaper than fetching the rows that are left.  All of them together may cost no
 * more than fetching every waiting row, since they may strike out none.
 */
static void
intersect_waiting(ItemSearch *items)
{
	Search *search = items->search;
	int64 budget = items->row_count;
	int left = items->row_count;
	int count = 0;

	items->slot_bits = pg_ceil_log2_32(items->row_count) + 1;
	items->slots =
		MemoryContextAllocZero(items->context, sizeof(uint64) << items->slot_bits);
	for (int i = 0; i < items->row_count; i++)
		*find_slot(items, items->rows[i]) = items->rows[i];

	for (items->list = 1; items->list < items->count; items->list++)
	{
		const Wanted *wanted = &items->wanted[items->list];
		int64 cost = (int64) wanted->leaves * search->scope_count * ROWS_A_LEAF;
		Lists lists;

		if (cost > Min(left, budget))
			break;
		budget -= cost;
		items->named = 0;
		open_list(items, wanted, &lists);
		while (lists_read_leaf(search, &lists, mark_named, items))
			;
		left = items->named;
	}

	for (int i = 0; i < items->row_count; i++)
	{
		if ((int) (*find_slot(items, items->rows[i]) >> LIST_SHIFT) == items->list - 1)
			search->candidates[count++] = (Neighbour){0, items->rows[i]};
		if (count == LEAF_MAX_POSTINGS || i == items->row_count - 1)
		{
			search->sink(search->candidates, count, search->sink_state);
			count = 0;
		}
	}
	pfree(items->slots);
	items->row_count = 0;
}

/*
 * Let the candidates wait, and intersect once work_mem is full.  A waiting row takes up
 * to six words: two as the array doubles, and four slots.
 */
static void
add_waiting(ItemSearch *items)
{
	const Search *search = items->search;
	size_t room = Min((size_t) work_mem * 1024, MaxAllocSize / 2);

	if (items->rows == NULL)
	{
		items->row_capacity = LEAF_MAX_POSTINGS;
		items->rows =
			MemoryContextAlloc(items->context, LEAF_MAX_POSTINGS * sizeof(Tid));
	}
	if (items->row_count + search->candidate_count > items->row_capacity)
		items->rows = repalloc(items->rows, (items->row_capacity *= 2) * sizeof(Tid));
	for (int i = 0; i < search->candidate_count; i++)
		items->rows[items->row_count++] = search->candidates[i].tid;
	if (items->row_count * 6 * sizeof(Tid) >= room)
		intersect_waiting(items);
}

/* The inner pages show how many leaves a list spans in the first scope. */
static void
put_shortest_first(ItemSearch *items)
{
	for (int i = 0; i < items->count; i++)
	{
		Wanted wanted = items->wanted[i];
		Lists lists;
		int at = i;

		open_list(items, &wanted, &lists);
		wanted.leaves = lists.cursor.span;
		for (; at > 0 && items->wanted[at - 1].leaves > wanted.leaves; at--)
			items->wanted[at] = items->wanted[at - 1];
		items->wanted[at] = wanted;
	}
}

static void
begin_kind(ItemSearch *items, ListKind kind)
{
	items->kind = kind;
	items->is_done = !has_rows(items->search, kind);
	if (items->is_done)
		return;
	items->intersects =
		items->count > 1 &&
		(kind == LIST_OF_PLACES ||
		 lengths_greatest(items->search->bounds.sketched) > SKETCH_ITEMS);
	if (items->count > 1)
		put_shortest_first(items);
	open_list(items, &items->wanted[0], &items->first_list);
}

ItemSearch *
items_create(Search *search)
{
	ItemSearch *items = palloc(sizeof(ItemSearch));

	items->search = search;
	items->context = CurrentMemoryContext;
	items->rows = NULL;
	items->is_done = true;
	return items;
}

void
items_begin(ItemSearch *items, const ItemPlaces *wanted, int count)
{
	Assert(count > 0 && count <= MOST_WANTED_ITEMS);
	items->count = count;
	items->row_count = 0;
	items->is_done = true;
	for (int i = 0; i < count; i++)
	{
		if (wanted[i].first > wanted[i].last)
			return;
		items->wanted[i] = (Wanted){topk_item_hash(wanted[i].item),
									{wanted[i].first - 1, wanted[i].last - 1}};
	}
	begin_kind(items, has_rows(items->search, LIST_OF_SKETCHES) ? LIST_OF_SKETCHES
																: LIST_OF_PLACES);
}

bool
items_step(ItemSearch *items)
{
	Search *search = items->search;

	if (items->is_done)
		return false;
	search->candidate_count = 0;
	if (lists_read_leaf(search, &items->first_list, keep_admitted, items))
	{
		search->kept += search->candidate_count;
		if (items->intersects)
			add_waiting(items);
		else
			search->sink(search->candidates, search->candidate_count,
						 search->sink_state);
		return true;
	}

	if (items->row_count > 0)
		intersect_waiting(items);
	if (items->kind == LIST_OF_SKETCHES)
		begin_kind(items, LIST_OF_PLACES);
	else
		items->is_done = true;
	return true;
}

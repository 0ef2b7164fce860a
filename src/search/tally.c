/*
 * From row addresses to evidence: the hot loop of a search among long rows.
 *
 * The hash table is kept sparse, as each collision is a mispredicted branch.  Once the
 * tally has a fair share of a table's rows, the addresses index the slots directly.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "search/tally.h"

#define LEAST_CAPACITY (4 * TALLY_BATCH)

/*
 * A row's number must fit in a slot of 16 bits.  Little is lost by that, since a larger
 * tally would no longer fit in the processor's cache.
 */
#define MOST_CAPACITY (1 << 16)
#define MOST_SLOTS (1 << 21)

/*
 * The number of slots for each row.  A hash table grows before it has fewer than the
 * first figure, and is made with the second if there is room.  Direct slots are used if
 * they take no more than the third.
 */
#define FEWEST_SLOTS 4
#define AMPLE_SLOTS 16
#define MOST_DIRECT_SLOTS 128

/* With more slots than this for each row, most lines of the cache hold no row. */
#define SPARSE_SLOTS 32

/* So many rows choose where a window is cut. */
#define SAMPLE_ROWS 24

StaticAssertDecl(TALLY_BATCH <= 256, "a byte numbers the postings of a batch");

#define ROW_BYTES                                                                      \
	(sizeof(Tid) + sizeof(Evidence) + sizeof(double) + FEWEST_SLOTS * sizeof(uint16))

static inline uint32
first_slot(Tid tid, int bits)
{
	return (uint32) (tid * UINT64CONST(0x9E3779B97F4A7C15) >> (64 - bits));
}

static void
allocate(Tally *tally, int capacity)
{
	tally->tids = repalloc(tally->tids, capacity * sizeof(Tid));
	tally->evidence = repalloc(tally->evidence, capacity * sizeof(Evidence));
	tally->distances = repalloc(tally->distances, capacity * sizeof(double));
	tally->capacity = capacity;
}

Tally *
tally_create(MemoryContext context)
{
	Tally *tally = MemoryContextAllocZero(context, sizeof(Tally));

	tally->tids = MemoryContextAllocZero(context, sizeof(Tid));
	tally->evidence = MemoryContextAllocZero(context, sizeof(Evidence));
	tally->distances = MemoryContextAlloc(context, sizeof(double));
	tally->slots = MemoryContextAlloc(context, sizeof(uint16));
	allocate(tally, LEAST_CAPACITY);
	return tally;
}

/* The slot that has the row, or the free one where it would go. */
static pg_attribute_always_inline uint16 *
find_slot(uint16 *slots, int bits, const Tid *tids, Tid tid)
{
	uint32 slot = first_slot(tid, bits);

	/* One branch tests for a free slot and for the row, as in tid_set_slot(). */
	while (unlikely(Min(slots[slot], tids[slots[slot]] ^ tid) != 0))
		slot = (slot + 1) & ((1U << bits) - 1);
	return &slots[slot];
}

/*
 * An address as a slot's number: its block, and its offset in no more bits than needed.
 */
static inline uint32
direct_slot(Tid tid, int offset_bits)
{
	return (uint32) (tid >> 16) << offset_bits | (uint16) tid;
}

static inline int
bits_needed(uint64 value)
{
	return pg_leftmost_one_pos64(value | 1) + 1;
}

/*
 * Set all slots to 0.  If direct slots are sparse, it is faster to clear only those
 * in use.  This must come before any row is moved or dropped.
 */
static void
clear_slots(Tally *tally)
{
	if (tally->is_indexed && (tally->offset_bits == 0 ||
							  tally->count * SPARSE_SLOTS >= 1 << tally->slot_bits))
		memset(tally->slots, 0, sizeof(uint16) << tally->slot_bits);
	else if (tally->is_indexed)
	{
		for (int row = 1; row <= tally->count; row++)
			tally->slots[direct_slot(tally->tids[row], tally->offset_bits)] = 0;
	}
	tally->is_indexed = false;
}

/*
 * Choose between direct slots and a hash table, for about so many rows.  Direct slots
 * must cover every address that has only the bits seen so far, and may take a quarter
 * of work_mem.
 */
static void
choose_slots(Tally *tally, int rows)
{
	int offset_bits = bits_needed((uint16) tally->bits_seen);
	int block_bits = bits_needed(tally->bits_seen >> 16);
	int64 most = Min((int64) rows * MOST_DIRECT_SLOTS,
					 Min((int64) work_mem * 256 / (int) sizeof(uint16), MOST_SLOTS));

	tally->offset_bits = offset_bits;
	tally->slot_bits = offset_bits + block_bits;
	tally->reach =
		((UINT64CONST(1) << block_bits) - 1) << 16 | ((1U << offset_bits) - 1);
	if (INT64CONST(1) << tally->slot_bits > most)
	{
		tally->offset_bits = 0;
		tally->slot_bits = (int) pg_ceil_log2_32(
			Min(rows * AMPLE_SLOTS, tally->capacity * FEWEST_SLOTS));
	}
	if (1 << tally->slot_bits > tally->slot_capacity)
	{
		tally->slots = repalloc(tally->slots, sizeof(uint16) << tally->slot_bits);
		memset(tally->slots, 0, sizeof(uint16) << tally->slot_bits);
		tally->slot_capacity = 1 << tally->slot_bits;
	}
}

/* Make slots for so many rows, and enter the tally's present rows in them. */
static void
index_for(Tally *tally, int rows)
{
	Assert(!tally->is_indexed);
	choose_slots(tally, Max(rows, TALLY_BATCH));
	for (int row = 1; row <= tally->count; row++)
	{
		Tid tid = tally->tids[row];

		if (tally->offset_bits != 0)
			tally->slots[direct_slot(tid, tally->offset_bits)] = row;
		else
			*find_slot(tally->slots, tally->slot_bits, tally->tids, tid) = row;
	}
	tally->is_indexed = true;
}

void
tally_reindex(Tally *tally)
{
	index_for(tally, tally->count);
}

/* The greatest capacity that work_mem allows. */
static int
most_capacity(void)
{
	size_t rows = Min((size_t) work_mem * 1024 / ROW_BYTES, MOST_CAPACITY);

	return (int) pg_prevpower2_32(Max(rows, LEAST_CAPACITY));
}

/*
 * Empty the tally for a window.  The slots are sized for as many rows as it last had,
 * since the next window, or the next search, is likely to be like the last.
 */
static void
reset(Tally *tally, TidRange window, int most_rows)
{
	Tid base = window.first >> 16 << 16;

	clear_slots(tally);
	if (base != tally->base)
		tally->bits_seen = (uint16) tally->bits_seen;
	tally->base = base;
	tally->window = window;
	tally->is_narrowed = false;
	tally->most_rows = most_rows;
	tally->count = tally->admitted = 0;
	index_for(tally, Min(tally->peak, most_rows));
	tally->peak = 0;
}

void
tally_start(Tally *tally, bool is_small)
{
	reset(tally, ALL_TIDS, is_small ? LEAST_CAPACITY : most_capacity());
}

/*
 * The next window is as wide as would fill three quarters of the tally, if its rows lie
 * as densely as the last one's.  After a nearly empty window, it takes all that is
 * left.
 */
bool
tally_next_window(Tally *tally)
{
	TidRange last = tally->window;
	int most_rows = most_capacity();
	double width =
		(double) (last.end - last.first) * 0.75 * most_rows / Max(tally->admitted, 1);
	TidRange next = {last.end, ALL_TIDS.end};

	if (last.end == ALL_TIDS.end)
		return false;
	if (tally->admitted > tally->most_rows / 8 &&
		width < (double) (next.end - next.first))
		next.end = next.first + (Tid) width + 1;
	reset(tally, next, most_rows);
	return true;
}

static inline void
move_row(Tally *tally, int from, int to)
{
	tally->tids[to] = tally->tids[from];
	tally->evidence[to] = tally->evidence[from];
}

/*
 * The tally is full.  Move the window's end down so that about two thirds of the rows
 * stay in it, and drop the others.  A later window finds those again.
 */
static void
narrow_window(Tally *tally)
{
	Tid sample[SAMPLE_ROWS] = {0};
	Tid end;
	int kept = 0;

	for (int i = 0; i < SAMPLE_ROWS; i++)
	{
		Tid tid = tally->tids[1 + (int64) i * tally->count / SAMPLE_ROWS];
		int at = i;

		for (; at > 0 && sample[at - 1] > tid; at--)
			sample[at] = sample[at - 1];
		sample[at] = tid;
	}
	end = sample[SAMPLE_ROWS * 2 / 3];
	for (int row = 1; row <= tally->count; row++)
	{
		if (tally->tids[row] < end)
			move_row(tally, row, ++kept);
	}
	tally->count = kept;
	tally->window.end = tally->base + end;
	tally->is_narrowed = true;
}

static pg_noinline void
make_room(Tally *tally, int more)
{
	clear_slots(tally);
	while (tally->count + more + 2 > tally->most_rows)
		narrow_window(tally);
	if (tally->count + more + 2 > tally->capacity)
		allocate(tally, Min(tally->capacity * 4, tally->most_rows));
	index_for(tally, tally->count + more);
}

static inline bool
has_room(const Tally *tally, int more)
{
	int rows = tally->count + more + 2;

	return rows <= Min(tally->capacity, tally->most_rows) &&
		   (tally->offset_bits != 0 ? (tally->bits_seen & ~tally->reach) == 0
									: rows * FEWEST_SLOTS <= 1 << tally->slot_bits);
}

static pg_attribute_always_inline uint16 *
slot_of(const Tally *tally, Tid tid, bool is_direct)
{
	return is_direct ? &tally->slots[direct_slot(tid, tally->offset_bits)]
					 : find_slot(tally->slots, tally->slot_bits, tally->tids, tid);
}

/*
 * The loops of tally_admit().  The two flags are constants, so that each case is
 * compiled apart.  "is_whole" says that all the postings are in the window.
 *
 * Whether a row is new cannot be predicted, so the first loop does not branch on that.
 * It looks every row up, and lists the postings whose rows it did not find.  The second
 * loop adds those rows.  A row comes twice if two of its items share a list.
 */
static pg_attribute_always_inline int
admit_rows(Tally *tally, const PlacedPosting *postings, int count, bool is_direct,
		   bool is_whole, Sighting *sightings)
{
	const Tally fixed = *tally;
	uint8 new_postings[TALLY_BATCH];
	uint8 new_sightings[TALLY_BATCH];
	size_t new_count = 0;
	uint32 last = fixed.count;
	int found = 0;

	for (int i = 0; i < count; i++)
	{
		uint32 row;

		if (!is_whole && postings[i].tid >= fixed.window.end - fixed.base)
			continue;
		row = *slot_of(&fixed, postings[i].tid, is_direct);
		new_postings[new_count] = i;
		if (!is_whole)
			new_sightings[new_count] = found;
		new_count += row == 0;
		sightings[found++] = (Sighting){row, postings[i].place};
	}
	for (size_t i = 0; i < new_count; i++)
	{
		const PlacedPosting *posting = &postings[new_postings[i]];
		uint16 *slot = slot_of(&fixed, posting->tid, is_direct);

		if (likely(*slot == 0))
		{
			*slot = ++last;
			fixed.tids[last] = posting->tid;
			fixed.evidence[last] = (Evidence){.length = posting->length};
		}
		sightings[is_whole ? new_postings[i] : new_sightings[i]].row = *slot;
	}
	tally->admitted = tally->count = (int) last;
	tally->peak = Max(tally->peak, tally->count);
	return found;
}

int
tally_admit(Tally *tally, const PlacedPosting *postings, int count, Tid tid_bits,
			Sighting *sightings)
{
	tally->bits_seen |= tid_bits;
	if (unlikely(!has_room(tally, count)))
		make_room(tally, count);
	if (tally->is_narrowed)
		return admit_rows(tally, postings, count, tally->offset_bits != 0, false,
						  sightings);
	return tally->offset_bits != 0
			   ? admit_rows(tally, postings, count, true, true, sightings)
			   : admit_rows(tally, postings, count, false, true, sightings);
}

static pg_attribute_always_inline int
find_rows(const Tally *tally, const PlacedPosting *postings, int count, bool is_direct,
		  Sighting *sightings)
{
	const Tally fixed = *tally;
	size_t found = 0;

	for (int i = 0; i < count; i++)
	{
		uint32 row = *slot_of(&fixed, postings[i].tid, is_direct);

		sightings[found] = (Sighting){row, postings[i].place};
		found += row != 0;
	}
	return (int) found;
}

int
tally_find(Tally *tally, const PlacedPosting *postings, int count, Tid tid_bits,
		   Sighting *sightings)
{
	tally->bits_seen |= tid_bits;
	if (unlikely(!has_room(tally, 0)))
		make_room(tally, 0);
	return tally->offset_bits != 0
			   ? find_rows(tally, postings, count, true, sightings)
			   : find_rows(tally, postings, count, false, sightings);
}

void
tally_keep(Tally *tally, Radius radius)
{
	int kept = 0;

	clear_slots(tally);
	for (int row = 1; row <= tally->count; row++)
	{
		double distance = tally->distances[row];

		move_row(tally, row, kept + 1);
		tally->distances[kept + 1] = distance;
		kept += radius_admits(radius, distance);
	}
	tally->count = kept;
}

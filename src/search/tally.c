/*
 * A hash table from row addresses to evidence.  It is the hot loop of a search among
 * long rows, and is kept sparse, as each collision is a mispredicted branch.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "search/tally.h"

#define LEAST_CAPACITY (4 * TALLY_BATCH)
#define MOST_CAPACITY (1 << 24)

/* Slots for each row: the fewest, and as many as are worth clearing. */
#define FEWEST_SLOTS 4
#define AMPLE_SLOTS 16

#define ROW_BYTES                                                                      \
	(sizeof(Tid) + sizeof(Evidence) + sizeof(double) + FEWEST_SLOTS * sizeof(uint32))

static inline uint32
first_slot(Tid tid, int bits)
{
	return (uint32) (tid * UINT64CONST(0x9E3779B97F4A7C15) >> (64 - bits));
}

/* The hash is one to one, so a share can be narrowed to a single row. */
static inline bool
share_has(TallyShare share, Tid tid)
{
	return tid * UINT64CONST(0xD1B54A32D192ED03) - share.first <= share.more;
}

static void
allocate(Tally *tally, int capacity)
{
	tally->tids = repalloc(tally->tids, capacity * sizeof(Tid));
	tally->evidence = repalloc(tally->evidence, capacity * sizeof(Evidence));
	tally->distances = repalloc(tally->distances, capacity * sizeof(double));
	tally->slots = repalloc(tally->slots, capacity * FEWEST_SLOTS * sizeof(uint32));
	tally->capacity = capacity;
}

Tally *
tally_create(MemoryContext context)
{
	Tally *tally = MemoryContextAllocZero(context, sizeof(Tally));

	tally->tids = MemoryContextAllocZero(context, sizeof(Tid));
	tally->evidence = MemoryContextAllocZero(context, sizeof(Evidence));
	tally->distances = MemoryContextAlloc(context, sizeof(double));
	tally->slots = MemoryContextAlloc(context, sizeof(uint32));
	allocate(tally, LEAST_CAPACITY);
	return tally;
}

/* The slot that has the row, or the free one where it would go. */
static pg_attribute_always_inline uint32 *
find_slot(uint32 *slots, int bits, const Tid *tids, Tid tid)
{
	uint32 slot = first_slot(tid, bits);

	/* One test, not two: whether a row is here cannot be predicted. */
	while (unlikely(Min(slots[slot], tids[slots[slot]] ^ tid) != 0))
		slot = (slot + 1) & ((1U << bits) - 1);
	return &slots[slot];
}

static void
index_for(Tally *tally, int rows)
{
	int bits = (int) pg_ceil_log2_32(
		Min(Max(rows, TALLY_BATCH) * AMPLE_SLOTS, tally->capacity * FEWEST_SLOTS));

	tally->slot_bits = bits;
	memset(tally->slots, 0, sizeof(uint32) << bits);
	for (int row = 1; row <= tally->count; row++)
		*find_slot(tally->slots, bits, tally->tids, tally->tids[row]) = row;
}

void
tally_reindex(Tally *tally)
{
	index_for(tally, tally->count);
}

/* The next search is likely to be like the last. */
void
tally_reset(Tally *tally, TallyShare share)
{
	tally->share = share;
	tally->count = 0;
	index_for(tally, tally->peak / 2);
	tally->peak = 0;
}

bool
tally_next_share(Tally *tally)
{
	TallyShare share = tally->share;

	share.first += share.more + 1;
	if (share.first == 0)
		return false;
	tally_reset(tally, share);
	return true;
}

static inline void
move_row(Tally *tally, int from, int to)
{
	tally->tids[to] = tally->tids[from];
	tally->evidence[to] = tally->evidence[from];
}

static void
halve_share(Tally *tally)
{
	int kept = 0;

	tally->share.more /= 2;
	for (int row = 1; row <= tally->count; row++)
	{
		if (share_has(tally->share, tally->tids[row]))
			move_row(tally, row, ++kept);
	}
	tally->count = kept;
}

static pg_noinline void
make_room(Tally *tally, int more)
{
	size_t most = Min((size_t) work_mem * 1024 / ROW_BYTES, MOST_CAPACITY);

	while (tally->count + more + 2 > tally->capacity)
	{
		if ((size_t) tally->capacity * 4 <= most)
			allocate(tally, tally->capacity * 4);
		else if ((size_t) tally->capacity * 2 <= most)
			allocate(tally, tally->capacity * 2);
		else
			halve_share(tally);
	}
	index_for(tally, tally->count + more);
}

static pg_attribute_always_inline int
admit_rows(Tally *tally, const PlacedPosting *postings, int count, bool all,
		   Sighting *sightings)
{
	uint32 *slots = tally->slots;
	Tid *tids = tally->tids;
	Evidence *evidence = tally->evidence;
	int bits = tally->slot_bits;
	uint32 next = tally->count + 1;
	int found = 0;

	for (int i = 0; i < count; i++)
	{
		Tid tid = postings[i].tid;
		uint32 *slot;
		uint32 is_new;

		if (!all && !share_has(tally->share, tid))
			continue;
		slot = find_slot(slots, bits, tids, tid);
		is_new = *slot == 0;
		tids[next] = tid;
		evidence[next] = (Evidence){.length = postings[i].length};
		*slot |= next & -is_new;
		next += is_new;
		sightings[found++] = (Sighting){*slot, postings[i].place};
	}
	tally->count = (int) next - 1;
	tally->peak = Max(tally->peak, tally->count);
	return found;
}

int
tally_find(Tally *tally, const PlacedPosting *postings, int count, bool admit,
		   Sighting *sightings)
{
	uint32 *slots = tally->slots;
	const Tid *tids = tally->tids;
	int bits = tally->slot_bits;
	int found = 0;

	if (admit)
	{
		if (unlikely((tally->count + count + 2) * FEWEST_SLOTS > 1 << bits))
			make_room(tally, count);
		return tally->share.more == PG_UINT64_MAX
				   ? admit_rows(tally, postings, count, true, sightings)
				   : admit_rows(tally, postings, count, false, sightings);
	}

	for (int i = 0; i < count; i++)
	{
		uint32 row = *find_slot(slots, bits, tids, postings[i].tid);

		sightings[found] = (Sighting){row, postings[i].place};
		found += row != 0;
	}
	return found;
}

void
tally_keep(Tally *tally, Radius radius)
{
	int kept = 0;

	for (int row = 1; row <= tally->count; row++)
	{
		double distance = tally->distances[row];

		move_row(tally, row, kept + 1);
		tally->distances[kept + 1] = distance;
		kept += radius_admits(radius, distance);
	}
	tally->count = kept;
}

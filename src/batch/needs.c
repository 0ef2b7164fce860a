/*
 * How many items a match must share with a query.
 *
 * This is all that the memory index asks of a measure's bounds.  It shows them the best
 * ranking that could share z items with the query, one that has the query's first z at
 * its very top, and raises z until the bound is within the radius.  For two rankings of
 * 10 items, "overlap >= 4" needs 4, and "<~> <= 0.3" needs 5.
 *
 * The answer depends on the query's length and ties, but not on its items.  So it is
 * kept, and most searches never come to the bounds.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "batch/memindex.h"
#include "measure/find.h"

#define CACHE_SLOTS 128

typedef struct KeptNeeds
{
	/* The question. */
	Radius radius;
	int length;
	int first_items;
	ARRAY_OF(uint8) ties; /* the query's bitmap; empty if it has no tie */

	/* The answer, for the kinds that the index had when it was last asked. */
	ARRAY_OF(uint16) by_kind;
	int least;
} KeptNeeds;

typedef struct NeedsCache
{
	KeptNeeds *slots[CACHE_SLOTS];
	Bounds bounds;
} NeedsCache;

static void
bounds_for_kind(Bounds *bounds, const Kind *kind, Topk query, Radius radius)
{
	if (bounds->widest_tie != kind->widest_tie)
		bounds->tables_measure = NULL;
	bounds->longest = kind->length;
	bounds->widest_tie = kind->widest_tie;
	bounds_prepare(bounds, query, radius);
}

static int
need_of_kind(const Bounds *bounds, const Kind *kind, int first_items)
{
	static const Sighting at_top = {0};
	Evidence best = {.length = kind->length};

	for (int shared = 0;; shared++)
	{
		double distance;

		methods_of(bounds)->judge(bounds, first_items, &best, 1, &distance);
		if (radius_admits(bounds->radius, distance))
			return shared;
		if (shared == Min(kind->length, first_items))
			return NEED_IMPOSSIBLE;
		methods_of(bounds)->weigh(bounds, shared, &at_top, 1, &best);
	}
}

/* By their bits, so that NaN equals itself. */
static inline bool
same_radius(const Radius *a, const Radius *b)
{
	return a->measure == b->measure && a->strict == b->strict &&
		   memcmp(&a->value, &b->value, sizeof(double)) == 0 &&
		   memcmp(&a->parameter, &b->parameter, sizeof(double)) == 0;
}

/* The slot for this question.  If it held another, its answer is now empty. */
static KeptNeeds *
find_kept(MemoryIndex *index, Topk query, Radius radius, int first_items)
{
	size_t tie_bytes = query.ties != NULL ? topk_ties_size(query.length) : 0;
	uint32 hash = query.length * 7 + first_items * 4;
	uint64 value;
	KeptNeeds **slot;
	KeptNeeds *kept;

	memcpy(&value, &radius.value, sizeof(value));
	hash += (uint32) (value * MIX_WIDE >> 57);
	if (tie_bytes > 0)
		hash += text_hash((const char *) query.ties, (int) tie_bytes);
	slot = &index->needs_cache->slots[hash % CACHE_SLOTS];
	if (*slot == NULL)
		*slot = MemoryContextAllocZero(index->context, sizeof(KeptNeeds));
	kept = *slot;

	if (kept->length == query.length && kept->first_items == first_items &&
		same_radius(&kept->radius, &radius) && kept->ties.count == tie_bytes &&
		(tie_bytes == 0 || memcmp(kept->ties.at, query.ties, tie_bytes) == 0))
		return kept;
	kept->radius = radius;
	kept->length = query.length;
	kept->first_items = first_items;
	kept->ties.count = tie_bytes;
	if (tie_bytes > 0)
	{
		array_reserve(index->context, kept->ties, tie_bytes);
		memcpy(kept->ties.at, query.ties, tie_bytes);
	}
	kept->by_kind.count = 0;
	kept->least = NEED_IMPOSSIBLE;
	return kept;
}

Needs
needs_of(MemoryIndex *index, Topk query, Radius radius, int first_items)
{
	KeptNeeds *kept;

	if (unlikely(index->needs_cache == NULL))
	{
		index->needs_cache = MemoryContextAllocZero(index->context, sizeof(NeedsCache));
		index->needs_cache->bounds.query.context = index->context;
	}
	kept = find_kept(index, query, radius, first_items);
	while (kept->by_kind.count < index->kinds.count)
	{
		const Kind *kind = &index->kinds.at[kept->by_kind.count];
		Bounds *bounds = &index->needs_cache->bounds;
		int need;

		CHECK_FOR_INTERRUPTS();
		bounds_for_kind(bounds, kind, query, radius);
		need = need_of_kind(bounds, kind, first_items);
		array_reserve(index->context, kept->by_kind, index->kinds.count);
		kept->by_kind.at[kept->by_kind.count++] = need;
		kept->least = Min(kept->least, need);
	}
	return (Needs){kept->by_kind.at, kept->least};
}

size_t
needs_most_bytes(size_t kinds)
{
	return sizeof(NeedsCache) +
		   CACHE_SLOTS * (sizeof(KeptNeeds) + kinds * sizeof(uint16));
}

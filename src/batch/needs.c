/*
 * How many items a match must share with a query.
 *
 * This is all that the memory index asks of a measure's bounds.  It shows them the best
 * ranking that could share z items with the query, one that has the query's first z at
 * its very top, and finds the least z whose bound is within the radius.  For two
 * rankings of 10 items, "overlap >= 4" needs 4, and "<~> <= 0.3" needs 5.
 *
 * The answer depends on the query's length and ties, but not on its items.  So it is
 * kept, and most searches never come to the bounds.  But rankings made from star
 * ratings nearly all differ in length or ties.  Each search then asks anew about
 * hundreds of kinds, so that must be quick too.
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
	ARRAY_OF(uint8) ties; /* the query's bitmap; empty if no tie matters */

	/* The answer, for the kinds that the index had when it was last asked. */
	ARRAY_OF(uint16) by_kind;
	int least;
} KeptNeeds;

typedef struct NeedsCache
{
	KeptNeeds *slots[CACHE_SLOTS];
	Bounds bounds;
} NeedsCache;

/* Could a row of m items that holds so many of the query's first items be a match? */
static bool
is_enough(const Bounds *bounds, int m, int first_items, int shared)
{
	const BoundMethods *methods = methods_of(bounds);
	Evidence best = {methods->best_weight(bounds, m, shared), shared, m};
	double distance;

	methods->judge(bounds, first_items, &best, 1, &distance);
	return radius_admits(bounds->radius, distance);
}

/* The need of a row of m items.  A good guess at it saves work. */
static int
need_of_length(const Bounds *bounds, int m, int first_items, int guess)
{
	int most = Min(m, first_items);
	int need = Min(guess, most);

	if (is_enough(bounds, m, first_items, need))
	{
		while (need > 0 && is_enough(bounds, m, first_items, need - 1))
			need--;
		return need;
	}
	if (need == most || !is_enough(bounds, m, first_items, most))
		return NEED_IMPOSSIBLE;
	while (++need < most && !is_enough(bounds, m, first_items, need))
		;
	return need;
}

/*
 * Add the needs of the kinds that have none yet.  Taken in order, most kinds can use
 * the bounds that were prepared for the one before, and need about as many items as it
 * does.
 */
static void
add_needs(MemoryIndex *index, KeptNeeds *kept, Topk query)
{
	Bounds *bounds = &index->needs_cache->bounds;
	bool ties_matter = kept->radius.measure->bounds->weakened_by_ties;
	bool is_prepared = false;
	int guess = 0;

	array_reserve(index->context, kept->by_kind, index->kinds.count);
	bounds->longest = index->longest;
	for (size_t i = 0; i < index->kinds.count; i++)
	{
		uint32 number = index->kinds_in_order.at[i];
		const Kind *kind = &index->kinds.at[number];
		int need;

		if (number < kept->by_kind.count)
			continue;
		CHECK_FOR_INTERRUPTS();
		if (!is_prepared || (ties_matter && bounds->widest_tie != kind->widest_tie))
		{
			bounds->widest_tie = kind->widest_tie;
			bounds_prepare(bounds, query, kept->radius);
			is_prepared = true;
		}
		need = need_of_length(bounds, kind->length, kept->first_items, guess);
		if (need != NEED_IMPOSSIBLE)
			guess = need;
		kept->by_kind.at[number] = need;
		kept->least = Min(kept->least, need);
	}
	kept->by_kind.count = index->kinds.count;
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
	size_t tie_bytes = query.ties != NULL && !radius.measure->ignores_order
						   ? topk_ties_size(query.length)
						   : 0;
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
	size_t new_kinds;

	if (unlikely(index->needs_cache == NULL))
	{
		index->needs_cache = MemoryContextAllocZero(index->context, sizeof(NeedsCache));
		index->needs_cache->bounds.query.context = index->context;
	}
	kept = find_kept(index, query, radius, first_items);
	new_kinds = index->kinds.count - kept->by_kind.count;
	if (new_kinds > 0)
		add_needs(index, kept, query);
	return (Needs){kept->by_kind.at, kept->least, (int) new_kinds};
}

size_t
needs_most_bytes(size_t kinds)
{
	return sizeof(NeedsCache) +
		   CACHE_SLOTS * (sizeof(KeptNeeds) + kinds * sizeof(uint16));
}

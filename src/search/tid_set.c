/*
 * A set of row addresses.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "search/tid_set.h"

#define FIRST_BITS 9

/* Give the set new, empty slots.  The caller frees the old ones. */
static void
allocate(TidSet *set, int bits)
{
	set->words =
		MemoryContextAllocExtended(GetMemoryChunkContext(set), sizeof(TidWord) << bits,
								   MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
	set->bits = bits;
}

static void
resize(TidSet *set, int bits)
{
	TidWord *old = set->words;

	allocate(set, bits);
	pfree(old);
}

TidSet *
tid_set_create(MemoryContext context)
{
	TidSet *set = MemoryContextAllocZero(context, sizeof(TidSet));

	allocate(set, FIRST_BITS);
	return set;
}

void
tid_set_clear(TidSet *set)
{
	if (set->bits > FIRST_BITS)
		resize(set, FIRST_BITS);
	else if (set->used > 0)
		memset(set->words, 0, tid_set_bytes(set));
	set->used = 0;
}

void
tid_set_copy(TidSet *to, const TidSet *from)
{
	if (to->bits != from->bits)
		resize(to, from->bits);
	memcpy(to->words, from->words, tid_set_bytes(from));
	to->used = from->used;
}

void
tid_set_grow(TidSet *set)
{
	TidSet old = *set;

	CHECK_FOR_INTERRUPTS();
	allocate(set, old.bits + 1);
	for (size_t at = 0; at < (size_t) 1 << old.bits; at++)
	{
		if (old.words[at] != 0)
			*tid_set_slot(set, old.words[at]) = old.words[at];
	}
	pfree(old.words);
}

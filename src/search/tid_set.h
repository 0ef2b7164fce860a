/*
 * A set of row addresses: a hash table of TidWords.
 */
#ifndef KTLSH_TID_SET_H
#define KTLSH_TID_SET_H

#include "search/tid_word.h"

typedef struct TidSet
{
	TidWord *words; /* 0 marks a free slot */
	int bits;		/* there are 2^bits slots */
	size_t used;
} TidSet;

/* It lives as long as the context. */
extern TidSet *tid_set_create(MemoryContext context);
extern void tid_set_clear(TidSet *set);
extern void tid_set_copy(TidSet *to, const TidSet *from);
extern void tid_set_grow(TidSet *set);

static inline size_t
tid_set_bytes(const TidSet *set)
{
	return sizeof(TidWord) << set->bits;
}

/* The slot that has the word's key, or the free one where it would go. */
static inline TidWord *
tid_set_slot(const TidSet *set, TidWord word)
{
	size_t at =
		(word >> TID_WORD_BITS) * UINT64CONST(0x9E3779B97F4A7C15) >> (64 - set->bits);

	/*
	 * Go on while the slot is in use and has another key.  The lesser of two numbers is
	 * 0 just if either is, so one branch does for both tests.  Two would often be
	 * mispredicted, since the key is as likely to be here as not.
	 */
	while (unlikely(Min(set->words[at], (set->words[at] ^ word) >> TID_WORD_BITS) != 0))
		at = (at + 1) & (((size_t) 1 << set->bits) - 1);
	return &set->words[at];
}

static inline bool
tid_set_has(const TidSet *set, Tid tid)
{
	return (uint16) (*tid_set_slot(set, tid_word(tid)) & tid_word(tid)) != 0;
}

/* Returns false if the address was there already. */
static inline bool
tid_set_add(TidSet *set, Tid tid)
{
	TidWord *slot = tid_set_slot(set, tid_word(tid));
	TidWord before = *slot;

	*slot |= tid_word(tid);
	set->used += before == 0;
	if (unlikely(set->used * 2 > (size_t) 1 << set->bits))
		tid_set_grow(set);
	return (uint16) (before & tid_word(tid)) == 0;
}

#endif

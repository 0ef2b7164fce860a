/*
 * Row addresses packed sixteen to a word.  The high 48 bits of a word are its key: an
 * address divided by 16.  Each of the low 16 bits stands for one address with that key.
 */
#ifndef KTLSH_TID_WORD_H
#define KTLSH_TID_WORD_H

#include "storage/posting.h"

typedef uint64 TidWord;

#define TID_WORD_BITS 16

static inline TidWord
tid_word(Tid tid)
{
	return tid / TID_WORD_BITS << TID_WORD_BITS | 1U << tid % TID_WORD_BITS;
}

static inline bool
tid_words_share_key(TidWord a, TidWord b)
{
	return (a ^ b) >> TID_WORD_BITS == 0;
}

/* The least address in a word that is not empty. */
static inline Tid
tid_word_first(TidWord word)
{
	return (word >> TID_WORD_BITS) * TID_WORD_BITS + __builtin_ctzll(word);
}

#endif

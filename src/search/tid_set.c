/*
 * A set of TIDs.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "search/tid_set.h"

typedef struct TidWord
{
	uint64 number; /* TID / 64 */
	uint64 bits;
	char status;
} TidWord;

#define SH_PREFIX tid_words
#define SH_ELEMENT_TYPE TidWord
#define SH_KEY_TYPE uint64
#define SH_KEY number
#define SH_HASH_KEY(table, key) murmurhash32((uint32) ((key) ^ (key) >> 32))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

TidSet *
tid_set_create(MemoryContext context)
{
	return tid_words_create(context, 48, NULL);
}

bool
tid_set_add(TidSet *set, Tid tid)
{
	bool found;
	TidWord *word = tid_words_insert(set, tid / 64, &found);
	uint64 before = found ? word->bits : 0;

	word->bits = before | UINT64CONST(1) << (tid % 64);
	return word->bits != before;
}

bool
tid_set_has(TidSet *set, Tid tid)
{
	const TidWord *word = tid_words_lookup(set, tid / 64);

	return word != NULL && (word->bits >> (tid % 64) & 1) != 0;
}

/*
 * A set of TIDs: a hash table of 64-bit words, about two for a full heap page.
 */
#ifndef KTLSH_TID_SET_H
#define KTLSH_TID_SET_H

#include "storage/posting.h"

typedef struct tid_words_hash TidSet;

/* It lives as long as the context. */
extern TidSet *tid_set_create(MemoryContext context);

/* Returns false if the TID was there already. */
extern bool tid_set_add(TidSet *set, Tid tid);
extern bool tid_set_has(TidSet *set, Tid tid);

#endif

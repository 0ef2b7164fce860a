/*
 * A range scan's rows: each candidate once, mostly in the table's order.
 */
#ifndef KTLSH_ROUNDS_H
#define KTLSH_ROUNDS_H

#include "search/search.h"

typedef struct Rounds Rounds;

/* Gives more candidates to rounds_add().  Returns false if there are no more. */
typedef bool (*CandidateSource)(void *state);

/*
 * The result is in the search's memory, and can serve any number of queries.  "heap" is
 * NULL for a bitmap scan.
 */
extern Rounds *rounds_begin(Search *search, Relation heap, CandidateSource source,
							void *state);
extern void rounds_restart(Rounds *rounds);
extern void rounds_end(Rounds *rounds);

/* Promise that the scan wants no row outside the search's present ball. */
extern void rounds_allow_sieve(Rounds *rounds);

/* A CandidateSink. */
extern void rounds_add(const Neighbour *candidates, int count, void *rounds);
extern bool rounds_next(Rounds *rounds, Tid *tid);

#endif

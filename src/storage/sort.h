/*
 * Sorting a build's postings within a memory budget.
 *
 * tuplesort would copy each posting, sketch and all, into a chunk of its own
 * and compare through function pointers.  Here a row's postings share one
 * sketch, and a radix sort orders them.  Runs go to the server's logical tapes.
 */
#ifndef KTLSH_SORT_H
#define KTLSH_SORT_H

#include "storage/sharedfileset.h"
#include "utils/logtape.h"

#include "storage/posting.h"

typedef struct PostingSorter PostingSorter;

/* A parallel worker gives the shared files and its number; others NULL and -1. */
extern PostingSorter *sorter_begin(int memory_kb, SharedFileSet *files, int worker);

/* Postings that have a sketch must all have the same one. */
extern void sorter_add(PostingSorter *sorter, const Posting *postings, int count);

/* Write what is in memory as a run now, rather than when more comes. */
extern void sorter_spill(PostingSorter *sorter);

/* A worker ends by merging all that it has into one run for the leader. */
extern void sorter_export(PostingSorter *sorter, TapeShare *run);
extern void sorter_import(PostingSorter *sorter, SharedFileSet *files, int worker,
						  TapeShare *run);

extern void sorter_sort(PostingSorter *sorter);

/* The next posting, valid until the next call, or NULL. */
extern const Posting *sorter_next(PostingSorter *sorter);
extern void sorter_end(PostingSorter *sorter);

#endif

/*
 * A priority queue of rows, nearest first.  The server's binaryheap holds only a
 * Datum, and its pairingheap would take an allocation for each row.
 */
#ifndef KTLSH_QUEUE_H
#define KTLSH_QUEUE_H

#include <math.h>

#include "storage/posting.h"

typedef struct Neighbour
{
	double distance;
	Tid tid;
} Neighbour;

/* Starts as zeros, but for the context. */
typedef struct Queue
{
	MemoryContext context;
	Neighbour *entries;
	size_t count;
	size_t capacity;
} Queue;

static inline bool
neighbour_less(Neighbour a, Neighbour b)
{
	return a.distance != b.distance ? a.distance < b.distance : a.tid < b.tid;
}

/* The least distance, or infinity. */
static inline double
queue_distance(const Queue *queue)
{
	return queue->count > 0 ? queue->entries[0].distance : INFINITY;
}

extern void queue_push(Queue *queue, Neighbour entry);
extern Neighbour queue_pop(Queue *queue);

/*
 * Drop repeats, then all but the nearest "most", which is at most half the count.
 * If that loses an entry, set *last to the last one kept, and return true.
 */
extern bool queue_shorten(Queue *queue, size_t most, Neighbour *last);

#endif

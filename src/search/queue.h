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

/* Farther than any row. */
#define NO_CUT ((Neighbour){INFINITY, 0})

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
	return (a.distance < b.distance) | ((a.distance == b.distance) & (a.tid < b.tid));
}

/* The least distance, or infinity. */
static inline double
queue_distance(const Queue *queue)
{
	return queue->count > 0 ? queue->entries[0].distance : INFINITY;
}

extern void queue_grow(Queue *queue);

/*
 * Add an entry out of order.  The queue cannot be read until queue_shorten() has
 * restored the order.
 */
static inline void
queue_append(Queue *queue, Neighbour entry)
{
	if (unlikely(queue->count == queue->capacity))
		queue_grow(queue);
	queue->entries[queue->count++] = entry;
}

extern void queue_push(Queue *queue, Neighbour entry);
extern Neighbour queue_pop(Queue *queue);

/*
 * Keep only the nearest "most", which is at most the count, and return the farthest
 * of those.  No row may be in the queue twice.
 */
extern Neighbour queue_shorten(Queue *queue, size_t most);

/*
 * A distance within which "rank" of these rows lie, or a few more.  The rank is at most
 * the count.
 */
extern double distance_of_rank(const Neighbour *rows, int count, int rank);

#endif

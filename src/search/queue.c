/*
 * A binary heap of rows.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "search/queue.h"

#define FIRST_CAPACITY 256

void
queue_push(Queue *queue, Neighbour entry)
{
	size_t at = queue->count++;

	if (unlikely(at == queue->capacity))
	{
		size_t capacity = Max(2 * at, FIRST_CAPACITY);
		size_t bytes = capacity * sizeof(Neighbour);

		queue->entries = at == 0 ? MemoryContextAlloc(queue->context, bytes)
								 : repalloc_huge(queue->entries, bytes);
		queue->capacity = capacity;
	}
	for (; at > 0 && neighbour_less(entry, queue->entries[(at - 1) / 2]);
		 at = (at - 1) / 2)
		queue->entries[at] = queue->entries[(at - 1) / 2];
	queue->entries[at] = entry;
}

/* Put an entry in its place, at or below this one. */
static inline void
sift_down(Queue *queue, size_t at, Neighbour entry)
{
	Neighbour *entries = queue->entries;

	for (size_t child = 2 * at + 1; child < queue->count; child = 2 * at + 1)
	{
		if (child + 1 < queue->count)
			child += neighbour_less(entries[child + 1], entries[child]);
		if (!neighbour_less(entries[child], entry))
			break;
		entries[at] = entries[child];
		at = child;
	}
	entries[at] = entry;
}

Neighbour
queue_pop(Queue *queue)
{
	Neighbour first = queue->entries[0];

	queue->count--;
	sift_down(queue, 0, queue->entries[queue->count]);
	return first;
}

/* Quickselect: put the entry of this rank in its place, and all nearer ones before it.
 */
static void
select_rank(Neighbour *entries, size_t count, size_t rank)
{
	uint64 random = count;

	for (size_t first = 0, end = count; end - first > 1;)
	{
		size_t split = first;
		size_t chosen;
		Neighbour pivot;

		CHECK_FOR_INTERRUPTS();
		random = random * UINT64CONST(0x9E3779B97F4A7C15) + 1;
		chosen = first + (random >> 24) % (end - first);
		pivot = entries[chosen];
		entries[chosen] = entries[end - 1];
		for (size_t i = first; i < end - 1; i++)
		{
			Neighbour entry = entries[i];

			entries[i] = entries[split];
			entries[split] = entry;
			split += neighbour_less(entry, pivot);
		}
		entries[end - 1] = entries[split];
		entries[split] = pivot;
		if (split <= rank)
			first = split + 1;
		if (split >= rank)
			end = split + (split == rank);
	}
}

Neighbour
queue_shorten(Queue *queue, size_t most)
{
	Neighbour last;

	Assert(most > 0 && most < queue->count);
	select_rank(queue->entries, queue->count, most - 1);
	last = queue->entries[most - 1];
	queue->count = most;
	for (size_t at = most / 2; at-- > 0;)
		sift_down(queue, at, queue->entries[at]);
	return last;
}

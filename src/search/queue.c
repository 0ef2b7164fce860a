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

Neighbour
queue_pop(Queue *queue)
{
	Neighbour *entries = queue->entries;
	Neighbour first = entries[0];
	Neighbour last = entries[--queue->count];
	size_t at = 0;

	for (size_t child = 1; child < queue->count; child = 2 * at + 1)
	{
		if (child + 1 < queue->count &&
			neighbour_less(entries[child + 1], entries[child]))
			child++;
		if (!neighbour_less(entries[child], last))
			break;
		entries[at] = entries[child];
		at = child;
	}
	entries[at] = last;
	return first;
}

/* The nearest are popped into the slots that they vacate; a sorted array is a heap. */
bool
queue_shorten(Queue *queue, size_t most, Neighbour *last)
{
	Neighbour *end = queue->entries + queue->count;
	Neighbour *kept = end;
	bool lost;

	Assert(most > 0 && most <= queue->count / 2);
	while (queue->count > 0)
	{
		CHECK_FOR_INTERRUPTS();
		if (kept < end && !neighbour_less(*kept, queue->entries[0]))
			queue_pop(queue);
		else if (kept > end - most)
		{
			Neighbour nearest = queue_pop(queue);

			*--kept = nearest;
		}
		else
			break;
	}

	lost = queue->count > 0;
	if (lost)
		*last = *kept;
	for (queue->count = 0; end > kept;)
		queue->entries[queue->count++] = *--end;
	return lost;
}

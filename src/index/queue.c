/*
 * A binary heap of rows.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "index/queue.h"

#define FIRST_CAPACITY 256

#define ST_SORT sort_neighbours
#define ST_ELEMENT_TYPE Neighbour
#define ST_COMPARE(a, b) (neighbour_less(*(a), *(b)) ? -1 : neighbour_less(*(b), *(a)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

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

/* A sorted array is a heap. */
bool
queue_shorten(Queue *queue, size_t most, Neighbour *last)
{
	Neighbour *entries = queue->entries;
	size_t distinct = 1;

	sort_neighbours(entries, queue->count);
	for (size_t i = 1; i < queue->count; i++)
	{
		if (neighbour_less(entries[distinct - 1], entries[i]))
			entries[distinct++] = entries[i];
	}
	queue->count = Min(distinct, most);
	if (distinct > most)
		*last = entries[most - 1];
	return distinct > most;
}

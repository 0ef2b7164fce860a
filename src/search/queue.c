/*
 * A binary heap of rows.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "search/queue.h"

#define FIRST_CAPACITY 256
#define RANK_STEPS 128

void
queue_grow(Queue *queue)
{
	size_t capacity = Max(2 * queue->capacity, FIRST_CAPACITY);
	size_t bytes = capacity * sizeof(Neighbour);

	queue->entries = queue->capacity == 0 ? MemoryContextAlloc(queue->context, bytes)
										  : repalloc_huge(queue->entries, bytes);
	queue->capacity = capacity;
}

void
queue_push(Queue *queue, Neighbour entry)
{
	size_t at = queue->count;

	queue_append(queue, entry);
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

/* Quickselect: put the entry of this rank in its place, with all nearer ones first. */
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
		chosen = first + ((random >> 32) * Min(end - first, PG_UINT32_MAX) >> 32);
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

	Assert(most > 0 && most <= queue->count);
	select_rank(queue->entries, queue->count, most - 1);
	last = queue->entries[most - 1];
	queue->count = most;
	for (size_t at = most / 2; at-- > 0;)
		sift_down(queue, at, queue->entries[at]);
	return last;
}

/*
 * Divide the rows' range of distances into equal steps, count the rows in each, and
 * return the end of the step in which the count reaches the rank.
 */
double
distance_of_rank(const Neighbour *rows, int count, int rank)
{
	uint32 counts[RANK_STEPS + 1] = {0};
	double least = rows[0].distance;
	double greatest = least;
	double scale;
	int last = 0;

	for (int i = 1; i < count; i++)
	{
		least = Min(rows[i].distance, least);
		greatest = Max(rows[i].distance, greatest);
	}
	scale = RANK_STEPS / (greatest - least);
	if (!isfinite(scale) || scale == 0)
		return greatest;
	for (int i = 0; i < count; i++)
		counts[(int) ((rows[i].distance - least) * scale)]++;
	for (int reached = (int) counts[0]; reached < rank; reached += (int) counts[last])
		last++;
	return Min(least + (last + 1) / scale, greatest);
}

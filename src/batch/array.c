/*
 * Growing an array.
 */
#include "postgres.h"

#include "batch/array.h"

#define LEAST_CAPACITY 8

void *
array_grow(MemoryContext context, void *at, size_t *capacity, size_t needed,
		   size_t element_size)
{
	size_t grown = Max(needed, *capacity + *capacity / ARRAY_GROWTH + LEAST_CAPACITY);
	size_t size = grown * element_size;

	at = at == NULL ? MemoryContextAllocHuge(context, size) : repalloc_huge(at, size);
	*capacity = grown;
	return at;
}

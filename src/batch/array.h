/*
 * An array that grows, and may pass 1 GB.  It starts as zeros.
 */
#ifndef KTLSH_BATCH_ARRAY_H
#define KTLSH_BATCH_ARRAY_H

#define ARRAY_OF(type)                                                                 \
	struct                                                                             \
	{                                                                                  \
		type *at;                                                                      \
		size_t count;                                                                  \
		size_t capacity;                                                               \
	}

/* An array grows by this fraction, so that a join can fill its memory closely. */
#define ARRAY_GROWTH 8

/* Returns the elements' new address, with room for at least "needed" of them. */
extern void *array_grow(MemoryContext context, void *at, size_t *capacity,
						size_t needed, size_t element_size);

/* Make room for so many elements in all.  The count does not change. */
#define array_reserve(context, array, needed)                                          \
	(unlikely((needed) > (array).capacity || (array).at == NULL)                       \
		 ? (void) ((array).at = array_grow(context, (array).at, &(array).capacity,     \
										   needed, sizeof(*(array).at)))               \
		 : (void) 0)

/* Add one element, whose contents are not set, and give its address. */
#define array_push(context, array)                                                     \
	(array_reserve(context, array, (array).count + 1), &(array).at[(array).count++])

#endif

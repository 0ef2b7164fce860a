/*
 * memset() and memcpy() for large arrays.  Touching fresh memory takes about a
 * second a gigabyte, so these work in slices and can be cancelled between them.
 */
#ifndef KTLSH_AGGREGATE_SLICES_H
#define KTLSH_AGGREGATE_SLICES_H

#include "miscadmin.h"

#define SLICE_BYTES ((size_t) 1 << 20)

static inline void *
zero_in_slices(void *to, size_t size)
{
	for (size_t at = 0; at < size; at += SLICE_BYTES)
	{
		CHECK_FOR_INTERRUPTS();
		memset((char *) to + at, 0, Min(size - at, SLICE_BYTES));
	}
	return to;
}

static inline void
copy_in_slices(void *to, const void *from, size_t size)
{
	for (size_t at = 0; at < size; at += SLICE_BYTES)
	{
		CHECK_FOR_INTERRUPTS();
		memcpy((char *) to + at, (const char *) from + at, Min(size - at, SLICE_BYTES));
	}
}

#endif

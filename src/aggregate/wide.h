/*
 * Signed integers of a width that is chosen at run time: so many 64-bit words,
 * lowest first, in two's complement.  Many of one width make a dense array, and
 * the caller chooses a width in which nothing overflows.  A result may be one
 * of the operands.
 */
#ifndef KTLSH_AGGREGATE_WIDE_H
#define KTLSH_AGGREGATE_WIDE_H

#include "storage/shmem.h"

#include "aggregate/slices.h"

/* An array of zeros. */
static inline uint64 *
wide_array(size_t count, int width)
{
	size_t size = mul_size(count, width * sizeof(uint64));

	return zero_in_slices(palloc_extended(size, MCXT_ALLOC_HUGE), size);
}

static inline void
wide_copy(uint64 *to, const uint64 *from, int width)
{
	for (int i = 0; i < width; i++)
		to[i] = from[i];
}

static inline void
wide_add(uint64 *to, const uint64 *a, const uint64 *b, int width)
{
	uint64 carry = 0;

	for (int i = 0; i < width; i++)
	{
		uint64 part = a[i] + carry;
		uint64 sum = part + b[i];

		carry = (part < carry) | (sum < part);
		to[i] = sum;
	}
}

static inline void
wide_subtract(uint64 *to, const uint64 *a, const uint64 *b, int width)
{
	uint64 borrow = 0;

	for (int i = 0; i < width; i++)
	{
		uint64 part = b[i] + borrow;

		borrow = (part < borrow) | (a[i] < part);
		to[i] = a[i] - part;
	}
}

static inline bool
wide_is_negative(const uint64 *a, int width)
{
	return (int64) a[width - 1] < 0;
}

static inline bool
wide_is_greater(const uint64 *a, const uint64 *b, int width)
{
	int i = width - 1;

	if (a[i] != b[i] || i == 0)
		return (int64) a[i] > (int64) b[i];
	while (--i > 0 && a[i] == b[i])
		;
	return a[i] > b[i];
}

#endif

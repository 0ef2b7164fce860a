/*
 * Whole numbers of any size, for sums that must not depend on their order.
 *
 * The server's numeric would allocate for each addition.  These change in
 * place, and allocate only past 128 bits, in the current memory context.  The
 * number that a function changes is never one of its other arguments.
 */
#ifndef KTLSH_AGGREGATE_NATURAL_H
#define KTLSH_AGGREGATE_NATURAL_H

#include "lib/stringinfo.h"

#define NATURAL_INLINE_LIMBS 4

/* All zero bytes are the number 0.  It may be moved, but not copied, by assignment. */
typedef struct Natural
{
	int32 length;	/* in limbs, lowest first; the last is not 0 */
	int32 capacity; /* of "allocated", or 0 while the limbs are inline */
	union
	{
		uint32 inlined[NATURAL_INLINE_LIMBS];
		uint32 *allocated;
	} limbs;
} Natural;

static inline const uint32 *
natural_limbs(const Natural *n)
{
	return n->capacity > 0 ? n->limbs.allocated : n->limbs.inlined;
}

static inline Natural
natural_of(uint64 value)
{
	Natural n = {.length = (value > 0) + (value > PG_UINT32_MAX),
				 .limbs.inlined = {(uint32) value, (uint32) (value >> 32)}};

	return n;
}

static inline int
natural_compare(const Natural *a, const Natural *b)
{
	const uint32 *x = natural_limbs(a);
	const uint32 *y = natural_limbs(b);

	if (a->length != b->length)
		return a->length < b->length ? -1 : 1;
	for (int i = a->length - 1; i >= 0; i--)
		if (x[i] != y[i])
			return x[i] < y[i] ? -1 : 1;
	return 0;
}

/* n = value, which is not 0, for an n that is 0. */
static inline void
natural_start(Natural *n, uint32 value)
{
	*(n->capacity > 0 ? n->limbs.allocated : n->limbs.inlined) = value;
	n->length = 1;
}

extern void natural_free(Natural *n);
extern void natural_copy(Natural *n, const Natural *from);

/* n = n * factor + addend, where the factor is not 0. */
extern void natural_multiply_add(Natural *n, uint32 factor, uint32 addend);

/* n *= base ^ exponent, and n /= base ^ exponent, where the base is 2, 5 or 10. */
extern void natural_scale(Natural *n, int base, int exponent);
extern void natural_unscale(Natural *n, int base, int exponent);

/* n += a * factor, n += a * b, and n = a * b. */
extern void natural_add_multiple(Natural *n, const Natural *a, uint32 factor);
extern void natural_add_product(Natural *n, const Natural *a, const Natural *b);
extern void natural_set_product(Natural *n, const Natural *a, const Natural *b);

/* n -= a * factor, which must not exceed n. */
extern void natural_subtract_multiple(Natural *n, const Natural *a, uint32 factor);

/* n = a / divisor, and here n may be a.  Returns the remainder. */
extern uint32 natural_divide(Natural *n, const Natural *a, uint32 divisor);

/* n = a / b, where b divides a.  Both a and b are spoilt. */
extern void natural_divide_exactly(Natural *n, Natural *a, Natural *b);

/*
 * A number that rises with a / b, in steps of about one part in 2^40.  Of two
 * fractions whose estimates differ by more than the slack, the higher is greater.
 */
#define NATURAL_ESTIMATE_SLACK 2
extern int64 natural_estimate_ratio(const Natural *a, const Natural *b);

/* As so many 64-bit words, lowest first, which must be enough for its bits. */
extern int natural_bits(const Natural *n);
extern void natural_to_words(const Natural *n, uint64 *words, int width);
extern void natural_from_words(Natural *n, const uint64 *words, int width);

extern void natural_send(StringInfo out, const Natural *n);
extern void natural_receive(StringInfo in, Natural *n);

#endif

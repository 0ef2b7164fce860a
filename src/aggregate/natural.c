/*
 * Whole numbers of any size.  Limbs have 32 bits, so that a product and two
 * carries fit in a uint64 on every platform.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "port/pg_bitutils.h"

#include "aggregate/natural.h"

#define LIMB_BITS 32
#define ESTIMATE_FRACTION_BITS 40
#define DOUBLE_FRACTION_BITS 52

static pg_noinline void
grow(Natural *n, int length)
{
	uint32 capacity = pg_nextpower2_32(length);
	uint32 *limbs = palloc(capacity * sizeof(uint32));

	memcpy(limbs, natural_limbs(n), n->length * sizeof(uint32));
	if (n->capacity > 0)
		pfree(n->limbs.allocated);
	n->limbs.allocated = limbs;
	n->capacity = (int32) capacity;
}

/* The limbs, for writing, with room for so many. */
static inline uint32 *
reserve(Natural *n, int length)
{
	if (unlikely(length > Max(n->capacity, NATURAL_INLINE_LIMBS)))
		grow(n, length);
	return n->capacity > 0 ? n->limbs.allocated : n->limbs.inlined;
}

static inline void
append_limb(Natural *n, uint32 limb)
{
	reserve(n, n->length + 1)[n->length] = limb;
	n->length++;
}

static inline void
trim(Natural *n)
{
	const uint32 *limbs = natural_limbs(n);

	while (n->length > 0 && limbs[n->length - 1] == 0)
		n->length--;
}

void
natural_free(Natural *n)
{
	if (n->capacity > 0)
		pfree(n->limbs.allocated);
	*n = natural_of(0);
}

void
natural_copy(Natural *n, const Natural *from)
{
	if (n->capacity == 0 && from->capacity == 0)
		*n = *from;
	else
	{
		memcpy(reserve(n, from->length), natural_limbs(from),
			   from->length * sizeof(uint32));
		n->length = from->length;
	}
}

void
natural_multiply_add(Natural *n, uint32 factor, uint32 addend)
{
	int length = n->length;
	uint32 *limbs = reserve(n, length);
	uint64 carry = addend;

	for (int i = 0; i < length; i++)
	{
		carry += (uint64) limbs[i] * factor;
		limbs[i] = (uint32) carry;
		carry >>= LIMB_BITS;
	}
	if (carry > 0)
		append_limb(n, (uint32) carry);
}

/* As much of base ^ exponent as fits in a limb.  The exponent is lowered by that. */
static inline uint32
take_power(int base, int *exponent)
{
	int digits = Min(*exponent, base == 2 ? 31 : 9);
	uint32 power = base == 5 ? 1 : 1U << digits;

	for (int i = 0; base != 2 && i < digits; i++)
		power *= 5;
	*exponent -= digits;
	return power;
}

void
natural_scale(Natural *n, int base, int exponent)
{
	while (exponent > 0 && n->length > 0)
		natural_multiply_add(n, take_power(base, &exponent), 0);
}

void
natural_unscale(Natural *n, int base, int exponent)
{
	while (exponent > 0 && n->length > 0)
		natural_divide(n, n, take_power(base, &exponent));
}

/* n += a * factor * 2 ^ (32 * offset) */
static inline void
add_shifted(Natural *n, const Natural *a, uint32 factor, int offset)
{
	const uint32 *from = natural_limbs(a);
	int end = offset + a->length;
	uint32 *limbs;
	uint64 carry = 0;
	int at;

	if (factor == 0 || a->length == 0)
		return;
	while (n->length < end)
		append_limb(n, 0);
	limbs = reserve(n, end);
	for (at = offset; at < end; at++)
	{
		carry += limbs[at] + (uint64) *from++ * factor;
		limbs[at] = (uint32) carry;
		carry >>= LIMB_BITS;
	}
	for (; carry > 0 && at < n->length; at++)
	{
		carry += limbs[at];
		limbs[at] = (uint32) carry;
		carry >>= LIMB_BITS;
	}
	if (carry > 0)
		append_limb(n, (uint32) carry);
}

/* n -= a * factor * 2 ^ (32 * offset), leaving any zero limbs at the top. */
static void
subtract_shifted(Natural *n, const Natural *a, uint32 factor, int offset)
{
	const uint32 *from = natural_limbs(a);
	uint32 *limbs = reserve(n, n->length);
	uint64 borrow = 0;

	for (int i = 0; offset + i < n->length && (i < a->length || borrow > 0); i++)
	{
		uint32 before = limbs[offset + i];

		if (i < a->length)
			borrow += (uint64) from[i] * factor;
		limbs[offset + i] = before - (uint32) borrow;
		borrow = (borrow >> LIMB_BITS) + (before < (uint32) borrow);
	}
	Assert(borrow == 0);
}

void
natural_add_multiple(Natural *n, const Natural *a, uint32 factor)
{
	add_shifted(n, a, factor, 0);
}

void
natural_add_product(Natural *n, const Natural *a, const Natural *b)
{
	for (int i = 0; i < a->length; i++)
		add_shifted(n, b, natural_limbs(a)[i], i);
}

void
natural_set_product(Natural *n, const Natural *a, const Natural *b)
{
	n->length = 0;
	natural_add_product(n, a, b);
}

void
natural_subtract_multiple(Natural *n, const Natural *a, uint32 factor)
{
	subtract_shifted(n, a, factor, 0);
	trim(n);
}

uint32
natural_divide(Natural *n, const Natural *a, uint32 divisor)
{
	uint32 *limbs = reserve(n, a->length);
	const uint32 *from = natural_limbs(a);
	uint64 rest = 0;

	for (int i = a->length - 1; i >= 0; i--)
	{
		rest = rest << LIMB_BITS | from[i];
		limbs[i] = (uint32) (rest / divisor);
		rest %= divisor;
	}
	n->length = a->length;
	trim(n);
	return (uint32) rest;
}

/* With b odd, each limb of the quotient is the one that clears a's lowest. */
void
natural_divide_exactly(Natural *n, Natural *a, Natural *b)
{
	uint32 lowest;
	uint32 inverse;

	while ((lowest = natural_limbs(b)[0]) % 2 == 0)
	{
		uint32 twos = 1U << pg_rightmost_one_pos32(lowest | 1U << 31);

		natural_divide(a, a, twos);
		natural_divide(b, b, twos);
	}

	/* Newton's method, modulo 2^32: each step doubles the bits that are right. */
	for (inverse = lowest; inverse * lowest != 1;)
		inverse *= 2 - inverse * lowest;

	n->length = 0;
	for (int i = 0; i + b->length <= a->length; i++)
	{
		uint32 limb = natural_limbs(a)[i] * inverse;

		subtract_shifted(a, b, limb, i);
		append_limb(n, limb);
	}
	trim(n);
}

/* The top three limbs, with the point after the first: 65 bits at least. */
static inline double
leading_value(const Natural *n)
{
	const uint32 *limbs = natural_limbs(n);
	int top = n->length - 1;

	if (top == 0)
		return limbs[0];
	return limbs[top] +
		   (limbs[top - 1] + (top > 1 ? limbs[top - 2] * 0x1p-32 : 0)) * 0x1p-32;
}

/* A positive double's bits rise with its value, and this widens their exponent. */
int64
natural_estimate_ratio(const Natural *a, const Natural *b)
{
	double ratio;
	int64 bits;

	if (a->length == 0)
		return PG_INT64_MIN;
	ratio = leading_value(a) / leading_value(b);
	memcpy(&bits, &ratio, sizeof(bits));
	return (bits >> (DOUBLE_FRACTION_BITS - ESTIMATE_FRACTION_BITS)) +
		   (a->length - b->length) * ((int64) LIMB_BITS << ESTIMATE_FRACTION_BITS);
}

int
natural_bits(const Natural *n)
{
	int top = n->length - 1;

	return top < 0 ? 0
				   : top * LIMB_BITS + pg_leftmost_one_pos32(natural_limbs(n)[top]) + 1;
}

void
natural_to_words(const Natural *n, uint64 *words, int width)
{
	const uint32 *limbs = natural_limbs(n);

	for (int i = 0; i < width; i++)
		words[i] = (2 * i < n->length ? limbs[2 * i] : 0) |
				   (2 * i + 1 < n->length ? (uint64) limbs[2 * i + 1] << LIMB_BITS : 0);
}

void
natural_from_words(Natural *n, const uint64 *words, int width)
{
	uint32 *limbs = reserve(n, 2 * width);

	for (int i = 0; i < 2 * width; i++)
		limbs[i] = (uint32) (words[i / 2] >> i % 2 * LIMB_BITS);
	n->length = 2 * width;
	trim(n);
}

void
natural_send(StringInfo out, const Natural *n)
{
	pq_sendint32(out, n->length);
	pq_sendbytes(out, (const char *) natural_limbs(n), n->length * sizeof(uint32));
}

void
natural_receive(StringInfo in, Natural *n)
{
	int length = (int) pq_getmsgint(in, 4);

	pq_copymsgbytes(in, (char *) reserve(n, length), length * sizeof(uint32));
	n->length = length;
}

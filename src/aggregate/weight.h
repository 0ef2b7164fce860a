/*
 * The exact value of a weight.
 */
#ifndef KTLSH_AGGREGATE_WEIGHT_H
#define KTLSH_AGGREGATE_WEIGHT_H

#include "catalog/pg_type_d.h"

#include "aggregate/natural.h"

/* On each side of a numeric's point.  It bounds the size of every sum. */
#define WEIGHT_MAX_DIGITS 1000

/* digits * weight_base() ^ exponent */
typedef struct Weight
{
	Natural digits;
	int exponent;
} Weight;

static inline int
weight_base(Oid type)
{
	return type == NUMERICOID ? 10 : 2;
}

/* Read a bigint, double precision or numeric, or refuse it. */
extern Weight weight_from_datum(Datum value, Oid type);

/* A sum of weights of that type, exactly and without trailing zeros.  It is spoilt. */
extern Datum weight_to_numeric(Weight *weight, Oid type);

#endif

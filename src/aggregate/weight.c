/*
 * The exact value of a weight.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "port/pg_bitutils.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/numeric.h"

#include "aggregate/weight.h"

static void
refuse(const char *weight)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("weight must be finite and not negative: %.60s", weight));
}

static Weight
from_bigint(int64 value)
{
	if (value < 0)
		refuse(psprintf(INT64_FORMAT, value));
	return (Weight){natural_of(value), 0};
}

static Weight
from_double(double value)
{
	uint64 digits;
	int exponent;
	int zeros;

	if (!isfinite(value) || value < 0)
		refuse(float8out_internal(value));
	if (value <= PG_INT32_MAX && value == (int32) value)
		return from_bigint((int32) value);

	digits = (uint64) ldexp(frexp(value, &exponent), DBL_MANT_DIG);
	zeros = pg_rightmost_one_pos64(digits);
	return (Weight){natural_of(digits >> zeros), exponent - DBL_MANT_DIG + zeros};
}

/* The server keeps a numeric's digits private, but prints them all. */
static Weight
from_numeric(Numeric value)
{
	const char *printed = numeric_normalize(value);
	int whole = (int) strcspn(printed, ".");
	int decimals = Max((int) strlen(printed) - whole - 1, 0);
	Weight weight = {natural_of(0), -decimals};

	if (!isdigit((unsigned char) printed[0]))
		refuse(printed);
	if (Max(whole, decimals) > WEIGHT_MAX_DIGITS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("weight has more than %d digits before or after its point",
					   WEIGHT_MAX_DIGITS),
				errhint("Round the weights, or scale them all alike."));
	for (const char *c = printed; *c != '\0'; c++)
		if (*c != '.')
			natural_multiply_add(&weight.digits, 10, *c - '0');
	return weight;
}

Weight
weight_from_datum(Datum value, Oid type)
{
	if (type == FLOAT8OID)
		return from_double(DatumGetFloat8(value));
	if (type == INT8OID)
		return from_bigint(DatumGetInt64(value));
	return from_numeric(DatumGetNumeric(value));
}

Datum
weight_to_numeric(Weight *weight, Oid type)
{
	Natural *digits = &weight->digits;
	int places = -weight->exponent;
	char *printed;
	char *start;
	char *end;

	Assert(places >= 0);
	if (digits->length == 0 || (places == 0 && natural_bits(digits) < 64))
	{
		uint64 value;

		natural_to_words(digits, &value, 1);
		return NumericGetDatum(int64_to_numeric((int64) value));
	}

	/* n / 2^p is n * 5^p / 10^p. */
	if (weight_base(type) == 2)
		natural_scale(digits, 5, places);

	/* Print nine digits at a time, from the last, and leave room for the exponent. */
	printed = palloc(natural_bits(digits) / 3 + 32);
	start = end = printed + natural_bits(digits) / 3 + 16;
	while (digits->length > 0)
	{
		uint32 group = natural_divide(digits, digits, 1000000000);

		for (int i = 0; i < 9; i++, group /= 10)
			*--start = (char) ('0' + group % 10);
	}
	for (; places > 0 && end[-1] == '0'; places--)
		end--;
	sprintf(end, "e-%d", places);
	return DirectFunctionCall3(numeric_in, CStringGetDatum(start),
							   ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
}

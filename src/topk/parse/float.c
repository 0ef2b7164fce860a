/*
 * Ids that were printed as floats.
 *
 * The digits are read as a decimal, because strtod() would round a number such
 * as 4503599627370496.5 to a whole one.
 */
#include "postgres.h"

#include "topk/parse/float.h"

#define LARGEST_WHOLE (INT64CONST(1) << 53)

/*
 * NumPy prints at most nine digits of a float, and drops trailing zeros, so 1000000001
 * appears as 1.e+09.  From this size on, a number printed in that way may have been
 * rounded.
 */
#define LEAST_ABRIDGED 1000000000

typedef struct Decimal
{
	bool is_negative;
	const char *digits; /* with the point among them */
	const char *digits_end;
	int64 first_place; /* the power of ten that the first digit stands for */
	bool is_display;   /* has a point and "e+", as NumPy and spreadsheets print */
} Decimal;

static bool
accept_byte(const char **at, const char *end, char byte)
{
	if (*at == end || **at != byte)
		return false;
	(*at)++;
	return true;
}

static int64
skip_digits(const char **at, const char *end)
{
	const char *start = *at;

	while (*at < end && **at >= '0' && **at <= '9')
		(*at)++;
	return *at - start;
}

/*
 * Read what follows the "e".  A huge exponent is cut down to one that is still larger
 * than the number of digits in any text, so it cannot overflow.
 */
static bool
read_exponent(const char *at, const char *end, int64 *exponent)
{
	bool is_negative = !accept_byte(&at, end, '+') && accept_byte(&at, end, '-');
	const char *digit = at;

	if (skip_digits(&at, end) == 0 || at < end)
		return false;
	for (; digit < end && *exponent <= PG_INT32_MAX; digit++)
		*exponent = *exponent * 10 + (*digit - '0');
	if (is_negative)
		*exponent = -*exponent;
	return true;
}

static bool
read_decimal(const char *at, const char *end, Decimal *decimal)
{
	int64 whole_digits;
	int64 exponent = 0;
	bool has_point;

	decimal->is_negative = accept_byte(&at, end, '-');
	decimal->digits = at;
	whole_digits = skip_digits(&at, end);
	has_point = accept_byte(&at, end, '.');
	if (whole_digits + skip_digits(&at, end) == 0 ||
		(whole_digits > 1 && decimal->digits[0] == '0'))
		return false;
	decimal->digits_end = at;
	decimal->is_display = false;

	if (accept_byte(&at, end, 'e') || accept_byte(&at, end, 'E'))
	{
		if (!read_exponent(at, end, &exponent))
			return false;
		decimal->is_display = has_point && *at == '+';
	}
	else if (!has_point || at < end)
		return false;
	decimal->first_place = whole_digits - 1 + exponent;
	return true;
}

FloatKind
topk_parse_float(const char *text, size_t size, int64 *value)
{
	Decimal decimal;
	int64 magnitude = 0;
	int64 place;

	if (!read_decimal(text, text + size, &decimal))
		return FLOAT_MALFORMED;

	place = decimal.first_place;
	for (const char *digit = decimal.digits; digit < decimal.digits_end; digit++)
	{
		if (*digit == '.')
			continue;
		if (place < 0 && *digit != '0')
			return FLOAT_FRACTION;
		if (place >= 0 && magnitude <= LARGEST_WHOLE)
			magnitude = magnitude * 10 + (*digit - '0');
		place--;
	}
	for (int64 zero = place; zero >= 0 && magnitude > 0 && magnitude <= LARGEST_WHOLE;
		 zero--)
		magnitude *= 10;
	if (magnitude > LARGEST_WHOLE)
		return FLOAT_TOO_LARGE;

	*value = decimal.is_negative ? -magnitude : magnitude;
	return decimal.is_display && place >= 0 && magnitude >= LEAST_ABRIDGED
			   ? FLOAT_ABRIDGED
			   : FLOAT_WHOLE;
}

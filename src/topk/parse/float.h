/*
 * Ids that were printed as floats: 30.0, 30. or 3.e+01.
 */
#ifndef KTLSH_TOPK_PARSE_FLOAT_H
#define KTLSH_TOPK_PARSE_FLOAT_H

typedef enum FloatKind
{
	FLOAT_WHOLE,
	FLOAT_ABRIDGED, /* whole, but printed in a way that may have rounded it */
	FLOAT_FRACTION,
	FLOAT_TOO_LARGE, /* past 2^53, where doubles skip integers */
	FLOAT_MALFORMED	 /* or no float at all: it needs a point or an exponent */
} FloatKind;

/* Sets the value for the first two kinds. */
extern FloatKind topk_parse_float(const char *text, size_t size, int64 *value);

#endif

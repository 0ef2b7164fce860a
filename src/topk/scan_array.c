/*
 * The array form, {2,a,"b c"}, by the rules of a one-dimensional text[].
 * Drivers write a native list this way.
 */
#include "postgres.h"

#include "topk/scanner.h"

#define QUOTING_HINT                                                                   \
	"Put the whole item in double quotes, with a backslash before each double quote "  \
	"or backslash in it."

static void
skip_ascii_space(TopkScanner *scanner)
{
	while (topk_is_ascii_space(topk_scan_peek(scanner)))
		scanner->at++;
}

static bool
scan_bound(TopkScanner *scanner, int64 *bound)
{
	bool negative = topk_scan_accept(scanner, '-');
	const char *digits;

	if (!negative)
		topk_scan_accept(scanner, '+');
	digits = scanner->at;
	*bound = 0;
	while (isdigit((unsigned char) topk_scan_peek(scanner)) && *bound <= PG_INT32_MAX)
		*bound = *bound * 10 + (*scanner->at++ - '0');
	if (negative)
		*bound = -*bound;
	return scanner->at > digits;
}

/* Read "[0:2]=" or "[3]=", which precede an array that does not start at 1. */
static bool
scan_bounds(TopkScanner *scanner, int64 *length)
{
	int64 lower = 1;
	int64 upper;

	if (!topk_scan_accept(scanner, '[') || !scan_bound(scanner, &upper))
		return false;
	if (topk_scan_accept(scanner, ':'))
	{
		lower = upper;
		if (!scan_bound(scanner, &upper))
			return false;
	}
	if (!topk_scan_accept(scanner, ']'))
		return false;
	skip_ascii_space(scanner);
	if (!topk_scan_accept(scanner, '='))
		return false;
	skip_ascii_space(scanner);
	*length = upper - lower + 1;
	return true;
}

bool
topk_scan_is_at_array(TopkScanner *scanner)
{
	const char *start = scanner->at;
	int64 length;
	bool found;

	if (!scan_bounds(scanner, &length))
		scanner->at = start;
	found = topk_scan_peek(scanner) == '{';
	scanner->at = start;
	return found;
}

static bool
scan_quoted(TopkScanner *scanner)
{
	const char *opening = scanner->at++;

	while (!topk_scan_accept(scanner, '"'))
	{
		topk_scan_accept(scanner, '\\');
		if (scanner->at == scanner->end)
			return topk_scan_refuse_unclosed(scanner, opening);
		if (!topk_scan_put(scanner, *scanner->at++))
			return false;
	}
	return topk_scan_emit(scanner);
}

/* White space inside an unquoted item belongs to it; white space after it does not. */
static bool
scan_unquoted(TopkScanner *scanner, const char *opening)
{
	bool escaped = false;

	for (;;)
	{
		const char *space = scanner->at;
		char byte;

		skip_ascii_space(scanner);
		byte = topk_scan_peek(scanner);
		if (byte == ',' || byte == '}')
			break;
		if (byte == '"' || byte == '{')
			return topk_scan_refuse(scanner, scanner->at,
									"unquoted item contains a quote or a brace",
									QUOTING_HINT);
		for (; space < scanner->at; space++)
		{
			if (!topk_scan_put(scanner, *space))
				return false;
		}
		escaped |= topk_scan_accept(scanner, '\\');
		if (scanner->at == scanner->end)
			return topk_scan_refuse_unclosed(scanner, opening);
		if (!topk_scan_put(scanner, *scanner->at++))
			return false;
	}

	if (scanner->item_size == 0)
		return topk_scan_refuse_missing_item(scanner, scanner->at);
	if (escaped || scanner->item_size != 4 ||
		pg_strncasecmp(scanner->item, "NULL", 4) != 0)
		return topk_scan_emit(scanner);
	scanner->item_size = 0;
	return topk_builder_add_null(scanner->builder);
}

static bool
scan_braces(TopkScanner *scanner)
{
	const char *opening = scanner->at++;

	skip_ascii_space(scanner);
	if (topk_scan_accept(scanner, '}'))
		return true;
	do
	{
		skip_ascii_space(scanner);
		if (topk_scan_peek(scanner) == '{')
			return topk_builder_refuse_nesting(scanner->builder);
		if (!(topk_scan_peek(scanner) == '"' ? scan_quoted(scanner)
											 : scan_unquoted(scanner, opening)))
			return false;
		skip_ascii_space(scanner);
	} while (topk_scan_accept(scanner, ','));

	if (topk_scan_accept(scanner, '}'))
		return true;
	if (scanner->at == scanner->end)
		return topk_scan_refuse_unclosed(scanner, opening);
	if (topk_scan_peek(scanner) == ':')
		return topk_scan_refuse(scanner, opening, "a JSON object is not a ranking",
								"Take the array out of it, as in "
								"(line::jsonb -> 'items')::topk.");
	return topk_scan_refuse(scanner, scanner->at, "expected a comma after the item",
							QUOTING_HINT);
}

bool
topk_scan_array(TopkScanner *scanner)
{
	const char *start = scanner->at;
	int64 length;
	bool bounded = scan_bounds(scanner, &length);

	if (!scan_braces(scanner))
		return false;
	if (bounded && (length < 1 || length != scanner->builder->offered))
		return topk_scan_refuse(scanner, start, "array bounds do not match the items",
								"Leave out the bounds.");
	return true;
}

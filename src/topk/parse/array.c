/*
 * The array form, {2,a,"b c"}, by the rules of a one-dimensional text[].
 * Drivers write a native list this way.  Braces within it are a tie.
 */
#include "postgres.h"

#include "topk/parse/parser.h"

#define QUOTING_HINT                                                                   \
	"Put the whole item in double quotes, with a backslash before each double quote "  \
	"or backslash in it."

static void
skip_ascii_space(TopkParser *parser)
{
	while (parser_is_ascii_space(parser_peek(parser)))
		parser->at++;
}

static bool
read_bound(TopkParser *parser, int64 *bound)
{
	bool negative = parser_accept(parser, '-');
	const char *digits;

	if (!negative)
		parser_accept(parser, '+');
	digits = parser->at;
	*bound = 0;
	while (isdigit((unsigned char) parser_peek(parser)) && *bound <= PG_INT32_MAX)
		*bound = *bound * 10 + (*parser->at++ - '0');
	if (negative)
		*bound = -*bound;
	return parser->at > digits;
}

/* Read "[0:2]=" or "[3]=", which precede an array that does not start at 1. */
static bool
read_bounds(TopkParser *parser, int64 *length)
{
	int64 lower = 1;
	int64 upper;

	if (!parser_accept(parser, '[') || !read_bound(parser, &upper))
		return false;
	if (parser_accept(parser, ':'))
	{
		lower = upper;
		if (!read_bound(parser, &upper))
			return false;
	}
	if (!parser_accept(parser, ']'))
		return false;
	skip_ascii_space(parser);
	if (!parser_accept(parser, '='))
		return false;
	skip_ascii_space(parser);
	*length = upper - lower + 1;
	return true;
}

bool
parser_is_at_array(TopkParser *parser)
{
	const char *start = parser->at;
	int64 length;
	bool found;

	if (!read_bounds(parser, &length))
		parser->at = start;
	found = parser_peek(parser) == '{';
	parser->at = start;
	return found;
}

static bool
read_quoted(TopkParser *parser)
{
	const char *opening = parser->at++;

	while (!parser_accept(parser, '"'))
	{
		parser_accept(parser, '\\');
		if (parser->at == parser->end)
			return parser_refuse_unclosed(parser, opening);
		if (!parser_put(parser, *parser->at++))
			return false;
	}
	return parser_emit(parser);
}

/* White space inside an unquoted item belongs to it; white space after it does not. */
static bool
read_unquoted(TopkParser *parser, const char *opening)
{
	bool escaped = false;

	for (;;)
	{
		const char *space = parser->at;
		char byte;

		skip_ascii_space(parser);
		byte = parser_peek(parser);
		if (byte == ',' || byte == '}')
			break;
		if (byte == '"' || byte == '{')
			return parser_refuse(parser, parser->at,
								 "unquoted item contains a quote or a brace",
								 QUOTING_HINT);
		for (; space < parser->at; space++)
		{
			if (!parser_put(parser, *space))
				return false;
		}
		escaped |= parser_accept(parser, '\\');
		if (parser->at == parser->end)
			return parser_refuse_unclosed(parser, opening);
		if (!parser_put(parser, *parser->at++))
			return false;
	}

	if (parser->item_size == 0)
		return parser_refuse_missing_item(parser, parser->at);
	if (escaped || parser->item_size != 4 ||
		pg_strncasecmp(parser->item, "NULL", 4) != 0)
		return parser_emit(parser);
	parser->item_size = 0;
	return topk_builder_add_null(parser->builder);
}

static bool read_braces(TopkParser *parser, int64 *count);

/* The builder refuses a tie within a tie, which bounds the recursion. */
static bool
read_element(TopkParser *parser, const char *opening)
{
	int64 count = 0;

	if (parser_peek(parser) == '"')
		return read_quoted(parser);
	if (parser_peek(parser) != '{')
		return read_unquoted(parser, opening);
	return topk_builder_open_tie(parser->builder) && read_braces(parser, &count) &&
		   topk_builder_close_tie(parser->builder);
}

static bool
read_braces(TopkParser *parser, int64 *count)
{
	const char *opening = parser->at++;

	skip_ascii_space(parser);
	if (parser_accept(parser, '}'))
		return true;
	do
	{
		skip_ascii_space(parser);
		if (!read_element(parser, opening))
			return false;
		(*count)++;
		skip_ascii_space(parser);
	} while (parser_accept(parser, ','));

	if (parser_accept(parser, '}'))
		return true;
	if (parser->at == parser->end)
		return parser_refuse_unclosed(parser, opening);
	if (parser_peek(parser) == ':')
		return parser_refuse(parser, opening, "a JSON object is not a ranking",
							 PARSER_OBJECT_HINT);
	return parser_refuse(parser, parser->at, "expected a comma after the item",
						 QUOTING_HINT);
}

bool
topk_parse_array(TopkParser *parser)
{
	const char *start = parser->at;
	int64 length;
	int64 count = 0;
	bool bounded = read_bounds(parser, &length);

	if (!read_braces(parser, &count))
		return false;
	if (bounded && (length < 1 || length != count))
		return parser_refuse(parser, start, "array bounds do not match the items",
							 "Leave out the bounds.");
	return true;
}

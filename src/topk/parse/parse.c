/*
 * Telling the text forms apart.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

#include "topk/parse/parse.h"
#include "topk/parse/parser.h"

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

static bool
read_any_form(TopkParser *parser)
{
	if (parser->at == parser->end)
		return parser_refuse(
			parser, parser->at, "input is empty",
			"Write [] for an empty ranking, or use SQL's NULL for a missing one.");
	if (parser_is_at_array(parser))
		return topk_parse_array(parser);
	if (parser_peek(parser) == '[' || parser_is_at_call(parser))
		return topk_parse_list(parser);
	return topk_parse_bare_list(parser);
}

static bool
parse(TopkBuilder *builder, const char *input, size_t size, bool is_json)
{
	size_t mark_size = strlen(BYTE_ORDER_MARK);
	TopkParser parser;

	parser.start = parser.at = input;
	parser.end = input + size;
	parser.builder = builder;
	parser.is_json = is_json;
	parser.is_numpy = false;
	parser.largest_float = 0;
	parser.item_size = 0;

	/* In a multibyte encoding other than UTF-8, these bytes could split a character. */
	if (size >= mark_size && memcmp(input, BYTE_ORDER_MARK, mark_size) == 0 &&
		(GetDatabaseEncoding() == PG_UTF8 || pg_database_encoding_max_length() == 1))
		parser.at += mark_size;
	parser_skip_space(&parser);
	if (!read_any_form(&parser))
		return false;
	parser_skip_space(&parser);
	if (parser.at == parser.end)
		return true;
	return parser_refuse(
		&parser, parser.at, "text follows the end of the list",
		parser_peek(&parser) == ','
			? "If the list is a tie, put the whole ranking in square brackets."
			: "Give one ranking in each value.");
}

bool
topk_parse(TopkBuilder *builder, const char *input, size_t size)
{
	return parse(builder, input, size, false);
}

bool
topk_parse_json(TopkBuilder *builder, const char *input, size_t size)
{
	return parse(builder, input, size, true);
}

/*
 * What the parsers of the text forms share.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

#include "compat.h"
#include "topk/item.h"
#include "topk/parse/parser.h"

#define EXCERPT_BYTES 24

bool
parser_emit(TopkParser *parser)
{
	TopkItem item = topk_text_item(parser->item, parser->item_size);

	parser->item_size = 0;
	return topk_builder_add_copy(parser->builder, item);
}

/* Unicode's White_Space characters beyond ASCII. */
static bool
is_unicode_space(pg_wchar code)
{
	return code == 0x85 || code == 0xA0 || code == 0x1680 ||
		   (code >= 0x2000 && code <= 0x200A) || code == 0x2028 || code == 0x2029 ||
		   code == 0x202F || code == 0x205F || code == 0x3000;
}

int
parser_space_size(const TopkParser *parser)
{
	const unsigned char *at = (const unsigned char *) parser->at;
	int size;

	if (!IS_HIGHBIT_SET(parser_peek(parser)))
		return parser_is_ascii_space(parser_peek(parser)) ? 1 : 0;
	if (GetDatabaseEncoding() != PG_UTF8)
		return 0;
	size = pg_utf_mblen(at);
	if (size > parser->end - parser->at || !is_unicode_space(utf8_to_unicode(at)))
		return 0;
	return size;
}

void
parser_skip_space(TopkParser *parser)
{
	int size;

	while ((size = parser_space_size(parser)) > 0)
		parser->at += size;
}

static char *
describe_place(const TopkParser *parser, const char *place)
{
	int rest = (int) (parser->end - place);
	int shown;

	if (rest == 0)
		return pstrdup("At the end of the input");
	shown = pg_mbcliplen(place, rest, EXCERPT_BYTES);
	return psprintf("At character %d, \"%s%s\"",
					pg_mbstrlen_with_len(parser->start, (int) (place - parser->start)) +
						1,
					pnstrdup(place, shown), shown < rest ? "..." : "");
}

bool
parser_refuse(const TopkParser *parser, const char *place, const char *cause,
			  const char *hint)
{
	ereturn(parser->builder->error_context, false,
			errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
			errmsg("invalid input syntax for type topk: %s", cause),
			errdetail("%s.", describe_place(parser, place)), errhint("%s", hint));
}

bool
parser_refuse_nested(const TopkParser *parser, const char *place, const char *cause,
					 const char *hint)
{
	ereturn(parser->builder->error_context, false, errcode(ERRCODE_DATA_EXCEPTION),
			errmsg("%s", cause), errdetail("%s.", describe_place(parser, place)),
			errhint("%s", hint));
}

bool
parser_refuse_missing_item(const TopkParser *parser, const char *place)
{
	return parser_refuse(parser, place, "item is missing",
						 "Put one comma between items, and none after the last.");
}

bool
parser_refuse_unclosed(const TopkParser *parser, const char *opening)
{
	return parser_refuse(
		parser, opening,
		*opening == '"' || *opening == '\'' ? "quote is not closed"
											: "list is not closed",
		"Check that the value is complete. In a CSV file, put a ranking in double "
		"quotes and double the quotes inside it.");
}

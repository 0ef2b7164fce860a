/*
 * What the parsers of the text forms share.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

#include "topk/compat.h"
#include "topk/item.h"
#include "topk/scanner.h"

#define EXCERPT_BYTES 24

bool
topk_scan_emit(TopkScanner *scanner)
{
	TopkItem item = topk_text_item(scanner->item, scanner->item_size);

	scanner->item_size = 0;
	return topk_builder_add_copy(scanner->builder, item);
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
topk_scan_space_size(const TopkScanner *scanner)
{
	const unsigned char *at = (const unsigned char *) scanner->at;
	int size;

	if (!IS_HIGHBIT_SET(topk_scan_peek(scanner)))
		return topk_is_ascii_space(topk_scan_peek(scanner)) ? 1 : 0;
	if (GetDatabaseEncoding() != PG_UTF8)
		return 0;
	size = pg_utf_mblen(at);
	if (size > scanner->end - scanner->at || !is_unicode_space(utf8_to_unicode(at)))
		return 0;
	return size;
}

void
topk_scan_skip_space(TopkScanner *scanner)
{
	int size;

	while ((size = topk_scan_space_size(scanner)) > 0)
		scanner->at += size;
}

static char *
describe_place(const TopkScanner *scanner, const char *place)
{
	int rest = (int) (scanner->end - place);
	int shown;

	if (rest == 0)
		return pstrdup("At the end of the input");
	shown = pg_mbcliplen(place, rest, EXCERPT_BYTES);
	return psprintf(
		"At character %d, \"%s%s\"",
		pg_mbstrlen_with_len(scanner->start, (int) (place - scanner->start)) + 1,
		pnstrdup(place, shown), shown < rest ? "..." : "");
}

bool
topk_scan_refuse(const TopkScanner *scanner, const char *place, const char *cause,
				 const char *hint)
{
	ereturn(scanner->builder->error_context, false,
			errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
			errmsg("invalid input syntax for type topk: %s", cause),
			errdetail("%s.", describe_place(scanner, place)), errhint("%s", hint));
}

bool
topk_scan_refuse_missing_item(const TopkScanner *scanner, const char *place)
{
	return topk_scan_refuse(scanner, place, "item is missing",
							"Put one comma between items, and none after the last.");
}

bool
topk_scan_refuse_unclosed(const TopkScanner *scanner, const char *opening)
{
	return topk_scan_refuse(
		scanner, opening,
		*opening == '[' || *opening == '{' ? "list is not closed"
										   : "quote is not closed",
		"Check that the value is complete. In a CSV file, put a ranking in double "
		"quotes and double the quotes inside it.");
}

/*
 * Quoted text, as JSON or Python's repr() writes it.
 *
 * Python switches to double quotes for text with an apostrophe, so both kinds
 * of quote take the escapes of both languages.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

#include "topk/compat.h"
#include "topk/scanner.h"

static bool
refuse_escape(const TopkScanner *scanner, const char *escape, const char *cause)
{
	return topk_scan_refuse(scanner, escape, cause,
							"Write the character itself, or \\\\ for a backslash.");
}

static bool
scan_hex(TopkScanner *scanner, int digits, pg_wchar *code)
{
	*code = 0;
	for (int i = 0; i < digits; i++)
	{
		unsigned char digit = pg_ascii_tolower(topk_scan_peek(scanner));

		if (digit >= '0' && digit <= '9')
			*code = *code * 16 + (digit - '0');
		else if (digit >= 'a' && digit <= 'f')
			*code = *code * 16 + (digit - 'a' + 10);
		else
			return false;
		scanner->at++;
	}
	return true;
}

/* Read the digits of \xXX, \uXXXX (perhaps a surrogate pair) or \UXXXXXXXX. */
static bool
scan_code_point(TopkScanner *scanner, const char *escape, int digits)
{
	unsigned char bytes[MAX_UNICODE_EQUIVALENT_STRING + 1];
	pg_wchar code;
	pg_wchar second;

	if (!scan_hex(scanner, digits, &code))
		return refuse_escape(scanner, escape, "escape has too few hexadecimal digits");
	if (is_utf16_surrogate_first(code) && topk_scan_accept(scanner, '\\') &&
		topk_scan_accept(scanner, 'u') && scan_hex(scanner, 4, &second) &&
		is_utf16_surrogate_second(second))
		code = surrogate_pair_to_codepoint(code, second);

	if (code == 0)
		return topk_scan_refuse(scanner, escape, "text cannot contain a zero byte",
								"Remove the character.");
	if (!is_valid_unicode_codepoint(code) || is_utf16_surrogate_first(code) ||
		is_utf16_surrogate_second(code))
		return refuse_escape(scanner, escape, "escape is not a Unicode character");
	if (!pg_unicode_to_server_noerror(code, bytes))
		ereturn(scanner->builder->error_context, false,
				errcode(ERRCODE_UNTRANSLATABLE_CHARACTER),
				errmsg("character U+%04X has no equivalent in encoding \"%s\"", code,
					   GetDatabaseEncodingName()),
				errdetail("It is in the item at position %d.",
						  scanner->builder->offered + 1));

	for (const unsigned char *byte = bytes; *byte != '\0'; byte++)
	{
		if (!topk_scan_put(scanner, (char) *byte))
			return false;
	}
	return true;
}

/* Read what follows a backslash. */
static bool
scan_escape(TopkScanner *scanner)
{
	static const char letters[] = "\"'\\/bfnrt";
	static const char meanings[] = "\"'\\/\b\f\n\r\t";
	const char *escape = scanner->at - 1;

	if (topk_scan_accept(scanner, 'x'))
		return scan_code_point(scanner, escape, 2);
	if (topk_scan_accept(scanner, 'u'))
		return scan_code_point(scanner, escape, 4);
	if (topk_scan_accept(scanner, 'U'))
		return scan_code_point(scanner, escape, 8);
	for (int i = 0; letters[i] != '\0'; i++)
	{
		if (topk_scan_accept(scanner, letters[i]))
			return topk_scan_put(scanner, meanings[i]);
	}
	return refuse_escape(scanner, escape, "unknown escape");
}

bool
topk_scan_string(TopkScanner *scanner)
{
	const char *opening = scanner->at++;

	while (scanner->at < scanner->end)
	{
		char byte = *scanner->at++;

		if (byte == *opening)
			return topk_scan_emit(scanner);
		if (!(byte == '\\' ? scan_escape(scanner) : topk_scan_put(scanner, byte)))
			return false;
	}
	return topk_scan_refuse_unclosed(scanner, opening);
}

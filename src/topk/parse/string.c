/*
 * Quoted text, as JSON or Python's repr() writes it.
 *
 * Python switches to double quotes for text with an apostrophe, so both kinds
 * of quote take the escapes of both languages.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

#include "compat.h"
#include "topk/parse/parser.h"

static bool
refuse_escape(const TopkParser *parser, const char *escape, const char *cause)
{
	return parser_refuse(parser, escape, cause,
						 "Write the character itself, or \\\\ for a backslash.");
}

static bool
read_hex(TopkParser *parser, int digits, pg_wchar *code)
{
	*code = 0;
	for (int i = 0; i < digits; i++)
	{
		unsigned char digit = pg_ascii_tolower(parser_peek(parser));

		if (digit >= '0' && digit <= '9')
			*code = *code * 16 + (digit - '0');
		else if (digit >= 'a' && digit <= 'f')
			*code = *code * 16 + (digit - 'a' + 10);
		else
			return false;
		parser->at++;
	}
	return true;
}

/* Read the digits of \xXX, \uXXXX (perhaps a surrogate pair) or \UXXXXXXXX. */
static bool
read_code_point(TopkParser *parser, const char *escape, int digits)
{
	unsigned char bytes[MAX_UNICODE_EQUIVALENT_STRING + 1];
	pg_wchar code;
	pg_wchar second;

	if (!read_hex(parser, digits, &code))
		return refuse_escape(parser, escape, "escape has too few hexadecimal digits");
	if (is_utf16_surrogate_first(code) && parser_accept(parser, '\\') &&
		parser_accept(parser, 'u') && read_hex(parser, 4, &second) &&
		is_utf16_surrogate_second(second))
		code = surrogate_pair_to_codepoint(code, second);

	if (code == 0)
		return parser_refuse(parser, escape, "text cannot contain a zero byte",
							 "Remove the character.");
	if (!is_valid_unicode_codepoint(code) || is_utf16_surrogate_first(code) ||
		is_utf16_surrogate_second(code))
		return refuse_escape(parser, escape, "escape is not a Unicode character");
	if (!pg_unicode_to_server_noerror(code, bytes))
		ereturn(parser->builder->error_context, false,
				errcode(ERRCODE_UNTRANSLATABLE_CHARACTER),
				errmsg("character U+%04X has no equivalent in encoding \"%s\"", code,
					   GetDatabaseEncodingName()),
				errdetail("It is in the item at position %d.",
						  parser->builder->offered + 1));

	for (const unsigned char *byte = bytes; *byte != '\0'; byte++)
	{
		if (!parser_put(parser, (char) *byte))
			return false;
	}
	return true;
}

/* Read what follows a backslash. */
static bool
read_escape(TopkParser *parser)
{
	static const char letters[] = "\"'\\/bfnrt";
	static const char meanings[] = "\"'\\/\b\f\n\r\t";
	const char *escape = parser->at - 1;

	if (parser_accept(parser, 'x'))
		return read_code_point(parser, escape, 2);
	if (parser_accept(parser, 'u'))
		return read_code_point(parser, escape, 4);
	if (parser_accept(parser, 'U'))
		return read_code_point(parser, escape, 8);
	for (int i = 0; letters[i] != '\0'; i++)
	{
		if (parser_accept(parser, letters[i]))
			return parser_put(parser, meanings[i]);
	}
	return refuse_escape(parser, escape, "unknown escape");
}

bool
topk_parse_string(TopkParser *parser)
{
	const char *opening = parser->at++;

	while (parser->at < parser->end)
	{
		char byte = *parser->at++;

		if (byte == *opening)
			return parser_emit(parser);
		if (!(byte == '\\' ? read_escape(parser) : parser_put(parser, byte)))
			return false;
	}
	return parser_refuse_unclosed(parser, opening);
}

/*
 * What the parsers of the text forms share: a cursor, a buffer for one item,
 * and syntax errors.
 *
 * The parsers are our own because the server's JSON and array parsers hold a
 * whole token, or the whole array, before a limit can be checked, and neither
 * reads Python's strings.  These make one pass and hold one item.  All server
 * encodings keep ASCII bytes out of multibyte characters, so they go by bytes.
 */
#ifndef KTLSH_TOPK_PARSE_PARSER_H
#define KTLSH_TOPK_PARSE_PARSER_H

#include "topk/builder.h"

/* The JSON casts give these too. */
#define PARSER_OBJECT_HINT                                                             \
	"Rank an object's keys by their values with topk_agg(key, value::float8) over "    \
	"jsonb_each_text(object), or take an array out of it with ->."
#define PARSER_SCORES_HINT                                                             \
	"A ranking lists ids, best first, not scores. Rank by score with topk_agg(), or "  \
	"put the id in double quotes to make it a text item."
#define PARSER_FLOATS_HINT                                                             \
	"Save the ids as integers or text, before they become floats."

typedef struct TopkParser
{
	const char *start;
	const char *at;
	const char *end;
	TopkBuilder *builder;
	bool is_json;
	bool is_numpy;		 /* has met array(), or spaces in place of commas */
	int64 largest_float; /* in magnitude, of those read */
	int item_size;
	char item[TOPK_MAX_TEXT_BYTES];
} TopkParser;

/* The next byte, or zero at the end. */
static inline char
parser_peek(const TopkParser *parser)
{
	return parser->at < parser->end ? *parser->at : '\0';
}

/* Step over the next byte if it is the one given. */
static inline bool
parser_accept(TopkParser *parser, char expected)
{
	if (parser_peek(parser) != expected)
		return false;
	parser->at++;
	return true;
}

/* Step over the next bytes if they are this text. */
static inline bool
parser_accept_text(TopkParser *parser, const char *text)
{
	size_t size = strlen(text);

	if (size > (size_t) (parser->end - parser->at) ||
		memcmp(parser->at, text, size) != 0)
		return false;
	parser->at += size;
	return true;
}

static inline bool
parser_is_at_quote(const TopkParser *parser)
{
	return parser_peek(parser) == '"' || parser_peek(parser) == '\'';
}

/* Whether the byte ends an unquoted item, as white space also does. */
static inline bool
parser_is_delimiter(char byte)
{
	return byte == ',' || byte == ']' || byte == '}' || byte == ')' || byte == ';' ||
		   byte == '|' || byte == ':';
}

static inline bool
parser_is_ascii_space(char byte)
{
	return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

/* Add a byte to the item being read.  Only an item that will be kept has a limit. */
static inline bool
parser_put(TopkParser *parser, char byte)
{
	if (parser->item_size == TOPK_MAX_TEXT_BYTES)
		return topk_builder_is_full(parser->builder) ||
			   topk_builder_refuse_long_text(parser->builder);
	parser->item[parser->item_size++] = byte;
	return true;
}

/* Hand the item that was read to the builder, and start the next. */
extern bool parser_emit(TopkParser *parser);

/* The size of the white space character, Unicode's included, at the cursor, or 0. */
extern int parser_space_size(const TopkParser *parser);
extern void parser_skip_space(TopkParser *parser);

/* Report a syntax error at a place in the input.  Returns false. */
extern bool parser_refuse(const TopkParser *parser, const char *place,
						  const char *cause, const char *hint);
extern bool parser_refuse_missing_item(const TopkParser *parser, const char *place);

/* Report a nested list that is no tie, with the SQLSTATE of all other bad nesting. */
extern bool parser_refuse_nested(const TopkParser *parser, const char *place,
								 const char *cause, const char *hint);

/* Report that the input ends before an opening bracket or quote is closed. */
extern bool parser_refuse_unclosed(const TopkParser *parser, const char *opening);

/* Each reads one form, starting at its first byte. */
extern bool topk_parse_string(TopkParser *parser);
extern bool topk_parse_word(TopkParser *parser, bool bare);
extern bool topk_parse_list(TopkParser *parser);
extern bool topk_parse_bare_list(TopkParser *parser);
extern bool topk_parse_array(TopkParser *parser);

/* Whether the cursor is at "{", or at bounds such as "[0:2]=". */
extern bool parser_is_at_array(TopkParser *parser);

/* Python's calls, in python.c: np.int64(4), and array([4], dtype=int32) or the like. */
extern bool parser_is_at_scalar(TopkParser *parser);
extern bool topk_parse_scalar(TopkParser *parser);
extern bool parser_is_at_call(TopkParser *parser);
extern bool parser_open_call(TopkParser *parser);
extern bool parser_close_call(TopkParser *parser, const char *call);

#endif

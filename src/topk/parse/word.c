/*
 * An item without quotes: an integer, a whole float, or a null.
 */
#include "postgres.h"

#include "topk/item.h"
#include "topk/parse/float.h"
#include "topk/parse/parser.h"

#define ELLIPSIS "..."

/* No item is this long unquoted, and this much is enough to say what is wrong. */
#define WORD_MAX_BYTES 64

typedef struct Word
{
	const char *start;
	size_t size;
} Word;

static bool
is_one_of(char byte, const char *bytes)
{
	return byte != '\0' && strchr(bytes, byte) != NULL;
}

static Word
read_word(TopkParser *parser)
{
	const char *start = parser->at;
	const char *limit = start + Min(parser->end - start, WORD_MAX_BYTES);

	for (; parser->at < limit; parser->at++)
	{
		if (!isdigit((unsigned char) *parser->at) &&
			(parser_is_delimiter(*parser->at) || parser_space_size(parser) > 0))
			break;
	}
	return (Word){start, parser->at - start};
}

static bool
word_is(Word word, const char *expected)
{
	return word.size == strlen(expected) &&
		   pg_strncasecmp(word.start, expected, word.size) == 0;
}

/* NumPy and pandas fill out a short list with the last two. */
static bool
word_is_null(Word word)
{
	return word_is(word, "null") || word_is(word, "None") || word_is(word, "nan") ||
		   word_is(word, "<NA>");
}

static bool
word_ends_in_ellipsis(Word word)
{
	size_t size = strlen(ELLIPSIS);

	return word.size >= size &&
		   memcmp(word.start + word.size - size, ELLIPSIS, size) == 0;
}

/* Whether the word is an optional sign, a digit or point, and then only these bytes. */
static bool
word_is_number(Word word, const char *bytes)
{
	size_t sign = is_one_of(word.start[0], "+-") ? 1 : 0;

	if (word.size == sign || !is_one_of(word.start[sign], "0123456789."))
		return false;
	for (size_t i = sign; i < word.size; i++)
	{
		if (!is_one_of(word.start[i], bytes))
			return false;
	}
	return true;
}

/* Say why a word that is no float is no item either. */
static bool
refuse_word(const TopkParser *parser, Word word, bool bare)
{
	const char *at = word.start;

	if (word.size == 0)
		return parser_refuse_missing_item(parser, at);
	if (at[0] == '(' && (!bare || parser->builder->offered > 0))
		return parser_refuse_nested(
			parser, at, "ranking cannot contain a tuple",
			"Write a tie in square brackets. Rank pairs of item and score with topk_agg().");
	if (word_ends_in_ellipsis(word))
		return parser_refuse(
			parser, at, "list was shortened for display",
			"The items left out are lost. Save the whole list, as tolist() does in NumPy.");
	if (word_is_number(word, "0123456789"))
	{
		if (at[0] == '+' || at[at[0] == '-' ? 1 : 0] == '0')
			return parser_refuse(
				parser, at, "integer has a leading zero or plus sign",
				"Write 7 for the integer, or [\"007\"] to keep the text as it is.");
		return parser_refuse(parser, at, "integer does not fit in 64 bits",
							 "Put it in double quotes to make it a text item.");
	}
	if (word_is_number(word, "0123456789.eE+-"))
		return parser_refuse(
			parser, at, "number is malformed or too long",
			"Write a plain integer, or put the id in double quotes to make it a text item.");
	if (word_is_null(word))
		return parser_refuse(parser, at, "null is not a ranking",
							 "Use SQL's NULL for a missing ranking, or [] for an "
							 "empty one.");
	if (bare)
		return parser_refuse(
			parser, at, "a list without square brackets can hold only integers",
			"Write a ranking as [2,5,4] or [\"a\",\"b\"]. Split other text with string_to_array() "
			"and cast the array to topk.");
	return parser_refuse(parser, at, "item is neither an integer nor quoted text",
						 "Put text in straight quotes, as in [\"a\",\"b\"].");
}

static bool
add_float(TopkParser *parser, Word word, FloatKind kind, int64 value)
{
	if (kind == FLOAT_FRACTION)
		return parser_refuse(parser, word.start, "number is not an integer",
							 PARSER_SCORES_HINT);
	if (kind == FLOAT_TOO_LARGE)
		return parser_refuse(parser, word.start, "float is too large to be an exact id",
							 PARSER_FLOATS_HINT);
	if (kind == FLOAT_ABRIDGED && !parser->is_json)
		return parser_refuse(parser, word.start,
							 "float may have been rounded for display",
							 "Save every digit of the ids, as tolist() does in NumPy.");
	parser->largest_float = Max(parser->largest_float, value < 0 ? -value : value);
	return topk_builder_add(parser->builder, topk_integer_item(value));
}

static pg_noinline bool
add_other_word(TopkParser *parser, Word word, bool bare)
{
	int64 value = 0;
	FloatKind kind = word.size < WORD_MAX_BYTES
						 ? topk_parse_float(word.start, word.size, &value)
						 : FLOAT_MALFORMED;

	if (kind != FLOAT_MALFORMED)
		return add_float(parser, word, kind, value);
	/* JSON allows -0, and jsonb stores it as 0. */
	if (word_is(word, "-0"))
		return topk_builder_add(parser->builder, topk_integer_item(0));
	/* A bare null alone more likely stands for the ranking than for an item. */
	if (word_is_null(word) && (!bare || parser->builder->offered > 0))
		return topk_builder_add_null(parser->builder);
	return refuse_word(parser, word, bare);
}

bool
topk_parse_word(TopkParser *parser, bool bare)
{
	Word word = read_word(parser);
	TopkItem item = topk_text_item(word.start, word.size);

	if (item.text == NULL)
		return topk_builder_add(parser->builder, item);
	return add_other_word(parser, word, bare);
}

/*
 * The bracketed form, [2,"a",'b'], and the bare form, 2,5,4.
 */
#include "postgres.h"

#include "topk/item.h"
#include "topk/parse/parser.h"

#define FORMS_HINT "Write a ranking as [2,5,4] or [\"a\",\"b\"]."
#define SPLIT_HINT                                                                     \
	"Separate items with commas, or split the text with string_to_array() and cast "   \
	"the array to topk."

/* No item is this long unquoted, and this much is enough to say what is wrong. */
#define WORD_MAX_BYTES 64

/* An unquoted run of bytes where an item belongs. */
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
			(is_one_of(*parser->at, ",;|]") || parser_space_size(parser) > 0))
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

static bool
word_is_null(Word word)
{
	return word_is(word, "null") || word_is(word, "None");
}

/* Whether the word is an optional sign, then a digit or point, then only these bytes.
 */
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

/* Say why a word is not an item. */
static bool
refuse_word(const TopkParser *parser, Word word, bool bare)
{
	const char *at = word.start;

	if (word.size == 0)
		return parser_refuse_missing_item(parser, at);
	if (word_is(word, "..."))
		return parser_refuse(parser, at, "list was shortened for display",
							 "Save the whole list, as tolist() does in NumPy.");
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
			parser, at, "number is not an integer",
			"A ranking lists ids, best first, not scores. Write 2 for 2.0, or put the "
			"id in double quotes to make it a text item.");
	if (word_is_null(word))
		return parser_refuse(parser, at, "null is not a ranking",
							 "Use SQL's NULL for a missing ranking, or [] for an "
							 "empty one.");
	if (bare)
		return parser_refuse(parser, at,
							 "a list without square brackets can hold only integers",
							 FORMS_HINT " Split other text with string_to_array() "
										"and cast the array to topk.");
	if (at[0] == '{')
		return parser_refuse(parser, at, "item is an object",
							 "Take one field of each with "
							 "jsonb_path_query_array(items, '$[*].id').");
	return parser_refuse(parser, at, "item is neither an integer nor quoted text",
						 "Put text in straight quotes, as in [\"a\",\"b\"].");
}

/* A brace before a digit is how PrefLib writes a tie, not an object. */
static bool
is_at_nested_list(const TopkParser *parser)
{
	if (parser_peek(parser) == '{' && parser->at + 1 < parser->end)
		return isdigit((unsigned char) parser->at[1]);
	return is_one_of(parser_peek(parser), "[(");
}

static bool
read_item(TopkParser *parser, bool bare)
{
	Word word;
	TopkItem item;

	if (!bare && is_one_of(parser_peek(parser), "\"'"))
		return topk_parse_string(parser);
	if ((!bare || parser->builder->offered > 0) && is_at_nested_list(parser))
		return topk_builder_refuse_nesting(parser->builder);

	word = read_word(parser);
	/* JSON allows -0, and jsonb stores it as 0. */
	item = word_is(word, "-0") ? topk_integer_item(0)
							   : topk_text_item(word.start, word.size);
	if (item.text == NULL)
		return topk_builder_add(parser->builder, item);
	/* A bare null alone more likely stands for the ranking than for an item. */
	if (word_is_null(word) && (!bare || parser->builder->offered > 0))
		return topk_builder_add_null(parser->builder);
	return refuse_word(parser, word, bare);
}

static bool
refuse_separator(const TopkParser *parser)
{
	return parser_refuse(parser, parser->at, "expected a comma after the item",
						 SPLIT_HINT);
}

bool
topk_parse_list(TopkParser *parser)
{
	const char *opening = parser->at++;

	parser_skip_space(parser);
	if (parser_accept(parser, ']'))
		return true;
	while (parser->at < parser->end)
	{
		if (!read_item(parser, false))
			return false;
		parser_skip_space(parser);
		if (parser_accept(parser, ']'))
			return true;
		if (parser->at < parser->end && !parser_accept(parser, ','))
			return refuse_separator(parser);
		parser_skip_space(parser);
	}
	return parser_refuse_unclosed(parser, opening);
}

bool
topk_parse_bare_list(TopkParser *parser)
{
	do
	{
		parser_skip_space(parser);
		if (!read_item(parser, true))
			return false;
		parser_skip_space(parser);
	} while (parser_accept(parser, ','));
	return parser->at == parser->end || refuse_separator(parser);
}

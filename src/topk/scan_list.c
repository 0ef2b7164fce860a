/*
 * The bracketed form, [2,"a",'b'], and the bare form, 2,5,4.
 */
#include "postgres.h"

#include "topk/item.h"
#include "topk/scanner.h"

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
scan_word(TopkScanner *scanner)
{
	const char *start = scanner->at;
	const char *limit = start + Min(scanner->end - start, WORD_MAX_BYTES);

	for (; scanner->at < limit; scanner->at++)
	{
		if (!isdigit((unsigned char) *scanner->at) &&
			(is_one_of(*scanner->at, ",;|]") || topk_scan_space_size(scanner) > 0))
			break;
	}
	return (Word){start, scanner->at - start};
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
refuse_word(const TopkScanner *scanner, Word word, bool bare)
{
	const char *at = word.start;

	if (word.size == 0)
		return topk_scan_refuse_missing_item(scanner, at);
	if (word_is(word, "..."))
		return topk_scan_refuse(scanner, at, "list was shortened for display",
								"Save the whole list, as tolist() does in NumPy.");
	if (word_is_number(word, "0123456789"))
	{
		if (at[0] == '+' || at[at[0] == '-' ? 1 : 0] == '0')
			return topk_scan_refuse(
				scanner, at, "integer has a leading zero or plus sign",
				"Write 7 for the integer, or [\"007\"] to keep the text as it is.");
		return topk_scan_refuse(scanner, at, "integer does not fit in 64 bits",
								"Put it in double quotes to make it a text item.");
	}
	if (word_is_number(word, "0123456789.eE+-"))
		return topk_scan_refuse(
			scanner, at, "number is not an integer",
			"A ranking lists ids, best first, not scores. Write 2 for 2.0, or put the "
			"id in double quotes to make it a text item.");
	if (word_is_null(word))
		return topk_scan_refuse(scanner, at, "null is not a ranking",
								"Use SQL's NULL for a missing ranking, or [] for an "
								"empty one.");
	if (bare)
		return topk_scan_refuse(scanner, at,
								"a list without square brackets can hold only integers",
								FORMS_HINT " Split other text with string_to_array() "
										   "and cast the array to topk.");
	if (at[0] == '{')
		return topk_scan_refuse(scanner, at, "item is an object",
								"Take one field of each with "
								"jsonb_path_query_array(items, '$[*].id').");
	return topk_scan_refuse(scanner, at, "item is neither an integer nor quoted text",
							"Put text in straight quotes, as in [\"a\",\"b\"].");
}

/* A brace before a digit is how PrefLib writes a tie, not an object. */
static bool
is_at_nested_list(const TopkScanner *scanner)
{
	if (topk_scan_peek(scanner) == '{' && scanner->at + 1 < scanner->end)
		return isdigit((unsigned char) scanner->at[1]);
	return is_one_of(topk_scan_peek(scanner), "[(");
}

static bool
scan_item(TopkScanner *scanner, bool bare)
{
	Word word;
	TopkItem item;

	if (!bare && is_one_of(topk_scan_peek(scanner), "\"'"))
		return topk_scan_string(scanner);
	if ((!bare || scanner->builder->offered > 0) && is_at_nested_list(scanner))
		return topk_builder_refuse_nesting(scanner->builder);

	word = scan_word(scanner);
	/* JSON allows -0, and jsonb stores it as 0. */
	item = word_is(word, "-0") ? topk_integer_item(0)
							   : topk_text_item(word.start, word.size);
	if (item.text == NULL)
		return topk_builder_add(scanner->builder, item);
	/* A bare null alone more likely stands for the ranking than for an item. */
	if (word_is_null(word) && (!bare || scanner->builder->offered > 0))
		return topk_builder_add_null(scanner->builder);
	return refuse_word(scanner, word, bare);
}

static bool
refuse_separator(const TopkScanner *scanner)
{
	return topk_scan_refuse(scanner, scanner->at, "expected a comma after the item",
							SPLIT_HINT);
}

bool
topk_scan_list(TopkScanner *scanner)
{
	const char *opening = scanner->at++;

	topk_scan_skip_space(scanner);
	if (topk_scan_accept(scanner, ']'))
		return true;
	while (scanner->at < scanner->end)
	{
		if (!scan_item(scanner, false))
			return false;
		topk_scan_skip_space(scanner);
		if (topk_scan_accept(scanner, ']'))
			return true;
		if (scanner->at < scanner->end && !topk_scan_accept(scanner, ','))
			return refuse_separator(scanner);
		topk_scan_skip_space(scanner);
	}
	return topk_scan_refuse_unclosed(scanner, opening);
}

bool
topk_scan_bare_list(TopkScanner *scanner)
{
	do
	{
		topk_scan_skip_space(scanner);
		if (!scan_item(scanner, true))
			return false;
		topk_scan_skip_space(scanner);
	} while (topk_scan_accept(scanner, ','));
	return scanner->at == scanner->end || refuse_separator(scanner);
}

/*
 * The bracketed form, [2,"a",['b','c']] or [2 5 4], and the bare form, 2,{5,4}.
 *
 * A list within one is a tie.  It may be in braces, as Python prints a set and
 * PrefLib a tie.
 */
#include "postgres.h"

#include "topk/parse/parser.h"

static bool
refuse_object(const TopkParser *parser, const char *opening)
{
	return parser_refuse(parser, opening, "item is an object",
						 "Take one field of each with "
						 "jsonb_path_query_array(items, '$[*].id').");
}

/* The builder refuses a tie within a tie, which bounds the recursion. */
static bool
read_tie(TopkParser *parser)
{
	if (parser->is_json && parser_peek(parser) == '{')
		return refuse_object(parser, parser->at);
	return topk_builder_open_tie(parser->builder) && topk_parse_list(parser) &&
		   topk_builder_close_tie(parser->builder);
}

static bool
read_element(TopkParser *parser, bool bare)
{
	char first = parser_peek(parser);

	if (first >= '0' && first <= '9')
		return topk_parse_word(parser, bare);
	if (!bare && parser_is_at_quote(parser))
		return topk_parse_string(parser);
	if (first == '[' || first == '{' || parser_is_at_call(parser))
		return read_tie(parser);
	if (!bare && parser_is_at_scalar(parser))
		return topk_parse_scalar(parser);
	return topk_parse_word(parser, bare);
}

/*
 * Step to the next element.  Elements may be separated by commas or by spaces, but one
 * list must keep to one kind, so that a lost comma is noticed.  A space beyond ASCII
 * is no separator, since some countries group a number's digits with those.
 */
static bool
read_separator(TopkParser *parser, const char *element_end, char *kind)
{
	const char *place = parser->at;
	char found = '\0';

	if (parser_accept(parser, ','))
		found = ',';
	else if (parser_is_ascii_space(*element_end) && !parser_is_delimiter(*place))
		found = ' ';

	if (found == '\0' || (found != *kind && *kind != '\0'))
		return parser_refuse(
			parser, place,
			*kind == ' ' ? "expected a space after the item"
						 : "expected a comma after the item",
			"Separate all the items of a list with commas, or all with spaces.");
	*kind = found;
	parser->is_numpy |= found == ' ';
	parser_skip_space(parser);
	return true;
}

/*
 * Refuse a list within a list that NumPy printed.  That is a matrix, such as the
 * results of a batch of queries, and reading its rows as ties would be wrong.
 */
static bool
refuse_matrix(const TopkParser *parser, const char *opening)
{
	return parser_refuse_nested(
		parser, opening, "a NumPy array of two dimensions is not a ranking",
		"Save each row as a ranking. If the rows are ties, save what tolist() gives.");
}

static bool
read_brackets(TopkParser *parser)
{
	const char *opening = parser->at++;
	char closing = *opening == '[' ? ']' : '}';
	char separator = '\0';
	bool only_lists = true;

	parser_skip_space(parser);
	if (parser_accept(parser, closing))
		return true;
	while (parser->at < parser->end)
	{
		const char *element_end;

		only_lists &= *parser->at == '[';
		if (!read_element(parser, false))
			return false;
		element_end = parser->at;
		parser_skip_space(parser);
		if (parser_accept(parser, closing))
			return !(only_lists && parser->is_numpy) || refuse_matrix(parser, opening);
		if (closing == '}' && parser_peek(parser) == ':')
			return refuse_object(parser, opening);
		if (parser->at < parser->end &&
			!read_separator(parser, element_end, &separator))
			return false;
	}
	return parser_refuse_unclosed(parser, opening);
}

/* Read brackets or braces, or a call around them. */
bool
topk_parse_list(TopkParser *parser)
{
	const char *start = parser->at;
	bool is_tie = parser->builder->tie.is_open;

	if (!parser_open_call(parser))
		return read_brackets(parser);
	if (parser_peek(parser) == '[' || (is_tie && parser_peek(parser) == '{'))
		return read_brackets(parser) && parser_close_call(parser, start);
	if (is_tie && parser_accept(parser, ')'))
		return true;
	return parser_refuse(
		parser, parser->at, "expected a list in square brackets",
		"Write a ranking as [2,5,4], and a tie within it as [1,[2,3]].");
}

bool
topk_parse_bare_list(TopkParser *parser)
{
	do
	{
		parser_skip_space(parser);
		if (!read_element(parser, true))
			return false;
		parser_skip_space(parser);
	} while (parser_accept(parser, ','));
	return parser->at == parser->end ||
		   parser_refuse(
			   parser, parser->at, "expected a comma after the item",
			   "Separate items with commas, or split the text with string_to_array() and cast "
			   "the array to topk.");
}

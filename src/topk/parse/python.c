/*
 * The calls that Python's repr() puts around a list or an item:
 *
 *	array([4, 2], dtype=int32)		frozenset({'a', 'b'})		np.int64(4)
 */
#include "postgres.h"

#include "topk/parse/parser.h"

#define DTYPE_MAX_BYTES 32

/* An array of objects prints its lists as list([...]), and set() is an empty set. */
static const char *const list_calls[] = {"array(", "list(", "frozenset(", "set("};

static const char *const scalar_calls[] = {
	"int8(",	"int16(",	"int32(",	"int64(",  "intc(",	 "longlong(",
	"uint8(",	"uint16(",	"uint32(",	"uint64(", "uintc(", "ulonglong(",
	"float16(", "float32(", "float64(", "str_("};

/* Step over one of the calls, which may be NumPy's.  Returns it, or NULL. */
static const char *
accept_call(TopkParser *parser, const char *const *calls, int count)
{
	const char *start = parser->at;

	if (!parser_accept_text(parser, "np."))
		parser_accept_text(parser, "numpy.");
	for (int i = 0; i < count; i++)
	{
		if (parser_accept_text(parser, calls[i]))
			return calls[i];
	}
	parser->at = start;
	return NULL;
}

static bool
is_at_one_of(TopkParser *parser, const char *const *calls, int count)
{
	const char *start = parser->at;
	bool found = isalpha((unsigned char) parser_peek(parser)) &&
				 accept_call(parser, calls, count) != NULL;

	parser->at = start;
	return found;
}

/* The narrow floats skip integers long before a double does. */
static bool
check_float_type(const TopkParser *parser, const char *call, const char *type,
				 int64 largest)
{
	int bits = strstr(type, "float16") ? 11 : strstr(type, "float32") ? 24 : 53;

	if (largest > INT64CONST(1) << bits)
		return parser_refuse(parser, call, "float is too large to be an exact id",
							 PARSER_FLOATS_HINT);
	return true;
}

static bool
close_parenthesis(TopkParser *parser, const char *call)
{
	parser_skip_space(parser);
	if (parser_accept(parser, ')'))
		return true;
	if (parser->at == parser->end)
		return parser_refuse_unclosed(parser, call);
	return parser_refuse(parser, parser->at, "expected a closing parenthesis",
						 "Save a plain list, as tolist() does in NumPy.");
}

bool
parser_is_at_scalar(TopkParser *parser)
{
	return is_at_one_of(parser, scalar_calls, lengthof(scalar_calls));
}

bool
topk_parse_scalar(TopkParser *parser)
{
	const char *call = parser->at;
	const char *type = accept_call(parser, scalar_calls, lengthof(scalar_calls));
	int64 largest = parser->largest_float;

	parser_skip_space(parser);
	parser->largest_float = 0;
	if (!(parser_is_at_quote(parser) ? topk_parse_string(parser)
									 : topk_parse_word(parser, false)) ||
		!check_float_type(parser, call, type, parser->largest_float))
		return false;
	parser->largest_float = Max(parser->largest_float, largest);
	return close_parenthesis(parser, call);
}

bool
parser_is_at_call(TopkParser *parser)
{
	return is_at_one_of(parser, list_calls, lengthof(list_calls));
}

/* Step up to the list in a call, if the cursor is at one. */
bool
parser_open_call(TopkParser *parser)
{
	const char *name;

	if (!parser_is_at_call(parser))
		return false;
	name = accept_call(parser, list_calls, lengthof(list_calls));
	parser->is_numpy |= strcmp(name, "array(") == 0;
	parser_skip_space(parser);
	return true;
}

/* Read what follows the list.  A dtype is a name, '<U5' or StringDType(). */
bool
parser_close_call(TopkParser *parser, const char *call)
{
	char type[DTYPE_MAX_BYTES + 1] = "";
	const char *comma;

	parser_skip_space(parser);
	comma = parser->at;
	if (!parser_accept(parser, ','))
		return close_parenthesis(parser, call);
	parser_skip_space(parser);
	if (!parser_accept_text(parser, "dtype="))
	{
		parser->at = comma;
		return close_parenthesis(parser, call);
	}
	for (int i = 0;
		 i < DTYPE_MAX_BYTES && parser_peek(parser) > ' ' &&
		 parser_peek(parser) <= '~' && strchr("(),", parser_peek(parser)) == NULL;
		 i++)
		type[i] = *parser->at++;
	parser_accept_text(parser, "()");
	return check_float_type(parser, call, type, parser->largest_float) &&
		   close_parenthesis(parser, call);
}

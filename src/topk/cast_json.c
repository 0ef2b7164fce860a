/*
 * Rankings from json and jsonb, and back.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/jsonb.h"

#include "topk/item.h"
#include "topk/parse/float.h"
#include "topk/parse/parse.h"
#include "topk/parse/parser.h"
#include "topk/text.h"

static void
refuse_non_array(bool is_object)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("only a JSON array can be a ranking"),
			is_object
				? errhint(PARSER_OBJECT_HINT)
				: errhint("Take a ranking out of a string with #>> '{}'. Turn a JSON "
						  "null into NULL with nullif(value::jsonb, 'null')."));
}

/* The cast from json, and to_topk(json, k). */
PG_FUNCTION_INFO_V1(topk_from_json);
Datum
topk_from_json(PG_FUNCTION_ARGS)
{
	const text *json;
	const char *at;
	const char *end;
	TopkBuilder builder;

	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();
	json = PG_GETARG_TEXT_PP(0);
	at = VARDATA_ANY(json);
	end = at + VARSIZE_ANY_EXHDR(json);
	while (at < end && parser_is_ascii_space(*at))
		at++;
	/* The parser would take {} for an empty array and 5 for a bare list. */
	if (at == end || *at != '[')
		refuse_non_array(at < end && *at == '{');
	topk_builder_init_for_call(&builder, fcinfo);
	topk_parse_json(&builder, VARDATA_ANY(json), VARSIZE_ANY_EXHDR(json));
	return topk_builder_finish(&builder);
}

static void
add_number(TopkBuilder *builder, Numeric number)
{
	char *digits =
		DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(number)));
	TopkItem item = topk_text_item(digits, strlen(digits));
	FloatKind kind = FLOAT_WHOLE;

	if (item.text != NULL)
	{
		item.text = NULL;
		kind = topk_parse_float(digits, strlen(digits), &item.number);
	}
	if (kind != FLOAT_WHOLE)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
			kind == FLOAT_TOO_LARGE
				? errmsg("float %.60s is too large to be an exact id", digits)
				: errmsg("number %.60s is not a 64-bit integer", digits),
			errdetail("It is at position %d.", builder->offered + 1),
			errhint("%s", kind == FLOAT_FRACTION ? PARSER_SCORES_HINT
						  : kind == FLOAT_TOO_LARGE
							  ? PARSER_FLOATS_HINT
							  : "Make it a JSON string, to keep it as a text item."));
	topk_builder_add(builder, item);
	pfree(digits);
}

static void add_elements(TopkBuilder *builder, JsonbContainer *array);

static void
add_element(TopkBuilder *builder, const JsonbValue *element)
{
	if (element->type == jbvNumeric)
		add_number(builder, element->val.numeric);
	else if (element->type == jbvString)
		topk_builder_add(
			builder, topk_text_item(element->val.string.val, element->val.string.len));
	else if (element->type == jbvNull)
		topk_builder_add_null(builder);
	else if (element->type == jbvBinary &&
			 JsonContainerIsArray(element->val.binary.data))
	{
		/* This refuses a tie within a tie, which bounds the recursion. */
		topk_builder_open_tie(builder);
		add_elements(builder, element->val.binary.data);
		topk_builder_close_tie(builder);
	}
	else
		ereport(ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
				errmsg("ranking cannot contain a JSON %s",
					   element->type == jbvBool ? "boolean" : "object"),
				errdetail("It is at position %d.", builder->offered + 1),
				errhint("Items are integers or strings. Take one field of each object "
						"with jsonb_path_query_array(items, '$[*].id')."));
}

static void
add_elements(TopkBuilder *builder, JsonbContainer *array)
{
	JsonbIterator *iterator = JsonbIteratorInit(array);
	JsonbValue element;

	(void) JsonbIteratorNext(&iterator, &element, true); /* the opening bracket */
	while (JsonbIteratorNext(&iterator, &element, true) == WJB_ELEM)
		add_element(builder, &element);
}

/* The cast from jsonb, and to_topk(jsonb, k). */
PG_FUNCTION_INFO_V1(topk_from_jsonb);
Datum
topk_from_jsonb(PG_FUNCTION_ARGS)
{
	Jsonb *jsonb;
	TopkBuilder builder;

	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();
	jsonb = PG_GETARG_JSONB_P(0);
	if (!JB_ROOT_IS_ARRAY(jsonb) || JB_ROOT_IS_SCALAR(jsonb))
		refuse_non_array(JB_ROOT_IS_OBJECT(jsonb));
	topk_builder_init_for_call(&builder, fcinfo);
	add_elements(&builder, &jsonb->root);
	return topk_builder_finish(&builder);
}

PG_FUNCTION_INFO_V1(topk_to_json);
Datum
topk_to_json(PG_FUNCTION_ARGS)
{
	PG_RETURN_TEXT_P(cstring_to_text(topk_to_cstring(PG_GETARG_TOPK(0))));
}

PG_FUNCTION_INFO_V1(topk_to_jsonb);
Datum
topk_to_jsonb(PG_FUNCTION_ARGS)
{
	return DirectFunctionCall1(jsonb_in,
							   CStringGetDatum(topk_to_cstring(PG_GETARG_TOPK(0))));
}

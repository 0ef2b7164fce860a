/*
 * Text input and output, and the n of topk(n).
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/array.h"

#include "topk/item.h"
#include "topk/parse/parse.h"
#include "topk/text.h"

char *
topk_to_cstring(Topk ranking)
{
	StringInfoData out;
	bool in_tie = false;

	initStringInfo(&out);
	appendStringInfoChar(&out, '[');
	for (int i = 0; i < ranking.length; i++)
	{
		bool tie_goes_on = i + 1 < ranking.length && topk_is_tied(&ranking, i + 1);

		CHECK_FOR_INTERRUPTS();
		if (i > 0)
			appendStringInfoCharMacro(&out, ',');
		if (tie_goes_on && !in_tie)
			appendStringInfoCharMacro(&out, '[');
		topk_append_json_item(&out, topk_next(&ranking));
		if (in_tie && !tie_goes_on)
			appendStringInfoCharMacro(&out, ']');
		in_tie = tie_goes_on;
	}
	appendStringInfoChar(&out, ']');
	return out.data;
}

PG_FUNCTION_INFO_V1(topk_in);
Datum
topk_in(PG_FUNCTION_ARGS)
{
	const char *input = PG_GETARG_CSTRING(0);
	TopkBuilder builder;

	topk_builder_init(&builder, fcinfo->context);
	if (!topk_parse(&builder, input, strlen(input)) ||
		!topk_check_typmod(builder.set.length, topk_builder_has_ties(&builder),
						   PG_GETARG_INT32(2), fcinfo->context))
		PG_RETURN_NULL();
	return topk_builder_finish(&builder);
}

PG_FUNCTION_INFO_V1(topk_out);
Datum
topk_out(PG_FUNCTION_ARGS)
{
	PG_RETURN_CSTRING(topk_to_cstring(PG_GETARG_TOPK(0)));
}

/* to_topk(text, k) */
PG_FUNCTION_INFO_V1(topk_from_text);
Datum
topk_from_text(PG_FUNCTION_ARGS)
{
	const text *input;
	TopkBuilder builder;

	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();
	input = PG_GETARG_TEXT_PP(0);
	topk_builder_init_for_call(&builder, fcinfo);
	topk_parse(&builder, VARDATA_ANY(input), VARSIZE_ANY_EXHDR(input));
	return topk_builder_finish(&builder);
}

PG_FUNCTION_INFO_V1(topk_typmod_in);
Datum
topk_typmod_in(PG_FUNCTION_ARGS)
{
	int count;
	const int32 *modifiers = ArrayGetIntegerTypmods(PG_GETARG_ARRAYTYPE_P(0), &count);

	if (count != 1 || modifiers[0] < 0 || modifiers[0] > TOPK_MAX_ITEMS)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("topk(n) takes one length, from 0 to %d", TOPK_MAX_ITEMS));
	PG_RETURN_INT32(modifiers[0]);
}

/* The cast to topk(n).  Even an explicit one never cuts a ranking short. */
PG_FUNCTION_INFO_V1(topk_apply_typmod);
Datum
topk_apply_typmod(PG_FUNCTION_ARGS)
{
	Topk ranking = PG_GETARG_TOPK(0);

	topk_check_typmod(ranking.length, ranking.ties != NULL, PG_GETARG_INT32(1), NULL);
	PG_RETURN_DATUM(PG_GETARG_DATUM(0));
}

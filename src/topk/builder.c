/*
 * Making a ranking from items that nobody has checked.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compat.h"
#include "topk/builder.h"
#include "topk/encode.h"
#include "topk/item.h"

void
topk_builder_init(TopkBuilder *builder, struct Node *error_context)
{
	builder->error_context = error_context;
	builder->lenient = false;
	builder->keep = PG_INT32_MAX;
	builder->offered = 0;
	topk_set_init(&builder->set);
}

void
topk_builder_init_for_call(TopkBuilder *builder, FunctionCallInfo fcinfo)
{
	topk_builder_init(builder, NULL);
	builder->lenient = PG_NARGS() > 1;
	builder->keep = topk_items_to_keep(fcinfo);
}

bool
topk_builder_add(TopkBuilder *builder, TopkItem item)
{
	int earlier;

	CHECK_FOR_INTERRUPTS();
	if (topk_builder_is_full(builder))
	{
		builder->offered++;
		return true;
	}
	if (item.text != NULL && item.number > TOPK_MAX_TEXT_BYTES)
		return topk_builder_refuse_long_text(builder);
	builder->offered++;

	if (builder->set.length < TOPK_MAX_ITEMS)
		earlier = topk_set_add(&builder->set, item);
	else if ((earlier = topk_set_find(&builder->set, item)) == 0)
		return topk_builder_refuse_length(builder);

	if (earlier != 0 && !builder->lenient)
		ereturn(
			builder->error_context, false, errcode(ERRCODE_DATA_EXCEPTION),
			errmsg("item %s appears twice in the ranking", topk_describe_item(item)),
			errdetail("It is at positions %d and %d.", earlier, builder->offered),
			errhint("Use to_topk() to keep only the first."));
	return true;
}

bool
topk_builder_add_copy(TopkBuilder *builder, TopkItem item)
{
	int position = builder->set.length;

	if (!topk_builder_add(builder, item))
		return false;
	/* Copy only what was kept, so that skipped items cost no memory. */
	if (item.text != NULL && builder->set.length > position)
		builder->set.items[position].text = pnstrdup(item.text, item.number);
	return true;
}

bool
topk_builder_add_null(TopkBuilder *builder)
{
	CHECK_FOR_INTERRUPTS();
	builder->offered++;
	if (!builder->lenient)
		ereturn(builder->error_context, false, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("ranking cannot contain a null item"),
				errdetail("It is at position %d.", builder->offered),
				errhint("Use to_topk() to skip nulls."));
	return true;
}

bool
topk_builder_refuse_length(const TopkBuilder *builder)
{
	ereturn(builder->error_context, false, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("ranking has more than %d items", TOPK_MAX_ITEMS),
			errhint("Use to_topk(items, k) to keep only the first k."));
}

bool
topk_builder_refuse_nesting(const TopkBuilder *builder)
{
	ereturn(
		builder->error_context, false, errcode(ERRCODE_DATA_EXCEPTION),
		errmsg("ranking cannot contain a nested list"),
		errdetail("The list at position %d would be a tie, and a ranking has no ties.",
				  builder->offered + 1),
		errhint("Break ties with a second sort key, as in "
				"array_agg(item ORDER BY score DESC, item)."));
}

bool
topk_builder_refuse_long_text(const TopkBuilder *builder)
{
	ereturn(builder->error_context, false, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("ranking has an item longer than %d bytes", TOPK_MAX_TEXT_BYTES),
			errdetail("It is at position %d.", builder->offered + 1),
			errhint("Rank an id or a digest of the text, such as md5(item)."));
}

Datum
topk_builder_finish(TopkBuilder *builder)
{
	Datum result = topk_encode(builder->set.items, builder->set.length);

	topk_set_free(&builder->set);
	return result;
}

bool
topk_check_typmod(int length, int32 typmod, struct Node *error_context)
{
	if (typmod >= 0 && length != typmod)
		ereturn(error_context, false, errcode(ERRCODE_DATA_EXCEPTION),
				errmsg_plural("ranking has %d item, but topk(%d) needs exactly %d",
							  "ranking has %d items, but topk(%d) needs exactly %d",
							  length, length, typmod, typmod),
				length > typmod
					? errhint("Use topk_head() to keep only the first %d.", typmod)
					: errhint("Use plain topk for rankings of unequal length."));
	return true;
}

int
topk_items_to_keep(FunctionCallInfo fcinfo)
{
	int32 count;

	if (PG_NARGS() < 2 || PG_ARGISNULL(1))
		return PG_INT32_MAX;
	count = PG_GETARG_INT32(1);
	if (count < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("number of items to keep cannot be negative: %d", count));
	return count;
}

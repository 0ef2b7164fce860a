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
	builder->tie.is_open = false;
	builder->tied.data = NULL;
	topk_set_init(&builder->set);
}

void
topk_builder_init_for_call(TopkBuilder *builder, FunctionCallInfo fcinfo)
{
	topk_builder_init(builder, NULL);
	builder->lenient = PG_NARGS() > 1;
	builder->keep = topk_items_to_keep(fcinfo);
}

/*
 * Might this repeated item be padding?  Programs that need lists of one length fill
 * them out with -1, 0, the largest id or "", or with a run of some other marker.  The
 * answer only chooses the error's hint.
 */
static bool
may_be_padding(TopkItem item, int earlier, int position)
{
	return item.number <= 0 || item.number == PG_INT32_MAX ||
		   item.number == PG_UINT32_MAX || item.number == PG_INT64_MAX ||
		   (earlier > 1 && position == earlier + 1);
}

static pg_noinline bool
refuse_repeat(const TopkBuilder *builder, TopkItem item, int earlier)
{
	/*
	 * The hint about padding goes through an array, which cannot hold a ranking with
	 * ties.
	 */
	bool has_ties = builder->tie.is_open || topk_builder_has_ties(builder);

	ereturn(
		builder->error_context, false, errcode(ERRCODE_DATA_EXCEPTION),
		errmsg("item %s appears twice in the ranking", topk_describe_item(item)),
		errdetail("It is at positions %d and %d.", earlier, builder->offered),
		!has_ties && may_be_padding(item, earlier, builder->offered)
			? errhint("If it is padding, drop it with array_remove(), from the array "
					  "or from to_topk(items)::text[]. Otherwise use to_topk() to "
					  "keep only the first.")
			: errhint("Use to_topk() to keep only the first."));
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

	return earlier == 0 || builder->lenient || refuse_repeat(builder, item, earlier);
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
topk_builder_open_tie(TopkBuilder *builder)
{
	if (builder->tie.is_open)
		return topk_builder_refuse_nesting(builder);
	builder->tie =
		(TopkOpenTie){true, builder->set.length, builder->keep, builder->offered};
	/* A tie that starts before the cut is kept whole. */
	if (!topk_builder_is_full(builder))
		builder->keep = PG_INT32_MAX;
	return true;
}

/*
 * Extend the builder's "tied" flags to "end" items, giving the new ones this value.
 * An item's flag says that it is tied with the item before it.
 */
static void
flag_items(TopkBuilder *builder, int end, bool is_tied)
{
	if (builder->tied.data == NULL)
		initStringInfo(&builder->tied);
	while (builder->tied.len < end)
		appendStringInfoCharMacro(&builder->tied, is_tied);
}

bool
topk_builder_close_tie(TopkBuilder *builder)
{
	Assert(builder->tie.is_open);
	if (builder->offered == builder->tie.offered)
		ereturn(builder->error_context, false, errcode(ERRCODE_DATA_EXCEPTION),
				errmsg("ranking cannot contain an empty tie"),
				errdetail("It is at position %d.", builder->offered + 1),
				errhint("Leave it out."));
	if (builder->set.length - builder->tie.length > 1)
	{
		flag_items(builder, builder->tie.length + 1, false);
		flag_items(builder, builder->set.length, true);
	}
	builder->keep = builder->tie.keep;
	builder->tie.is_open = false;
	return true;
}

bool
topk_builder_refuse_length(const TopkBuilder *builder)
{
	if (builder->tie.is_open)
		ereturn(builder->error_context, false, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("ranking has more than %d items", TOPK_MAX_ITEMS),
				errdetail(
					"The tie at position %d crosses the limit, and a tie is never cut.",
					builder->tie.offered + 1),
				errhint("Use to_topk(items, %d) to keep only what precedes it.",
						builder->tie.length));
	ereturn(builder->error_context, false, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("ranking has more than %d items", TOPK_MAX_ITEMS),
			errhint("Use to_topk(items, k) to keep only the first k."));
}

bool
topk_builder_refuse_nesting(const TopkBuilder *builder)
{
	ereturn(builder->error_context, false, errcode(ERRCODE_DATA_EXCEPTION),
			errmsg("tie cannot contain a nested list"),
			errdetail("It is at position %d.", builder->offered + 1),
			errhint("Write a tie as one list of items, as in [1,[2,3],4]."));
}

bool
topk_builder_refuse_long_text(const TopkBuilder *builder)
{
	ereturn(builder->error_context, false, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("ranking has an item longer than %d bytes", TOPK_MAX_TEXT_BYTES),
			errdetail("It is at position %d.", builder->offered + 1),
			errhint("Rank an id or a digest of the text, such as md5(item)."));
}

/*
 * A stored tie has its items in sorted order.  They are sorted only now, because until
 * the end the set of items and the error messages use the positions of the input.
 */
static Datum
encode_with_ties(TopkBuilder *builder)
{
	int length = builder->set.length;
	const bool *tied;
	Datum result;

	flag_items(builder, length, false);
	tied = (const bool *) builder->tied.data;
	for (int start = 0, end = 1; start < length; start = end++)
	{
		while (end < length && tied[end])
			end++;
		topk_sort_items(builder->set.items + start, end - start);
	}
	result = topk_encode_tied(builder->set.items, tied, length);
	pfree(builder->tied.data);
	return result;
}

Datum
topk_builder_finish(TopkBuilder *builder)
{
	Datum result = topk_builder_has_ties(builder)
					   ? encode_with_ties(builder)
					   : topk_encode(builder->set.items, builder->set.length);

	topk_set_free(&builder->set);
	return result;
}

bool
topk_check_typmod(int length, bool has_ties, int32 typmod, struct Node *error_context)
{
	if (typmod < 0 || length == typmod)
		return true;
	ereturn(
		error_context, false, errcode(ERRCODE_DATA_EXCEPTION),
		errmsg_plural("ranking has %d item, but topk(%d) needs exactly %d",
					  "ranking has %d items, but topk(%d) needs exactly %d", length,
					  length, typmod, typmod),
		length < typmod ? errhint("Use plain topk for rankings of unequal length.")
		: has_ties
			? errhint(
				  "Use topk_head(topk_break_ties(ranking), %d), since topk_head() alone never cuts a tie.",
				  typmod)
			: errhint("Use topk_head() to keep only the first %d.", typmod));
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

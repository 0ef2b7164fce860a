/*
 * Editing a ranking: the SQL functions that remove, insert and join items.
 *
 * Each copies the items that it wants into a draft, and encodes that afresh, because
 * the result may need another layout, or have no tie left.  What remains of a tie is
 * still in the order of items, so nothing needs sorting.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "topk/encode.h"
#include "topk/item.h"
#include "topk/set.h"

typedef struct Draft
{
	TopkItem *items;
	bool *tied; /* with the item before; NULL if no source has a tie */
	int length;
	bool in_tie; /* the last item came from the tie that is being copied */
} Draft;

static Draft
start_draft(int capacity, bool may_have_ties)
{
	return (Draft){palloc(capacity * sizeof(TopkItem)),
				   may_have_ties ? palloc(capacity * sizeof(bool)) : NULL};
}

/* Copy or drop the source's item at this position.  Offer every position, in order. */
static inline void
offer(Draft *draft, const Topk *source, int position, TopkItem item, bool keep)
{
	if (draft->tied != NULL)
	{
		draft->in_tie &= topk_is_tied(source, position);
		draft->tied[draft->length] = draft->in_tie;
		draft->in_tie |= keep;
	}
	draft->items[draft->length] = item;
	draft->length += keep;
}

static Datum
finish_draft(Draft *draft)
{
	if (draft->length > TOPK_MAX_ITEMS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("ranking has more than %d items", TOPK_MAX_ITEMS),
				errhint("Shorten the ranking first, with topk_head()."));
	return topk_encode_tied(draft->items, draft->tied, draft->length);
}

/* The draft has room for one more item. */
static Draft
draft_without(Topk ranking, TopkItem unwanted)
{
	Draft draft = start_draft(ranking.length + 1, ranking.ties != NULL);

	for (int i = 0; i < ranking.length; i++)
	{
		TopkItem item = topk_next(&ranking);

		offer(&draft, &ranking, i, item, !topk_item_equal(item, unwanted));
	}
	return draft;
}

static Datum
remove_item(FunctionCallInfo fcinfo, Oid item_type)
{
	TopkItemBuffer buffer;
	Draft draft =
		draft_without(PG_GETARG_TOPK(0),
					  topk_item_from_datum(PG_GETARG_DATUM(1), item_type, &buffer));

	return finish_draft(&draft);
}

static Datum
insert_item(FunctionCallInfo fcinfo, Oid item_type)
{
	TopkItemBuffer buffer;
	TopkItem item = topk_item_from_datum(PG_GETARG_DATUM(1), item_type, &buffer);
	int32 place = PG_GETARG_INT32(2);
	Draft draft;
	int at;

	if (place < 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("place must be at least 1, not %d", place));
	if (item.text != NULL && item.number > TOPK_MAX_TEXT_BYTES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("item is longer than %d bytes", TOPK_MAX_TEXT_BYTES),
				errhint("Rank an id or a digest of the text, such as md5(item)."));

	/* A tie that starts before the place stays whole, ahead of the new item. */
	draft = draft_without(PG_GETARG_TOPK(0), item);
	at = Min(place - 1, draft.length);
	while (draft.tied != NULL && at < draft.length && draft.tied[at])
		at++;

	memmove(draft.items + at + 1, draft.items + at,
			(draft.length - at) * sizeof(TopkItem));
	draft.items[at] = item;
	if (draft.tied != NULL)
	{
		memmove(draft.tied + at + 1, draft.tied + at, draft.length - at);
		draft.tied[at] = false;
	}
	draft.length++;
	return finish_draft(&draft);
}

TOPK_ITEM_FUNCTIONS(topk_remove, remove_item);
TOPK_ITEM_FUNCTIONS(topk_insert, insert_item);

/* Append the items of the source that the other ranking holds, or those it lacks. */
static void
append_filtered(Draft *draft, Topk source, Topk other, bool keep_held)
{
	TopkSet set;

	topk_set_init(&set);
	for (int i = 0; i < other.length; i++)
		topk_set_add(&set, topk_next(&other));
	for (int i = 0; i < source.length; i++)
	{
		TopkItem item = topk_next(&source);

		offer(draft, &source, i, item, (topk_set_find(&set, item) != 0) == keep_held);
	}
	topk_set_free(&set);
}

static Datum
filter_items(FunctionCallInfo fcinfo, bool keep_held)
{
	Topk ranking = PG_GETARG_TOPK(0);
	Draft draft = start_draft(ranking.length, ranking.ties != NULL);

	append_filtered(&draft, ranking, PG_GETARG_TOPK(1), keep_held);
	return finish_draft(&draft);
}

PG_FUNCTION_INFO_V1(topk_except);
Datum
topk_except(PG_FUNCTION_ARGS)
{
	return filter_items(fcinfo, false);
}

PG_FUNCTION_INFO_V1(topk_intersect);
Datum
topk_intersect(PG_FUNCTION_ARGS)
{
	return filter_items(fcinfo, true);
}

PG_FUNCTION_INFO_V1(topk_concat);
Datum
topk_concat(PG_FUNCTION_ARGS)
{
	Topk first = PG_GETARG_TOPK(0);
	Topk second = PG_GETARG_TOPK(1);
	Topk unread = first;
	Draft draft = start_draft(first.length + second.length,
							  first.ties != NULL || second.ties != NULL);

	for (int i = 0; i < first.length; i++)
		offer(&draft, &first, i, topk_next(&unread), true);
	append_filtered(&draft, second, first, false);
	return finish_draft(&draft);
}

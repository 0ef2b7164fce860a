/*
 * Items: making them from text and SQL values, ordering and printing them.
 */
#ifndef KTLSH_TOPK_ITEM_H
#define KTLSH_TOPK_ITEM_H

#include "lib/stringinfo.h"
#include "topk/topk.h"

/* Room for the text of a uuid or an integer, with a terminator. */
typedef struct TopkItemBuffer
{
	char bytes[40];
} TopkItemBuffer;

static inline TopkItem
topk_integer_item(int64 number)
{
	return (TopkItem){NULL, number};
}

/*
 * The order of items, as -1, 0 or 1: integers by value and before all text,
 * which sorts bytewise.  Stored ties and B-trees depend on it.
 */
static inline int
topk_item_compare(TopkItem a, TopkItem b)
{
	if ((a.text == NULL) != (b.text == NULL))
		return a.text == NULL ? -1 : 1;
	if (a.text != NULL)
	{
		int order = memcmp(a.text, b.text, Min(a.number, b.number));

		if (order != 0)
			return order < 0 ? -1 : 1;
	}
	return (a.number > b.number) - (a.number < b.number);
}

extern void topk_sort_items(TopkItem *items, int count);

/* The item's place in the ranking, as topk_position() gives it, or 0. */
extern int topk_place_of(Topk ranking, TopkItem wanted);

/* The integer that the text spells canonically, or else the text itself. */
extern TopkItem topk_text_item(const char *text, size_t size);

/* The item of a smallint, integer, bigint, text, varchar or uuid. */
extern bool topk_is_item_type(Oid type);
extern TopkItem topk_item_from_datum(Datum value, Oid type, TopkItemBuffer *buffer);

/*
 * Define name_bigint, name_text and name_uuid, the three signatures of an SQL function
 * that takes an item.  Each returns body(fcinfo, the item's type).
 */
#define TOPK_ITEM_FUNCTIONS(name, body)                                                \
	TOPK_ITEM_FUNCTION(name##_bigint, body, INT8OID);                                  \
	TOPK_ITEM_FUNCTION(name##_text, body, TEXTOID);                                    \
	TOPK_ITEM_FUNCTION(name##_uuid, body, UUIDOID)

#define TOPK_ITEM_FUNCTION(name, body, type)                                           \
	PG_FUNCTION_INFO_V1(name);                                                         \
	Datum name(PG_FUNCTION_ARGS)                                                       \
	{                                                                                  \
		return body(fcinfo, type);                                                     \
	}                                                                                  \
	extern int no_such_variable

/* An item as one of those types.  If the item does not fit, the error gives this
 * position and hint. */
extern Datum topk_item_to_datum(TopkItem item, Oid type, int position,
								const char *hint);

extern text *topk_item_to_text(TopkItem item);
extern void topk_append_json_item(StringInfo out, TopkItem item);

/* The item as JSON, cut to a length that suits an error message. */
extern char *topk_describe_item(TopkItem item);

#endif

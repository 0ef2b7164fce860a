/*
 * Items: making them from text and SQL values, ordering and printing them.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/json.h"
#include "utils/uuid.h"

#include "topk/item.h"

#define INT64_MAX_DIGITS 19
#define DESCRIBED_BYTES 60

TopkItem
topk_text_item(const char *text, size_t size)
{
	TopkItem as_text = {text, (int64) size};
	size_t sign = (size > 0 && text[0] == '-') ? 1 : 0;
	uint64 magnitude = 0;

	if (size == sign || size - sign > INT64_MAX_DIGITS ||
		(text[sign] == '0' && size > 1))
		return as_text;
	for (size_t i = sign; i < size; i++)
	{
		if (text[i] < '0' || text[i] > '9')
			return as_text;
		magnitude = magnitude * 10 + (text[i] - '0');
	}
	if (magnitude > (uint64) PG_INT64_MAX + sign)
		return as_text;
	return topk_integer_item(sign ? -(int64) (magnitude - 1) - 1 : (int64) magnitude);
}

/* Put an item into a heap that has a hole at this parent. */
static void
sift_down(TopkItem *heap, int count, int parent, TopkItem item)
{
	CHECK_FOR_INTERRUPTS();
	for (int child; (child = 2 * parent + 1) < count; parent = child)
	{
		if (child + 1 < count && topk_item_compare(heap[child], heap[child + 1]) < 0)
			child++;
		if (topk_item_compare(item, heap[child]) >= 0)
			break;
		heap[parent] = heap[child];
	}
	heap[parent] = item;
}

/* A heapsort, because some orders make the server's qsort() quadratic. */
void
topk_sort_items(TopkItem *items, int count)
{
	int sorted = 1;

	while (sorted < count && topk_item_compare(items[sorted - 1], items[sorted]) < 0)
		sorted++;
	if (sorted >= count)
		return;
	for (int parent = count / 2 - 1; parent >= 0; parent--)
		sift_down(items, count, parent, items[parent]);
	while (--count > 0)
	{
		TopkItem last = items[count];

		items[count] = items[0];
		sift_down(items, count, 0, last);
	}
}

int
topk_place_of(Topk ranking, TopkItem wanted)
{
	for (int i = 0; i < ranking.length; i++)
	{
		if (topk_item_equal(topk_next(&ranking), wanted))
		{
			while (topk_is_tied(&ranking, i))
				i--;
			return i + 1;
		}
	}
	return 0;
}

bool
topk_is_item_type(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID || type == TEXTOID ||
		   type == VARCHAROID || type == UUIDOID;
}

/* The same text as uuid::text, without an allocation for each item. */
static TopkItem
uuid_item(const pg_uuid_t *uuid, TopkItemBuffer *buffer)
{
	static const int group_bytes[] = {4, 2, 2, 2, 6};
	const char *from = (const char *) uuid->data;
	char *to = buffer->bytes;

	for (size_t group = 0; group < lengthof(group_bytes); group++)
	{
		if (group > 0)
			*to++ = '-';
		to += hex_encode(from, group_bytes[group], to);
		from += group_bytes[group];
	}
	return (TopkItem){buffer->bytes, to - buffer->bytes};
}

TopkItem
topk_item_from_datum(Datum value, Oid type, TopkItemBuffer *buffer)
{
	const text *string;

	switch (type)
	{
		case INT2OID:
			return topk_integer_item(DatumGetInt16(value));
		case INT4OID:
			return topk_integer_item(DatumGetInt32(value));
		case INT8OID:
			return topk_integer_item(DatumGetInt64(value));
		case UUIDOID:
			return uuid_item(DatumGetUUIDP(value), buffer);
		default:
			Assert(type == TEXTOID || type == VARCHAROID);
			string = DatumGetTextPP(value);
			return topk_text_item(VARDATA_ANY(string), VARSIZE_ANY_EXHDR(string));
	}
}

text *
topk_item_to_text(TopkItem item)
{
	TopkItemBuffer digits;

	if (item.text != NULL)
		return cstring_to_text_with_len(item.text, (int) item.number);
	return cstring_to_text_with_len(digits.bytes, pg_lltoa(item.number, digits.bytes));
}

static void
refuse_type(TopkItem item, Oid type, int position, const char *hint)
{
	ereport(ERROR,
			errcode(item.text != NULL ? ERRCODE_INVALID_TEXT_REPRESENTATION
									  : ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
			errmsg("item %s does not fit type %s", topk_describe_item(item),
				   format_type_be(type)),
			errdetail("It is at position %d.", position), errhint("%s", hint));
}

Datum
topk_item_to_datum(TopkItem item, Oid type, int position, const char *hint)
{
	if (type == TEXTOID || type == VARCHAROID)
		return PointerGetDatum(topk_item_to_text(item));
	if (type == UUIDOID)
		return DirectFunctionCall1(
			uuid_in, CStringGetDatum(text_to_cstring(topk_item_to_text(item))));
	if (item.text != NULL || (type == INT4OID && item.number != (int32) item.number) ||
		(type == INT2OID && item.number != (int16) item.number))
		refuse_type(item, type, position, hint);
	return type == INT8OID	 ? Int64GetDatum(item.number)
		   : type == INT4OID ? Int32GetDatum((int32) item.number)
							 : Int16GetDatum((int16) item.number);
}

void
topk_append_json_item(StringInfo out, TopkItem item)
{
	char terminated[TOPK_MAX_TEXT_BYTES + 1];

	if (item.text == NULL)
	{
		appendBinaryStringInfo(out, terminated, pg_lltoa(item.number, terminated));
		return;
	}
	Assert(item.number <= TOPK_MAX_TEXT_BYTES);
	memcpy(terminated, item.text, item.number);
	terminated[item.number] = '\0';
	escape_json(out, terminated);
}

char *
topk_describe_item(TopkItem item)
{
	bool cut = item.text != NULL && item.number > DESCRIBED_BYTES;
	StringInfoData out;

	if (cut)
		item.number = pg_mbcliplen(item.text, (int) item.number, DESCRIBED_BYTES);
	initStringInfo(&out);
	topk_append_json_item(&out, item);
	if (cut)
		appendStringInfoString(&out, "...");
	return out.data;
}

/*
 * Writing the stored layout that topk.h describes.
 */
#include "postgres.h"

#include "topk/encode.h"

/* Allocate a value and write all that precedes its items.  Returns where they go. */
static uint8 *
start_value(Datum *result, TopkLayout layout, int length, const bool *tied,
			size_t item_bytes)
{
	bool has_ties = tied != NULL && memchr(tied, 1, length) != NULL;
	TopkHeader header = {has_ties ? TOPK_TIED_VERSION : TOPK_FORMAT_VERSION, layout,
						 length};
	size_t ties_size = has_ties ? topk_ties_size(length) : 0;
	size_t size = VARHDRSZ + sizeof(header) + ties_size + item_bytes;
	struct varlena *value = palloc(size);
	uint8 *ties = (uint8 *) VARDATA(value) + sizeof(header);

	SET_VARSIZE(value, size);
	memcpy(VARDATA(value), &header, sizeof(header));
	memset(ties, 0, ties_size);
	for (int i = 0; tied != NULL && has_ties && i < length; i++)
		ties[i / 8] |= tied[i] << i % 8;
	*result = PointerGetDatum(value);
	return ties + ties_size;
}

static uint8 *
put_bytes(uint8 *to, const void *bytes, size_t size)
{
	memcpy(to, bytes, size);
	return to + size;
}

static size_t
tagged_size(TopkItem item)
{
	if (item.text == NULL)
		return 1 + sizeof(int64);
	return (item.number < TOPK_TAG_LONG_TEXT ? 1 : 2) + item.number;
}

static uint8 *
put_tagged(uint8 *to, TopkItem item)
{
	if (item.text == NULL)
	{
		*to++ = TOPK_TAG_INTEGER;
		return put_bytes(to, &item.number, sizeof(int64));
	}
	if (item.number >= TOPK_TAG_LONG_TEXT)
		*to++ = TOPK_TAG_LONG_TEXT + item.number / 256;
	*to++ = item.number % 256;
	return put_bytes(to, item.text, item.number);
}

Datum
topk_encode(const TopkItem *items, int length)
{
	return topk_encode_tied(items, NULL, length);
}

Datum
topk_encode_tied(const TopkItem *items, const bool *tied, int length)
{
	TopkLayout layout = TOPK_INT32;
	size_t size = 0;
	Datum result;
	uint8 *to;

	for (int i = 0; i < length; i++)
	{
		if (items[i].text != NULL)
			layout = TOPK_MIXED;
		else if (layout == TOPK_INT32 && items[i].number != (int32) items[i].number)
			layout = TOPK_INT64;
		size += tagged_size(items[i]);
	}
	if (layout != TOPK_MIXED)
		size = length * (layout == TOPK_INT32 ? sizeof(int32) : sizeof(int64));

	to = start_value(&result, layout, length, tied, size);
	for (int i = 0; i < length; i++)
	{
		int32 narrow = (int32) items[i].number;

		if (layout == TOPK_INT32)
			to = put_bytes(to, &narrow, sizeof(int32));
		else if (layout == TOPK_INT64)
			to = put_bytes(to, &items[i].number, sizeof(int64));
		else
			to = put_tagged(to, items[i]);
	}
	return result;
}

Datum
topk_encode_int32(const int32 *items, int length)
{
	size_t size = length * sizeof(int32);
	Datum result;

	memcpy(start_value(&result, TOPK_INT32, length, NULL, size), items, size);
	return result;
}

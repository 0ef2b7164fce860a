/*
 * Reading only the start of a long stored ranking.
 *
 * Fetching a run of 1,000 items from the TOAST table, or decompressing it, takes far
 * longer than anything that is then done with its first ten.
 */
#include "postgres.h"

#include "access/detoast.h"

#include "topk/head.h"

/* A guess.  If the items turn out longer, the whole value is read after all. */
#define BYTES_AN_ITEM 48

/* The size of the first items of this layout, or more than "size" if they are cut off.
 */
static size_t
size_of_items(const uint8 *items, size_t size, TopkLayout layout, int count)
{
	size_t at = 0;

	if (layout != TOPK_MIXED)
		return count * (layout == TOPK_INT32 ? sizeof(int32) : sizeof(int64));
	for (int i = 0; i < count; i++)
	{
		if (at + 2 > size)
			return size + 1;
		if (items[at] == TOPK_TAG_INTEGER)
			at += 1 + sizeof(int64);
		else if (items[at] >= TOPK_TAG_LONG_TEXT)
			at += 2 + (items[at] - TOPK_TAG_LONG_TEXT) * 256 + items[at + 1];
		else
			at += 1 + items[at];
	}
	return at;
}

Topk
topk_head_from_datum(Datum datum, int count)
{
	struct varlena *value = (struct varlena *) DatumGetPointer(datum);
	int32 wanted =
		(int32) sizeof(TopkHeader) + Min(count, TOPK_MAX_ITEMS) * BYTES_AN_ITEM;
	const uint8 *items;
	TopkHeader header;
	size_t size;
	size_t used;

	if (!(VARATT_IS_COMPRESSED(value) || VARATT_IS_EXTERNAL(value)) ||
		toast_raw_datum_size(datum) < 2 * (size_t) wanted)
		return topk_from_datum(datum);

	value = detoast_attr_slice(value, 0, wanted);
	if (VARSIZE_ANY_EXHDR(value) < sizeof(header))
		topk_report_damage();
	memcpy(&header, VARDATA_ANY(value), sizeof(header));
	items = (const uint8 *) VARDATA_ANY(value) + sizeof(header);
	size = VARSIZE_ANY_EXHDR(value) - sizeof(header);

	/* A tie could go on for any length, so a ranking with ties is read whole. */
	if (header.version != TOPK_FORMAT_VERSION || header.layout > TOPK_MIXED ||
		header.length < count ||
		(used = size_of_items(items, size, (TopkLayout) header.layout, count)) > size)
		return topk_from_datum(datum);
	return (Topk){items, items + used, count, (TopkLayout) header.layout};
}

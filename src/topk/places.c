/*
 * The type ktlsh_places, and its operator <@@.  The text form, which EXPLAIN shows, is
 * the places and then the item as it is, with no quotes:
 *
 *	1 to 3: Heat
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"

#include "compat.h"
#include "topk/item.h"
#include "topk/places.h"

#define PLACES_FORMAT_VERSION 1

/* Follows the varlena header, unaligned.  Then comes the text, or a 64-bit integer. */
typedef struct PlacesHeader
{
	uint8 version;
	uint8 is_text;
	uint16 first;
	uint16 last;
} PlacesHeader;

/* This raises no error: an item too long for any ranking is merely never found. */
static Datum
pack(TopkItem item, int64 first, int64 last)
{
	PlacesHeader header = {PLACES_FORMAT_VERSION, item.text != NULL,
						   Min(Max(first, 1), TOPK_MAX_ITEMS + 1),
						   Min(Max(last, 0), TOPK_MAX_ITEMS)};
	size_t size = item.text != NULL ? (size_t) item.number : sizeof(int64);
	struct varlena *value;

	if (item.text != NULL && item.number > TOPK_MAX_TEXT_BYTES)
		size = header.last = 0;
	value = palloc(VARHDRSZ + sizeof(header) + size);
	SET_VARSIZE(value, VARHDRSZ + sizeof(header) + size);
	memcpy(VARDATA(value), &header, sizeof(header));
	memcpy(VARDATA(value) + sizeof(header),
		   item.text != NULL ? item.text : (const char *) &item.number, size);
	return PointerGetDatum(value);
}

ItemPlaces
places_from_datum(Datum datum)
{
	const struct varlena *value = PG_DETOAST_DATUM_PACKED(datum);
	const char *bytes = VARDATA_ANY(value);
	size_t size = VARSIZE_ANY_EXHDR(value);
	PlacesHeader header;
	TopkItem item;

	if (size < sizeof(header))
		topk_report_damage();
	memcpy(&header, bytes, sizeof(header));
	if (header.version != PLACES_FORMAT_VERSION)
		topk_report_version(header.version);
	item = (TopkItem){bytes + sizeof(header), (int64) (size - sizeof(header))};
	if (header.first < 1 || header.last > TOPK_MAX_ITEMS ||
		(!header.is_text && item.number != sizeof(int64)))
		topk_report_damage();
	if (!header.is_text)
	{
		memcpy(&item.number, item.text, sizeof(int64));
		item.text = NULL;
	}
	return (ItemPlaces){item, header.first, header.last};
}

/*
 * ktlsh_places(item, after, last).  The first place is given by the one before it, so
 * that the planner can make both ends with kendall_k0_limit().
 */
static Datum
make_places(FunctionCallInfo fcinfo, Oid item_type)
{
	TopkItemBuffer buffer;

	return pack(topk_item_from_datum(PG_GETARG_DATUM(0), item_type, &buffer),
				(int64) PG_GETARG_INT32(1) + 1, PG_GETARG_INT32(2));
}

TOPK_ITEM_FUNCTIONS(ktlsh_places, make_places);

PG_FUNCTION_INFO_V1(ktlsh_in_places);
Datum
ktlsh_in_places(PG_FUNCTION_ARGS)
{
	ItemPlaces places = places_from_datum(PG_GETARG_DATUM(1));
	int place = topk_place_of(PG_GETARG_TOPK(0), places.item);

	PG_RETURN_BOOL(place >= places.first && place <= places.last);
}

/* Read up to five digits, and then this text.  Returns -1 if they are not there. */
static int
read_place(const char **text, const char *follows)
{
	size_t digits = strspn(*text, "0123456789");
	int place;

	if (digits == 0 || digits > 5 ||
		strncmp(*text + digits, follows, strlen(follows)) != 0)
		return -1;
	place = atoi(*text);
	*text += digits + strlen(follows);
	return place;
}

PG_FUNCTION_INFO_V1(ktlsh_places_in);
Datum
ktlsh_places_in(PG_FUNCTION_ARGS)
{
	const char *text = PG_GETARG_CSTRING(0);
	int first = read_place(&text, " to ");
	int last = read_place(&text, ": ");

	if (first < 0 || last < 0)
		ereturn(fcinfo->context, (Datum) 0,
				errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
				errmsg("invalid input syntax for type %s", "ktlsh_places"),
				errhint("Write two places and an item, as in \"1 to 3: Heat\"."));
	return pack(topk_text_item(text, strlen(text)), first, last);
}

PG_FUNCTION_INFO_V1(ktlsh_places_out);
Datum
ktlsh_places_out(PG_FUNCTION_ARGS)
{
	ItemPlaces places = places_from_datum(PG_GETARG_DATUM(0));

	PG_RETURN_CSTRING(psprintf("%d to %d: %s", places.first, places.last,
							   text_to_cstring(topk_item_to_text(places.item))));
}

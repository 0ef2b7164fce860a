/*
 * The topk value: its stored layout, and how to read one.
 *
 * After the varlena header come a TopkHeader and the items, best first, with
 * no alignment, so a value is read in place in its heap tuple.  A ranking has
 * exactly one encoding, the first of these layouts that can hold it:
 *
 *	TOPK_INT32	four bytes an item (also the empty ranking)
 *	TOPK_INT64	eight bytes an item
 *	TOPK_MIXED	each item behind a tag byte:
 *				0x00-0x7F	text of that many bytes
 *				0x80-0x90	text of (tag - 0x80) * 256 + next byte bytes
 *				0xFF		an eight-byte integer
 *
 * A ranking with ties has version 2, and a bitmap between the header and the
 * items: bit i % 8 of byte i / 8 is set if item i is tied with the one before.
 * A tie's items are in the order of items.
 *
 * Equal rankings therefore have equal bytes.  Integers are in the machine's
 * byte order.
 */
#ifndef KTLSH_TOPK_H
#define KTLSH_TOPK_H

#include "common/hashfn.h"
#include "fmgr.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#define TOPK_FORMAT_VERSION 1
#define TOPK_TIED_VERSION 2
#define TOPK_MAX_ITEMS 40000
#define TOPK_MAX_TEXT_BYTES 4096

#define TOPK_TAG_LONG_TEXT 0x80
#define TOPK_TAG_INTEGER 0xFF

typedef enum TopkLayout
{
	TOPK_INT32 = 0,
	TOPK_INT64 = 1,
	TOPK_MIXED = 2
} TopkLayout;

typedef struct TopkHeader
{
	uint8 version;
	uint8 layout;
	uint16 length;
} TopkHeader;

/* Text that is the canonical decimal of an int64 is always held as the integer. */
typedef struct TopkItem
{
	const char *text; /* not terminated; NULL for an integer */
	int64 number;	  /* the integer, or the text's length in bytes */
} TopkItem;

/* A view of a detoasted value.  topk_next() consumes it; copy it to read twice. */
typedef struct Topk
{
	const uint8 *next;
	const uint8 *end;
	int length;
	TopkLayout layout;
	const uint8 *ties; /* the bitmap, or NULL if there is no tie */
} Topk;

static inline size_t
topk_ties_size(int length)
{
	return (size_t) (length + 7) / 8;
}

/* Is the item at this position, counted from 0, tied with the one before it? */
static inline bool
topk_is_tied(const Topk *ranking, int position)
{
	return ranking->ties != NULL && (ranking->ties[position / 8] >> position % 8 & 1);
}

/* The position that follows the tie, or the lone item, at this one. */
static inline int
topk_tie_end(const Topk *ranking, int position)
{
	while (++position < ranking->length && topk_is_tied(ranking, position))
		;
	return position;
}

/* These raise an error and do not return. */
extern void topk_report_version(int version) __attribute__((noreturn));
extern void topk_report_damage(void) __attribute__((noreturn));

/* View the bytes that follow a value's varlena header. */
static pg_attribute_always_inline Topk
topk_from_bytes(const char *bytes, size_t size)
{
	TopkHeader header;
	Topk ranking;

	if (unlikely(size < sizeof(header)))
		topk_report_damage();
	memcpy(&header, bytes, sizeof(header));
	ranking.next = (const uint8 *) bytes + sizeof(header);
	ranking.end = (const uint8 *) bytes + size;
	ranking.ties = NULL;
	size -= sizeof(header);

	if (unlikely(header.version != TOPK_FORMAT_VERSION))
	{
		size_t ties_size = topk_ties_size(header.length);

		if (header.version != TOPK_TIED_VERSION)
			topk_report_version(header.version);
		if (header.length < 2 || size < ties_size || (*ranking.next & 1) != 0)
			topk_report_damage();
		ranking.ties = ranking.next;
		ranking.next += ties_size;
		size -= ties_size;
	}
	if (unlikely(header.layout > TOPK_MIXED || header.length > TOPK_MAX_ITEMS ||
				 (header.layout != TOPK_MIXED && size != (size_t) header.length
															 << (2 + header.layout))))
		topk_report_damage();

	ranking.length = header.length;
	ranking.layout = (TopkLayout) header.layout;
	return ranking;
}

/* View a datum.  A toasted one is expanded into the current memory context. */
static pg_attribute_always_inline Topk
topk_from_datum(Datum datum)
{
	struct varlena *value = (struct varlena *) DatumGetPointer(datum);

	if (unlikely(VARATT_IS_COMPRESSED(value) || VARATT_IS_EXTERNAL(value)))
		value = pg_detoast_datum_packed(value);
	return topk_from_bytes(VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value));
}

#define PG_GETARG_TOPK(n) topk_from_datum(PG_GETARG_DATUM(n))

/* The next item.  Call it at most ranking->length times. */
static inline TopkItem
topk_next(Topk *ranking)
{
	TopkItem item = {NULL, 0};

	if (ranking->layout == TOPK_INT32)
	{
		int32 narrow;

		memcpy(&narrow, ranking->next, sizeof(narrow));
		ranking->next += sizeof(narrow);
		item.number = narrow;
		return item;
	}
	if (ranking->layout == TOPK_MIXED)
	{
		int tag;
		int size;

		if (unlikely(ranking->next >= ranking->end))
			topk_report_damage();
		tag = *ranking->next++;
		if (tag == TOPK_TAG_INTEGER)
			size = sizeof(int64);
		else if (tag >= TOPK_TAG_LONG_TEXT && ranking->next < ranking->end)
			size = (tag - TOPK_TAG_LONG_TEXT) * 256 + *ranking->next++;
		else
			size = tag;
		if (unlikely(size > ranking->end - ranking->next || size > TOPK_MAX_TEXT_BYTES))
			topk_report_damage();
		if (tag != TOPK_TAG_INTEGER)
		{
			item.text = (const char *) ranking->next;
			item.number = size;
			ranking->next += size;
			return item;
		}
	}
	memcpy(&item.number, ranking->next, sizeof(int64));
	ranking->next += sizeof(int64);
	return item;
}

static inline bool
topk_item_equal(TopkItem a, TopkItem b)
{
	if (a.number != b.number || (a.text == NULL) != (b.text == NULL))
		return false;
	return a.text == NULL || memcmp(a.text, b.text, a.number) == 0;
}

/*
 * Index pages hold pieces of this hash, so it must never change.  Integers go
 * through SplitMix64; text goes through the hash that PostgreSQL itself keeps
 * stable for hash partitions.
 */
static inline uint64
topk_item_hash(TopkItem item)
{
	uint64 hash;

	if (item.text != NULL)
		return hash_bytes_extended((const unsigned char *) item.text, (int) item.number,
								   0);
	hash = (uint64) item.number + UINT64CONST(0x9E3779B97F4A7C15);
	hash = (hash ^ (hash >> 30)) * UINT64CONST(0xBF58476D1CE4E5B9);
	hash = (hash ^ (hash >> 27)) * UINT64CONST(0x94D049BB133111EB);
	return hash ^ (hash >> 31);
}

#endif

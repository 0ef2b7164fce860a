/*
 * How the peers read plain int[], bigint[] and text[].
 *
 * They share no code with the extension, so the two check each other, and are
 * meant to be as fast as a careful user could make them: the query is hashed once
 * and kept across rows, a row is read in place in its heap tuple, an item costs
 * one lookup, and a range test stops once its outcome is known.
 */
#ifndef PEER_QUERY_H
#define PEER_QUERY_H

#include "catalog/pg_type.h"
#include "fmgr.h"
#include "utils/array.h"
#include "utils/memutils.h"

#define SLOTS_PER_ITEM 16
#define GOLDEN_RATIO UINT64CONST(0x9E3779B97F4A7C15)

/* The elements of an array, which may be unaligned behind a one-byte header. */
typedef struct PeerItems
{
	const char *next;
	int length;
	Oid type;
} PeerItems;

typedef struct PeerItem
{
	uint64 key;		  /* the integer, or a hash of the text */
	const char *text; /* NULL for an integer */
	int size;
} PeerItem;

typedef struct PeerQuery
{
	MemoryContext memory;
	struct varlena *argument; /* as it was passed, to tell when it changes */
	int length;
	PeerItem *items;
	int *slots; /* open addressing: positions in items, or length when free */
	int slot_bits;
	uint64 *listed; /* a bit for each position, for more than 63 items */
	void *tables;	/* what the calling function keeps across queries */

	/* K0's radius for the last row length and threshold. */
	int row_length;
	double theta;
	int64 radius;
} PeerQuery;

static inline PeerItems
items_from_datum(Datum datum)
{
	struct varlena *value = (struct varlena *) DatumGetPointer(datum);
	PeerItems items = {NULL, 0, InvalidOid};
	ArrayType header;
	const char *start;

	if (VARATT_IS_COMPRESSED(value) || VARATT_IS_EXTERNAL(value))
		value = pg_detoast_datum_packed(value);
	start = VARDATA_ANY(value);
	memcpy((char *) &header + VARHDRSZ, start, sizeof(header) - VARHDRSZ);
	if (unlikely(header.ndim > 1 || header.dataoffset != 0))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("a ranking must be a flat array without nulls")));

	items.type = header.elemtype;
	if (header.ndim == 1)
	{
		memcpy(&items.length, start + sizeof(header) - VARHDRSZ, sizeof(int));
		items.next = start + ARR_OVERHEAD_NONULLS(1) - VARHDRSZ;
	}
	return items;
}

/* Only the two ends are hashed; a hit is confirmed on all the bytes. */
static inline uint64
text_key(const char *text, int size)
{
	uint64 head = 0;
	uint64 tail = 0;

	if (size >= (int) sizeof(uint64))
	{
		memcpy(&head, text, sizeof(head));
		memcpy(&tail, text + size - sizeof(tail), sizeof(tail));
	}
	else
	{
		for (int i = 0; i < size; i++)
			head = head << 8 | (uint8) text[i];
	}
	return (head * GOLDEN_RATIO) ^ tail ^ (tail >> 32);
}

static pg_attribute_always_inline PeerItem
next_item(PeerItems *items, Oid type)
{
	PeerItem item = {0, NULL, 0};
	uint32 word;

	if (type == INT8OID)
	{
		memcpy(&item.key, items->next, sizeof(item.key));
		items->next += sizeof(item.key);
		return item;
	}
	memcpy(&word, items->next, sizeof(word));
	items->next += sizeof(word);
	if (type == INT4OID)
	{
		item.key = word;
		return item;
	}
	item.text = items->next;
	item.size = (int) VARSIZE_4B(&word) - VARHDRSZ;
	item.key = text_key(item.text, item.size);
	items->next += INTALIGN(item.size);
	return item;
}

/* The slot that holds the item's position, or the free slot where it would go. */
static pg_attribute_always_inline int *
find_slot(const PeerQuery *query, PeerItem item, Oid type)
{
	uint64 slot = (item.key * GOLDEN_RATIO) >> (64 - query->slot_bits);

	/* The table has room after its end, so probing never wraps. */
	for (; query->slots[slot] != query->length; slot++)
	{
		const PeerItem *held = &query->items[query->slots[slot]];

		if (held->key == item.key &&
			(type != TEXTOID || (held->size == item.size &&
								 memcmp(held->text, item.text, item.size) == 0)))
			break;
	}
	return &query->slots[slot];
}

/* The position in the query of the row's next item, or the query's length. */
static pg_attribute_always_inline int
next_position(const PeerQuery *query, PeerItems *row, Oid type)
{
	return *find_slot(query, next_item(row, type), type);
}

extern void peer_prepare_query(PeerQuery *query, const struct varlena *argument);

/* The second argument, prepared afresh only when it differs from the last. */
static inline PeerQuery *
cached_query(FunctionCallInfo fcinfo)
{
	struct varlena *argument = PG_GETARG_RAW_VARLENA_P(1);
	PeerQuery *query = fcinfo->flinfo->fn_extra;

	if (unlikely(VARATT_IS_EXTERNAL(argument) && !VARATT_IS_EXTERNAL_ONDISK(argument)))
		argument = pg_detoast_datum_packed(argument);
	if (unlikely(query == NULL))
	{
		query = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(PeerQuery));
		query->memory = AllocSetContextCreate(fcinfo->flinfo->fn_mcxt, "peer query",
											  ALLOCSET_DEFAULT_SIZES);
		fcinfo->flinfo->fn_extra = query;
	}
	if (query->argument == NULL ||
		VARSIZE_ANY(query->argument) != VARSIZE_ANY(argument) ||
		memcmp(query->argument, argument, VARSIZE_ANY(argument)) != 0)
		peer_prepare_query(query, argument);
	return query;
}

/* The query's positions that a row has listed so far.  A short query needs one word. */
typedef struct PeerWalk
{
	uint64 unlisted; /* for a short query */
	uint64 *listed;	 /* for a long one */
} PeerWalk;

static pg_attribute_always_inline PeerWalk
start_walk(PeerQuery *query, bool is_long)
{
	PeerWalk walk = {~UINT64CONST(0), NULL};

	if (is_long)
		walk.listed =
			memset(query->listed, 0, (query->length / 64 + 1) * sizeof(uint64));
	return walk;
}

static pg_attribute_always_inline void
list_position(PeerWalk *walk, uint32 position, bool is_long)
{
	if (is_long)
		walk->listed[position / 64] |= UINT64CONST(1) << (position % 64);
	else
		walk->unlisted &= ~(UINT64CONST(1) << position);
}

static pg_attribute_always_inline int64
unlisted_before(const PeerWalk *walk, uint32 position, bool is_long)
{
	int last = position / 64;
	int64 count = position;

	if (!is_long)
		return __builtin_popcountll(walk->unlisted &
									((UINT64CONST(1) << position) - 1));
	count -= __builtin_popcountll(walk->listed[last] &
								  ((UINT64CONST(1) << (position % 64)) - 1));
	for (int word = 0; word < last; word++)
		count -= __builtin_popcountll(walk->listed[word]);
	return count;
}

/* Call an inline loop, compiled once for each type, which is its last argument. */
#define FOR_TYPE(loop, query, row, ...)                                                \
	((row).type == INT4OID	 ? loop(query, row, __VA_ARGS__, INT4OID)                  \
	 : (row).type == INT8OID ? loop(query, row, __VA_ARGS__, INT8OID)                  \
							 : loop(query, row, __VA_ARGS__, TEXTOID))

/* The same for a loop that walks, whose last argument but one is is_long. */
#define FOR_WALK(loop, query, row, ...)                                                \
	((query)->length < 64 ? FOR_TYPE(loop, query, row, __VA_ARGS__, false)             \
						  : FOR_TYPE(loop, query, row, __VA_ARGS__, true))

#endif

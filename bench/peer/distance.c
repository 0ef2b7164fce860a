/*
 * The peers' distance: K0 on plain int[], bigint[] and text[].
 *
 * It shares no code with the extension, so the two check each other, and it is
 * meant to be as fast as a careful user could make it: the query is hashed once
 * and kept across rows, a row is read in place in its heap tuple, an item costs
 * one lookup and a popcount, and a range test stops once past the radius.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "fmgr.h"
#include "port/pg_bitutils.h"
#include "utils/array.h"
#include "utils/memutils.h"

PG_MODULE_MAGIC;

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

	/* The radius for the last row length and threshold. */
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

static void
prepare_query(PeerQuery *query, const struct varlena *argument)
{
	MemoryContext caller = MemoryContextSwitchTo(query->memory);
	PeerItems items;
	int slot_count;

	MemoryContextReset(query->memory);
	query->argument = palloc(VARSIZE_ANY(argument));
	memcpy(query->argument, argument, VARSIZE_ANY(argument));
	items = items_from_datum(PointerGetDatum(query->argument));

	query->length = items.length;
	query->row_length = -1;
	query->items = palloc(items.length * sizeof(PeerItem));
	query->listed = palloc((items.length / 64 + 1) * sizeof(uint64));
	query->slot_bits = (int) pg_ceil_log2_32(Max(items.length, 1) * SLOTS_PER_ITEM);
	slot_count = (1 << query->slot_bits) + items.length;
	query->slots = palloc(slot_count * sizeof(int));
	for (int i = 0; i < slot_count; i++)
		query->slots[i] = items.length;
	for (int i = 0; i < items.length; i++)
	{
		query->items[i] = next_item(&items, items.type);
		*find_slot(query, query->items[i], items.type) = i;
	}
	MemoryContextSwitchTo(caller);
}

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
		prepare_query(query, argument);
	return query;
}

/*
 * Each item of the row adds the query's items that the query puts ahead of it
 * and the row has not listed yet.  An item that the query lacks comes after all.
 */
static pg_attribute_always_inline int64
count_disagreements(PeerQuery *query, PeerItems row, int64 radius, Oid type)
{
	int64 total = 0;

	if (query->length < 64)
	{
		uint64 unlisted = ~UINT64CONST(0);

		for (int i = 0; i < row.length && total <= radius; i++)
		{
			int position = *find_slot(query, next_item(&row, type), type);
			uint64 bit = UINT64CONST(1) << position;

			total += __builtin_popcountll(unlisted & (bit - 1));
			unlisted &= ~bit;
		}
		return total;
	}

	memset(query->listed, 0, (query->length / 64 + 1) * sizeof(uint64));
	for (int i = 0; i < row.length && total <= radius; i++)
	{
		int position = *find_slot(query, next_item(&row, type), type);
		uint64 bit = UINT64CONST(1) << (position % 64);
		int last = position / 64;

		total += position - __builtin_popcountll(query->listed[last] & (bit - 1));
		for (int word = 0; word < last; word++)
			total -= __builtin_popcountll(query->listed[word]);
		query->listed[last] |= bit;
	}
	return total;
}

/* K0, or some value above the radius.  The loop is compiled once for each type. */
static int64
bounded_k0(PeerQuery *query, PeerItems row, int64 radius)
{
	if (row.type == INT4OID)
		return count_disagreements(query, row, radius, INT4OID);
	if (row.type == INT8OID)
		return count_disagreements(query, row, radius, INT8OID);
	return count_disagreements(query, row, radius, TEXTOID);
}

static inline double
normalize(int64 k0, int row_length, int query_length)
{
	if (row_length == 0 || query_length == 0)
		return row_length != query_length;
	return (double) k0 / ((double) row_length * query_length);
}

/* The largest K0 whose normalized distance is within theta, or -1. */
static int64
radius_for(double theta, int row_length, int query_length)
{
	int64 radius = (int64) (Min(Max(theta, 0), 1) * row_length * query_length) + 1;

	while (radius >= 0 && normalize(radius, row_length, query_length) > theta)
		radius--;
	return radius;
}

PG_FUNCTION_INFO_V1(peer_distance);
Datum
peer_distance(PG_FUNCTION_ARGS)
{
	PeerQuery *query = cached_query(fcinfo);
	PeerItems row = items_from_datum(PG_GETARG_DATUM(0));

	PG_RETURN_FLOAT8(
		normalize(bounded_k0(query, row, PG_INT64_MAX), row.length, query->length));
}

PG_FUNCTION_INFO_V1(peer_within);
Datum
peer_within(PG_FUNCTION_ARGS)
{
	PeerQuery *query = cached_query(fcinfo);
	PeerItems row = items_from_datum(PG_GETARG_DATUM(0));
	double theta = PG_GETARG_FLOAT8(2);

	if (row.length != query->row_length || theta != query->theta)
	{
		query->row_length = row.length;
		query->theta = theta;
		query->radius = radius_for(theta, row.length, query->length);
	}
	PG_RETURN_BOOL(bounded_k0(query, row, query->radius) <= query->radius);
}

/*
 * K0 for a short query without ties, by vector instructions.  kendall.c has the sum.
 */
#include "postgres.h"

#include "measure/find.h"
#include "measure/kendall_bounds.h"
#include "measure/kendall_short.h"

#ifdef WITH_AVX2

#define REPEAT_VECTORS 3

/* A stored row's one-byte varlena header, and its TopkHeader. */
#define ROW_HEAD_BYTES (VARHDRSZ_SHORT + sizeof(TopkHeader))

/*
 * Compare each row item with eight query items at once.  A match in the padding
 * comes after every query position, so it counts as no match.
 */
static ACCELERATED pg_attribute_always_inline int
vector_distance(const TopkQuery *query, const Topk *row, int limit, int vectors)
{
	uint64 unlisted = first_positions(query->ranking.length);
	int distance = 0;

	for (int i = 0; i < row->length && distance <= limit; i++)
		distance += k0_step(&unlisted,
							narrow_find(query, row->next + i * sizeof(int32), vectors));
	return distance;
}

ACCELERATED int
k0_narrow(const TopkQuery *query, const Topk *row, int limit)
{
	int n = query->ranking.length;

	if (n <= 16)
		return vector_distance(query, row, limit, 2);
	if (n <= 24)
		return vector_distance(query, row, limit, 3);
	return vector_distance(query, row, limit, (n + 7) / 8);
}

/* The same for text and wide integers, by their hashes. */
static ACCELERATED pg_attribute_always_inline int
distance_by_hashes(const TopkQuery *query, Topk row, int limit, int vectors)
{
	uint64 unlisted = first_positions(query->ranking.length);
	int distance = 0;

	for (int i = 0; i < row.length && distance <= limit; i++)
		distance += k0_step(&unlisted, hashed_find(query, topk_next(&row), vectors));
	return distance;
}

ACCELERATED int
k0_hashed(TopkQuery *query, const Topk *row, int limit)
{
	if (unlikely(!query->has_hashes))
		query_hash_items(query);
	if (query->ranking.length <= 16)
		return distance_by_hashes(query, *row, limit, 2);
	return distance_by_hashes(query, *row, limit, HASHED_ITEMS / 8);
}

/* The length of a sound, short row of 32-bit items without ties; for any other, -1. */
static pg_attribute_always_inline int
plain_length(const uint8 *stored)
{
	TopkHeader header;

	/* A TOAST pointer also passes for short, but its VARSIZE_SHORT is 0. */
	if (!VARATT_IS_SHORT(stored) || VARSIZE_SHORT(stored) < ROW_HEAD_BYTES)
		return -1;
	memcpy(&header, VARDATA_SHORT(stored), sizeof(header));
	if (header.version != TOPK_FORMAT_VERSION || header.layout != TOPK_INT32 ||
		VARSIZE_SHORT(stored) != ROW_HEAD_BYTES + header.length * sizeof(int32))
		return -1;
	return header.length;
}

/*
 * Remember the query and the limit for rows of this row's length, so that
 * repeat_test() can answer the next calls. "key" is the argument that the query was
 * made from.  A key that is stored out of line is not remembered, since equal TOAST
 * pointers need not mean equal values.
 */
void
repeat_keep(Repeat *repeat, const TopkQuery *query, Datum key, Datum row, int limit)
{
	int length = plain_length((uint8 *) DatumGetPointer(row));

	if (length < 0 || !simd_enabled || !query->is_narrow ||
		query->ranking.ties != NULL || query->ranking.length > 8 * REPEAT_VECTORS ||
		VARATT_IS_EXTERNAL(DatumGetPointer(key)) ||
		VARSIZE_ANY(DatumGetPointer(key)) < sizeof(__m128i))
		return;

	repeat->query = query;
	repeat->key = DatumGetPointer(key);
	repeat->key_size = VARSIZE_ANY(repeat->key);
	repeat->lengths |= 1U << length;
	repeat->limits[length] = limit;
}

static ACCELERATED pg_attribute_always_inline __m128i
differing_bits(const char *a, const char *b, size_t at)
{
	return _mm_xor_si128(_mm_loadu_si128((const __m128i *) (a + at)),
						 _mm_loadu_si128((const __m128i *) (b + at)));
}

/*
 * Test a row against the remembered query, in place and without unpacking it.  Returns
 * VERDICT_NONE if the key is not the remembered one, or if the row is of a kind or
 * length that repeat_keep() has not seen.  The sizes are checked first, so no load
 * goes past the end of a value.
 */
ACCELERATED Verdict
repeat_test(const Repeat *repeat, Datum key, Datum row)
{
	const char *key_bytes = DatumGetPointer(key);
	const uint8 *stored = (uint8 *) DatumGetPointer(row);
	Topk items = {.next = stored + ROW_HEAD_BYTES, .length = plain_length(stored)};
	size_t last = repeat->key_size - sizeof(__m128i);
	__m128i changes;
	int limit;

	if (items.length < 0 || (repeat->lengths >> items.length & 1) == 0 ||
		VARATT_IS_EXTERNAL(key_bytes) || VARSIZE_ANY(key_bytes) != repeat->key_size)
		return VERDICT_NONE;
	changes = differing_bits(key_bytes, repeat->key, last);
	for (size_t at = 0; at < last; at += sizeof(__m128i))
		changes = _mm_or_si128(changes, differing_bits(key_bytes, repeat->key, at));
	if (!_mm_testz_si128(changes, changes))
		return VERDICT_NONE;
	limit = repeat->limits[items.length];
	return (Verdict) (vector_distance(repeat->query, &items, limit, REPEAT_VECTORS) <=
					  limit);
}

#endif

/*
 * The query's side of a sketch, and the vector test that every measure starts with.
 */
#include "postgres.h"

#include "measure/sketch.h"

#ifdef WITH_AVX2
#include <immintrin.h>
#elif defined(WITH_NEON)
#include <arm_neon.h>
#endif

#define VECTOR_BYTES 32

void
ranking_hashes(Topk ranking, uint64 *hashes)
{
	for (int i = 0; i < ranking.length; i++)
		hashes[i] = topk_item_hash(topk_next(&ranking));
}

void
sketch_table_fill(SketchTable *table, const TopkQuery *query, const uint64 *hashes)
{
	int length = query->ranking.length;

	table->length = length;
	table->lacked = 0;
	table->next = space_reserve(&table->space, query->context, length * sizeof(uint16));
	memset(table->members, 0, sizeof(table->members));
	memset(table->first, 0, sizeof(table->first));
	memset(table->found, 0, sizeof(table->found));
	if (length > WORD_ITEMS)
		memset(table->beyond, 0, sizeof(table->beyond));

	for (int x = length - 1; x >= 0; x--)
	{
		uint8 byte = sketch_byte(hashes[x]);

		table->members[byte >> 7][byte & 15] |= 1 << (byte >> 4 & 7);
		table->next[x] = table->first[byte];
		table->first[byte] = x + 1;
		if (x < WORD_ITEMS)
			table->found[byte] |= UINT64CONST(1) << x;
		else
			table->beyond[byte] = x - WORD_ITEMS + 1;
	}
}

void
sketch_table_lack_next(SketchTable *table, const uint64 *hashes)
{
	int x = table->lacked++;
	uint8 byte = sketch_byte(hashes[x]);

	table->first[byte] = table->next[x];
	if (table->first[byte] == 0)
		table->members[byte >> 7][byte & 15] &= ~(1 << (byte >> 4 & 7));
	if (x < WORD_ITEMS)
		table->found[byte] &= ~(UINT64CONST(1) << x);
}

#ifdef WITH_AVX2

static ACCELERATED pg_attribute_always_inline void
mark_vectors(const SketchTable *table, const uint8 *bytes, int vectors, uint32 *marks)
{
	__m256i low =
		_mm256_broadcastsi128_si256(_mm_loadu_si128((void *) table->members[0]));
	__m256i high =
		_mm256_broadcastsi128_si256(_mm_loadu_si128((void *) table->members[1]));
	__m256i bits = _mm256_set1_epi64x((int64) UINT64CONST(0x8040201008040201));

	for (int v = 0; v < vectors; v++)
	{
		/*
		 * A shuffle goes by a byte's low four bits, or gives 0 if its top bit is set.
		 */
		__m256i x = _mm256_loadu_si256((const __m256i *) bytes + v);
		__m256i row = _mm256_or_si256(
			_mm256_shuffle_epi8(low, x),
			_mm256_shuffle_epi8(high, _mm256_xor_si256(x, _mm256_set1_epi8(-128))));
		__m256i bit = _mm256_shuffle_epi8(
			bits, _mm256_and_si256(_mm256_srli_epi16(x, 4), _mm256_set1_epi8(7)));

		marks[v] = _mm256_movemask_epi8(
			_mm256_cmpeq_epi8(_mm256_and_si256(row, bit), _mm256_setzero_si256()));
	}
}

#elif defined(WITH_NEON)

/* For each of 16 bytes that no query item has, bit i % 8 of lane i. */
static inline uint8x16_t
mark_half(uint8x16x2_t members, const uint8 *bytes)
{
	uint8x16_t bits =
		vreinterpretq_u8_u64(vdupq_n_u64(UINT64CONST(0x8040201008040201)));
	uint8x16_t x = vld1q_u8(bytes);
	uint8x16_t row = vqtbl2q_u8(members, vsliq_n_u8(x, vshrq_n_u8(x, 7), 4));

	return vbicq_u8(bits, vtstq_u8(row, vqtbl1q_u8(bits, vshrq_n_u8(x, 4))));
}

static inline void
mark_vectors(const SketchTable *table, const uint8 *bytes, int vectors, uint32 *marks)
{
	uint8x16x2_t members = {{vld1q_u8(table->members[0]), vld1q_u8(table->members[1])}};

	for (int v = 0; v < vectors; v++, bytes += VECTOR_BYTES)
	{
		/* Three rounds of adding neighbours gather each eight lanes in one byte. */
		uint8x16_t sum =
			vpaddq_u8(mark_half(members, bytes), mark_half(members, bytes + 16));

		sum = vpaddq_u8(sum, sum);
		marks[v] = vgetq_lane_u32(vreinterpretq_u32_u8(vpaddq_u8(sum, sum)), 0);
	}
}

#endif

#ifdef ACCELERATED

ACCELERATED int
sketch_mark_strangers(const SketchTable *table, const Sketches *sketches, int most,
					  uint32 *marks, uint16 *survivors)
{
	Sketches rows = *sketches;
	int needed = (rows.count * rows.width + VECTOR_BYTES - 1) / VECTOR_BYTES;
	int vectors = (int) Min(needed, (rows.end - rows.bytes) / VECTOR_BYTES);
	int count = 0;

	mark_vectors(table, rows.bytes, vectors, marks);
	marks[needed] = marks[needed + 1] = 0;
	if (vectors < needed)
		marks[vectors] = 0;
	for (int i = 0; i < rows.count; i++)
	{
		survivors[count] = i;
		count += __builtin_popcount(sketch_marks(marks, &rows, i)) <= most;
	}
	return count;
}

#endif

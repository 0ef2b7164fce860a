/*
 * Stand-ins for the little that the mathematics asks of the server.
 */
#include "postgres.h"

#include "property.h"

/* An allocation's header, which keeps what follows it aligned. */
typedef union Chunk
{
	union Chunk *earlier;
	max_align_t alignment;
} Chunk;

static Chunk *case_memory;
static Chunk *lasting_memory;

MemoryContext lasting_context = (MemoryContext) &lasting_memory;
uint64 work_done;

void __sanitizer_cov_trace_pc(void);

void
__sanitizer_cov_trace_pc(void)
{
	work_done++;
}

/* New memory is not zeros, as the server's need not be. */
void *
MemoryContextAlloc(MemoryContext context, Size size)
{
	Chunk **latest = context == lasting_context ? &lasting_memory : &case_memory;
	Chunk *chunk = malloc(sizeof(Chunk) + size);

	REQUIRE(NULL, chunk != NULL);
	chunk->earlier = *latest;
	*latest = chunk;
	return memset(chunk + 1, 0xA5, size);
}

void *
palloc(Size size)
{
	return MemoryContextAlloc(NULL, size);
}

void
pfree(void *pointer)
{
}

void
free_case_memory(void)
{
	while (case_memory != NULL)
	{
		Chunk *chunk = case_memory;

		case_memory = chunk->earlier;
		free(chunk);
	}
}

/* A text item starts with its own hash, so that a test chooses what collides. */
uint64
hash_bytes_extended(const unsigned char *bytes, int size, uint64 seed)
{
	uint64 hash = 0;

	memcpy(&hash, bytes, Min(size, (int) sizeof(hash)));
	return hash;
}

struct varlena *
pg_detoast_datum_packed(struct varlena *value)
{
	fail(NULL, "a value is toasted", __FILE__, __LINE__);
}

void
topk_report_version(int version)
{
	fail(NULL, "a value has an unknown version", __FILE__, __LINE__);
}

void
topk_report_damage(void)
{
	fail(NULL, "a value is damaged", __FILE__, __LINE__);
}

/* For the headers of a server built with assertions. */
void
#if PG_VERSION_NUM < 160000
ExceptionalCondition(const char *condition, const char *kind, const char *file,
					 int line)
#else
ExceptionalCondition(const char *condition, const char *file, int line)
#endif
{
	fail(NULL, condition, file, line);
}

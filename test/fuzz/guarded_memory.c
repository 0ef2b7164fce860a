/*
 * AddressSanitizer cannot see an overrun inside a memory context, so the linker
 * sends the module's allocations here (--wrap), and they come from malloc.
 */
#include "postgres.h"

#include "fuzz.h"

#define MAX_CHUNKS 200000

/* NOLINTBEGIN(bugprone-reserved-identifier) */
extern void *__wrap_palloc(Size size);
extern void *__wrap_palloc0(Size size);
extern char *__wrap_pnstrdup(const char *string, Size size);
extern void __wrap_pfree(void *pointer);
extern void __real_pfree(void *pointer);

static void *chunks[MAX_CHUNKS];
static int chunk_count;
static size_t total_bytes;

void *
__wrap_palloc(Size size)
{
	REQUIRE(chunk_count < MAX_CHUNKS);
	total_bytes += size;
	return chunks[chunk_count++] = malloc(size);
}

void *
__wrap_palloc0(Size size)
{
	return memset(__wrap_palloc(size), 0, size);
}

char *
__wrap_pnstrdup(const char *string, Size size)
{
	return memcpy(__wrap_palloc0(size + 1), string, size);
}

void
__wrap_pfree(void *pointer)
{
	for (int i = chunk_count - 1; i >= 0; i--)
	{
		if (chunks[i] == pointer)
		{
			free(pointer);
			chunks[i] = chunks[--chunk_count];
			return;
		}
	}
	__real_pfree(pointer);
}
/* NOLINTEND(bugprone-reserved-identifier) */

/* All that was asked for since free_guarded(), freed or not. */
size_t
guarded_bytes(void)
{
	return total_bytes;
}

void
free_guarded(void)
{
	while (chunk_count > 0)
		free(chunks[--chunk_count]);
	total_bytes = 0;
}

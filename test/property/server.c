/*
 * Stand-ins for the little that the mathematics asks of the server.
 */
#include "postgres.h"

#include "property.h"

void *
palloc(Size size)
{
	void *memory = malloc(Max(size, 1));

	REQUIRE(NULL, memory != NULL);
	return memory;
}

void *
MemoryContextAlloc(MemoryContext context, Size size)
{
	return palloc(size);
}

void
pfree(void *pointer)
{
	free(pointer);
}

/* Weak on purpose: text items crowd into the last slots of the kernel's table. */
uint64
hash_bytes_extended(const unsigned char *bytes, int size, uint64 seed)
{
	return ~(uint64) (size > 0 ? bytes[size - 1] : 0);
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

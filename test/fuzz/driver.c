/*
 * Running libFuzzer from SQL.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/memutils.h"

#include "fuzz.h"

#define MAX_ARGUMENTS 32

PG_MODULE_MAGIC;

extern int LLVMFuzzerRunDriver(int *argc, char ***argv,
							   int (*callback)(const uint8 *data, size_t size));

static void (*check)(const char *input, size_t size);

void
fuzz_fail(const char *condition, int line)
{
	fprintf(stderr, "property failed at line %d: %s\n", line, condition);
	abort();
}

static int
run_one(const uint8 *data, size_t size)
{
	check((const char *) data, size);
	free_guarded();
	MemoryContextReset(CurrentMemoryContext);
	return 0;
}

/* fuzz(form, libFuzzer's arguments).  libFuzzer ends the process. */
PG_FUNCTION_INFO_V1(fuzz);
Datum
fuzz(PG_FUNCTION_ARGS)
{
	const char *form = text_to_cstring(PG_GETARG_TEXT_PP(0));
	char *line = text_to_cstring(PG_GETARG_TEXT_PP(1));
	char *arguments[MAX_ARGUMENTS + 1] = {"fuzz"};
	char **argv = arguments;
	int argc = 1;

	for (char *word = strtok(line, " "); word != NULL; word = strtok(NULL, " "))
	{
		REQUIRE(argc < MAX_ARGUMENTS);
		arguments[argc++] = word;
	}
	check = strcmp(form, "binary") == 0 ? check_binary : check_text;
	MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "fuzz", ALLOCSET_DEFAULT_SIZES));
	exit(LLVMFuzzerRunDriver(&argc, &argv, run_one));
}

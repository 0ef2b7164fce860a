/*
 * Huge and hostile input costs little.  These checks count bytes and probes,
 * not time.
 */
#include "postgres.h"

#include <sanitizer/asan_interface.h>

#include "utils/memutils.h"

#include "fuzz.h"
#include "topk/item.h"
#include "topk/parse/parse.h"

#define INPUT_BYTES (8 * 1024 * 1024)
#define READ_BUDGET (256 * 1024)
#define MEMORY_BUDGET (3 * 1024 * 1024)
#define LONGEST_PROBE_RUN 100

typedef struct HugeInput
{
	const char *opening;
	const char *filling; /* repeated; NULL stands for 1,2,3,... */
	int sqlstate;		 /* 0 if to_topk() takes it, once it is closed with "0]" */
} HugeInput;

static const HugeInput huge_inputs[] = {
	{"[", NULL, ERRCODE_PROGRAM_LIMIT_EXCEEDED},
	{"{", NULL, ERRCODE_PROGRAM_LIMIT_EXCEEDED},
	{"", NULL, ERRCODE_PROGRAM_LIMIT_EXCEEDED},
	{"[[", NULL, ERRCODE_PROGRAM_LIMIT_EXCEEDED},
	{"[frozenset({", NULL, ERRCODE_PROGRAM_LIMIT_EXCEEDED},
	{"{{", NULL, ERRCODE_PROGRAM_LIMIT_EXCEEDED},
	{"[np.str_('", "x", ERRCODE_PROGRAM_LIMIT_EXCEEDED},
	{"[\"", "x", ERRCODE_PROGRAM_LIMIT_EXCEEDED},
	{"['", "\\u0041", ERRCODE_PROGRAM_LIMIT_EXCEEDED},
	{"{\"", "x", ERRCODE_PROGRAM_LIMIT_EXCEEDED},
	{"{", "x ", ERRCODE_PROGRAM_LIMIT_EXCEEDED},
	{"[", "9", ERRCODE_INVALID_TEXT_REPRESENTATION},
	{"[1.", "0", ERRCODE_INVALID_TEXT_REPRESENTATION},
	{"[", "np.int64(", ERRCODE_INVALID_TEXT_REPRESENTATION},
	{"array([1], dtype=", "x", ERRCODE_INVALID_TEXT_REPRESENTATION},
	{"", "array([", ERRCODE_DATA_EXCEPTION},
	{"[", "[", ERRCODE_DATA_EXCEPTION},
	{"{", "{", ERRCODE_DATA_EXCEPTION},
	{"[", "\"a\\n\",null,", 0},
	{"[", "[1,2],", 0},
	{"[", "np.str_('a') nan ", 0},
	{"[", " ", 0},
};

static void
check_huge_input(const HugeInput *huge)
{
	MemoryContext outer = CurrentMemoryContext;
	MemoryContext context =
		AllocSetContextCreate(outer, "huge", ALLOCSET_DEFAULT_SIZES);
	char *input = malloc(INPUT_BYTES + 32);
	char *end;
	volatile int sqlstate = 0;
	TopkBuilder builder;

	REQUIRE(input != NULL);
	end = stpcpy(input, huge->opening);
	for (int i = 1; end < input + INPUT_BYTES; i++)
		end = huge->filling ? stpcpy(end, huge->filling) : end + sprintf(end, "%d,", i);
	end = stpcpy(end, "0]");
	/* Reading on past a limit is then a sanitizer's error. */
	if (huge->sqlstate != 0)
		ASAN_POISON_MEMORY_REGION(input + READ_BUDGET, INPUT_BYTES - READ_BUDGET);

	MemoryContextSwitchTo(context);
	topk_builder_init(&builder, NULL);
	builder.lenient = true;
	PG_TRY();
	{
		topk_parse(&builder, input, end - input);
	}
	PG_CATCH();
	{
		sqlstate = geterrcode();
		FlushErrorState();
	}
	PG_END_TRY();
	MemoryContextSwitchTo(outer);

	REQUIRE(sqlstate == huge->sqlstate);
	REQUIRE(guarded_bytes() + MemoryContextMemAllocated(context, true) < MEMORY_BUDGET);
	MemoryContextDelete(context);
	free_guarded();
	free(input);
}

/* Items chosen to collide under the stored hash must spread in the repeat check. */
static void
check_collisions(void)
{
	TopkSet set;
	int run = 0;

	topk_set_init(&set);
	for (int64 number = 0; set.length < TOPK_MAX_ITEMS; number++)
	{
		if ((topk_item_hash(topk_integer_item(number)) & 0x1FFFF) < 1024)
			topk_set_add(&set, topk_integer_item(number));
	}
	for (int slot = 0; slot < set.capacity * TOPK_SET_SLOTS_PER_ITEM; slot++)
	{
		run = set.slots[slot] != 0 ? run + 1 : 0;
		REQUIRE(run < LONGEST_PROBE_RUN);
	}
	free_guarded();
}

PG_FUNCTION_INFO_V1(check_limits);
Datum
check_limits(PG_FUNCTION_ARGS)
{
	for (size_t i = 0; i < lengthof(huge_inputs); i++)
		check_huge_input(&huge_inputs[i]);
	check_collisions();
	PG_RETURN_VOID();
}

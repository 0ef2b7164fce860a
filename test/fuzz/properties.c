/*
 * What must hold for any input: it is refused with a data error or gives a
 * canonical value, which survives both round trips; and the server's own JSON
 * and array parsers read it the same way.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"

#include "fuzz.h"
#include "topk/item.h"
#include "topk/parse/parse.h"
#include "topk/text.h"

#define REFUSED ((Datum) 0)
#define HEAD_ITEMS 2
#define MANY_ZEROS "0000000000000000000000000000000000000000"

extern Datum topk_in(PG_FUNCTION_ARGS);
extern Datum topk_recv(PG_FUNCTION_ARGS);
extern Datum topk_send(PG_FUNCTION_ARGS);
extern Datum topk_from_array(PG_FUNCTION_ARGS);
extern Datum topk_head(PG_FUNCTION_ARGS);
extern Datum topk_from_json(PG_FUNCTION_ARGS);
extern Datum topk_from_jsonb(PG_FUNCTION_ARGS);

typedef Datum (*Reader)(char *input, size_t size);

static Datum
read_text(char *input, size_t size)
{
	return DirectFunctionCall3(topk_in, CStringGetDatum(input),
							   ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
}

static Datum
read_keeping(const char *input, size_t size, int keep)
{
	char *unterminated = memcpy(palloc(size), input, size);
	TopkBuilder builder;

	topk_builder_init(&builder, NULL);
	builder.lenient = true;
	builder.keep = keep;
	topk_parse(&builder, unterminated, size);
	return topk_builder_finish(&builder);
}

static Datum
read_leniently(char *input, size_t size)
{
	return read_keeping(input, size, PG_INT32_MAX);
}

static Datum
read_head(char *input, size_t size)
{
	return read_keeping(input, size, HEAD_ITEMS);
}

static Datum
read_binary(char *input, size_t size)
{
	StringInfoData message = {input, (int) size, (int) size + 1, 0};

	return DirectFunctionCall3(topk_recv, PointerGetDatum(&message),
							   ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
}

/* The server's parsers, whose errors are not ours to check. */
static Datum
read_jsonb(char *input, size_t size)
{
	return DirectFunctionCall1(jsonb_in, CStringGetDatum(input));
}

static Datum
read_array(char *input, size_t size)
{
	return OidInputFunctionCall(F_ARRAY_IN, input, TEXTOID, -1);
}

static Datum
read_through_json(char *input, size_t size)
{
	return DirectFunctionCall1(topk_from_json, CStringGetTextDatum(input));
}

static Datum
read_through_jsonb(char *input, size_t size)
{
	return DirectFunctionCall1(topk_from_jsonb, read_jsonb(input, size));
}

static Datum
read_through_array(char *input, size_t size)
{
	return DirectFunctionCall1(topk_from_array, read_array(input, size));
}

static bool
is_valid_text(const char *string)
{
	return string == NULL || pg_verifymbstr(string, (int) strlen(string), true);
}

static void
check_error(const ErrorData *error)
{
	int category = ERRCODE_TO_CATEGORY(error->sqlerrcode);

	REQUIRE(category == ERRCODE_DATA_EXCEPTION ||
			category == ERRCODE_PROGRAM_LIMIT_EXCEEDED);
	REQUIRE(is_valid_text(error->message) && is_valid_text(error->detail));
}

/* The value, or REFUSED.  The reader gets a terminated copy, and may not change it. */
static Datum
attempt(Reader reader, const char *input, size_t size)
{
	MemoryContext context = CurrentMemoryContext;
	char *copy = pnstrdup(input, size);
	volatile Datum result = REFUSED;

	PG_TRY();
	{
		result = reader(copy, size);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(context);
		if (reader != read_jsonb && reader != read_array)
			check_error(CopyErrorData());
		FlushErrorState();
	}
	PG_END_TRY();
	REQUIRE(memcmp(copy, input, size) == 0);
	return result;
}

static bool
same(Datum a, Datum b)
{
	return a == REFUSED || b == REFUSED ? a == b : datumIsEqual(a, b, false, -1);
}

static void
check_text_item(TopkItem item)
{
	const char *string = pnstrdup(item.text, item.number);
	char decimal[32];

	REQUIRE(item.number <= TOPK_MAX_TEXT_BYTES);
	REQUIRE(pg_verifymbstr(item.text, (int) item.number, true));
	snprintf(decimal, sizeof(decimal), "%lld", strtoll(string, NULL, 10));
	REQUIRE(strcmp(decimal, string) != 0);
}

/* The bitmap exists only for a tie, and has no stray bit. */
static void
check_ties(const Topk *ranking, const TopkItem *items)
{
	int count = 0;

	for (int i = 0; i < 8 * (int) topk_ties_size(ranking->length); i++)
	{
		if (!topk_is_tied(ranking, i))
			continue;
		REQUIRE(i > 0 && i < ranking->length);
		REQUIRE(topk_item_compare(items[i - 1], items[i]) < 0);
		count++;
	}
	REQUIRE((count > 0) == (ranking->ties != NULL));
}

static void
check_value(Datum value)
{
	Topk ranking = topk_from_datum(value);
	const char *printed = topk_to_cstring(ranking);
	TopkItem *items = palloc(ranking.length * sizeof(TopkItem));

	for (int i = 0; i < ranking.length; i++)
	{
		items[i] = topk_next(&ranking);
		if (items[i].text != NULL)
			check_text_item(items[i]);
		for (int earlier = 0; earlier < i; earlier++)
			REQUIRE(!topk_item_equal(items[earlier], items[i]));
	}
	REQUIRE(ranking.next == ranking.end);
	check_ties(&ranking, items);
	REQUIRE(same(value, attempt(read_text, printed, strlen(printed))));

	/* Conversions between encodings are not all one-to-one. */
	if (pg_get_client_encoding() == GetDatabaseEncoding())
	{
		const bytea *sent = DatumGetByteaP(DirectFunctionCall1(topk_send, value));

		REQUIRE(
			same(value, attempt(read_binary, VARDATA(sent), VARSIZE(sent) - VARHDRSZ)));
	}
}

/* jsonb also takes a float of any length, and 1e17 for an integer. */
static void
compare_with_json(Datum value, const char *input, size_t size)
{
	const char *string = pnstrdup(input, size);
	bool is_plain = strpbrk(string, "eE") == NULL && strstr(string, MANY_ZEROS) == NULL;
	Datum expected;
	Datum from_json;

	if (attempt(read_jsonb, input, size) == REFUSED)
		return;
	expected = attempt(read_through_jsonb, input, size);
	from_json = attempt(read_through_json, input, size);
	if (from_json != REFUSED || is_plain)
		REQUIRE(same(from_json, expected));
	if (input[0] == '[' && (value != REFUSED || is_plain))
		REQUIRE(same(value, expected));
}

static void
compare_with_array(Datum value, const char *input, size_t size)
{
	Datum array = attempt(read_array, input, size);
	Datum expected = REFUSED;

	if (array != REFUSED)
	{
		const char *printed = OidOutputFunctionCall(F_ARRAY_OUT, array);

		expected = attempt(read_through_array, input, size);
		REQUIRE(same(expected, attempt(read_text, printed, strlen(printed))));
	}
	/* An array's rows have one length, unlike ties.  Before 17, \v is text in it. */
	if (memchr(input + 1, '{', size - 1) == NULL && memchr(input, '\v', size) == NULL)
		REQUIRE(same(value, expected));
}

void
check_text(const char *input, size_t size)
{
	Datum value;
	Datum lenient;

	/* The server checks this before any input function runs. */
	if (!pg_verifymbstr(input, (int) size, true))
		return;
	value = attempt(read_text, input, size);
	lenient = attempt(read_leniently, input, size);
	if (lenient != REFUSED)
	{
		check_value(lenient);
		REQUIRE(
			same(attempt(read_head, input, size),
				 DirectFunctionCall2(topk_head, lenient, Int32GetDatum(HEAD_ITEMS))));
	}
	REQUIRE(value == REFUSED || same(value, lenient));

	compare_with_json(value, input, size);
	if (size > 0 && input[0] == '{' && input[size - 1] == '}')
		compare_with_array(value, input, size);
}

void
check_binary(const char *input, size_t size)
{
	Datum value = attempt(read_binary, input, size);

	if (value != REFUSED)
		check_value(value);
}

/*
 * The binary form, in network byte order:
 *
 *	uint8	version: 1, or 2 for a ranking with ties
 *	uint8	item format: 0 for int32, 1 for int64, 2 for sized
 *	uint16	number of items
 *	in version 2, the bitmap of ties that topk.h describes
 *
 * A sized item is an int32 count of bytes and that much text in the client's
 * encoding, or a count of -1 and an int64.  A client may use any format that
 * holds its items; the server sends the first that does.  A client may also
 * send a tie in any order, since the order of text depends on the encoding.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "mb/pg_wchar.h"
#include "port/pg_bitutils.h"

#include "topk/builder.h"
#include "topk/item.h"

#define WIRE_VERSION 1
#define WIRE_TIED_VERSION 2
#define WIRE_INTEGER_SIZE (-1)

typedef enum WireFormat
{
	WIRE_INT32 = 0,
	WIRE_INT64 = 1,
	WIRE_SIZED = 2
} WireFormat;

static void
require_bytes(StringInfo message, int size)
{
	if (size > message->len - message->cursor)
		ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
				errmsg("binary topk value ends too early"));
}

static int64
receive_integer(StringInfo message, int size)
{
	require_bytes(message, size);
	if (size == sizeof(int64))
		return pq_getmsgint64(message);
	return (int32) pq_getmsgint(message, size);
}

static void
receive_sized_item(StringInfo message, TopkBuilder *builder)
{
	int size = (int) receive_integer(message, sizeof(int32));
	const char *string;

	if (size == WIRE_INTEGER_SIZE)
	{
		topk_builder_add(builder,
						 topk_integer_item(receive_integer(message, sizeof(int64))));
		return;
	}
	if (size < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
				errmsg("binary topk value has an item of size %d", size),
				errdetail("It is at position %d.", builder->offered + 1));
	/* The limit is on the converted text; this refuses what cannot shrink to it. */
	if (size > TOPK_MAX_TEXT_BYTES * MAX_CONVERSION_GROWTH)
		topk_builder_refuse_long_text(builder);
	require_bytes(message, size);
	string = pq_getmsgtext(message, size, &size);
	topk_builder_add(builder, topk_text_item(string, size));
}

static inline void
receive_item(StringInfo message, WireFormat format, TopkBuilder *builder)
{
	int size = format == WIRE_INT32 ? sizeof(int32) : sizeof(int64);

	if (format == WIRE_SIZED)
		receive_sized_item(message, builder);
	else
		topk_builder_add(builder, topk_integer_item(receive_integer(message, size)));
}

static void
refuse_tie(int position, int length)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
			errmsg("binary topk value has a tie outside the ranking"),
			errdetail("The bit for position %d is set, and the number of items is %d.",
					  position, length));
}

static const uint8 *
receive_ties(StringInfo message, int length)
{
	int size = (int) topk_ties_size(length);
	Topk shape = {0};

	require_bytes(message, size);
	shape.ties = (const uint8 *) pq_getmsgbytes(message, size);
	if (pg_popcount((const char *) shape.ties, size) == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
				errmsg("binary topk value of version %d has no tie", WIRE_TIED_VERSION),
				errhint("Send a ranking without ties as version %d.", WIRE_VERSION));
	if (topk_is_tied(&shape, 0))
		refuse_tie(1, length);
	for (int i = length; i < size * BITS_PER_BYTE; i++)
	{
		if (topk_is_tied(&shape, i))
			refuse_tie(i + 1, length);
	}
	return shape.ties;
}

static void
receive_tied_items(StringInfo message, WireFormat format, int length,
				   TopkBuilder *builder)
{
	Topk shape = {.length = length, .ties = receive_ties(message, length)};

	for (int i = 0; i < length;)
	{
		topk_builder_open_tie(builder);
		for (int end = topk_tie_end(&shape, i); i < end; i++)
			receive_item(message, format, builder);
		topk_builder_close_tie(builder);
	}
}

PG_FUNCTION_INFO_V1(topk_recv);
Datum
topk_recv(PG_FUNCTION_ARGS)
{
	StringInfo message = (StringInfo) PG_GETARG_POINTER(0);
	int version = (int) receive_integer(message, sizeof(uint8));
	int format;
	int length;
	TopkBuilder builder;

	if (version != WIRE_VERSION && version != WIRE_TIED_VERSION)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
			errmsg("binary topk value has unknown version %d", version),
			errdetail("This release of ktlsh reads versions %d and %d.", WIRE_VERSION,
					  WIRE_TIED_VERSION),
			errhint("Send the value as text, or send an array and cast it to topk."));
	format = (int) receive_integer(message, sizeof(uint8));
	if (format > WIRE_SIZED)
		ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
				errmsg("binary topk value has unknown item format %d", format));
	length = (int) receive_integer(message, sizeof(uint16));

	topk_builder_init(&builder, NULL);
	if (length > TOPK_MAX_ITEMS)
		topk_builder_refuse_length(&builder);
	topk_check_typmod(length, version == WIRE_TIED_VERSION, PG_GETARG_INT32(2), NULL);
	if (version == WIRE_TIED_VERSION)
		receive_tied_items(message, format, length, &builder);
	else
	{
		for (int i = 0; i < length; i++)
			receive_item(message, format, &builder);
	}
	return topk_builder_finish(&builder);
}

static void
send_sized_item(StringInfo message, TopkItem item)
{
	const char *converted;
	int size;

	if (item.text == NULL)
	{
		pq_sendint32(message, WIRE_INTEGER_SIZE);
		pq_sendint64(message, item.number);
		return;
	}
	converted = pg_server_to_client(item.text, (int) item.number);
	size = converted == item.text ? (int) item.number : (int) strlen(converted);
	pq_sendint32(message, size);
	pq_sendbytes(message, converted, size);
}

PG_FUNCTION_INFO_V1(topk_send);
Datum
topk_send(PG_FUNCTION_ARGS)
{
	Topk ranking = PG_GETARG_TOPK(0);
	WireFormat format = ranking.layout == TOPK_INT32   ? WIRE_INT32
						: ranking.layout == TOPK_INT64 ? WIRE_INT64
													   : WIRE_SIZED;
	StringInfoData message;

	pq_begintypsend(&message);
	pq_sendint8(&message, ranking.ties != NULL ? WIRE_TIED_VERSION : WIRE_VERSION);
	pq_sendint8(&message, format);
	pq_sendint16(&message, ranking.length);
	if (ranking.ties != NULL)
		pq_sendbytes(&message, (const char *) ranking.ties,
					 (int) topk_ties_size(ranking.length));
	for (int i = 0; i < ranking.length; i++)
	{
		TopkItem item = topk_next(&ranking);

		if (format == WIRE_INT32)
			pq_sendint32(&message, (int32) item.number);
		else if (format == WIRE_INT64)
			pq_sendint64(&message, item.number);
		else
			send_sized_item(&message, item);
	}
	PG_RETURN_BYTEA_P(pq_endtypsend(&message));
}

/*
 * Passing an aggregate's state from a parallel worker to its leader.
 *
 * A state that a worker hands over is: a version, the kind, the type of the
 * numbers, the unit, k, the items, and what the kind adds.  It passes only
 * between processes of one server, so parts are in the machine's byte order.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "miscadmin.h"

#include "aggregate/aggregate.h"

#define STATE_FORMAT_VERSION 1
#define INTEGER_ITEM (-1) /* in place of a text's length */

static const AggregateKind *const kinds[] = {&scores_aggregate, &rrf_aggregate,
											 &borda_aggregate, &kemeny_aggregate};

PG_FUNCTION_INFO_V1(topk_aggregate_serialize);
Datum
topk_aggregate_serialize(PG_FUNCTION_ARGS)
{
	const Aggregate *state = (Aggregate *) PG_GETARG_POINTER(0);
	StringInfoData out;
	uint8 kind = 0;

	while (kinds[kind] != state->kind)
		kind++;
	pq_begintypsend(&out);
	pq_sendbyte(&out, STATE_FORMAT_VERSION);
	pq_sendbyte(&out, kind);
	pq_sendint32(&out, state->number_type);
	pq_sendint32(&out, state->places);
	pq_sendint32(&out, state->k);
	pq_sendint32(&out, state->table.count);
	for (int i = 0; i < state->table.count; i++)
	{
		TopkItem item = state->table.items[i];

		CHECK_FOR_INTERRUPTS();
		pq_sendint16(&out, item.text == NULL ? INTEGER_ITEM : item.number);
		if (item.text == NULL)
			pq_sendint64(&out, item.number);
		else
			pq_sendbytes(&out, item.text, (int) item.number);
	}
	state->kind->send(state, &out);
	PG_RETURN_BYTEA_P(pq_endtypsend(&out));
}

PG_FUNCTION_INFO_V1(topk_aggregate_deserialize);
Datum
topk_aggregate_deserialize(PG_FUNCTION_ARGS)
{
	bytea *bytes = PG_GETARG_BYTEA_PP(0);
	StringInfoData in = {.data = VARDATA_ANY(bytes), .len = VARSIZE_ANY_EXHDR(bytes)};
	int version = pq_getmsgbyte(&in);
	size_t kind = pq_getmsgbyte(&in);
	Oid number_type = pq_getmsgint(&in, 4);
	int places = (int) pq_getmsgint(&in, 4);
	int32 k = (int32) pq_getmsgint(&in, 4);
	int count = (int) pq_getmsgint(&in, 4);
	Aggregate *state;

	if (version != STATE_FORMAT_VERSION || kind >= lengthof(kinds))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("state of a ranking aggregate has unknown version %d", version),
			errhint("Reconnect, to load the library that the parallel workers use."));

	state = aggregate_create(CurrentMemoryContext, kinds[kind], number_type, k, count);
	state->places = places;
	for (int i = 0; i < count; i++)
	{
		int size = (int16) pq_getmsgint(&in, 2);

		item_table_enter(&state->table,
						 size == INTEGER_ITEM
							 ? (TopkItem){NULL, pq_getmsgint64(&in)}
							 : (TopkItem){pq_getmsgbytes(&in, size), size});
	}
	state->kind->receive(state, &in);
	pq_getmsgend(&in);
	PG_RETURN_POINTER(state);
}

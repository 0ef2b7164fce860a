/*
 * Passing an aggregate's state from a parallel worker to its leader, which combines
 * them.
 *
 * A state that a worker hands over is: a version, the kind, the type of the
 * numbers, the unit, k, the total weight, the items, and what the kind adds.  It
 * passes only between processes of one server, so parts are in the machine's
 * byte order.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "miscadmin.h"

#include "aggregate/aggregate.h"

#define STATE_FORMAT_VERSION 2

static const AggregateKind *const kinds[] = {&scores_aggregate, &rrf_aggregate,
											 &borda_aggregate, &kemeny_aggregate,
											 &pairwise_aggregate};

static void
send_state(const Aggregate *state, StringInfo out)
{
	uint8 kind = 0;

	while (kinds[kind] != state->kind)
		kind++;
	pq_sendbyte(out, STATE_FORMAT_VERSION);
	pq_sendbyte(out, kind);
	pq_sendint32(out, state->number_type);
	pq_sendint32(out, state->places);
	pq_sendint32(out, state->finest_places);
	pq_sendint32(out, state->k);
	pq_sendint32(out, state->table.count);
	natural_send(out, &state->total);
	for (int i = 0; i < state->table.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		aggregate_send_item(out, state->table.items[i]);
	}
	state->kind->send(state, out);
}

static Aggregate *
receive_state(StringInfo in)
{
	int version = pq_getmsgbyte(in);
	size_t kind = pq_getmsgbyte(in);
	Oid number_type = pq_getmsgint(in, 4);
	int places = (int) pq_getmsgint(in, 4);
	int finest_places = (int) pq_getmsgint(in, 4);
	int32 k = (int32) pq_getmsgint(in, 4);
	int count;
	Aggregate *state;

	if (version != STATE_FORMAT_VERSION || kind >= lengthof(kinds))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("state of a ranking aggregate has unknown version %d", version),
			errhint("Reconnect, to load the library that the parallel workers use."));

	count = (int) pq_getmsgint(in, 4);
	state = aggregate_create(CurrentMemoryContext, kinds[kind], number_type, k, count);
	state->places = places;
	state->finest_places = finest_places;
	natural_receive(in, &state->total);
	for (int i = 0; i < count; i++)
		item_table_enter(&state->table, aggregate_receive_item(in));
	state->kind->receive(state, in);
	return state;
}

static void
replay_state(void *state, StringInfo in)
{
	aggregate_merge(state, receive_state(in));
}

PG_FUNCTION_INFO_V1(topk_aggregate_combine);
Datum
topk_aggregate_combine(PG_FUNCTION_ARGS)
{
	Aggregate *state;
	Aggregate *other;

	if (PG_ARGISNULL(1))
		return aggregate_skip_row(fcinfo);

	/* The other state does not last, so even the first one is merged, not adopted. */
	other = (Aggregate *) PG_GETARG_POINTER(1);
	state = PG_ARGISNULL(0)
				? aggregate_create(aggregate_group_context(fcinfo), other->kind,
								   other->number_type, other->k, other->table.count)
				: (Aggregate *) PG_GETARG_POINTER(0);
	aggregate_check_k(state, other->k);
	if (backlog_is_due(fcinfo, state->context))
	{
		StringInfoData record;

		initStringInfo(&record);
		send_state(other, &record);
		backlog_append(&state->backlog, fcinfo, replay_state, &record);
	}
	else
		aggregate_merge(state, other);
	PG_RETURN_POINTER(state);
}

PG_FUNCTION_INFO_V1(topk_aggregate_serialize);
Datum
topk_aggregate_serialize(PG_FUNCTION_ARGS)
{
	StringInfoData out;

	pq_begintypsend(&out);
	send_state(aggregate_whole_state(fcinfo), &out);
	PG_RETURN_BYTEA_P(pq_endtypsend(&out));
}

PG_FUNCTION_INFO_V1(topk_aggregate_deserialize);
Datum
topk_aggregate_deserialize(PG_FUNCTION_ARGS)
{
	bytea *bytes = PG_GETARG_BYTEA_PP(0);
	StringInfoData in = {.data = VARDATA_ANY(bytes), .len = VARSIZE_ANY_EXHDR(bytes)};
	Aggregate *state = receive_state(&in);

	pq_getmsgend(&in);
	PG_RETURN_POINTER(state);
}

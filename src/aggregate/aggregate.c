/*
 * The steps of an aggregate that are the same for every kind.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "miscadmin.h"

#include "aggregate/aggregate.h"
#include "aggregate/weight.h"

#define ORDINARY_SUM_BITS 256 /* sums this narrow are never refused */
#define INTEGER_ITEM (-1)	  /* in place of a text's length */

MemoryContext
aggregate_group_context(FunctionCallInfo fcinfo)
{
	MemoryContext context;

	if (!AggCheckCallContext(fcinfo, &context))
		elog(ERROR, "aggregate function called in non-aggregate context");
	return context;
}

Aggregate *
aggregate_create(MemoryContext context, const AggregateKind *kind, Oid number_type,
				 int32 k, int expected_items)
{
	MemoryContext caller = MemoryContextSwitchTo(context);
	Aggregate *state = palloc0(kind->state_size);

	state->kind = kind;
	state->context = context;
	state->number_type = number_type;
	state->k = k;
	item_table_init(&state->table, kind->value_size, expected_items);
	MemoryContextSwitchTo(caller);
	return state;
}

static char *
describe_k(int32 k)
{
	return k == AGGREGATE_NO_K ? pstrdup("NULL") : psprintf("%d", k);
}

void
aggregate_check_k(const Aggregate *state, int32 k)
{
	if (unlikely(k != state->k))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("k of %s must be the same in every row", state->kind->name),
				errdetail("It is %s in one row and %s in another.",
						  describe_k(Min(k, state->k)), describe_k(Max(k, state->k))));
}

Oid
aggregate_number_type(FunctionCallInfo fcinfo)
{
	Oid type = PG_NARGS() > 2 ? get_fn_expr_argtype(fcinfo->flinfo, 2) : INT8OID;

	if (type != INT8OID && type != FLOAT8OID && type != NUMERICOID)
		elog(ERROR, "scores and weights cannot be of type %u", type);
	return type;
}

Aggregate *
aggregate_for_row(FunctionCallInfo fcinfo, const AggregateKind *kind, int32 default_k,
				  int expected_items)
{
	int32 k = default_k;

	if (PG_NARGS() > 3 && !PG_ARGISNULL(3) && (k = PG_GETARG_INT32(3)) < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("k of %s cannot be negative: %d", kind->name, k));
	if (!PG_ARGISNULL(0))
	{
		Aggregate *state = (Aggregate *) PG_GETARG_POINTER(0);

		aggregate_check_k(state, k);
		return state;
	}

	return aggregate_create(aggregate_group_context(fcinfo), kind,
							aggregate_number_type(fcinfo), k, expected_items);
}

static size_t
count_sums(const ItemTable *table)
{
	return table->count * (table->value_size / sizeof(Natural));
}

int
aggregate_sum_bits(const Aggregate *state)
{
	Natural total = natural_of(0);
	int bits;

	natural_copy(&total, &state->total);
	natural_unscale(&total, weight_base(state->number_type),
					state->places - state->finest_places);
	bits = natural_bits(&total);
	natural_free(&total);
	return bits;
}

static inline bool
is_too_large(const Aggregate *state, int sum_bits)
{
	double count = state->table.count;

	return sum_bits > ORDINARY_SUM_BITS &&
		   (state->kind->sums_by_pair ? count * count : count_sums(&state->table)) *
				   sum_bits / 8 >
			   AGGREGATE_MAX_BYTES;
}

/*
 * The state's own unit depends on the order of the rows, and a refusal must not.
 * So that unit serves only for a first, cheap test.
 */
void
aggregate_check_size(const Aggregate *state)
{
	if (unlikely(is_too_large(state, natural_bits(&state->total))) &&
		is_too_large(state, aggregate_sum_bits(state)))
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("weights of %s span too many digits", state->kind->name),
				errdetail("Their exact sums for %d items would take more than %d MB.",
						  state->table.count, AGGREGATE_MAX_BYTES >> 20),
				errhint("Round the weights, or scale them all alike."));
}

/* Count in units of at least so many places, of which the weights need "finest". */
static void
refine_unit(Aggregate *state, int places, int finest)
{
	int base = weight_base(state->number_type);
	int added = places - state->places;
	MemoryContext caller;

	state->finest_places = Max(state->finest_places, finest);
	if (added <= 0)
		return;
	caller = MemoryContextSwitchTo(state->context);
	state->places = places;
	natural_scale(&state->total, base, added);
	aggregate_check_size(state);
	state->kind->rescale(state, base, added);
	MemoryContextSwitchTo(caller);
}

static inline void
add_ranking(Aggregate *state, Topk ranking, Weight *weight)
{
	int needed = -weight->exponent;
	MemoryContext caller;

	/* Overshoot, so that ever smaller weights rescale the sums only a few times. */
	if (needed > state->places)
		refine_unit(state, Max(needed, state->places + state->places / 8), needed);
	state->finest_places = Max(state->finest_places, needed);
	natural_scale(&weight->digits, weight_base(state->number_type),
				  state->places - needed);

	caller = MemoryContextSwitchTo(state->context);
	natural_add_multiple(&state->total, &weight->digits, 1);
	state->kind->add(state, ranking, &weight->digits);
	aggregate_check_size(state);
	MemoryContextSwitchTo(caller);
}

static void
replay_ranking(void *state, StringInfo in)
{
	int size = (int) pq_getmsgint(in, 4);
	Topk ranking = topk_from_bytes(pq_getmsgbytes(in, size), size);
	Weight weight = {natural_of(0), (int) pq_getmsgint(in, 4)};

	natural_receive(in, &weight.digits);
	add_ranking(state, ranking, &weight);
}

static pg_noinline void
put_off_ranking(FunctionCallInfo fcinfo, Aggregate *state,
				const struct varlena *ranking, const Weight *weight)
{
	StringInfoData record;

	initStringInfo(&record);
	pq_sendint32(&record, VARSIZE_ANY_EXHDR(ranking));
	pq_sendbytes(&record, VARDATA_ANY(ranking), VARSIZE_ANY_EXHDR(ranking));
	pq_sendint32(&record, weight->exponent);
	natural_send(&record, &weight->digits);
	backlog_append(&state->backlog, fcinfo, replay_ranking, &record);
}

Datum
aggregate_add_ranking(FunctionCallInfo fcinfo, const AggregateKind *kind,
					  int32 default_k)
{
	Aggregate *state;
	struct varlena *value;
	Topk ranking;
	Weight weight = {natural_of(1), 0};

	for (int i = 1; i < PG_NARGS(); i++)
		if (PG_ARGISNULL(i))
			return aggregate_skip_row(fcinfo);

	value = PG_GETARG_VARLENA_PP(1);
	ranking = topk_from_datum(PointerGetDatum(value));
	state = aggregate_for_row(fcinfo, kind, default_k, 2 * ranking.length);
	if (PG_NARGS() > 2)
		weight = weight_from_datum(PG_GETARG_DATUM(2), state->number_type);

	if (unlikely(backlog_is_due(fcinfo, state->context)))
		put_off_ranking(fcinfo, state, value, &weight);
	else
		add_ranking(state, ranking, &weight);
	PG_RETURN_POINTER(state);
}

void
aggregate_merge(Aggregate *state, Aggregate *other)
{
	MemoryContext caller;

	refine_unit(state, other->places, other->finest_places);
	refine_unit(other, state->places, state->finest_places);

	caller = MemoryContextSwitchTo(state->context);
	natural_add_multiple(&state->total, &other->total, 1);
	state->kind->merge(state, other);
	aggregate_check_size(state);
	MemoryContextSwitchTo(caller);
}

const Aggregate *
aggregate_whole_state(FunctionCallInfo fcinfo)
{
	Aggregate *state = (Aggregate *) PG_GETARG_POINTER(0);
	Aggregate *whole;

	if (likely(state->backlog == NULL))
		return state;
	whole = aggregate_create(CurrentMemoryContext, state->kind, state->number_type,
							 state->k, state->table.count);
	aggregate_merge(whole, state);
	backlog_replay(state->backlog, whole);
	return whole;
}

void
aggregate_send_item(StringInfo out, TopkItem item)
{
	pq_sendint16(out, item.text == NULL ? INTEGER_ITEM : item.number);
	if (item.text == NULL)
		pq_sendint64(out, item.number);
	else
		pq_sendbytes(out, item.text, (int) item.number);
}

TopkItem
aggregate_receive_item(StringInfo in)
{
	int size = (int16) pq_getmsgint(in, 2);

	return size == INTEGER_ITEM ? (TopkItem){NULL, pq_getmsgint64(in)}
								: (TopkItem){pq_getmsgbytes(in, size), size};
}

void
aggregate_send_sums(const Aggregate *state, StringInfo out)
{
	const Natural *sums = item_table_value(&state->table, 0);

	for (size_t i = 0; i < count_sums(&state->table); i++)
	{
		CHECK_FOR_INTERRUPTS();
		natural_send(out, &sums[i]);
	}
}

void
aggregate_receive_sums(Aggregate *state, StringInfo in)
{
	Natural *sums = item_table_value(&state->table, 0);

	for (size_t i = 0; i < count_sums(&state->table); i++)
	{
		CHECK_FOR_INTERRUPTS();
		natural_receive(in, &sums[i]);
	}
}

PG_FUNCTION_INFO_V1(topk_aggregate_final);
Datum
topk_aggregate_final(PG_FUNCTION_ARGS)
{
	const Aggregate *state = aggregate_whole_state(fcinfo);

	return state->kind->finish(state);
}

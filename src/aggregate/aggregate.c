/*
 * The steps of an aggregate that are the same for every kind.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "aggregate/aggregate.h"
#include "aggregate/weight.h"

static MemoryContext
group_context(FunctionCallInfo fcinfo)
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

static inline void
check_same_k(const Aggregate *state, int32 k)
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

		check_same_k(state, k);
		return state;
	}

	return aggregate_create(group_context(fcinfo), kind, aggregate_number_type(fcinfo),
							k, expected_items);
}

static void
refine_unit(Aggregate *state, int places)
{
	MemoryContext caller;

	if (places <= state->places)
		return;
	caller = MemoryContextSwitchTo(state->context);
	state->kind->rescale(state, weight_base(state->number_type),
						 places - state->places);
	state->places = places;
	MemoryContextSwitchTo(caller);
}

/* A weight as a whole number of the state's unit, which is made finer if need be. */
static Natural
weight_in_units(Aggregate *state, Datum value)
{
	Weight weight = weight_from_datum(value, state->number_type);

	/* Overshoot, so that ever smaller weights rescale the sums only a few times. */
	if (-weight.exponent > state->places)
		refine_unit(state, Max(-weight.exponent, state->places + state->places / 8));
	natural_scale(&weight.digits, weight_base(state->number_type),
				  weight.exponent + state->places);
	return weight.digits;
}

Datum
aggregate_add_ranking(FunctionCallInfo fcinfo, const AggregateKind *kind,
					  int32 default_k)
{
	Aggregate *state;
	Topk ranking;
	Natural weight;
	MemoryContext caller;

	for (int i = 1; i < PG_NARGS(); i++)
		if (PG_ARGISNULL(i))
			return aggregate_skip_row(fcinfo);

	ranking = PG_GETARG_TOPK(1);
	state = aggregate_for_row(fcinfo, kind, default_k, 2 * ranking.length);
	weight =
		PG_NARGS() > 2 ? weight_in_units(state, PG_GETARG_DATUM(2)) : natural_of(1);

	caller = MemoryContextSwitchTo(state->context);
	kind->add(state, ranking, &weight);
	MemoryContextSwitchTo(caller);
	PG_RETURN_POINTER(state);
}

PG_FUNCTION_INFO_V1(topk_aggregate_combine);
Datum
topk_aggregate_combine(PG_FUNCTION_ARGS)
{
	Aggregate *state;
	Aggregate *other;
	MemoryContext caller;

	if (PG_ARGISNULL(1))
		return aggregate_skip_row(fcinfo);

	/* The other state does not last, so even the first one is merged, not adopted. */
	other = (Aggregate *) PG_GETARG_POINTER(1);
	state = PG_ARGISNULL(0)
				? aggregate_create(group_context(fcinfo), other->kind,
								   other->number_type, other->k, other->table.count)
				: (Aggregate *) PG_GETARG_POINTER(0);
	check_same_k(state, other->k);
	refine_unit(state, other->places);
	refine_unit(other, state->places);

	caller = MemoryContextSwitchTo(state->context);
	state->kind->merge(state, other);
	MemoryContextSwitchTo(caller);
	PG_RETURN_POINTER(state);
}

static size_t
count_sums(const ItemTable *table)
{
	return table->count * (table->value_size / sizeof(Natural));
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
	const Aggregate *state = (Aggregate *) PG_GETARG_POINTER(0);

	return state->kind->finish(state);
}

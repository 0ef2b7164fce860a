/*
 * What the aggregates share: the head of their states, and the steps that the
 * server calls.
 *
 * No result may depend on the order of the rows or on how workers split them.
 * So no sum is rounded, and no choice goes by the order in which items came.
 */
#ifndef KTLSH_AGGREGATE_H
#define KTLSH_AGGREGATE_H

#include "aggregate/item_table.h"
#include "aggregate/natural.h"

typedef struct AggregateKind AggregateKind;

/* A kind's own state starts with this, and the rest of it starts as zero bytes. */
typedef struct Aggregate
{
	const AggregateKind *kind;
	MemoryContext context;
	ItemTable table;
	Oid number_type; /* of the scores or weights */
	int places;		 /* weights are counted in units of weight_base() ^ -places */
	int32 k;		 /* the same in every row; AGGREGATE_NO_K if there is none */
} Aggregate;

#define AGGREGATE_NO_K (-1)

/* The functions that change a state run in its memory context. */
struct AggregateKind
{
	const char *name;
	size_t state_size;
	size_t value_size; /* in the item table */

	/* For those that take rankings: add one, and multiply all sums by a power. */
	void (*add)(Aggregate *state, Topk ranking, const Natural *weight);
	void (*rescale)(Aggregate *state, int base, int exponent);

	/* The two states have the same k and the same unit. */
	void (*merge)(Aggregate *state, const Aggregate *other);

	/* All but the head and the items, which are there when "receive" is called. */
	void (*send)(const Aggregate *state, StringInfo out);
	void (*receive)(Aggregate *state, StringInfo in);

	/* A window function calls this again after more rows. */
	Datum (*finish)(const Aggregate *state);
};

extern const AggregateKind scores_aggregate;
extern const AggregateKind rrf_aggregate;
extern const AggregateKind borda_aggregate;
extern const AggregateKind kemeny_aggregate;

/* An empty state, in this context. */
extern Aggregate *aggregate_create(MemoryContext context, const AggregateKind *kind,
								   Oid number_type, int32 k, int expected_items);

/* A transition function's result, for a row that it skips. */
static inline Datum
aggregate_skip_row(FunctionCallInfo fcinfo)
{
	fcinfo->isnull = PG_ARGISNULL(0);
	return PG_GETARG_DATUM(0);
}

/* The type of its argument 2, the score or weight: bigint, float8 or numeric. */
extern Oid aggregate_number_type(FunctionCallInfo fcinfo);

/* Its state, made if this is the first row.  Its argument 3, if any, is k. */
extern Aggregate *aggregate_for_row(FunctionCallInfo fcinfo, const AggregateKind *kind,
									int32 default_k, int expected_items);

/* "send" and "receive" for item values that are made of Naturals alone. */
extern void aggregate_send_sums(const Aggregate *state, StringInfo out);
extern void aggregate_receive_sums(Aggregate *state, StringInfo in);

/* The whole transition function, for (state, ranking [, weight [, k]]). */
extern Datum aggregate_add_ranking(FunctionCallInfo fcinfo, const AggregateKind *kind,
								   int32 default_k);

#endif

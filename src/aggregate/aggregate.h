/*
 * What the aggregates share: the head of their states, and the steps that the
 * server calls.
 *
 * No result may depend on the order of the rows or on how workers split them.
 * So no sum is rounded, and no choice goes by the order in which items came.
 */
#ifndef KTLSH_AGGREGATE_H
#define KTLSH_AGGREGATE_H

#include "aggregate/backlog.h"
#include "aggregate/item_table.h"
#include "aggregate/natural.h"

typedef struct AggregateKind AggregateKind;

/* A kind's own state starts with this, and the rest of it starts as zero bytes. */
typedef struct Aggregate
{
	const AggregateKind *kind;
	MemoryContext context;
	ItemTable table;
	Oid number_type;   /* of the scores or weights */
	int places;		   /* weights are counted in units of weight_base() ^ -places */
	int finest_places; /* the most that any weight needs; "places" may be more */
	int32 k;		   /* the same in every row; AGGREGATE_NO_K if there is none */
	Natural total;	   /* of the weights, including the one that is being added */
	Backlog *backlog;  /* input that is not yet in the state, or NULL */
} Aggregate;

#define AGGREGATE_NO_K (-1)

/* What the sums of one group may take, if weights of many digits widen them. */
#define AGGREGATE_MAX_BYTES (256 << 20)

/* The functions that change a state run in its memory context. */
struct AggregateKind
{
	const char *name;
	size_t state_size;
	size_t value_size; /* in the item table */
	bool sums_by_pair; /* it has a sum for each two items, and none in that table */

	/* For those that take rankings: add one, and multiply all sums by a power. */
	void (*add)(Aggregate *state, Topk ranking, const Natural *weight);
	void (*rescale)(Aggregate *state, int base, int exponent);

	/* The two states have the same k and the same unit. */
	void (*merge)(Aggregate *state, const Aggregate *other);

	/* All but the head and the items, which are there when "receive" is called. */
	void (*send)(const Aggregate *state, StringInfo out);
	void (*receive)(Aggregate *state, StringInfo in);

	/* For those that give a ranking.  A window calls this again after more rows. */
	Datum (*finish)(const Aggregate *state);
};

extern const AggregateKind scores_aggregate;
extern const AggregateKind rrf_aggregate;
extern const AggregateKind borda_aggregate;
extern const AggregateKind kemeny_aggregate;
extern const AggregateKind pairwise_aggregate;

/* An empty state, in this context. */
extern Aggregate *aggregate_create(MemoryContext context, const AggregateKind *kind,
								   Oid number_type, int32 k, int expected_items);

/* The memory context in which the server keeps this call's states. */
extern MemoryContext aggregate_group_context(FunctionCallInfo fcinfo);

/* Refuse a k that is not the state's. */
extern void aggregate_check_k(const Aggregate *state, int32 k);

/* Add another state, which changes only if its unit is the coarser. */
extern void aggregate_merge(Aggregate *state, Aggregate *other);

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

/* A final function's state.  If that has a backlog, a copy with the backlog added. */
extern const Aggregate *aggregate_whole_state(FunctionCallInfo fcinfo);

/* The bits of the total weight, in the unit that the finest weight needs. */
extern int aggregate_sum_bits(const Aggregate *state);

/* Refuse a state whose sums would take more than AGGREGATE_MAX_BYTES. */
extern void aggregate_check_size(const Aggregate *state);

/* An item that is received points into the message. */
extern void aggregate_send_item(StringInfo out, TopkItem item);
extern TopkItem aggregate_receive_item(StringInfo in);

/* "send" and "receive" for item values that are made of Naturals alone. */
extern void aggregate_send_sums(const Aggregate *state, StringInfo out);
extern void aggregate_receive_sums(Aggregate *state, StringInfo in);

/* The whole transition function, for (state, ranking [, weight [, k]]). */
extern Datum aggregate_add_ranking(FunctionCallInfo fcinfo, const AggregateKind *kind,
								   int32 default_k);

#endif

/*
 * One of a memory join's two inputs, as rows that start with their keys.
 */
#ifndef KTLSH_BATCH_JOIN_INPUT_H
#define KTLSH_BATCH_JOIN_INPUT_H

#include "nodes/execnodes.h"
#include "utils/tuplesort.h"

/* The columns of such a row. */
enum
{
	SCOPE_COLUMN,	/* the hash of the scope's keys, as an int4; 0 if there are none */
	ORDER_COLUMN,	/* the order clause's key; an int4 0 if there is none */
	RANKING_COLUMN, /* detoasted.  NULL if any key is, as the row then joins nothing */
	FIRST_KEPT_COLUMN
};

typedef struct Input
{
	PlanState *child;
	ExprContext *context; /* reset for each row; its scan tuple is the join's pair */
	int first_in_pair;

	ExprState *ranking;
	ExprState *order; /* or NULL */
	List *scope_keys; /* of ExprStates */
	FmgrInfo *hash_functions;
	Oid *hash_collations;
	bool keys_have_parameters;
	bool skips_keys; /* set by the join if the other input has no rows */
	bool drops_null_keys;

	int kept_count;
	int *kept; /* where those columns are in the pair */

	TupleTableSlot *row;
	TupleTableSlot *stored_row; /* for a row from a sort or a file */
	TupleTableSlot *waiting;	/* a row of the child, fetched ahead */
	bool is_finished;			/* the child has returned its last row */
	bool had_rows;

	MemoryContext sort_context;
	Tuplesortstate *sort;
} Input;

extern void input_init(Input *input, CustomScanState *join, PlanState *child,
					   bool is_outer, int first_in_pair);

/* Does the child have a first row?  No key is computed yet. */
extern bool input_has_rows(Input *input);

/* The next row, which lasts until the next call; or NULL. */
extern TupleTableSlot *input_next(Input *input);

/*
 * Read all the rows, so that they come by their scope's hash, and then by the order's
 * key if its operator is given.
 */
extern void input_sort(Input *input, Oid order_operator, Oid order_collation,
					   size_t memory);
extern size_t input_sort_bytes(const Input *input);

/* Free the sort, and forget where the child was.  The caller rescans or ends that. */
extern void input_reset(Input *input);

static inline int32
scope_of(const TupleTableSlot *row)
{
	return DatumGetInt32(row->tts_values[SCOPE_COLUMN]);
}

#endif

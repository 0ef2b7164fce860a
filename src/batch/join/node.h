/*
 * The state of a running memory join.
 */
#ifndef KTLSH_BATCH_JOIN_NODE_H
#define KTLSH_BATCH_JOIN_NODE_H

#include "access/parallel.h"

#include "batch/join/block.h"
#include "batch/join/join.h"
#include "batch/join/spool.h"

/* What the join does next. */
typedef enum Phase
{
	PHASE_START,	 /* load the first block */
	PHASE_NEXT_ROW,	 /* start the search for an outer row */
	PHASE_MATCHES,	 /* return that row's matches */
	PHASE_UNMATCHED, /* after several blocks, return the outer rows that had none */
	PHASE_DONE
} Phase;

/* For EXPLAIN ANALYZE. */
typedef struct JoinCounts
{
	uint64 blocks; /* the most in one run, and in one process */
	uint64 bytes;  /* likewise */
	uint64 candidates;
	uint64 filtered;
} JoinCounts;

typedef struct MemoryJoin
{
	CustomScanState scan;
	JoinType type;
	bool returns_unmatched;
	bool stops_at_match;

	Input outer;
	Input inner;
	ExprState *pair_test;	/* all that a match of the search must still meet */
	FunctionCallInfo order; /* or NULL */
	Oid order_sort_operator;

	Radius radius;
	ExprState *threshold; /* NULL if the radius is constant */
	ExprState *parameter;

	Phase phase;
	MemoryContext block_context;
	InnerBlock *block;			/* or NULL */
	uint64 blocks;				/* so far */
	TupleTableSlot *next_inner; /* the first row of the next block, or NULL */
	Spool *spool;				/* NULL if there is just one block */
	bool has_match;				/* the current outer row, in this block */

	JoinCounts counts;
	struct SharedCounts *shared_counts; /* of a parallel query */
} MemoryJoin;

/* explain.c */
extern void count_block(MemoryJoin *join);
extern void explain_join(CustomScanState *node, List *ancestors,
						 struct ExplainState *explain);
extern Size shared_counts_size(CustomScanState *node, ParallelContext *context);
extern void start_shared_counts(CustomScanState *node, ParallelContext *context,
								void *shared);
extern void attach_shared_counts(CustomScanState *node, shm_toc *contents,
								 void *shared);
extern void exchange_counts(CustomScanState *node);

#endif

/*
 * The state of topk_kemeny and topk_pairwise: for each two items, the weight of
 * the rankings that put either one ahead.
 *
 * A ranking also puts its items ahead of all that it lacks, and some of those
 * have not been met yet.  So the table counts only what a ranking holds: the
 * cell (a, b) has the weight of the rankings that hold both items, with a ahead
 * of b or tied with it.  The cell (a, a) thus has the weight of all that hold a.
 * Each of those puts a strictly ahead of b, unless it is counted in (b, a).
 */
#ifndef KTLSH_AGGREGATE_PAIR_TABLE_H
#define KTLSH_AGGREGATE_PAIR_TABLE_H

#include "aggregate/aggregate.h"
#include "aggregate/wide.h"

#define PAIR_TABLE_MAX_ITEMS 1000

/* A cell has these bits beyond the total weight's: for a sum of 1,000, and a sign. */
#define PAIR_TABLE_SPARE_BITS 11

typedef struct PairTable
{
	Aggregate head;
	int side;	   /* the matrix has room for so many items */
	int width;	   /* of a cell, in words */
	uint64 *cells; /* and one more, for the number being added */
} PairTable;

static inline uint64 *
pair_cell(const PairTable *pairs, int a, int b)
{
	return pairs->cells + ((size_t) a * pairs->side + b) * pairs->width;
}

/* The weight of the rankings that put a strictly ahead of b. */
static inline void
weight_ahead(const PairTable *pairs, int a, int b, uint64 *weight)
{
	wide_subtract(weight, pair_cell(pairs, a, a), pair_cell(pairs, b, a), pairs->width);
}

/* The methods of an AggregateKind. */
extern void pair_table_add(Aggregate *head, Topk ranking, const Natural *weight);
extern void pair_table_rescale(Aggregate *head, int base, int exponent);
extern void pair_table_merge(Aggregate *head, const Aggregate *other_head);
extern void pair_table_send(const Aggregate *head, StringInfo out);
extern void pair_table_receive(Aggregate *head, StringInfo in);

#endif

/*
 * A block: as many of a memory join's inner rows as fit in its memory, filed.
 *
 * Rows are numbered in the order of the input.  Equal rankings of one scope share an
 * entry of the memory index, which leads to the records of all their rows.
 */
#ifndef KTLSH_BATCH_JOIN_BLOCK_H
#define KTLSH_BATCH_JOIN_BLOCK_H

#include "batch/join/input.h"
#include "batch/memindex.h"

/* A run of rows whose scopes have one hash.  It ends where the next run starts. */
typedef struct Scope
{
	int32 hash;
	uint32 first_row;
	uint32 first_entry;
} Scope;

/*
 * A row with its kept columns.  The first row that has a ranking is in "firsts", and
 * the later ones are in "repeats".  They form a chain, in the order of the rows.
 */
typedef struct Record
{
	uint32 row;
	uint32 next; /* the chain's next record among the repeats, or NO_RECORD */
	Datum values[FLEXIBLE_ARRAY_MEMBER];
} Record;

#define NO_RECORD PG_UINT32_MAX

typedef ARRAY_OF(char) Records;

typedef struct InnerBlock
{
	MemoryContext context;
	const Input *input;
	MemoryIndex *index;
	uint32 rows;

	ARRAY_OF(Scope) scopes;
	ARRAY_OF(Datum) order_keys; /* by row, if there is an order clause */
	ARRAY_OF(bool) nulls;		/* of each row's kept columns in turn */
	bool has_nulls;

	size_t record_size;
	Records firsts; /* by entry */
	Records repeats;

	/* The search in progress. */
	uint32 last_row; /* the rows from here on fail the order clause */
	Matches matches;
	uint32 next_repeat;
} InnerBlock;

static inline Record *
record_at(const InnerBlock *block, const Records *records, uint32 number)
{
	return (Record *) (records->at + number * block->record_size);
}

/*
 * Fill a block with "row" and those that follow it, in an empty context.  It takes one
 * row at least.  Leaves in "row" the first that did not fit, or NULL.
 */
extern InnerBlock *block_load(MemoryContext context, Input *input, TupleTableSlot **row,
							  size_t memory);

/* Start the search for an outer row.  "order" calls "outer OP inner", or is NULL. */
extern void block_search(InnerBlock *block, FunctionCallInfo order,
						 const TupleTableSlot *row, Radius radius, Wanted wanted);

/* Call this instead for an outer row that can join nothing. */
static inline void
block_search_nothing(InnerBlock *block)
{
	block->last_row = 0;
	block->matches = (Matches){NULL, NULL};
	block->next_repeat = NO_RECORD;
}

extern bool block_fetch_matches(InnerBlock *block);

/*
 * Put the kept columns of the next match in the pair, or return false if there is none.
 * The search gives only entries whose first row meets the order clause.  Their repeats
 * are taken until one fails it.
 */
static inline bool
block_next_match(InnerBlock *block, TupleTableSlot *pair)
{
	const Input *input = block->input;
	const Record *record;

	if (block->next_repeat != NO_RECORD &&
		record_at(block, &block->repeats, block->next_repeat)->row < block->last_row)
		record = record_at(block, &block->repeats, block->next_repeat);
	else if (block->matches.next != block->matches.end || block_fetch_matches(block))
		record = record_at(block, &block->firsts, *block->matches.next++);
	else
		return false;
	block->next_repeat = record->next;

	for (int i = 0; i < input->kept_count; i++)
	{
		pair->tts_values[input->kept[i]] = record->values[i];
		pair->tts_isnull[input->kept[i]] =
			block->has_nulls &&
			block->nulls.at[(size_t) record->row * input->kept_count + i];
	}
	return true;
}

/* The greatest hash in a block that has rows. */
static inline int32
block_last_scope(const InnerBlock *block)
{
	return block->scopes.at[block->scopes.count - 1].hash;
}

#endif

/*
 * Input that a group has put off, to keep the memory of all groups bounded.
 *
 * A HashAggregate node keeps many groups' states at once.  When they fill its
 * memory it admits no new group, but it goes on feeding those that it has, and
 * our states grow with every new item.  So once the node has twice its share of
 * memory, a group no longer adds its input to its state.  It appends the input
 * to its backlog, in a temporary file.  The node later finishes one group at a
 * time, and only then is that group's backlog replayed, in memory that is freed
 * before the next group.
 *
 * The limit is twice the node's own so that small states, which grow a little
 * after the node is full, never pay for the file.
 */
#ifndef KTLSH_AGGREGATE_BACKLOG_H
#define KTLSH_AGGREGATE_BACKLOG_H

#include "lib/stringinfo.h"
#include "nodes/execnodes.h"
#include "nodes/memnodes.h"

typedef struct Backlog Backlog;

/* Read one record, and apply it to a state.  The current memory context is brief. */
typedef void (*ReplayRecord)(void *state, StringInfo in);

/* Must this call of a transition or combine function put off its input? */
static inline bool
backlog_is_due(FunctionCallInfo fcinfo, MemoryContext states)
{
	const AggState *node = (const AggState *) fcinfo->context;

	return IsA(node, AggState) && node->curaggcontext == node->hashcontext &&
		   states->mem_allocated / 2 > node->hash_mem_limit;
}

/* Append a record to a group's backlog, which is NULL until it has one. */
extern void backlog_append(Backlog **backlog, FunctionCallInfo fcinfo,
						   ReplayRecord replay, const StringInfoData *record);

/* Apply every record, in no certain order.  The backlog stays as it is. */
extern void backlog_replay(const Backlog *backlog, void *state);

#endif

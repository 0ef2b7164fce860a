/*
 * Opening an index for ktlsh_check, ktlsh_stats and ktlsh_explain.
 */
#ifndef KTLSH_INSPECT_H
#define KTLSH_INSPECT_H

#include "index/index.h"

typedef struct Inspection
{
	Relation heap;
	Relation index;
	Snapshot snapshot;

	Oid caller;
	int security_context;
	int settings_level;
} Inspection;

extern Inspection inspection_begin(Oid index);
extern void inspection_end(Inspection *inspection);

/* The row that the function is declared to return, with no NULLs. */
extern Datum inspection_result(FunctionCallInfo fcinfo, Datum *values, int count);

#endif

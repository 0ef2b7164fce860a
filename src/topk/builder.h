/*
 * Making a ranking from items that nobody has checked.
 *
 * Every source (text, binary, arrays, JSON) feeds a builder, so the rules and
 * their errors are the same for all.  A function that returns false has saved
 * a soft error; without an error context it throws.
 */
#ifndef KTLSH_TOPK_BUILDER_H
#define KTLSH_TOPK_BUILDER_H

#include "lib/stringinfo.h"
#include "topk/set.h"

/* The builder as it was when the tie that is being read began. */
typedef struct TopkOpenTie
{
	bool is_open;
	int length;
	int keep;
	int offered;
} TopkOpenTie;

typedef struct TopkBuilder
{
	struct Node *error_context;
	bool lenient; /* skip NULLs and repeats */
	int keep;	  /* ignore what follows this many items */
	int offered;  /* items met so far, skipped ones included */
	TopkOpenTie tie;
	StringInfoData tied; /* a bool an item, up to the last tie; no data before one */
	TopkSet set;
} TopkBuilder;

extern void topk_builder_init(TopkBuilder *builder, struct Node *error_context);

/*
 * Start a builder for a function that serves as both a cast (one argument,
 * strict) and to_topk (two arguments, lenient, keeping the first k).
 */
extern void topk_builder_init_for_call(TopkBuilder *builder, FunctionCallInfo fcinfo);

/* The item's text must last until topk_builder_finish(), unless it is copied. */
extern bool topk_builder_add(TopkBuilder *builder, TopkItem item);
extern bool topk_builder_add_copy(TopkBuilder *builder, TopkItem item);
extern bool topk_builder_add_null(TopkBuilder *builder);

/* The items added between these two are tied, and may come in any order. */
extern bool topk_builder_open_tie(TopkBuilder *builder);
extern bool topk_builder_close_tie(TopkBuilder *builder);

/* Report that the next item is one too many, is a list in a tie, or is too long. */
extern bool topk_builder_refuse_length(const TopkBuilder *builder);
extern bool topk_builder_refuse_nesting(const TopkBuilder *builder);
extern bool topk_builder_refuse_long_text(const TopkBuilder *builder);

extern Datum topk_builder_finish(TopkBuilder *builder);

static inline bool
topk_builder_is_full(const TopkBuilder *builder)
{
	return builder->set.length >= builder->keep;
}

static inline bool
topk_builder_has_ties(const TopkBuilder *builder)
{
	return builder->tied.data != NULL;
}

/* Check a ranking's length against the n of topk(n), or -1. */
extern bool topk_check_typmod(int length, bool has_ties, int32 typmod,
							  struct Node *error_context);

/* The count of leading items in a call's second argument; all, if NULL or absent. */
extern int topk_items_to_keep(FunctionCallInfo fcinfo);

#endif

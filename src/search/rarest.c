/*
 * Where a measure ignores order, any of the query's lists are as good as its first
 * ones.  So the items are put with the shortest lists first, and the longest go unread.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "search/search.h"
#include "topk/encode.h"

/* Longer lists are not told apart. */
#define MOST_LEAVES 64

/* The inner pages show how many leaves a list spans in the first scope. */
static int
leaves_of(Search *search, ListKind kind, TopkItem item)
{
	static const SubkeyRange whole = {0, END_SUBKEY};
	Lists lists;

	lists_open(search, &lists, kind, topk_item_hash(item), &whole, 1);
	return lists.cursor.span - 1;
}

Topk
rarest_first(Search *search, Topk query)
{
	int n = query.length;
	int next[MOST_LEAVES + 2] = {0};
	MemoryContext caller;
	TopkItem *items;
	uint8 *leaves;

	if (search->reordered == NULL)
		search->reordered = AllocSetContextCreate(search->context, "ktlsh query",
												  ALLOCSET_DEFAULT_SIZES);
	MemoryContextReset(search->reordered);
	caller = MemoryContextSwitchTo(search->reordered);
	items = palloc(2 * n * sizeof(TopkItem));
	leaves = palloc(n);

	for (int x = 0; x < n; x++)
	{
		int count = 0;

		CHECK_FOR_INTERRUPTS();
		items[x] = topk_next(&query);
		if (search->bounds.sketched.count > 0)
			count += leaves_of(search, LIST_OF_SKETCHES, items[x]);
		if (search->placed.count > 0)
			count += leaves_of(search, LIST_OF_PLACES, items[x]);
		leaves[x] = Min(count, MOST_LEAVES);
		next[leaves[x] + 1]++;
	}
	for (int count = 1; count <= MOST_LEAVES; count++)
		next[count] += next[count - 1];
	for (int x = 0; x < n; x++)
		items[n + next[leaves[x]]++] = items[x];

	query = topk_from_datum(topk_encode(items + n, n));
	MemoryContextSwitchTo(caller);
	return query;
}

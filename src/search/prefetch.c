/*
 * Asking for heap rows before the executor does.
 *
 * Fetching a row waits for its page's header, its line pointer and its tuple,
 * one after another, and that is most of a warm scan's time.  A range scan knows
 * its rows in advance, so it can have many of those waits overlap.  For a page
 * outside shared buffers, the same call starts the read.
 */
#include "postgres.h"

#include "access/tableam.h"

#include "search/search.h"
#include "storage/prefetch.h"

bool
heap_allows_prefetch(Relation heap)
{
#ifdef USE_VALGRIND
	/* Such a server reports every look at a buffer that is not pinned. */
	return false;
#else
	return heap->rd_tableam == GetHeapamTableAmRoutine() && allows_prefetch(heap);
#endif
}

/*
 * The pages are neither pinned nor locked, so a line pointer may be anything.
 * It only chooses an address inside the buffer, for a hint to the processor.
 */
void
prefetch_rows(Relation heap, const Tid *tids, int count)
{
	const char *pages[PREFETCH_ROWS];
	const volatile ItemIdData *lines[PREFETCH_ROWS];
	const char *page = NULL;
	int found = 0;

	Assert(count <= PREFETCH_ROWS);
	for (int i = 0; i < count; i++)
	{
		ItemPointerData row;

		tid_to_pointer(tids[i], &row);
		if (i == 0 || tids[i] >> 16 != tids[i - 1] >> 16)
			page = prefetch_block(heap, ItemPointerGetBlockNumber(&row));
		if (page == NULL)
			continue;
		pages[found] = page;
		lines[found] = PageGetItemId((Page) pages[found], row.ip_posid);
		__builtin_prefetch(pages[found]);
		__builtin_prefetch((const void *) lines[found++]);
	}

	for (int i = 0; i < found; i++)
	{
		const char *tuple = pages[i] + lines[i]->lp_off % BLCKSZ;

		__builtin_prefetch(tuple);
		__builtin_prefetch(tuple + 64);
	}
}

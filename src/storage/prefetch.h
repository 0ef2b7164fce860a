/*
 * Asking for a page of the index or of the table before it is needed.
 */
#ifndef KTLSH_STORAGE_PREFETCH_H
#define KTLSH_STORAGE_PREFETCH_H

#include "storage/buf_internals.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"
#include "utils/spccache.h"

static inline bool
allows_prefetch(Relation relation)
{
	return get_tablespace_io_concurrency(relation->rd_rel->reltablespace) > 0;
}

/*
 * If the block is in no buffer, start to read it, and return NULL.  Otherwise return
 * its page, and ask the processor for the buffer's header, which pinning will need.
 * The page is not pinned, so another may take its place at any time.
 */
static inline const char *
prefetch_block(Relation relation, BlockNumber block)
{
	Buffer buffer = PrefetchBuffer(relation, MAIN_FORKNUM, block).recent_buffer;

	if (buffer == InvalidBuffer)
		return NULL;
	if (!BufferIsLocal(buffer))
		__builtin_prefetch(GetBufferDescriptor(buffer - 1));
	return BufferGetPage(buffer);
}

#endif

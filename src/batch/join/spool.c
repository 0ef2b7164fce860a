/*
 * Writing and reading the file of a memory join's outer rows.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "commands/tablespace.h"
#include "miscadmin.h"

#include "batch/join/spool.h"

#define CHUNK_BYTES BLCKSZ

Spool *
spool_create(void)
{
	Spool *spool = palloc0(sizeof(Spool));

	PrepareTempTablespaces();
	spool->file = BufFileCreateTemp(false);
	spool->chunk = palloc(CHUNK_BYTES);
	spool->capacity = CHUNK_BYTES;
	return spool;
}

void
spool_free(Spool *spool)
{
	BufFileClose(spool->file);
	pfree(spool->chunk);
	pfree(spool);
}

static void
write_chunk(Spool *spool)
{
	BufFileWrite(spool->file, &spool->size, sizeof(spool->size));
	BufFileWrite(spool->file, spool->chunk, spool->size);
}

void
spool_write(Spool *spool, TupleTableSlot *row)
{
	bool is_copy;
	MinimalTuple tuple = ExecFetchSlotMinimalTuple(row, &is_copy);
	size_t size = MAXALIGN(tuple->t_len);

	if (spool->size > 0 && spool->size + size > CHUNK_BYTES)
		spool_finish_writing(spool);
	if (size > spool->capacity)
	{
		spool->chunk = repalloc_huge(spool->chunk, size);
		spool->capacity = size;
	}
	memcpy(spool->chunk + spool->size, tuple, tuple->t_len);
	memset(spool->chunk + spool->size + tuple->t_len, 0, size - tuple->t_len);
	HeapTupleHeaderClearMatch((MinimalTuple) (spool->chunk + spool->size));
	spool->size += size;
	if (is_copy)
		pfree(tuple);
}

void
spool_finish_writing(Spool *spool)
{
	if (spool->size > 0)
		write_chunk(spool);
	spool->size = 0;
}

static void
seek(Spool *spool, FilePosition position)
{
	if (BufFileSeek(spool->file, position.segment, position.offset, SEEK_SET) != 0)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not seek in a memory join's temporary file"));
}

/* Write the chunk back if it has new marks.  That leaves the file at the next chunk. */
static void
save_marks(Spool *spool)
{
	if (!spool->has_new_marks)
		return;
	seek(spool, spool->position);
	write_chunk(spool);
	spool->has_new_marks = false;
}

void
spool_start_pass(Spool *spool, bool from_first_row)
{
	const FilePosition first = {0};

	save_marks(spool);
	seek(spool, from_first_row ? first : spool->start);
	spool->size = spool->next = 0;
}

static bool
read_chunk(Spool *spool)
{
	size_t got;

	CHECK_FOR_INTERRUPTS();
	save_marks(spool);
	BufFileTell(spool->file, &spool->position.segment, &spool->position.offset);
	spool->size = spool->next = 0;
	got = BufFileRead(spool->file, &spool->size, sizeof(spool->size));
	if (got == 0)
		return false;
	if (got != sizeof(spool->size) || spool->size > spool->capacity ||
		BufFileRead(spool->file, spool->chunk, spool->size) != spool->size)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not read from a memory join's temporary file"));
	return true;
}

bool
spool_read(Spool *spool, TupleTableSlot *row, bool skip_marked)
{
	do
	{
		if (spool->next == spool->size && !read_chunk(spool))
			return false;
		spool->current = (MinimalTuple) (spool->chunk + spool->next);
		spool->next += MAXALIGN(spool->current->t_len);
	} while (skip_marked && HeapTupleHeaderHasMatch(spool->current));
	ExecStoreMinimalTuple(spool->current, row, false);
	slot_getallattrs(row);
	return true;
}

void
spool_mark(Spool *spool)
{
	spool->has_new_marks |= !HeapTupleHeaderHasMatch(spool->current);
	HeapTupleHeaderSetMatch(spool->current);
}

void
spool_skip_earlier_rows(Spool *spool)
{
	spool->start = spool->position;
}

/*
 * Backlogs.  All groups of one aggregate call share a temporary file.  A group
 * gathers records in a small buffer, and writes them as a chunk that points to
 * the group's previous chunk.  No result depends on the order of the input, so
 * the chunks are read from the last to the first.
 */
#include "postgres.h"

#include "commands/tablespace.h"
#include "miscadmin.h"
#include "storage/buffile.h"
#include "utils/memutils.h"

#include "aggregate/backlog.h"

/* A backlog then takes 1 kB, at most half of what the server expects of a state. */
#define BUFFER_BYTES 960

typedef struct Chunk
{
	off_t offset;
	int segment;
	int size; /* of its records; 0 if there is no such chunk */
} Chunk;

typedef struct BacklogFile
{
	BufFile *file; /* NULL while no group has a backlog */
	Chunk end;	   /* where the next chunk goes */
} BacklogFile;

struct Backlog
{
	BacklogFile *shared;
	ReplayRecord replay;
	Chunk last;
	int buffered;
	char buffer[BUFFER_BYTES];
};

/* The node calls this when it drops its states: after each batch, and at its end. */
static void
close_file(Datum argument)
{
	BacklogFile *shared = (BacklogFile *) DatumGetPointer(argument);

	BufFileClose(shared->file);
	*shared = (BacklogFile){NULL};
}

static BacklogFile *
open_file(FunctionCallInfo fcinfo)
{
	MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
	BacklogFile *shared = fcinfo->flinfo->fn_extra;

	if (shared == NULL)
		fcinfo->flinfo->fn_extra = shared = palloc0(sizeof(BacklogFile));
	if (shared->file == NULL)
	{
		PrepareTempTablespaces();
		shared->file = BufFileCreateTemp(false);
		AggRegisterCallback(fcinfo, close_file, PointerGetDatum(shared));
	}
	MemoryContextSwitchTo(caller);
	return shared;
}

static void
seek_chunk(BufFile *file, Chunk chunk)
{
	if (BufFileSeek(file, chunk.segment, chunk.offset, SEEK_SET) != 0)
		ereport(ERROR, errcode(ERRCODE_IO_ERROR),
				errmsg("could not seek in the temporary file of a ranking aggregate"));
}

static void
read_bytes(BufFile *file, void *bytes, size_t size)
{
	if (BufFileRead(file, bytes, size) != size)
		ereport(ERROR, errcode(ERRCODE_IO_ERROR),
				errmsg("temporary file of a ranking aggregate ends too soon"));
}

/* Write the buffered records and one more. */
static void
write_chunk(Backlog *backlog, const StringInfoData *record)
{
	BacklogFile *shared = backlog->shared;

	seek_chunk(shared->file, shared->end);
	BufFileWrite(shared->file, &backlog->last, sizeof(Chunk));
	BufFileWrite(shared->file, backlog->buffer, backlog->buffered);
	BufFileWrite(shared->file, record->data, record->len);
	backlog->last = shared->end;
	backlog->last.size = backlog->buffered + record->len;
	backlog->buffered = 0;
	BufFileTell(shared->file, &shared->end.segment, &shared->end.offset);
}

void
backlog_append(Backlog **backlog, FunctionCallInfo fcinfo, ReplayRecord replay,
			   const StringInfoData *record)
{
	Backlog *own = *backlog;

	if (own == NULL)
	{
		MemoryContext states;

		AggCheckCallContext(fcinfo, &states);
		*backlog = own = MemoryContextAllocZero(states, sizeof(Backlog));
		own->shared = open_file(fcinfo);
		own->replay = replay;
	}
	Assert(own->replay == replay);
	if (record->len > BUFFER_BYTES - own->buffered)
		write_chunk(own, record);
	else
	{
		memcpy(own->buffer + own->buffered, record->data, record->len);
		own->buffered += record->len;
	}
}

void
backlog_replay(const Backlog *backlog, void *state)
{
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "ktlsh backlog",
												  ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	BufFile *file = backlog->shared->file;
	StringInfoData in = {.data = unconstify(char *, &backlog->buffer[0]),
						 .len = backlog->buffered};
	Chunk next = backlog->last;

	for (;;)
	{
		while (in.cursor < in.len)
			backlog->replay(state, &in);
		MemoryContextReset(scratch);
		CHECK_FOR_INTERRUPTS();
		if (next.size == 0)
			break;
		in = (StringInfoData){.data = palloc_extended(next.size, MCXT_ALLOC_HUGE),
							  .len = next.size};
		seek_chunk(file, next);
		read_bytes(file, &next, sizeof(Chunk));
		read_bytes(file, in.data, in.len);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
}

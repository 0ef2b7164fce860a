/*
 * A memory join's outer rows in a temporary file, to be read once for each block.
 *
 * Unlike a tuplestore, it hands out rows without copying them, and keeps a mark that
 * says whether a row has found a match.
 */
#ifndef KTLSH_BATCH_JOIN_SPOOL_H
#define KTLSH_BATCH_JOIN_SPOOL_H

#include "executor/tuptable.h"
#include "storage/buffile.h"

typedef struct FilePosition
{
	int segment;
	off_t offset;
} FilePosition;

/* The file is a series of chunks.  Each is its size, and then some whole rows. */
typedef struct Spool
{
	BufFile *file;

	char *chunk;
	size_t capacity;
	size_t size;
	size_t next; /* of the next row to read */
	MinimalTuple current;
	bool has_new_marks;

	FilePosition position; /* of this chunk */
	FilePosition start;	   /* of the chunk that a pass starts at */
} Spool;

extern Spool *spool_create(void);
extern void spool_free(Spool *spool);

/* Write all the rows before the first pass. */
extern void spool_write(Spool *spool, TupleTableSlot *row);
extern void spool_finish_writing(Spool *spool);

extern void spool_start_pass(Spool *spool, bool from_first_row);

/* Put the next row in a slot for minimal tuples.  Returns false at the end. */
extern bool spool_read(Spool *spool, TupleTableSlot *row, bool skip_marked);

/* Note that the row which was read last has a match. */
extern void spool_mark(Spool *spool);

/* Start later passes at the chunk of that row, unless they ask for the first row. */
extern void spool_skip_earlier_rows(Spool *spool);

#endif

/*
 * A B+tree of postings in shared buffers.  It knows nothing of rankings.
 *
 * docs/formats.md describes the pages, and docs/internals.md the locking, WAL
 * and page reuse.
 */
#ifndef KTLSH_STORAGE_H
#define KTLSH_STORAGE_H

#include "storage/bufmgr.h"
#include "utils/rel.h"
#include "utils/snapshot.h"

#include "storage/posting.h"

/* The pages are alike in all versions, but version 1 has a shorter set of lengths. */
#define TREE_FIRST_VERSION 1
#define TREE_EXTENDED_VERSION 2 /* version 1, once it has had a greater length */
#define TREE_DIVIDED_VERSION 3

/* Version 3 with a high_water, if this release or a later one first raised that. */
#define TREE_FORMAT_VERSION 4

/* No leaf holds more postings: each takes three bytes at least. */
#define LEAF_MAX_POSTINGS (BLCKSZ / 3)

/* One user's access to a tree.  It holds no pin or lock between calls. */
typedef struct Tree
{
	Relation index;
	BufferAccessStrategy strategy; /* for leaves, or NULL */
	Snapshot snapshot;			   /* for old_snapshot_threshold, or NULL */
	int64 pages_read;
	struct Map *map; /* see tree_keep_map() */
} Tree;

/* What the metapage says. */
typedef struct TreeMeta
{
	uint32 magic;
	uint32 version;
	uint32 variant;	   /* the owner's options, frozen at build */
	uint16 high_water; /* the greatest of a number that the owner notes for each row */
	uint16 threshold;  /* the owner's too, and frozen; 0 before version 3 */
	FormSet forms;	   /* of all rows, and perhaps of some that are gone */
} TreeMeta;

/* meta.c */
extern void tree_read_meta(Tree *tree, TreeMeta *meta);
extern void tree_note_row(Tree *tree, Form form, int high_water);

/* No one may be inserting, nor have inserted since the caller saw what is gone. */
extern void tree_forget_rows(Tree *tree, const FormSet *forms, bool high_water);

/* page.c */
extern void tree_report_damage(const Tree *tree, BlockNumber block, const char *detail)
	__attribute__((noreturn));

/* Unsigned integers of "width" bytes each, little-endian, above a base. */
typedef struct Column
{
	const uint8 *data;
	int width;
	uint16 base;
} Column;

/* Postings first to last - 1 of a locked leaf, all of one list. */
typedef struct PostingRun
{
	BlockNumber block;
	int first;
	int last;
	const uint16 *subkeys;
	Column tids;
	int offset_bits;
	Column forms; /* of width 0 if all are the same */
	const uint8 *sketches;
	int sketch_width;
	const uint8 *page_end; /* a wide load may go on up to here */
} PostingRun;

/* A page ends in eight bytes of special space, so the wide load stays inside it. */
static inline uint64
load_little_endian(const uint8 *bytes)
{
	uint64 word;

	memcpy(&word, bytes, sizeof(word));
#ifdef WORDS_BIGENDIAN
	word = __builtin_bswap64(word);
#endif
	return word;
}

static inline uint64
column_get(const Column *column, int i)
{
	return column->base + (load_little_endian(column->data + i * column->width) &
						   ((UINT64CONST(1) << (8 * column->width)) - 1));
}

static inline Tid
run_tid(const PostingRun *run, int i)
{
	uint64 packed = column_get(&run->tids, i);

	return (packed >> run->offset_bits) << 16 |
		   (packed & ((1 << run->offset_bits) - 1));
}

static inline Form
run_form(const PostingRun *run, int i)
{
	uint64 code = column_get(&run->forms, i);

	return (Form){(uint16) Min(code, PG_UINT16_MAX)};
}

/*
 * Ask the processor for the first bytes of a stretch of a column, so that their cache
 * misses overlap.
 */
static inline void
column_prefetch(const uint8 *data, int width, int first, int last)
{
	const uint8 *start = data + first * width;

	for (int offset = 0; offset < Min((last - first) * width, 1024); offset += 64)
		__builtin_prefetch(start + offset);
}

/* Called with the leaf locked, so it must be brief. */
typedef void (*RunVisitor)(const PostingRun *run, void *state);

/* A child page and the lowest key that belongs in it. */
typedef struct ChildLink
{
	TreeKey low;
	BlockNumber block;
} ChildLink;

#define CURSOR_HINTS 32

/* Reads some buckets of one list, a leaf at a time.  Its place is a key. */
typedef struct ListCursor
{
	uint32 list;
	const SubkeyRange *ranges; /* those still to read, ascending and disjoint */
	int range_count;
	TidRange rows; /* the reader may lower its end between leaves */
	TreeKey next;

	int span; /* leaves that the buckets stretch over, as last seen */
	int hint; /* the first hint that may still serve */
	int hint_count;
	ChildLink hints[CURSOR_HINTS + 1]; /* the last only ends the one before */
} ListCursor;

/* map.c: let cursors keep copies of inner pages, in the current memory context. */
extern void tree_keep_map(Tree *tree);

/* read.c */
extern void cursor_open(Tree *tree, ListCursor *cursor, uint32 list,
						const SubkeyRange *ranges, int range_count, TidRange rows);
extern void cursor_prefetch(const Tree *tree, const ListCursor *cursor);
extern bool cursor_read_leaf(Tree *tree, ListCursor *cursor, RunVisitor visit,
							 void *state);

/* insert.c */
extern void tree_insert(Tree *tree, const Posting *posting);

/* load.c: fills an empty fork from postings in key order. */
typedef struct TreeLoader TreeLoader;

extern TreeLoader *loader_begin(Relation index, ForkNumber fork, int fillfactor);
extern void loader_add(TreeLoader *loader, const Posting *posting);
extern void loader_finish(TreeLoader *loader, const TreeMeta *meta);

/* prune.c */
typedef bool (*PostingTest)(const Posting *posting, void *state);

extern BlockNumber tree_prune(Tree *tree, PostingTest is_dead, void *state);
extern BlockNumber tree_record_free_pages(Tree *tree);

/* verify.c */
typedef struct TreeShape
{
	int height;
	int64 leaf_pages;
	int64 inner_pages;
	int64 free_pages;
	int64 leaf_bytes; /* in use */
} TreeShape;

typedef void (*PostingVisitor)(const Posting *posting, void *state);

extern TreeShape tree_verify(Tree *tree, PostingVisitor visit, void *state);
extern bool tree_contains(Tree *tree, const Posting *posting, BlockNumber *block);

/* walk.c: visit, in key order and with no lock held, the lists before "end". */
extern void tree_walk(Tree *tree, uint32 end, PostingVisitor visit, void *state);

/* The same, but ask before each leaf whether to stop.  Returns false if it did stop. */
extern bool tree_walk_until(Tree *tree, uint32 end, PostingVisitor visit, void *state,
							bool (*must_stop)(Relation index));

#endif

/*
 * What the tree stores.
 *
 * A bucket is a 32-bit list number and a 16-bit subkey.  Postings are ordered
 * by bucket, then by heap TID, so a bucket is a key range and so is a list.
 */
#ifndef KTLSH_POSTING_H
#define KTLSH_POSTING_H

#include "access/htup_details.h"

#include "storage/form.h"

/* Block number above a 16-bit offset. */
typedef uint64 Tid;

typedef struct TreeKey
{
	uint64 bucket;
	Tid tid;
} TreeKey;

#define KEY_PART_MAX UINT64CONST(0xFFFFFFFFFFFF)
#define KEY_LOWEST ((TreeKey){0, 0})
#define KEY_HIGHEST ((TreeKey){KEY_PART_MAX, KEY_PART_MAX}) /* above every posting */

/* The row addresses from first up to, but not including, end. */
typedef struct TidRange
{
	Tid first;
	Tid end;
} TidRange;

#define ALL_TIDS ((TidRange){0, KEY_PART_MAX})

typedef struct Posting
{
	TreeKey key;
	const uint8 *sketch; /* sketch_size(form) bytes */
	Form form;
	bool in_tail; /* where a leaf had it */
} Posting;

/* The subkeys from first to last, inclusive. */
typedef struct SubkeyRange
{
	uint16 first;
	uint16 last;
} SubkeyRange;

static inline uint64
bucket_make(uint32 list, uint16 subkey)
{
	return (uint64) list << 16 | subkey;
}

static inline uint32
bucket_list(uint64 bucket)
{
	return (uint32) (bucket >> 16);
}

static inline uint16
bucket_subkey(uint64 bucket)
{
	return (uint16) bucket;
}

static inline bool
key_less(TreeKey a, TreeKey b)
{
	return a.bucket != b.bucket ? a.bucket < b.bucket : a.tid < b.tid;
}

static inline bool
key_equal(TreeKey a, TreeKey b)
{
	return a.bucket == b.bucket && a.tid == b.tid;
}

static inline Tid
tid_from_pointer(const ItemPointerData *pointer)
{
	return (Tid) ItemPointerGetBlockNumberNoCheck(pointer) << 16 | pointer->ip_posid;
}

static inline void
tid_to_pointer(Tid tid, ItemPointerData *pointer)
{
	ItemPointerSet(pointer, (BlockNumber) (tid >> 16), (OffsetNumber) tid);
}

/* A bitmap takes no larger offset, whatever the table's access method. */
static inline bool
tid_is_valid(Tid tid)
{
	return (uint16) (tid - 1) < MaxHeapTuplesPerPage &&
		   (tid >> 16) < InvalidBlockNumber;
}

/* posting.c: both return how many postings are left. */
extern int sort_postings(Posting *postings, int count);
extern int drop_repeated_postings(Posting *sorted, int count);

#endif

/*
 * Page layouts, private to the storage folder.
 *
 * Block 0 is the metapage and block 1 is always the root.  Every node states
 * its level and its key range, and at each instant the nodes of a level divide
 * all keys among them: a split or merge is one WAL record that changes the
 * parent too.  So a page that has the right level and covers a key is the one
 * place for that key, however stale the link that led to it.  That is why
 * there are no sibling links, and why a freed page can be reused at once, also
 * under a standby's scans.
 *
 * Locks are taken parent before child, then left before right.  WAL records
 * list their pages in that order, because replay locks them as listed.
 */
#ifndef KTLSH_PAGE_H
#define KTLSH_PAGE_H

#include "storage/bufpage.h"

#include "storage/storage.h"

#define META_BLOCK 0
#define ROOT_BLOCK 1
#define TREE_MAGIC 0x4B544C53 /* "KTLS" */
#define TREE_PAGE_ID 0xFF8B	  /* tells tools such as pg_filedump whose page it is */
#define TREE_MAX_LEVEL 15

typedef enum PageKind
{
	PAGE_META = 1,
	PAGE_NODE = 2,
	PAGE_FREE = 3
} PageKind;

typedef struct PageTrailer
{
	uint32 unused;
	uint16 kind;
	uint16 page_id;
} PageTrailer;

#define PAGE_END (BLCKSZ - (int) sizeof(PageTrailer))
#define PAGE_START ((int) MAXALIGN(SizeOfPageHeaderData))

/* Starts every leaf and inner page. */
typedef struct NodeHeader
{
	TreeKey low;  /* inclusive */
	TreeKey high; /* exclusive */
	uint16 level; /* 0 for a leaf */
	uint16 count; /* downlinks, or packed postings */

	/* For a leaf; zero in an inner page. */
	uint16 list_count;
	uint16 base_length;
	uint8 tid_width;
	uint8 offset_bits;
	uint8 length_width;
	uint8 sketch_width;
	uint32 unused;
} NodeHeader;

#define NODE_START (PAGE_START + (int) sizeof(NodeHeader))
#define NODE_CAPACITY (PAGE_END - NODE_START)

/*
 * An inner page has downlinks in arrival order, growing down from the end, and
 * their numbers in key order, growing up.  An insert then moves, and logs, two
 * bytes a downlink and not sixteen.
 */
typedef struct Downlink
{
	uint64 key_head; /* the bucket, then the TID's top 16 bits */
	uint32 key_rest;
	BlockNumber child;
} Downlink;

#define DOWNLINK_BYTES ((int) (sizeof(Downlink) + sizeof(uint16)))
#define INNER_MAX_DOWNLINKS (NODE_CAPACITY / DOWNLINK_BYTES)

/*
 * A leaf has sorted postings packed in columns, each as narrow as its values
 * allow, then a tail of later postings in arrival order.  An insert appends to
 * the tail and so logs few bytes.
 *
 *	uint32 lists[list_count]		distinct list numbers
 *	uint16 starts[list_count + 1]	where each list's postings start
 *	uint16 subkeys[count]
 *	TIDs, lengths, sketches			count * width bytes each; padding to 4
 *	TailSlot slots[]				up to pd_lower
 *	tail bodies						from pd_upper: TID (6), length (2), sketch
 */
typedef struct TailSlot
{
	uint32 list;
	uint16 subkey;
	uint16 body; /* offset in the page */
} TailSlot;

#define TAIL_TID_BYTES 6
#define TAIL_BODY_BYTES (TAIL_TID_BYTES + 2)

/* Every read of a leaf passes over its whole tail. */
#define TAIL_MAX_POSTINGS 128

/* A leaf's parts, checked to lie inside the page. */
typedef struct Leaf
{
	const Tree *tree;
	const char *page;
	int list_count;
	const uint32 *lists;
	const uint16 *starts;
	PostingRun packed;
	int tail_count;
	const TailSlot *tail;
} Leaf;

/* The sizes that decide how postings pack. */
typedef struct LeafExtent
{
	int count;
	int list_count;
	uint32 last_list;
	Tid tid_bits; /* all TIDs, ORed */
	int shortest;
	int longest;
	int sketch_width;
} LeafExtent;

static inline NodeHeader *
node_header(const char *page)
{
	return (NodeHeader *) (page + PAGE_START);
}

static inline bool
node_covers(const NodeHeader *node, TreeKey key)
{
	return !key_less(key, node->low) && key_less(key, node->high);
}

static inline int
node_free_bytes(const char *page)
{
	return ((PageHeader) page)->pd_upper - ((PageHeader) page)->pd_lower;
}

static inline int
node_used_bytes(const char *page)
{
	return NODE_CAPACITY - node_free_bytes(page);
}

static inline int
tail_posting_bytes(Form form)
{
	return sizeof(TailSlot) + TAIL_BODY_BYTES + sketch_size(form);
}

static inline int
leaf_packed_bytes(const NodeHeader *node)
{
	int each =
		sizeof(uint16) + node->tid_width + node->length_width + node->sketch_width;

	return INTALIGN(node->list_count * (sizeof(uint32) + sizeof(uint16)) +
					sizeof(uint16) + (size_t) node->count * each);
}

/* page.c */
extern void page_init(Page page, PageKind kind);
extern NodeHeader *node_init(Page page, int level, TreeKey low, TreeKey high);
extern PageKind page_check(const Tree *tree, Buffer buffer);
extern bool page_is_reusable(const Tree *tree, Buffer buffer);
extern void page_prefetch(const char *page, bool is_leaf);
extern Buffer page_lock(Tree *tree, BlockNumber block, int mode, bool is_leaf);
extern Buffer page_allocate(Tree *tree);

/* meta.c */
extern void meta_init(Page page, const TreeMeta *meta);
extern void meta_check(Tree *tree);

/* append.c */
extern void append_and_log(Tree *tree, Buffer buffer, const Posting *posting);

/* descend.c */
extern bool block_exists(const Tree *tree, BlockNumber block);
extern Buffer node_try_lock(Tree *tree, BlockNumber block, TreeKey key, int level,
							int mode);
extern Buffer node_locate(Tree *tree, TreeKey key, int level, int mode);
extern Buffer node_lock_child(Tree *tree, Buffer parent, int position, int mode);
extern int tree_root_level(Tree *tree);

/* An inner page: a locked one, or a copy. */
typedef struct Inner
{
	const Tree *tree;
	const char *page;
	BlockNumber block;
} Inner;

static inline Inner
inner_of(const Tree *tree, Buffer buffer)
{
	return (Inner){tree, BufferGetPage(buffer), BufferGetBlockNumber(buffer)};
}

/* map.c */
extern void map_visit(Tree *tree, Buffer buffer);
extern void map_forget(Tree *tree);
extern Inner map_find_parent(const Tree *tree, TreeKey key);

/* inner.c */
extern int inner_search(Inner node, TreeKey key);
extern ChildLink inner_get(Inner node, int position);
extern void inner_insert(Page page, int position, TreeKey key, BlockNumber child);
extern void inner_append_from(Page page, const Tree *tree, Buffer source, int first,
							  int last);

/* leaf_read.c */
extern void leaf_open(Leaf *leaf, const Tree *tree, const char *page,
					  BlockNumber block);
extern PostingRun leaf_list_run(const Leaf *leaf, uint32 list);
extern PostingRun leaf_tail_run(const Leaf *leaf, int i);
extern int leaf_first_subkey(const Leaf *leaf, int first, int last, int subkey);
extern int leaf_unpack(const Leaf *leaf, Posting *postings);

/* A pass over leaves, which visits each in a copy and so with no lock held. */
typedef struct Walk
{
	Tree *tree;
	PostingVisitor visit;
	void *state;
	Posting *postings; /* room for a leaf's */
	PGAlignedBlock copy;
} Walk;

/* walk.c */
extern void walk_copied_leaf(Walk *walk, BlockNumber block, TreeKey from, uint64 end);

/* leaf_write.c */
extern void extent_add(LeafExtent *extent, const Posting *posting);
extern int extent_bytes(const LeafExtent *extent);
extern int postings_packed_bytes(const Posting *postings, int count);
extern void leaf_write(Page page, TreeKey low, TreeKey high, const Posting *postings,
					   int count);
extern void leaf_append(Page page, const Posting *posting);
extern int leaf_choose_split(const Posting *postings, int count, int earliest,
							 int latest, TreeKey *separator);

#endif

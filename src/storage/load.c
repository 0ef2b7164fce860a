/*
 * Building a tree bottom-up from sorted postings, in constant memory.
 */
#include "postgres.h"

#include "access/xloginsert.h"
#include "miscadmin.h"

#include "compat.h"
#include "storage/page.h"

#define INNER_FILL (INNER_MAX_DOWNLINKS * 90 / 100)

struct TreeLoader
{
	Relation index;
	ForkNumber fork;
	BufferAccessStrategy strategy;
	int leaf_bytes;

	/* The leaf being filled.  Posting i keeps its sketch in sketches[i]. */
	TreeKey low;
	LeafExtent extent;
	Posting postings[LEAF_MAX_POSTINGS + 1];
	uint8 sketches[LEAF_MAX_POSTINGS + 1][SKETCH_MAX_BYTES];

	/* The page being filled at each level, or NULL. */
	Page pages[TREE_MAX_LEVEL + 2];
};

/* Write a page to a block, or with P_NEW to the end of the fork. */
static BlockNumber
write_page(TreeLoader *loader, BlockNumber block, Page page)
{
	Buffer buffer =
		block == P_NEW
			? extend_relation(loader->index, loader->fork, loader->strategy)
			: ReadBufferExtended(loader->index, loader->fork, block, RBM_NORMAL, NULL);

	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	START_CRIT_SECTION();
	memcpy(BufferGetPage(buffer), page, BLCKSZ);
	MarkBufferDirty(buffer);
	if (loader->fork == INIT_FORKNUM || RelationNeedsWAL(loader->index))
		log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();

	block = BufferGetBlockNumber(buffer);
	UnlockReleaseBuffer(buffer);
	return block;
}

TreeLoader *
loader_begin(Relation index, ForkNumber fork, int fillfactor)
{
	TreeLoader *loader = palloc0(sizeof(TreeLoader));

	if (RelationGetNumberOfBlocksInFork(index, fork) != 0)
		elog(ERROR, "index \"%s\" already contains data",
			 RelationGetRelationName(index));

	loader->index = index;
	loader->fork = fork;
	loader->strategy = GetAccessStrategy(BAS_BULKWRITE);
	loader->leaf_bytes = NODE_CAPACITY * fillfactor / 100;
	loader->pages[0] = palloc(BLCKSZ);

	/* The metapage and the root come first in the file, and are written last. */
	for (BlockNumber block = META_BLOCK; block <= ROOT_BLOCK; block++)
		ReleaseBuffer(extend_relation(index, fork, NULL));
	return loader;
}

/* Write the page being filled at a level, and link it from the level above. */
static void
emit_node(TreeLoader *loader, int level)
{
	TreeKey low = node_header(loader->pages[level])->low;
	BlockNumber block = write_page(loader, P_NEW, loader->pages[level]);
	Page parent = loader->pages[level + 1];

	CHECK_FOR_INTERRUPTS();
	if (parent == NULL)
	{
		parent = loader->pages[level + 1] = palloc(BLCKSZ);
		node_init(parent, level + 1, low, KEY_HIGHEST);
	}
	else if (node_header(parent)->count == INNER_FILL)
	{
		node_header(parent)->high = low;
		emit_node(loader, level + 1);
		node_init(parent, level + 1, low, KEY_HIGHEST);
	}
	inner_insert(parent, node_header(parent)->count, low, block);
}

/* Add a posting to the leaf being filled, with a copy of its sketch. */
static void
hold_posting(TreeLoader *loader, Posting posting)
{
	int i = loader->extent.count;

	if (sketch_size(posting.form) > 0)
		memcpy(loader->sketches[i], posting.sketch, sketch_size(posting.form));
	posting.sketch = loader->sketches[i];
	posting.in_tail = false;
	loader->postings[i] = posting;
	extent_add(&loader->extent, &posting);
}

void
loader_add(TreeLoader *loader, const Posting *posting)
{
	hold_posting(loader, *posting);

	/*
	 * The posting just added has made the leaf too full.  Choose a cut near its end,
	 * write the postings before the cut as a leaf, and start the next leaf with the
	 * rest.
	 */
	while (extent_bytes(&loader->extent) > loader->leaf_bytes)
	{
		int count = loader->extent.count;
		TreeKey high;
		int cut = leaf_choose_split(loader->postings, count, count * 90 / 100,
									count - 1, &high);

		leaf_write(loader->pages[0], loader->low, high, loader->postings, cut);
		emit_node(loader, 0);

		loader->low = high;
		loader->extent = (LeafExtent){0};
		for (int i = cut; i < count; i++)
			hold_posting(loader, loader->postings[i]);
	}
}

void
loader_finish(TreeLoader *loader, const TreeMeta *meta)
{
	int level = 0;

	leaf_write(loader->pages[0], loader->low, KEY_HIGHEST, loader->postings,
			   loader->extent.count);
	for (; loader->pages[level + 1] != NULL; level++)
		emit_node(loader, level);
	write_page(loader, ROOT_BLOCK, loader->pages[level]);

	meta_init(loader->pages[0], meta);
	write_page(loader, META_BLOCK, loader->pages[0]);

	for (; level >= 0; level--)
		pfree(loader->pages[level]);
	FreeAccessStrategy(loader->strategy);
	pfree(loader);
}

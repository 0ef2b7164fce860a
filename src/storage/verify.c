/*
 * Checking a tree while others use it.  No more than two pages are ever locked.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compat.h"
#include "storage/page.h"

static void
check_downlinks(Tree *tree, Buffer buffer)
{
	const NodeHeader *node = node_header(BufferGetPage(buffer));
	bool ordered = key_equal(inner_get(inner_of(tree, buffer), 0).low, node->low);

	for (int i = 0; ordered && i < node->count; i++)
		ordered = key_less(inner_get(inner_of(tree, buffer), i).low,
						   inner_get(inner_of(tree, buffer), i + 1).low);
	if (!ordered)
		tree_report_damage(tree, BufferGetBlockNumber(buffer),
						   "The downlinks are out of order.");
}

/* Lock the node for a key through its parent, which proves that the two agree. */
static Buffer
lock_through_parent(Tree *tree, TreeKey key, int level)
{
	Buffer parent = node_locate(tree, key, level + 1, BUFFER_LOCK_SHARE);
	Buffer child;

	if (node_header(BufferGetPage(parent))->level <= level)
		return parent;
	child = node_lock_child(tree, parent, inner_search(inner_of(tree, parent), key),
							BUFFER_LOCK_SHARE);
	if (!node_covers(node_header(BufferGetPage(child)), key))
		tree_report_damage(tree, BufferGetBlockNumber(parent),
						   "The downlinks are out of order.");
	UnlockReleaseBuffer(parent);
	return child;
}

static void
check_level(Walk *walk, TreeShape *shape, int level)
{
	for (TreeKey key = KEY_LOWEST; key_less(key, KEY_HIGHEST);
		 key = node_header(walk->copy.data)->high)
	{
		Buffer buffer;
		BlockNumber block;

		CHECK_FOR_INTERRUPTS();
		buffer = lock_through_parent(walk->tree, key, level);
		block = BufferGetBlockNumber(buffer);
		if (level > 0)
			check_downlinks(walk->tree, buffer);
		memcpy(walk->copy.data, BufferGetPage(buffer), BLCKSZ);
		UnlockReleaseBuffer(buffer);

		if (level > 0)
			shape->inner_pages++;
		else
		{
			walk_copied_leaf(walk, block, key, PG_UINT64_MAX);
			shape->leaf_pages++;
			shape->leaf_bytes += BLCKSZ - node_free_bytes(walk->copy.data);
		}
	}
}

/* A page must be unused, or be the node that a descent finds for its keys. */
static void
check_block(Walk *walk, TreeShape *shape, BlockNumber block)
{
	Tree *tree = walk->tree;
	const NodeHeader *node = node_header(walk->copy.data);
	Buffer buffer = page_lock(tree, block, BUFFER_LOCK_SHARE, true);
	bool reusable = page_is_reusable(tree, buffer);
	bool sound;

	if (!reusable && page_check(tree, buffer) != PAGE_NODE)
		tree_report_damage(tree, block, "The page is a second metapage.");
	memcpy(walk->copy.data, BufferGetPage(buffer), BLCKSZ);
	UnlockReleaseBuffer(buffer);
	if (reusable)
	{
		shape->free_pages++;
		return;
	}

	buffer = node_locate(tree, node->low, node->level, BUFFER_LOCK_SHARE);
	sound = BufferGetBlockNumber(buffer) == block;
	UnlockReleaseBuffer(buffer);
	if (sound)
		return;

	/*
	 * No descent leads to the page, but VACUUM may have merged it away since we copied
	 * it.  It is damage only if the page is still as it was.
	 */
	buffer = page_lock(tree, block, BUFFER_LOCK_SHARE, true);
	if (memcmp(walk->copy.data, BufferGetPage(buffer), BLCKSZ) == 0)
		tree_report_damage(tree, block,
						   "The page is in use, but no downlink leads to it.");
	UnlockReleaseBuffer(buffer);
}

/*
 * Check every page, and visit every posting in key order with no lock held.
 * The shape is exact only if nobody writes meanwhile.
 */
TreeShape
tree_verify(Tree *tree, PostingVisitor visit, void *state)
{
	Walk walk = {tree, visit, state, palloc(LEAF_MAX_POSTINGS * sizeof(Posting))};
	TreeShape shape = {0};
	BlockNumber block_count = RelationGetNumberOfBlocks(tree->index);

	meta_check(tree);
	shape.height = tree_root_level(tree) + 1;
	for (int level = shape.height - 1; level >= 0; level--)
		check_level(&walk, &shape, level);
	for (BlockNumber block = ROOT_BLOCK + 1; block < block_count; block++)
	{
		CHECK_FOR_INTERRUPTS();
		check_block(&walk, &shape, block);
	}
	pfree(walk.postings);
	return shape;
}

static bool
run_has(const PostingRun *run, int i, const Posting *posting)
{
	int size = sketch_size(posting->form);

	return run_tid(run, i) == posting->key.tid &&
		   column_get(&run->forms, i) == posting->form.code &&
		   size <= run->sketch_width &&
		   (size == 0 ||
			memcmp(run->sketches + i * run->sketch_width, posting->sketch, size) == 0);
}

static bool
leaf_contains(const Leaf *leaf, const Posting *posting)
{
	uint32 list = bucket_list(posting->key.bucket);
	int subkey = bucket_subkey(posting->key.bucket);
	PostingRun run = leaf_list_run(leaf, list);
	int first = leaf_first_subkey(leaf, run.first, run.last, subkey);
	int count = leaf_first_subkey(leaf, first, run.last, subkey + 1) - first;

	for (; count > 1; count -= count / 2)
		first += (run_tid(&run, first + count / 2) <= posting->key.tid) * (count / 2);
	if (count == 1 && run_has(&run, first, posting))
		return true;

	for (int i = 0; i < leaf->tail_count; i++)
	{
		if (leaf->tail[i].list != list || leaf->tail[i].subkey != subkey)
			continue;
		run = leaf_tail_run(leaf, i);
		if (run_has(&run, 0, posting))
			return true;
	}
	return false;
}

/*
 * Is this posting in the tree, with the same key, form and sketch?  Also sets *block
 * to the leaf where it belongs, for an error message.
 */
bool
tree_contains(Tree *tree, const Posting *posting, BlockNumber *block)
{
	Buffer buffer = node_locate(tree, posting->key, 0, BUFFER_LOCK_SHARE);
	Leaf leaf;
	bool found;

	*block = BufferGetBlockNumber(buffer);
	test_for_old_snapshot(tree->snapshot, tree->index, BufferGetPage(buffer));
	leaf_open(&leaf, tree, BufferGetPage(buffer), *block);
	found = leaf_contains(&leaf, posting);
	UnlockReleaseBuffer(buffer);
	return found;
}

/*
 * Finding the node for a key.
 *
 * A descent first goes without lock coupling, and checks that each page it
 * reaches is still the right one.  If a split or merge got in between, it goes
 * again, holding each parent until the child is locked.  Then a wrong page can
 * only be damage, so there is no third try and no endless loop.
 */
#include "postgres.h"

#include "storage/page.h"

/*
 * Does the block exist?  An index never shrinks, so a size that this backend
 * once saw settles it without a system call.
 */
bool
block_exists(const Tree *tree, BlockNumber block)
{
	Relation index = tree->index;
	BlockNumber *known;

	if (unlikely(index->rd_amcache == NULL))
		index->rd_amcache =
			MemoryContextAllocZero(index->rd_indexcxt, sizeof(BlockNumber));
	known = index->rd_amcache;
	if (unlikely(block >= *known))
		*known = RelationGetNumberOfBlocks(index);
	return block < *known;
}

/* Lock the block if it is the node of this level that covers the key. */
Buffer
node_try_lock(Tree *tree, BlockNumber block, TreeKey key, int level, int mode)
{
	Buffer buffer;
	const NodeHeader *node;

	if (block <= ROOT_BLOCK || !block_exists(tree, block))
		return InvalidBuffer;
	buffer = page_lock(tree, block, mode, level == 0);
	node = node_header(BufferGetPage(buffer));
	if (page_check(tree, buffer) == PAGE_NODE && node->level == level &&
		node_covers(node, key))
	{
		if (level > 0 && tree->map != NULL)
			map_visit(tree, buffer);
		return buffer;
	}
	UnlockReleaseBuffer(buffer);
	return InvalidBuffer;
}

/* Lock a child of a locked parent, with which it must agree exactly. */
Buffer
node_lock_child(Tree *tree, Buffer parent, int position, int mode)
{
	ChildLink link = inner_get(inner_of(tree, parent), position);
	ChildLink next = inner_get(inner_of(tree, parent), position + 1);
	BlockNumber parent_block = BufferGetBlockNumber(parent);
	int level = node_header(BufferGetPage(parent))->level - 1;
	Buffer child = InvalidBuffer;
	const NodeHeader *node;

	/* A caller may hold the parent and one sibling: never wait for those. */
	if (link.block != parent_block && link.block != next.block)
		child = node_try_lock(tree, link.block, link.low, level, mode);

	node = BufferIsValid(child) ? node_header(BufferGetPage(child)) : NULL;
	if (node == NULL || !key_equal(node->low, link.low) ||
		!key_equal(node->high, next.low))
		tree_report_damage(
			tree, parent_block,
			psprintf(
				"Its child, block %u, does not have the level and keys of the downlink.",
				link.block));
	return child;
}

static Buffer
lock_root(Tree *tree, int mode)
{
	Buffer buffer = page_lock(tree, ROOT_BLOCK, mode, false);
	const NodeHeader *node = node_header(BufferGetPage(buffer));

	if (page_check(tree, buffer) != PAGE_NODE || !key_equal(node->low, KEY_LOWEST) ||
		!key_equal(node->high, KEY_HIGHEST))
		tree_report_damage(tree, ROOT_BLOCK, "The root does not cover all keys.");
	if (node->level > 0 && tree->map != NULL)
		map_visit(tree, buffer);
	return buffer;
}

static inline int
level_of(Buffer buffer)
{
	return node_header(BufferGetPage(buffer))->level;
}

/* It never goes down. */
int
tree_root_level(Tree *tree)
{
	Buffer root = lock_root(tree, BUFFER_LOCK_SHARE);
	int level = level_of(root);

	UnlockReleaseBuffer(root);
	return level;
}

static Buffer
descend(Tree *tree, TreeKey key, int level, int mode, bool couple)
{
	Buffer buffer = lock_root(tree, BUFFER_LOCK_SHARE);

	if (level_of(buffer) <= level && mode != BUFFER_LOCK_SHARE)
	{
		UnlockReleaseBuffer(buffer);
		buffer = lock_root(tree, mode);
	}

	while (BufferIsValid(buffer) && level_of(buffer) > level)
	{
		int position = inner_search(inner_of(tree, buffer), key);
		int child_level = level_of(buffer) - 1;
		int child_mode = child_level == level ? mode : BUFFER_LOCK_SHARE;

		if (couple)
		{
			Buffer child = node_lock_child(tree, buffer, position, child_mode);

			if (!node_covers(node_header(BufferGetPage(child)), key))
				tree_report_damage(tree, BufferGetBlockNumber(buffer),
								   "The downlinks are out of order.");
			UnlockReleaseBuffer(buffer);
			buffer = child;
		}
		else
		{
			BlockNumber block = inner_get(inner_of(tree, buffer), position).block;

			UnlockReleaseBuffer(buffer);
			buffer = node_try_lock(tree, block, key, child_level, child_mode);
		}
	}
	return buffer;
}

/*
 * Lock the node of this level that covers the key, or the root if the tree is
 * not that tall.  The caller holds no page lock.
 */
Buffer
node_locate(Tree *tree, TreeKey key, int level, int mode)
{
	Buffer buffer = descend(tree, key, level, mode, false);

	return BufferIsValid(buffer) ? buffer : descend(tree, key, level, mode, true);
}

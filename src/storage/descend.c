/*
 * Finding the node for a key.
 *
 * A descent first tries the cheap way: it unlocks each parent before it locks the
 * child.  A split or merge can get in between, so it checks that each page has the
 * right level and covers the key.  If one does not, the descent starts again, and now
 * holds each parent until its child is locked, which is called lock coupling.  Nothing
 * can get in between then, so a wrong page means damage and raises an error.  There is
 * no third try.
 */
#include "postgres.h"

#include "storage/page.h"

/*
 * Does the block exist?  Asking for the file's size takes a system call, so we
 * remember the last size that we saw.  An index never shrinks, so any block below that
 * size still exists.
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

/*
 * Lock the block if it is the node of this level that covers the key.  Otherwise
 * return InvalidBuffer: the link that led here was stale.
 */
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

/*
 * Lock a child of a locked parent.  Neither can be changing, so the child's level and
 * range of keys must be just what the parent says, or the index is damaged.
 */
Buffer
node_lock_child(Tree *tree, Buffer parent, int position, int mode)
{
	ChildLink link = inner_get(inner_of(tree, parent), position);
	ChildLink next = inner_get(inner_of(tree, parent), position + 1);
	BlockNumber parent_block = BufferGetBlockNumber(parent);
	int level = node_header(BufferGetPage(parent))->level - 1;
	Buffer child = InvalidBuffer;
	const NodeHeader *node;

	/*
	 * The caller holds the parent's lock, and perhaps a sibling's.  If a damaged link
	 * names one of those pages again, locking it would wait for ever.
	 */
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

/* The root's level.  The tree never gets shorter, so it can only have risen since. */
int
tree_root_level(Tree *tree)
{
	Buffer root = lock_root(tree, BUFFER_LOCK_SHARE);
	int level = level_of(root);

	UnlockReleaseBuffer(root);
	return level;
}

/*
 * One attempt of node_locate().  Without "couple", it returns InvalidBuffer if it
 * meets a page that has changed.
 */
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

/*
 * Inserting a posting, and making room for it.
 *
 * Each step is one WAL record that leaves a sound tree: an append to a leaf's
 * tail, packing a leaf, or a split together with its downlink.  A full parent
 * is split first, by a step of its own.
 */
#include "postgres.h"

#include "access/generic_xlog.h"
#include "miscadmin.h"

#include "storage/page.h"

/*
 * A full leaf is packed only if it then takes no more than this, and is otherwise
 * split.  Packing writes the whole leaf to WAL, which does not pay if the leaf will
 * soon be full again.
 */
#define PACK_BELOW_BYTES (NODE_CAPACITY * 80 / 100)

/* Does the node lack room for this posting, or for one more downlink? */
static bool
node_is_full(Tree *tree, Buffer buffer, const Posting *posting)
{
	Page page = BufferGetPage(buffer);
	Leaf leaf;

	if (node_header(page)->level > 0)
		return node_header(page)->count >= INNER_MAX_DOWNLINKS;
	leaf_open(&leaf, tree, page, BufferGetBlockNumber(buffer));
	return leaf.tail_count == TAIL_MAX_POSTINGS ||
		   node_free_bytes(page) < tail_posting_bytes(posting->form);
}

static int
unpack_buffer(Tree *tree, Buffer buffer, Posting *postings)
{
	Leaf leaf;

	leaf_open(&leaf, tree, BufferGetPage(buffer), BufferGetBlockNumber(buffer));
	return leaf_unpack(&leaf, postings);
}

/*
 * Move a leaf's tail into its sorted columns, where the postings take less room.
 * Returns false, and changes nothing, if that would free too little.
 */
static bool
try_pack(Tree *tree, Buffer buffer)
{
	const NodeHeader *node = node_header(BufferGetPage(buffer));
	Posting *postings = palloc(LEAF_MAX_POSTINGS * sizeof(Posting));
	int count = unpack_buffer(tree, buffer, postings);
	bool worth_it = postings_packed_bytes(postings, count) <= PACK_BELOW_BYTES;

	if (worth_it)
	{
		GenericXLogState *record = GenericXLogStart(tree->index);

		leaf_write(GenericXLogRegisterBuffer(record, buffer, GENERIC_XLOG_FULL_IMAGE),
				   node->low, node->high, postings, count);
		GenericXLogFinish(record);
	}
	pfree(postings);
	return worth_it;
}

/*
 * Write the two halves of a node to "left" and "right", and return the key at which
 * the right one starts.
 */
static TreeKey
divide(Tree *tree, Buffer source, Page left, Page right)
{
	const NodeHeader *node = node_header(BufferGetPage(source));
	TreeKey separator;

	if (node->level == 0)
	{
		Posting *postings = palloc(LEAF_MAX_POSTINGS * sizeof(Posting));
		int count = unpack_buffer(tree, source, postings);
		int cut;

		if (count < 2)
			tree_report_damage(tree, BufferGetBlockNumber(source),
							   "The leaf is full, yet has nothing to split.");
		cut = leaf_choose_split(postings, count, count * 45 / 100, count * 55 / 100,
								&separator);
		leaf_write(left, node->low, separator, postings, cut);
		leaf_write(right, separator, node->high, postings + cut, count - cut);
		pfree(postings);
	}
	else
	{
		int cut = node->count / 2;

		separator = inner_get(inner_of(tree, source), cut).low;
		node_init(left, node->level, node->low, separator);
		node_init(right, node->level, separator, node->high);
		inner_append_from(left, tree, source, 0, cut);
		inner_append_from(right, tree, source, cut, node->count);
	}
	return separator;
}

/* The root stays where it is, and hands its contents to two new children. */
static void
split_root(Tree *tree, Buffer root)
{
	int level = node_header(BufferGetPage(root))->level;
	Buffer left = page_allocate(tree);
	Buffer right = page_allocate(tree);
	GenericXLogState *record = GenericXLogStart(tree->index);
	Page root_page = GenericXLogRegisterBuffer(record, root, GENERIC_XLOG_FULL_IMAGE);
	Page left_page = GenericXLogRegisterBuffer(record, left, GENERIC_XLOG_FULL_IMAGE);
	Page right_page = GenericXLogRegisterBuffer(record, right, GENERIC_XLOG_FULL_IMAGE);
	TreeKey separator = divide(tree, root, left_page, right_page);

	node_init(root_page, level + 1, KEY_LOWEST, KEY_HIGHEST);
	inner_insert(root_page, 0, KEY_LOWEST, BufferGetBlockNumber(left));
	inner_insert(root_page, 1, separator, BufferGetBlockNumber(right));
	GenericXLogFinish(record);
	UnlockReleaseBuffer(left);
	UnlockReleaseBuffer(right);
}

/* Split the parent's child at this position.  The parent has room for one more link. */
static void
split_child(Tree *tree, Buffer parent, int position, Buffer left)
{
	Buffer right = page_allocate(tree);
	GenericXLogState *record = GenericXLogStart(tree->index);
	Page parent_page = GenericXLogRegisterBuffer(record, parent, 0);
	Page left_page = GenericXLogRegisterBuffer(record, left, GENERIC_XLOG_FULL_IMAGE);
	Page right_page = GenericXLogRegisterBuffer(record, right, GENERIC_XLOG_FULL_IMAGE);
	TreeKey separator = divide(tree, left, left_page, right_page);

	inner_insert(parent_page, position + 1, separator, BufferGetBlockNumber(right));
	GenericXLogFinish(record);
	UnlockReleaseBuffer(right);
}

/*
 * Split the posting's node at this level, unless someone has made room in it
 * meanwhile.  Returns false if the parent must be split first.
 */
static bool
try_split(Tree *tree, const Posting *posting, int level)
{
	Buffer parent = node_locate(tree, posting->key, level + 1, BUFFER_LOCK_EXCLUSIVE);
	bool done = true;

	if (node_header(BufferGetPage(parent))->level <= level)
	{
		if (node_is_full(tree, parent, posting))
			split_root(tree, parent);
	}
	else
	{
		int position = inner_search(inner_of(tree, parent), posting->key);
		Buffer child = node_lock_child(tree, parent, position, BUFFER_LOCK_EXCLUSIVE);

		if (node_is_full(tree, child, posting))
		{
			done = !node_is_full(tree, parent, posting);
			if (done)
				split_child(tree, parent, position, child);
		}
		UnlockReleaseBuffer(child);
	}
	UnlockReleaseBuffer(parent);
	return done;
}

/*
 * Append the posting to its leaf.  If the leaf is full, split it, or else the lowest
 * ancestor that can be split, and try again.
 */
void
tree_insert(Tree *tree, const Posting *posting)
{
	for (;;)
	{
		Buffer leaf;

		CHECK_FOR_INTERRUPTS();
		leaf = node_locate(tree, posting->key, 0, BUFFER_LOCK_EXCLUSIVE);
		if (!node_is_full(tree, leaf, posting) || try_pack(tree, leaf))
		{
			append_and_log(tree, leaf, posting);
			UnlockReleaseBuffer(leaf);
			return;
		}
		UnlockReleaseBuffer(leaf);

		for (int level = 0; !try_split(tree, posting, level); level++)
			;
	}
}

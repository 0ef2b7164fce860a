/*
 * Making, checking, reading and allocating pages.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/indexfsm.h"

#include "compat.h"
#include "storage/page.h"

#define PREFETCH_BYTES 1024

StaticAssertDecl(sizeof(PageTrailer) == 8 && sizeof(NodeHeader) == 48 &&
					 sizeof(Downlink) == 16 && sizeof(TailSlot) == 8,
				 "the page format has no compiler-chosen padding");

void
tree_report_damage(const Tree *tree, BlockNumber block, const char *detail)
{
	ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
			errmsg("index \"%s\" is damaged at block %u",
				   RelationGetRelationName(tree->index), block),
			errdetail_internal("%s", detail), errhint("REINDEX the index."));
}

void
page_init(Page page, PageKind kind)
{
	PageTrailer *trailer = (PageTrailer *) (page + PAGE_END);

	PageInit(page, BLCKSZ, sizeof(PageTrailer));
	trailer->kind = kind;
	trailer->page_id = TREE_PAGE_ID;
}

NodeHeader *
node_init(Page page, int level, TreeKey low, TreeKey high)
{
	NodeHeader *node = node_header(page);

	page_init(page, PAGE_NODE);
	node->low = low;
	node->high = high;
	node->level = level;
	((PageHeader) page)->pd_lower = NODE_START;
	return node;
}

static bool
node_header_is_sound(const char *page)
{
	const PageHeaderData *header = (const PageHeaderData *) page;
	const NodeHeader *node = node_header(page);

	if (header->pd_lower < NODE_START || node->level > TREE_MAX_LEVEL ||
		!key_less(node->low, node->high) || key_less(KEY_HIGHEST, node->high))
		return false;
	return node->level == 0 ||
		   (node->count > 0 &&
			header->pd_lower == NODE_START + node->count * (int) sizeof(uint16) &&
			header->pd_upper == PAGE_END - node->count * (int) sizeof(Downlink));
}

/* The checks that every read makes; they take constant time. */
PageKind
page_check(const Tree *tree, Buffer buffer)
{
	const char *page = BufferGetPage(buffer);
	const PageHeaderData *header = (const PageHeaderData *) page;
	const PageTrailer *trailer = (const PageTrailer *) (page + PAGE_END);
	const char *fault = NULL;

	if (header->pd_upper == 0)
		fault = "The page is all zeros.";
	else if (header->pd_special != PAGE_END || header->pd_upper > PAGE_END ||
			 header->pd_lower > header->pd_upper || trailer->page_id != TREE_PAGE_ID ||
			 trailer->kind < PAGE_META || trailer->kind > PAGE_FREE)
		fault = "The page is not a ktlsh page.";
	else if (trailer->kind == PAGE_NODE && !node_header_is_sound(page))
		fault = "The node's header is inconsistent.";

	if (unlikely(fault != NULL))
		tree_report_damage(tree, BufferGetBlockNumber(buffer), fault);
	return (PageKind) trailer->kind;
}

/*
 * Can a split take this page?  Besides freed pages, that is true of pages of zeros,
 * which are left when a crash or an error comes between extending the file and the
 * split.
 */
bool
page_is_reusable(const Tree *tree, Buffer buffer)
{
	return PageIsNew(BufferGetPage(buffer)) || page_check(tree, buffer) == PAGE_FREE;
}

/*
 * Every reader needs the page's start and its trailer.  Asking the processor for them
 * all at once lets the cache misses overlap.
 */
void
page_prefetch(const char *page, bool is_leaf)
{
	for (int offset = 0; is_leaf && offset < PREFETCH_BYTES; offset += 64)
		__builtin_prefetch(page + offset);
	__builtin_prefetch(page + PAGE_END);
}

Buffer
page_lock(Tree *tree, BlockNumber block, int mode, bool is_leaf)
{
	Buffer buffer = ReadBufferExtended(tree->index, MAIN_FORKNUM, block, RBM_NORMAL,
									   is_leaf ? tree->strategy : NULL);

	page_prefetch(BufferGetPage(buffer), is_leaf);
	LockBuffer(buffer, mode);
	tree->pages_read++;
	return buffer;
}

/*
 * Return an unused page, locked.
 *
 * Until we lock a page, another process may take it, even if we have just added it to
 * the file.  The caller holds other locks, so waiting for that process could deadlock.
 * We try another page instead.  If the one that we passed over was free after all,
 * VACUUM finds it again.
 */
Buffer
page_allocate(Tree *tree)
{
	for (;;)
	{
		BlockNumber block = GetFreeIndexPage(tree->index);
		Buffer buffer;

		if (block == InvalidBlockNumber)
			buffer = extend_relation(tree->index, MAIN_FORKNUM, NULL);
		else if (block < RelationGetNumberOfBlocks(tree->index))
			buffer = ReadBuffer(tree->index, block);
		else
			continue;

		if (ConditionalLockBuffer(buffer))
		{
			if (page_is_reusable(tree, buffer))
				return buffer;
			LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
		}
		ReleaseBuffer(buffer);
	}
}

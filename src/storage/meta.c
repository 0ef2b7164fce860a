/*
 * The metapage.
 */
#include "postgres.h"

#include "access/generic_xlog.h"

#include "storage/page.h"

static TreeMeta *
meta_of(Page page)
{
	return (TreeMeta *) (page + PAGE_START);
}

void
meta_init(Page page, uint32 variant, const LengthSet *lengths)
{
	TreeMeta *meta = meta_of(page);

	page_init(page, PAGE_META);
	meta->magic = TREE_MAGIC;
	meta->version = TREE_FORMAT_VERSION;
	meta->variant = variant;
	meta->lengths = *lengths;
	((PageHeader) page)->pd_lower = PAGE_START + sizeof(TreeMeta);
}

static Buffer
lock_meta(Tree *tree, int mode)
{
	Buffer buffer;
	const TreeMeta *meta;

	if (unlikely(!block_exists(tree, ROOT_BLOCK)))
		tree_report_damage(tree, RelationGetNumberOfBlocks(tree->index),
						   "The file is too short.");
	buffer = page_lock(tree, META_BLOCK, mode, false);
	meta = meta_of(BufferGetPage(buffer));

	/* These two fields are all that other versions are sure to share. */
	if (meta->magic == TREE_MAGIC && meta->version != TREE_FORMAT_VERSION)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("index \"%s\" has unknown format version %u",
				   RelationGetRelationName(tree->index), meta->version),
			errdetail("This release of ktlsh reads version %d.", TREE_FORMAT_VERSION),
			errhint(
				"Install the release of ktlsh that built the index, or REINDEX it."));
	if (page_check(tree, buffer) != PAGE_META || meta->magic != TREE_MAGIC)
		tree_report_damage(tree, META_BLOCK, "The page is not a ktlsh metapage.");
	return buffer;
}

void
tree_read_meta(Tree *tree, TreeMeta *meta)
{
	Buffer buffer = lock_meta(tree, BUFFER_LOCK_SHARE);

	*meta = *meta_of(BufferGetPage(buffer));
	UnlockReleaseBuffer(buffer);
}

void
tree_note_length(Tree *tree, int length)
{
	Buffer buffer = lock_meta(tree, BUFFER_LOCK_EXCLUSIVE);
	GenericXLogState *record = GenericXLogStart(tree->index);

	length_set_add(&meta_of(GenericXLogRegisterBuffer(record, buffer, 0))->lengths,
				   length);
	GenericXLogFinish(record);
	UnlockReleaseBuffer(buffer);
}

/*
 * The metapage.
 */
#include "postgres.h"

#include "access/generic_xlog.h"

#include "compat.h"
#include "storage/page.h"

StaticAssertDecl(PAGE_START + sizeof(TreeMeta) <= PAGE_END,
				 "ktlsh needs pages of 8 kB or more");

static TreeMeta *
meta_of(Page page)
{
	return (TreeMeta *) (page + PAGE_START);
}

static int
greatest_code(uint32 version)
{
	return version == TREE_FIRST_VERSION ? LONGEST_SKETCHED_POSTING : FORM_MAX_CODE;
}

static size_t
meta_size(uint32 version)
{
	return offsetof(TreeMeta, forms) +
		   (greatest_code(version) / 64 + 1) * sizeof(uint64);
}

/* Copy a metapage's contents, with zeros for what its version lacks. */
static void
meta_copy(TreeMeta *to, const TreeMeta *from)
{
	size_t size = meta_size(from->version);

	memcpy(to, from, size);
	memset((char *) to + size, 0, sizeof(TreeMeta) - size);
}

static void
meta_write(Page page, const TreeMeta *meta)
{
	memcpy(meta_of(page), meta, meta_size(meta->version));
	((PageHeader) page)->pd_lower = PAGE_START + meta_size(meta->version);
}

void
meta_init(Page page, const TreeMeta *meta)
{
	TreeMeta fresh = *meta;

	fresh.magic = TREE_MAGIC;
	fresh.version = meta->high_water > 0 ? TREE_FORMAT_VERSION : TREE_DIVIDED_VERSION;
	page_init(page, PAGE_META);
	meta_write(page, &fresh);
}

static Buffer
lock_meta(Tree *tree, int mode)
{
	Buffer buffer;
	const PageHeaderData *header;
	const TreeMeta *meta;

	if (unlikely(!block_exists(tree, ROOT_BLOCK)))
		tree_report_damage(tree, RelationGetNumberOfBlocks(tree->index),
						   "The file is too short.");
	buffer = page_lock(tree, META_BLOCK, mode, false);
	header = (PageHeader) BufferGetPage(buffer);
	meta = meta_of(BufferGetPage(buffer));

	/* These two fields are all that other versions are sure to share. */
	if (meta->magic == TREE_MAGIC &&
		(meta->version < TREE_FIRST_VERSION || meta->version > TREE_FORMAT_VERSION))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("index \"%s\" has unknown format version %u",
				   RelationGetRelationName(tree->index), meta->version),
			errdetail("This release of ktlsh reads versions %d to %d.",
					  TREE_FIRST_VERSION, TREE_FORMAT_VERSION),
			errhint(
				"Install the release of ktlsh that built the index, or REINDEX it."));
	if (page_check(tree, buffer) != PAGE_META || meta->magic != TREE_MAGIC)
		tree_report_damage(tree, META_BLOCK, "The page is not a ktlsh metapage.");

	/* The WAL leaves out the space between these, and version 1 may grow into it. */
	if (header->pd_lower != PAGE_START + meta_size(meta->version) ||
		header->pd_upper != PAGE_END)
		tree_report_damage(tree, META_BLOCK, "The metapage has the wrong size.");
	return buffer;
}

void
tree_read_meta(Tree *tree, TreeMeta *meta)
{
	Buffer buffer = lock_meta(tree, BUFFER_LOCK_SHARE);

	test_for_old_snapshot(tree->snapshot, tree->index, BufferGetPage(buffer));
	meta_copy(meta, meta_of(BufferGetPage(buffer)));
	UnlockReleaseBuffer(buffer);
}

/* What tree_read_meta() leaves unchecked. */
void
meta_check(Tree *tree)
{
	Buffer buffer = lock_meta(tree, BUFFER_LOCK_SHARE);
	const TreeMeta *meta = meta_of(BufferGetPage(buffer));

	for (int code = greatest_code(meta->version) + 1; code % 64 != 0; code++)
	{
		if (form_set_has(&meta->forms, (Form){code}))
			tree_report_damage(tree, META_BLOCK,
							   "The metapage lists an impossible length.");
	}
	UnlockReleaseBuffer(buffer);
}

/*
 * Note a row's form and its widest tie.  Call this before inserting its postings.
 *
 * Two changes also raise the version, so that an earlier release refuses the index
 * instead of misreading it.  One is a form that version 1 does not know.  The other is
 * the first tie in version 3, since that row gets a posting that release 0.2.0 does not
 * know.  If version 3 has a tie already, 0.2.0 filed it, and no row gets that posting.
 */
void
tree_note_row(Tree *tree, Form form, int high_water)
{
	Buffer buffer = lock_meta(tree, BUFFER_LOCK_EXCLUSIVE);
	GenericXLogState *record = GenericXLogStart(tree->index);
	Page page = GenericXLogRegisterBuffer(record, buffer, 0);
	TreeMeta meta;

	meta_copy(&meta, meta_of(page));
	if (form.code > greatest_code(meta.version))
		meta.version = TREE_EXTENDED_VERSION;
	if (meta.version == TREE_DIVIDED_VERSION && meta.high_water == 0 && high_water > 0)
		meta.version = TREE_FORMAT_VERSION;
	form_set_add(&meta.forms, form);
	meta.high_water = Max(meta.high_water, high_water);
	meta_write(page, &meta);
	GenericXLogFinish(record);
	UnlockReleaseBuffer(buffer);
}

void
tree_forget_rows(Tree *tree, const FormSet *forms, bool high_water)
{
	Buffer buffer = lock_meta(tree, BUFFER_LOCK_EXCLUSIVE);
	GenericXLogState *record = GenericXLogStart(tree->index);
	Page page = GenericXLogRegisterBuffer(record, buffer, 0);
	TreeMeta meta;

	meta_copy(&meta, meta_of(page));
	for (size_t i = 0; i < lengthof(forms->words); i++)
		meta.forms.words[i] &= ~forms->words[i];
	if (high_water)
		meta.high_water = 0;
	meta_write(page, &meta);
	GenericXLogFinish(record);
	UnlockReleaseBuffer(buffer);
}

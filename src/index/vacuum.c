/*
 * VACUUM.  Its counts are of rows, each of which has one posting under its length.
 */
#include "postgres.h"

#include "access/genam.h"

#include "index/index.h"

typedef struct Deletion
{
	IndexBulkDeleteCallback is_dead;
	void *state;
	IndexBulkDeleteResult *result;
	FormSet live;
} Deletion;

/*
 * A PostingTest.  It also counts the rows, and notes which forms the live ones have.  A
 * tied row is in its length list twice, and is counted by the posting under its length.
 */
static bool
posting_is_dead(const Posting *posting, void *state)
{
	Deletion *deletion = state;
	ItemPointerData row;
	bool dead;

	tid_to_pointer(posting->key.tid, &row);
	dead = deletion->is_dead(&row, deletion->state);
	if (form_kind(posting->form) == POSTING_BARE &&
		!subkey_is_tie(bucket_subkey(posting->key.bucket)))
	{
		deletion->result->tuples_removed += dead;
		deletion->result->num_index_tuples += !dead;
	}

	/*
	 * On the metapage the bare form stands for an empty ranking.  But every row has a
	 * bare posting in its length list, so only those under length 0 count.
	 */
	if (!dead && (form_kind(posting->form) != POSTING_BARE ||
				  bucket_subkey(posting->key.bucket) == 0))
		form_set_add(&deletion->live, posting->form);
	return dead;
}

/* A PostingVisitor.  It names each row once, by the posting under its length. */
static void
name_row(const Posting *posting, void *state)
{
	if (!subkey_is_tie(bucket_subkey(posting->key.bucket)))
		posting_is_dead(posting, state);
}

/*
 * A concurrent build lists the index's rows through this callback, deleting none.  Only
 * that caller reports progress, and on an index that is not valid yet.
 */
static bool
is_validation(const IndexVacuumInfo *info)
{
	return info->report_progress && !info->index->rd_index->indisvalid;
}

IndexBulkDeleteResult *
ktlsh_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *result,
				  IndexBulkDeleteCallback is_dead, void *state)
{
	Deletion deletion = {is_dead, state, result};
	Tree tree = {info->index, info->strategy};
	TreeMeta meta;
	Layout layout;

	if (result == NULL)
		deletion.result = result = palloc0(sizeof(IndexBulkDeleteResult));

	/* Refuse an unknown format before changing anything. */
	layout = read_layout(&tree, &meta);
	result->num_index_tuples = 0;
	if (is_validation(info))
	{
		IndexBulkDeleteResult before = *result;

		tree_walk(&tree, length_lists_end(&layout), name_row, &deletion);
		if (result->tuples_removed == before.tuples_removed)
			return result;
		*result = before;
	}
	result->pages_newly_deleted += tree_prune(&tree, posting_is_dead, &deletion);
	forget_dead_forms(&tree, &deletion.live);
	return result;
}

IndexBulkDeleteResult *
ktlsh_vacuum_cleanup(IndexVacuumInfo *info, IndexBulkDeleteResult *result)
{
	Tree tree = {info->index, info->strategy};

	/* Only a deletion frees pages. */
	if (info->analyze_only || result == NULL)
		return result;

	result->pages_free = result->pages_deleted = tree_record_free_pages(&tree);
	result->num_pages = RelationGetNumberOfBlocks(info->index);
	return result;
}

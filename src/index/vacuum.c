/*
 * VACUUM.  Its counts are of rows, each of which has one posting in the length list.
 */
#include "postgres.h"

#include "access/genam.h"

#include "index/index.h"

typedef struct Deletion
{
	IndexBulkDeleteCallback is_dead;
	void *state;
	IndexBulkDeleteResult *result;
} Deletion;

static bool
posting_is_dead(const Posting *posting, void *state)
{
	Deletion *deletion = state;
	ItemPointerData row;
	bool dead;

	tid_to_pointer(posting->key.tid, &row);
	dead = deletion->is_dead(&row, deletion->state);
	if (bucket_list(posting->key.bucket) == LENGTH_LIST)
	{
		deletion->result->tuples_removed += dead;
		deletion->result->num_index_tuples += !dead;
	}
	return dead;
}

IndexBulkDeleteResult *
ktlsh_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *result,
				  IndexBulkDeleteCallback is_dead, void *state)
{
	Deletion deletion = {is_dead, state, result};
	Tree tree = {info->index, info->strategy};
	TreeMeta meta;

	if (result == NULL)
		deletion.result = result = palloc0(sizeof(IndexBulkDeleteResult));

	/* Refuse an unknown format before changing anything. */
	read_metapage(&tree, &meta);
	result->num_index_tuples = 0;
	result->pages_newly_deleted += tree_prune(&tree, posting_is_dead, &deletion);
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

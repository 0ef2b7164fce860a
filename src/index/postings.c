/*
 * A row's postings, and inserting them.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "index/index.h"

static int
widest_tie(const Topk *ranking)
{
	int widest = 0;

	for (int start = 0, end; ranking->ties != NULL && start < ranking->length;
		 start = end)
	{
		end = topk_tie_end(ranking, start);
		widest = Max(widest, end - start);
	}
	return widest;
}

/*
 * A row's postings, in the current memory context.  The first is the one in the length
 * list.  It is bare, with no sketch, since a search reads that list only for rows that
 * it wants whatever their items.
 */
RowPostings
row_postings(Relation index, const Layout *layout, ItemPointer row, const Datum *values,
			 const bool *is_null)
{
	int column = scope_column_count(index);
	const Topk empty = {0};
	Topk ranking = is_null[column] ? empty : topk_from_datum(values[column]);
	int m = ranking.length;
	bool is_placed = row_is_placed(layout, &ranking);
	Form form = form_make(is_placed ? POSTING_PLACED : POSTING_SKETCHED, m);
	int count = row_bucket_count(layout, &ranking);
	RowPostings result = {is_null[column],
						  form,
						  widest_tie(&ranking),
						  count,
						  palloc((count + 1) * sizeof(Posting)),
						  row_scope(index, values, is_null)};
	uint64 *hashes = palloc(m * sizeof(uint64));
	Bucket *buckets = palloc(count * sizeof(Bucket));
	uint8 *sketch = palloc(SKETCH_MAX_BYTES);

	if (unlikely(!tid_is_valid(tid_from_pointer(row))))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("ktlsh cannot index a row at offset %u", row->ip_posid),
				errhint("Use a table with the heap access method."));

	ranking_hashes(ranking, hashes);
	for (int i = 0; i < sketch_size(form); i++)
		sketch[i] = sketch_byte(hashes[i]);
	row_buckets(layout, result.scope, &ranking, hashes, buckets);
	if (is_null[column])
		buckets[0].subkey = NULL_SUBKEY;

	for (int i = 0; i < count; i++)
		result.postings[i] = (Posting){
			{bucket_make(buckets[i].list, buckets[i].subkey), tid_from_pointer(row)},
			sketch,
			i == 0 ? form_make(POSTING_BARE, 0) : form};

	if (result.widest_tie > 0 && layout->files_ties)
	{
		Posting *tie = &result.postings[result.count++];

		*tie = result.postings[0];
		tie->key.bucket = bucket_make(buckets[0].list, tie_subkey(result.widest_tie));
	}

	/* Colliding hashes can repeat a key, but not if each has a place of its own. */
	if (!is_placed || ranking.ties != NULL)
		result.count = sort_postings(result.postings, result.count);
	return result;
}

bool
meta_covers_row(const TreeMeta *meta, const RowPostings *row)
{
	return row->is_null || (form_set_has(&meta->forms, row->form) &&
							row->widest_tie <= meta->high_water);
}

bool
ktlsh_insert(Relation index, Datum *values, bool *is_null, ItemPointer row,
			 Relation heap, IndexUniqueCheck unique, bool unchanged, IndexInfo *info)
{
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "ktlsh insert",
												  ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	Tree tree = {index};
	TreeMeta meta;
	Layout layout = read_layout(&tree, &meta);
	RowPostings postings = row_postings(index, &layout, row, values, is_null);

	if (!meta_covers_row(&meta, &postings))
		tree_note_row(&tree, postings.form, postings.widest_tie);
	for (int i = 0; i < postings.count; i++)
		tree_insert(&tree, &postings.postings[i]);
	check_scope_locks(index, postings.scope);

	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	return false;
}

/*
 * A row's postings, and inserting them.
 */
#include "postgres.h"

#include "storage/predicate.h"
#include "utils/memutils.h"

#include "index/index.h"

/*
 * In key order, in the current memory context.  The posting in the length list
 * has no sketch: it is read only when the length alone settles the distance.
 */
RowPostings
row_postings(PairKind kind, ItemPointer row, Datum value, bool is_null)
{
	const Topk empty = {0};
	Topk ranking = is_null ? empty : topk_from_datum(value);
	int m = ranking.length;
	int count = row_bucket_count(kind, m);
	RowPostings result = {is_null ? -1 : m, 0, palloc(count * sizeof(Posting))};
	uint64 *hashes = palloc(m * sizeof(uint64));
	Bucket *buckets = palloc(count * sizeof(Bucket));
	uint8 *sketch = palloc(SKETCH_MAX_BYTES);

	if (unlikely(!tid_is_valid(tid_from_pointer(row))))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("ktlsh cannot index a row at offset %u", row->ip_posid),
				errhint("Use a table with the heap access method."));

	if (m > POSTING_MAX_LENGTH || ranking.ties != NULL)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("ktlsh cannot index this ranking"));

	ranking_hashes(ranking, hashes);
	for (int i = 0; i < sketch_size(m); i++)
		sketch[i] = sketch_byte(hashes[i]);
	row_buckets(kind, hashes, m, buckets);
	if (is_null)
		buckets[0].subkey = NULL_SUBKEY;

	for (int i = 0; i < count; i++)
		result.postings[i] = (Posting){
			{bucket_make(buckets[i].list, buckets[i].subkey), tid_from_pointer(row)},
			sketch,
			buckets[i].list == LENGTH_LIST ? 0 : m};
	result.count = sort_postings(result.postings, count);
	return result;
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
	RowPostings postings =
		row_postings(read_metapage(&tree, &meta), row, values[0], is_null[0]);

	if (postings.length >= 0 && !length_set_has(&meta.lengths, postings.length))
		tree_note_length(&tree, postings.length);
	for (int i = 0; i < postings.count; i++)
		tree_insert(&tree, &postings.postings[i]);

	/*
	 * The server checked before calling us, but a serializable reader may have
	 * locked the index since, and passed our buckets before we got there.
	 */
	CheckForSerializableConflictIn(index, NULL, InvalidBlockNumber);

	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	return false;
}

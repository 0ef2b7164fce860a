/*
 * ktlsh_stats: what an index holds.  Dead rows count until they are vacuumed.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "utils/builtins.h"
#include "utils/json.h"
#include "utils/lsyscache.h"

#include "inspect/inspect.h"

#define LARGEST_BUCKETS 10

typedef struct BucketSize
{
	uint64 bucket;
	bool is_placed; /* then it is a whole list */
	int64 postings;
} BucketSize;

typedef struct Census
{
	Layout layout;
	int64 rows;
	int64 null_rows;
	int64 postings;
	int64 buckets;
	BucketSize
		current[2]; /* by is_placed: before version 3 the two kinds share lists */
	BucketSize largest[LARGEST_BUCKETS]; /* descending; unused ones have no postings */
} Census;

typedef struct LeafRows
{
	int count;
	Tid tids[LEAF_MAX_POSTINGS];
} LeafRows;

static void
close_bucket(Census *census, BucketSize *current)
{
	int at = LARGEST_BUCKETS;

	while (at > 0 && census->largest[at - 1].postings < current->postings)
		at--;
	if (at < LARGEST_BUCKETS)
	{
		memmove(census->largest + at + 1, census->largest + at,
				(LARGEST_BUCKETS - at - 1) * sizeof(BucketSize));
		census->largest[at] = *current;
	}
	census->buckets += current->postings > 0;
	current->postings = 0;
}

static void
count_posting(const Posting *posting, void *state)
{
	Census *census = state;
	bool is_placed = form_kind(posting->form) == POSTING_PLACED;
	uint64 bucket = is_placed ? bucket_make(bucket_list(posting->key.bucket), 0)
							  : posting->key.bucket;
	BucketSize *current = &census->current[is_placed];

	if (form_kind(posting->form) == POSTING_BARE)
	{
		census->rows += !subkey_is_tie(bucket_subkey(posting->key.bucket));
		census->null_rows += bucket_subkey(posting->key.bucket) == NULL_SUBKEY;
		return;
	}
	if (bucket != current->bucket)
		close_bucket(census, current);
	current->bucket = bucket;
	current->is_placed = is_placed;
	current->postings++;
	census->postings++;
}

static void
append_item(StringInfo json, TopkItem item)
{
	if (item.text == NULL)
		appendStringInfo(json, INT64_FORMAT, item.number);
	else
		escape_json(json, pnstrdup(item.text, item.number));
}

/* Append the items of the ranking that put it in the bucket. */
static void
append_pair(StringInfo json, const Layout *layout, Scope scope, Topk ranking,
			const BucketSize *size)
{
	uint64 bucket = size->bucket;
	bool found_first = false;

	for (int i = 0; i < ranking.length; i++)
	{
		TopkItem item = topk_next(&ranking);
		uint64 hash = topk_item_hash(item);

		if (!found_first &&
			item_list(layout, scope, hash, size->is_placed) == bucket_list(bucket))
		{
			append_item(json, item);
			found_first = true;
		}
		else if (found_first && !size->is_placed &&
				 item_subkey(hash) == bucket_subkey(bucket))
		{
			appendStringInfoChar(json, ',');
			append_item(json, item);
			return;
		}
	}
}

/* A RunVisitor. */
static void
gather_rows(const PostingRun *run, void *state)
{
	LeafRows *leaf = state;

	for (int i = run->first; i < run->last; i++)
		leaf->tids[leaf->count++] = run_tid(run, i);
}

static void
append_scope(StringInfo json, const Inspection *inspection, const Datum *values,
			 const bool *is_null)
{
	for (int column = 0; column < scope_column_count(inspection->index); column++)
	{
		Oid output;
		bool is_varlena;

		getTypeOutputInfo(
			TupleDescAttr(RelationGetDescr(inspection->index), column)->atttypid,
			&output, &is_varlena);
		appendStringInfoString(json, column == 0 ? ",\"scope\":[" : ",");
		if (is_null[column])
			appendStringInfoString(json, "null");
		else
			escape_json(json, OidOutputFunctionCall(output, values[column]));
	}
	appendStringInfoChar(json, ']');
}

/*
 * A bucket holds only hashes, so its items and scope are read from its first live row.
 */
static void
name_bucket(StringInfo json, const Inspection *inspection, const Layout *layout,
			RowReader *rows, const BucketSize *size)
{
	uint16 subkey = bucket_subkey(size->bucket);
	SubkeyRange range = {subkey, size->is_placed ? END_SUBKEY : subkey};
	int column = scope_column_count(inspection->index);
	LeafRows *leaf = palloc0(sizeof(LeafRows));
	Tree tree = {inspection->index};
	Datum values[INDEX_MAX_KEYS];
	bool is_null[INDEX_MAX_KEYS];
	ListCursor cursor;
	bool found = false;

	cursor_open(&tree, &cursor, bucket_list(size->bucket), &range, 1, ALL_TIDS);
	while (!found && cursor_read_leaf(&tree, &cursor, gather_rows, leaf))
	{
		for (int i = 0; !found && i < leaf->count; i++)
			found = row_reader_columns(rows, leaf->tids[i], values, is_null) &&
					!is_null[column];
		leaf->count = 0;
	}
	appendStringInfoString(json, "\"items\":[");
	if (found)
		append_pair(json, layout, row_scope(inspection->index, values, is_null),
					topk_from_datum(values[column]), size);
	appendStringInfoChar(json, ']');
	if (found && layout->is_scoped)
		append_scope(json, inspection, values, is_null);
	pfree(leaf);
}

static Datum
describe_largest(const Census *census, const Inspection *inspection)
{
	RowReader *rows =
		row_reader_begin(inspection->heap, inspection->index, inspection->snapshot);
	StringInfoData json;

	initStringInfo(&json);
	appendStringInfoChar(&json, '[');
	for (int i = 0; i < LARGEST_BUCKETS && census->largest[i].postings > 0; i++)
	{
		const BucketSize *size = &census->largest[i];

		appendStringInfo(&json, "%s{\"postings\":" INT64_FORMAT ",", i > 0 ? "," : "",
						 size->postings);
		name_bucket(&json, inspection, &census->layout, rows, size);
		appendStringInfoChar(&json, '}');
	}
	appendStringInfoChar(&json, ']');
	row_reader_end(rows);
	return DirectFunctionCall1(jsonb_in, CStringGetDatum(json.data));
}

static Datum
describe_index(FunctionCallInfo fcinfo, const Inspection *inspection,
			   const TreeMeta *meta, TreeShape shape, const Census *census)
{
	Datum values[] = {
		Int32GetDatum(meta->version),
		CStringGetTextDatum(pair_kind_name((PairKind) meta->variant)),
		Int32GetDatum(option_fillfactor(inspection->index)),
		Int64GetDatum((int64) RelationGetNumberOfBlocks(inspection->index) * BLCKSZ),
		Int32GetDatum(shape.height),
		Int64GetDatum(shape.leaf_pages),
		Int64GetDatum(shape.inner_pages),
		Int64GetDatum(shape.free_pages),
		Float8GetDatum((double) shape.leaf_bytes /
					   (double) (shape.leaf_pages * BLCKSZ)),
		Int64GetDatum(census->rows),
		Int64GetDatum(census->null_rows),
		Int64GetDatum(census->postings),
		Int64GetDatum(census->buckets),
		describe_largest(census, inspection),
	};

	return inspection_result(fcinfo, values, lengthof(values));
}

PG_FUNCTION_INFO_V1(ktlsh_stats);
Datum
ktlsh_stats(PG_FUNCTION_ARGS)
{
	Inspection inspection = inspection_begin(PG_GETARG_OID(0));
	Tree tree = {inspection.index, GetAccessStrategy(BAS_BULKREAD)};
	Census census = {0};
	TreeMeta meta;
	TreeShape shape;
	Datum result;

	census.layout = read_layout(&tree, &meta);
	shape = tree_verify(&tree, count_posting, &census);
	close_bucket(&census, &census.current[false]);
	close_bucket(&census, &census.current[true]);
	result = describe_index(fcinfo, &inspection, &meta, shape, &census);

	FreeAccessStrategy(tree.strategy);
	inspection_end(&inspection);
	return result;
}

/*
 * Rechecking a scan's conditions here, in the executor's place.
 *
 * The executor tests "tenant = ANY ($1)" by walking the array for each row, unless
 * the array is a constant.  With a long array that takes time in rows times scopes.
 * A scan cannot have the executor recheck only some conditions.  So with such an
 * array the scan fetches each row itself, tests every condition, and looks the
 * row's scope up among the array's sorted hashes.
 */
#include "postgres.h"

#include "access/table.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/memutils.h"

#include "index/index.h"

/* Walking an array this long costs about as much as visiting the row again. */
#define LONG_ARRAY 128

typedef struct Element
{
	uint64 hash; /* 0 for all, unless the key is on a scope column */
	Datum value;
} Element;

/* A scan key, with its argument or its array's values as elements. */
typedef struct Test
{
	ScanKeyData key;
	bool is_hashed;
	int count;
	Element *elements; /* by hash */
} Test;

struct Recheck
{
	Relation index;
	Relation heap;
	RowReader *rows;
	MemoryContext scratch;
	int count;
	Test tests[FLEXIBLE_ARRAY_MEMBER];
};

#define ST_SORT sort_elements
#define ST_ELEMENT_TYPE Element
#define ST_COMPARE(a, b) (((a)->hash > (b)->hash) - ((a)->hash < (b)->hash))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static bool
is_scope_array(Relation index, const ScanKeyData *key)
{
	return key->sk_attno <= scope_column_count(index) &&
		   (key->sk_flags & (SK_SEARCHARRAY | SK_ISNULL)) == SK_SEARCHARRAY;
}

static bool
has_long_array(IndexScanDesc scan)
{
	for (int i = 0; i < scan->numberOfKeys; i++)
	{
		ArrayType *array;

		if (!is_scope_array(scan->indexRelation, &scan->keyData[i]))
			continue;
		array = DatumGetArrayTypeP(scan->keyData[i].sk_argument);
		if (ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) > LONG_ARRAY)
			return true;
	}
	return false;
}

static void
prepare_test(Test *test, Relation index, ScanKey key)
{
	Datum *values = &key->sk_argument;

	*test = (Test){*key, is_scope_array(index, key)};
	if (key->sk_flags & SK_ISNULL)
		return;

	/* What the operator caches then goes with the rest of this memory. */
	fmgr_info_copy(&test->key.sk_func, &key->sk_func, CurrentMemoryContext);
	test->count =
		key->sk_flags & SK_SEARCHARRAY ? array_values(key->sk_argument, &values) : 1;
	test->elements = palloc_extended(test->count * sizeof(Element), MCXT_ALLOC_HUGE);
	for (int i = 0; i < test->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		test->elements[i] = (Element){0, values[i]};
		if (test->is_hashed)
			test->elements[i].hash = scope_value_hash(
				index, key->sk_attno - 1, scope_key_type(index, key), values[i], 0);
	}
	if (test->is_hashed)
		sort_elements(test->elements, test->count);
}

Recheck *
recheck_begin(IndexScanDesc scan)
{
	Relation index = scan->indexRelation;
	Recheck *recheck;

	if (!has_long_array(scan))
		return NULL;
	recheck = palloc(offsetof(Recheck, tests) + scan->numberOfKeys * sizeof(Test));
	recheck->index = index;
	recheck->count = scan->numberOfKeys;
	for (int i = 0; i < recheck->count; i++)
		prepare_test(&recheck->tests[i], index, &scan->keyData[i]);
	recheck->scratch = AllocSetContextCreate(CurrentMemoryContext, "ktlsh recheck",
											 ALLOCSET_DEFAULT_SIZES);

	/* A bitmap scan is not given the table, though its query has locked it. */
	recheck->heap = table_open(index->rd_index->indrelid, NoLock);
	recheck->rows = row_reader_begin(recheck->heap, index, scan->xs_snapshot);
	return recheck;
}

void
recheck_end(Recheck *recheck)
{
	row_reader_end(recheck->rows);
	table_close(recheck->heap, NoLock);
}

/* The position of the first element whose hash is not less. */
static int
find_hash(const Test *test, uint64 hash)
{
	int low = 0;

	for (int high = test->count; low < high;)
	{
		int middle = low + (high - low) / 2;

		if (test->elements[middle].hash < hash)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static bool
row_passes(const Recheck *recheck, Test *test)
{
	int column = test->key.sk_attno - 1;
	bool is_null;
	Datum value = row_reader_column(recheck->rows, column, &is_null);
	uint64 hash = 0;

	if (test->key.sk_flags & (SK_SEARCHNULL | SK_SEARCHNOTNULL))
		return is_null == ((test->key.sk_flags & SK_SEARCHNULL) != 0);
	if (is_null)
		return false;
	if (test->is_hashed)
		hash = scope_value_hash(recheck->index, column,
								recheck->index->rd_opcintype[column], value, 0);
	for (int i = find_hash(test, hash);
		 i < test->count && test->elements[i].hash == hash; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (DatumGetBool(FunctionCall2Coll(&test->key.sk_func, test->key.sk_collation,
										   value, test->elements[i].value)))
			return true;
	}
	return false;
}

bool
recheck_row(Recheck *recheck, Tid tid)
{
	bool passes = row_reader_visit(recheck->rows, tid);
	MemoryContext caller = MemoryContextSwitchTo(recheck->scratch);

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; passes && i < recheck->count; i++)
		passes = row_passes(recheck, &recheck->tests[i]);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(recheck->scratch);
	return passes;
}

/*
 * Scope columns.  Their values are hashed into the number of each of a row's lists, so
 * a search reads its own scope's rows, and now and then those of one that collides.
 */
#include "postgres.h"

#include "access/skey.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "storage/predicate.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/typcache.h"

#include "index/index.h"

/*
 * Each column's hash is the seed of the next one's.  The hash functions are those of
 * hash partitions: stable, alike for all widths of integer, and aware of collations.
 */
uint64
scope_value_hash(Relation index, int column, Oid type, Datum value, uint64 seed)
{
	TypeCacheEntry *entry = lookup_type_cache(type, TYPECACHE_HASH_EXTENDED_PROC_FINFO);

	if (!OidIsValid(entry->hash_extended_proc_finfo.fn_oid))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
				errmsg("could not identify an extended hash function for type %s",
					   format_type_be(type)));
	return DatumGetUInt64(FunctionCall2Coll(&entry->hash_extended_proc_finfo,
											index->rd_indcollation[column], value,
											UInt64GetDatum(seed)));
}

static uint64
hash_null(uint64 seed)
{
	return hash_bytes_uint32_extended(0, ~seed);
}

static inline Scope
scope_of_hash(uint64 hash)
{
	return (Scope) (hash >> (64 - SCOPE_BITS));
}

Scope
row_scope(Relation index, const Datum *values, const bool *is_null)
{
	uint64 hash = 0;

	for (int column = 0; column < scope_column_count(index); column++)
		hash = is_null[column]
				   ? hash_null(hash)
				   : scope_value_hash(index, column, index->rd_opcintype[column],
									  values[column], hash);
	return scope_of_hash(hash);
}

int
array_values(Datum datum, Datum **values)
{
	ArrayType *array = DatumGetArrayTypeP(datum);
	int16 size;
	bool by_value;
	char alignment;
	bool *is_null;
	int count;
	int kept = 0;

	get_typlenbyvalalign(ARR_ELEMTYPE(array), &size, &by_value, &alignment);
	deconstruct_array(array, ARR_ELEMTYPE(array), size, by_value, alignment, values,
					  &is_null, &count);
	for (int i = 0; i < count; i++)
	{
		if (!is_null[i])
			(*values)[kept++] = (*values)[i];
	}
	return kept;
}

Oid
scope_key_type(Relation index, const ScanKeyData *key)
{
	return OidIsValid(key->sk_subtype) ? key->sk_subtype
									   : index->rd_opcintype[key->sk_attno - 1];
}

/* The values that a key allows a column. */
typedef struct Choice
{
	Oid type; /* InvalidOid for NULL */
	const Datum *values;
	int count; /* -1 for any */
} Choice;

static Choice
choice_of_key(Relation index, const ScanKeyData *key)
{
	Choice choice = {scope_key_type(index, key), &key->sk_argument, 1};
	Datum *values;

	if (key->sk_flags & SK_SEARCHNOTNULL)
		choice.count = -1;
	else if (key->sk_flags & SK_SEARCHNULL)
		choice.type = InvalidOid;
	else if (key->sk_flags & SK_ISNULL)
		choice.count = 0;
	else if (key->sk_flags & SK_SEARCHARRAY)
	{
		choice.count = array_values(key->sk_argument, &values);
		choice.values = values;
	}
	return choice;
}

/* The narrowest of a column's keys; the recheck applies the others. */
static Choice
choice_of_column(Relation index, int column, const ScanKeyData *keys, int key_count)
{
	Choice best = {.count = -1};

	for (int i = 0; i < key_count; i++)
	{
		Choice choice =
			keys[i].sk_attno == column + 1 ? choice_of_key(index, &keys[i]) : best;

		if (choice.count >= 0 && (best.count < 0 || choice.count < best.count))
			best = choice;
	}
	return best;
}

/* List each combination of the choices from this column on.  Returns the list's end. */
static Scope *
combine(Relation index, const Choice *choices, int column, uint64 seed, Scope *scopes)
{
	const Choice *choice = &choices[column];

	if (column == scope_column_count(index))
	{
		*scopes = scope_of_hash(seed);
		return scopes + 1;
	}
	for (int i = 0; i < choice->count; i++)
	{
		uint64 hash =
			OidIsValid(choice->type)
				? scope_value_hash(index, column, choice->type, choice->values[i], seed)
				: hash_null(seed);

		CHECK_FOR_INTERRUPTS();
		scopes = combine(index, choices, column + 1, hash, scopes);
	}
	return scopes;
}

#define ST_SORT sort_scopes
#define ST_ELEMENT_TYPE Scope
#define ST_COMPARE(a, b) ((int) *(a) - (int) *(b))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

ScopeList
scopes_of_keys(Relation index, const ScanKeyData *keys, int key_count)
{
	Choice choices[MAX_SCOPE_COLUMNS];
	bool is_open = scope_column_count(index) == 0;
	double count = 1;
	ScopeList list = {NULL, 0};

	for (int column = 0; column < scope_column_count(index); column++)
	{
		choices[column] = choice_of_column(index, column, keys, key_count);
		is_open |= choices[column].count < 0;
		count *= abs(choices[column].count);
	}
	if (count == 0)
		return list;
	if (is_open || count * sizeof(Scope) > Min(work_mem * 1024.0, MaxAllocSize))
		return (ScopeList){NULL, EVERY_SCOPE};

	list.scopes = palloc((size_t) count * sizeof(Scope));
	combine(index, choices, 0, 0, list.scopes);
	sort_scopes(list.scopes, (size_t) count);
	for (int i = 0; i < count; i++)
	{
		if (i == 0 || list.scopes[i] != list.scopes[list.count - 1])
			list.scopes[list.count++] = list.scopes[i];
	}
	return list;
}

void
search_in_scopes(Search *search, ScopeList list)
{
	if (list.count == EVERY_SCOPE)
		search_all_scopes(search);
	else
	{
		search->scopes = list.scopes;
		search->scope_count = list.count;
	}
}

/*
 * Predicate locks.  To the server a page's number is only part of a lock's name: it
 * never reads the page.  So a scope's hash can stand in that place, and no split or
 * merge needs to move a lock.  The server itself promotes many such locks to one on
 * the index, and moves them to the table when the index is dropped or rebuilt.
 *
 * A reader locks and then reads, and a writer writes and then checks for locks.  So
 * of any two in one scope, the reader meets the new row or the writer meets the lock.
 */
StaticAssertDecl(SCOPE_BITS < 32, "no scope is InvalidBlockNumber");

void
lock_scopes(Relation index, ScopeList list, Snapshot snapshot)
{
	if (!IsolationIsSerializable())
		return;
	if (list.count == EVERY_SCOPE)
		PredicateLockRelation(index, snapshot);
	for (int i = 0; i < list.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		PredicateLockPage(index, list.scopes[i], snapshot);
	}
}

/* This finds the locks on the whole index too. */
void
check_scope_locks(Relation index, Scope scope)
{
	CheckForSerializableConflictIn(index, NULL, scope);
}

/*
 * Equality, order and hashing, for the B-tree and hash operator classes.
 *
 * Rankings sort item by item, and a prefix sorts first.  Integers sort by value
 * and before all text, which sorts bytewise.  Ties count only between rankings
 * whose stored items are the same.  Indexes and hash partitions depend on the
 * order and the hash, so neither may change.
 */
#include "postgres.h"

#include "utils/sortsupport.h"

#include "topk/item.h"

/*
 * An index or a sort compares many values in one memory context, so whatever this
 * detoasts must be freed again.
 */
static struct varlena *
detoast(Datum datum)
{
	return PG_DETOAST_DATUM_PACKED(datum);
}

static void
release(struct varlena *value, Datum datum)
{
	if (PointerGetDatum(value) != datum)
		pfree(value);
}

static int
compare_integers(int64 a, int64 b)
{
	return (a > b) - (a < b);
}

/*
 * Order two rankings that have the same stored items by their ties.  Find the first
 * item that is tied with the one before it in only one of the rankings.  That ranking
 * sorts later.
 */
static int
compare_ties(const Topk *a, const Topk *b)
{
	int order = 0;

	for (int i = 1; i < a->length && order == 0; i++)
		order = topk_is_tied(a, i) - topk_is_tied(b, i);
	return order;
}

static int
compare(Datum left, Datum right)
{
	struct varlena *left_value = detoast(left);
	struct varlena *right_value = detoast(right);
	Topk a = topk_from_datum(PointerGetDatum(left_value));
	Topk b = topk_from_datum(PointerGetDatum(right_value));
	int order = 0;

	for (int i = Min(a.length, b.length); i > 0 && order == 0; i--)
		order = topk_item_compare(topk_next(&a), topk_next(&b));
	if (order == 0)
		order = compare_integers(a.length, b.length);
	if (order == 0 && (a.ties != NULL || b.ties != NULL))
		order = compare_ties(&a, &b);
	release(left_value, left);
	release(right_value, right);
	return order;
}

#define COMPARISON(name, test)                                                         \
	PG_FUNCTION_INFO_V1(name);                                                         \
	Datum name(PG_FUNCTION_ARGS)                                                       \
	{                                                                                  \
		PG_RETURN_BOOL(compare(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1)) test 0);        \
	}                                                                                  \
	extern int no_such_variable

COMPARISON(topk_eq, ==);
COMPARISON(topk_ne, !=);
COMPARISON(topk_lt, <);
COMPARISON(topk_le, <=);
COMPARISON(topk_gt, >);
COMPARISON(topk_ge, >=);

PG_FUNCTION_INFO_V1(topk_cmp);
Datum
topk_cmp(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT32(compare(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1)));
}

static int
compare_for_sort(Datum left, Datum right, SortSupport support)
{
	return compare(left, right);
}

PG_FUNCTION_INFO_V1(topk_sortsupport);
Datum
topk_sortsupport(PG_FUNCTION_ARGS)
{
	SortSupport support = (SortSupport) PG_GETARG_POINTER(0);

	support->comparator = compare_for_sort;
	PG_RETURN_VOID();
}

/*
 * Hash the items rather than the stored bytes, so that a new stored layout need not
 * change any ranking's hash.
 */
static uint64
hash_ranking(Datum datum, uint64 seed)
{
	struct varlena *value = detoast(datum);
	Topk ranking = topk_from_datum(PointerGetDatum(value));
	uint64 hash = topk_item_hash(topk_integer_item((int64) seed));

	for (int i = 0; i < ranking.length; i++)
	{
		hash ^= topk_item_hash(topk_next(&ranking));
		hash = topk_item_hash(topk_integer_item((int64) hash));
	}
	for (int i = 1; ranking.ties != NULL && i < ranking.length; i++)
	{
		if (topk_is_tied(&ranking, i))
			hash = topk_item_hash(topk_integer_item((int64) (hash ^ (uint64) i)));
	}
	release(value, datum);
	return hash;
}

PG_FUNCTION_INFO_V1(topk_hash);
Datum
topk_hash(PG_FUNCTION_ARGS)
{
	PG_RETURN_UINT32((uint32) hash_ranking(PG_GETARG_DATUM(0), 0));
}

PG_FUNCTION_INFO_V1(topk_hash_extended);
Datum
topk_hash_extended(PG_FUNCTION_ARGS)
{
	PG_RETURN_UINT64(hash_ranking(PG_GETARG_DATUM(0), PG_GETARG_INT64(1)));
}

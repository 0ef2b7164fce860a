/*
 * Rankings from arrays, and arrays from rankings.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "port/pg_bitutils.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/uuid.h"

#include "topk/builder.h"
#include "topk/encode.h"
#include "topk/item.h"

#define FILTER_MAX_ITEMS 256

/*
 * Does a short array of integers have no repeat?  If so, the cast skips the builder.
 * That matters because an expression index runs the cast for each row that it
 * rechecks.
 *
 * Each item sets one bit, chosen by its hash, in a bitmap that has at least 64 bits
 * for each item.  If the bit was clear, as it nearly always is, the item is new.
 * Otherwise it is compared with all the items before it.
 */
static bool
are_distinct(const int32 *items, int length)
{
	uint64 filter[FILTER_MAX_ITEMS];
	int word_bits = pg_ceil_log2_32(length);

	memset(filter, 0, sizeof(uint64) << word_bits);
	for (int i = 0; i < length; i++)
	{
		uint32 hash = ((uint32) items[i] * 0x9E3779B1U) >> (32 - 6 - word_bits);
		uint64 bit = UINT64CONST(1) << (hash % 64);

		if (unlikely(filter[hash / 64] & bit))
		{
			for (int earlier = 0; earlier < i; earlier++)
			{
				if (items[earlier] == items[i])
					return false;
			}
		}
		filter[hash / 64] |= bit;
	}
	return true;
}

/* The array's element type, seen through any domain. */
static Oid
item_type_of(const ArrayType *array)
{
	Oid type = ARR_ELEMTYPE(array);

	if (!topk_is_item_type(type))
		type = getBaseType(type);
	if (!topk_is_item_type(type))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("ranking cannot hold items of type %s", format_type_be(type)),
				errhint("Cast the array to bigint[] or text[] first."));
	return type;
}

/* Describe the elements without a catalog lookup. */
static ArrayMetaState
element_layout(Oid type)
{
	ArrayMetaState layout = {.typlen = -1, .typalign = TYPALIGN_INT};

	if (type == INT2OID)
		layout =
			(ArrayMetaState){.typlen = 2, .typbyval = true, .typalign = TYPALIGN_SHORT};
	else if (type == INT4OID)
		layout =
			(ArrayMetaState){.typlen = 4, .typbyval = true, .typalign = TYPALIGN_INT};
	else if (type == INT8OID)
		layout = (ArrayMetaState){
			.typlen = 8, .typbyval = FLOAT8PASSBYVAL, .typalign = TYPALIGN_DOUBLE};
	else if (type == UUIDOID)
		layout = (ArrayMetaState){.typlen = UUID_LEN, .typalign = TYPALIGN_CHAR};
	return layout;
}

/* Add the array's next elements: this many, or all that are kept. */
static void
add_elements(TopkBuilder *builder, ArrayIterator iterator, Oid type, int count)
{
	TopkItemBuffer buffer;
	Datum element;
	bool is_null;

	while (count-- > 0 && !topk_builder_is_full(builder) &&
		   array_iterate(iterator, &element, &is_null))
	{
		if (is_null)
			topk_builder_add_null(builder);
		else if (type == UUIDOID)
			topk_builder_add_copy(builder,
								  topk_item_from_datum(element, type, &buffer));
		else
			topk_builder_add(builder, topk_item_from_datum(element, type, &buffer));
	}
}

/* In an array of two dimensions each row is a nested list, and so a tie. */
static Datum
build_from_array(ArrayType *array, FunctionCallInfo fcinfo)
{
	Oid type = item_type_of(array);
	ArrayMetaState layout = element_layout(type);
	ArrayIterator iterator;
	TopkBuilder builder;

	/* For an array of a domain, this is not the item type. */
	layout.element_type = ARR_ELEMTYPE(array);
	iterator = array_create_iterator(array, 0, &layout);
	topk_builder_init_for_call(&builder, fcinfo);
	if (ARR_NDIM(array) > 2)
		topk_builder_refuse_nesting(&builder);
	else if (ARR_NDIM(array) == 2)
	{
		for (int row = 0; row < ARR_DIMS(array)[0] && !topk_builder_is_full(&builder);
			 row++)
		{
			topk_builder_open_tie(&builder);
			add_elements(&builder, iterator, type, ARR_DIMS(array)[1]);
			topk_builder_close_tie(&builder);
		}
	}
	else
		add_elements(&builder, iterator, type, PG_INT32_MAX);
	array_free_iterator(iterator);
	return topk_builder_finish(&builder);
}

/* The casts from arrays, and to_topk(anyarray, k). */
PG_FUNCTION_INFO_V1(topk_from_array);
Datum
topk_from_array(PG_FUNCTION_ARGS)
{
	ArrayType *array;

	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();
	array = PG_GETARG_ARRAYTYPE_P(0);
	if (ARR_ELEMTYPE(array) == INT4OID && ARR_NDIM(array) == 1 && !ARR_HASNULL(array))
	{
		const int32 *items = (const int32 *) ARR_DATA_PTR(array);
		int keep = topk_items_to_keep(fcinfo);
		int length = Min(ARR_DIMS(array)[0], keep);

		if (length <= FILTER_MAX_ITEMS && are_distinct(items, length))
			return topk_encode_int32(items, length);
	}
	return build_from_array(array, fcinfo);
}

static void
refuse_ties(const Topk *ranking)
{
	int first = 1;

	while (first < ranking->length && !topk_is_tied(ranking, first))
		first++;
	ereport(
		ERROR, errcode(ERRCODE_DATA_EXCEPTION),
		errmsg("ranking with ties cannot be cast to an array"),
		errdetail("The first tie is at positions %d to %d.", first,
				  topk_tie_end(ranking, first)),
		errhint("Use topk_break_ties() first, or cast to jsonb, which keeps ties."));
}

static Datum
to_array(Topk ranking, Oid type)
{
	ArrayMetaState layout = element_layout(type);
	Datum *elements = palloc(ranking.length * sizeof(Datum));

	if (ranking.ties != NULL)
		refuse_ties(&ranking);
	for (int i = 0; i < ranking.length; i++)
		elements[i] =
			topk_item_to_datum(topk_next(&ranking), type, i + 1,
							   "Cast the ranking to text[], which holds any item.");
	return PointerGetDatum(construct_array(elements, ranking.length, type,
										   layout.typlen, layout.typbyval,
										   layout.typalign));
}

#define CAST_TO_ARRAY(name, type)                                                      \
	PG_FUNCTION_INFO_V1(name);                                                         \
	Datum name(PG_FUNCTION_ARGS)                                                       \
	{                                                                                  \
		return to_array(PG_GETARG_TOPK(0), type);                                      \
	}                                                                                  \
	extern int no_such_variable

CAST_TO_ARRAY(topk_to_smallint_array, INT2OID);
CAST_TO_ARRAY(topk_to_integer_array, INT4OID);
CAST_TO_ARRAY(topk_to_bigint_array, INT8OID);
CAST_TO_ARRAY(topk_to_text_array, TEXTOID);
CAST_TO_ARRAY(topk_to_varchar_array, VARCHAROID);
CAST_TO_ARRAY(topk_to_uuid_array, UUIDOID);

/*
 * Reading judgments.
 *
 * Every score needs all of the grades, for the ideal order or to count the relevant
 * items.  So the object is read once from start to end, and each key is looked up in a
 * hash set of the ranking's items.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/float.h"
#include "utils/fmgrprotos.h"

#include "judge/judgments.h"
#include "topk/item.h"
#include "topk/set.h"

#define JUDGMENTS_HINT                                                                 \
	"Judgments map items to numbers, as jsonb_object_agg(item, grade) does."

/*
 * The server converts a numeric to a double by printing and parsing it, which would
 * take most of a call.  But grades are a few small numbers, so conversions are
 * remembered, by the numeric's bytes.
 */
#define MEMO_BITS 8

typedef struct Conversion
{
	uint64 key; /* the size, then the bytes; 0 if the entry is free */
	double grade;
} Conversion;

static Conversion memo[1 << MEMO_BITS];

static double
convert_grade(Numeric number, const JsonbValue *key)
{
	char *digits =
		DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(number)));
	double grade = strtod(digits, NULL);

	pfree(digits);
	if (isinf(grade))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("grade of item %s is out of range for type double precision",
					   topk_describe_item(
						   topk_text_item(key->val.string.val, key->val.string.len))));
	return grade;
}

static inline double
grade_of(Numeric number, const JsonbValue *key)
{
	const uint8 *bytes = (const uint8 *) VARDATA_ANY(number);
	size_t size = VARSIZE_ANY_EXHDR(number);
	uint64 packed = size;
	Conversion *entry;

	if (size >= sizeof(packed))
		return convert_grade(number, key);
	for (size_t i = 0; i < size; i++)
		packed = packed << 8 | bytes[i];
	entry = &memo[packed * UINT64CONST(0x9E3779B97F4A7C15) >> (64 - MEMO_BITS)];
	if (entry->key != packed)
	{
		entry->grade = convert_grade(number, key);
		entry->key = packed;
	}
	return entry->grade;
}

static void
refuse_grade(TopkItem item, const JsonbValue *value)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("grade of item %s is a JSON %s, not a number",
				   topk_describe_item(item), JsonbTypeName((JsonbValue *) value)),
			errhint(JUDGMENTS_HINT));
}

Grades
read_judgments(const Jsonb *judgments, Topk ranking, int depth)
{
	JsonbIterator *iterator;
	JsonbValue key;
	JsonbValue value;
	TopkSet items;
	Grades grades;

	if (!JB_ROOT_IS_OBJECT(judgments))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("judgments must be a JSON object"), errhint(JUDGMENTS_HINT));

	grades = (Grades){palloc(depth * sizeof(double)),
					  palloc(JB_ROOT_COUNT(judgments) * sizeof(double))};
	topk_set_init(&items);
	for (int i = 0; i < depth; i++)
	{
		topk_set_add(&items, topk_next(&ranking));
		grades.ranked[i] = get_float8_nan();
	}

	iterator = JsonbIteratorInit((JsonbContainer *) &judgments->root);
	(void) JsonbIteratorNext(&iterator, &key, true); /* the opening brace */
	while (JsonbIteratorNext(&iterator, &key, true) == WJB_KEY)
	{
		TopkItem item = topk_text_item(key.val.string.val, key.val.string.len);
		int position;

		CHECK_FOR_INTERRUPTS();
		(void) JsonbIteratorNext(&iterator, &value, true);
		if (value.type == jbvNull)
			continue;
		if (value.type != jbvNumeric)
			refuse_grade(item, &value);
		grades.all[grades.count] = grade_of(value.val.numeric, &key);
		position = topk_set_find(&items, item);
		if (position > 0)
			grades.ranked[position - 1] = grades.all[grades.count];
		grades.count++;
	}
	topk_set_free(&items);
	return grades;
}

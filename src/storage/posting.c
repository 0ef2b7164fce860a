/*
 * Putting a few postings in key order.
 */
#include "postgres.h"

#include "storage/posting.h"

#define ST_SORT quicksort_postings
#define ST_ELEMENT_TYPE Posting
#define ST_COMPARE(a, b)                                                               \
	(key_less((a)->key, (b)->key) ? -1 : !key_equal((a)->key, (b)->key))
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

int
drop_repeated_postings(Posting *sorted, int count)
{
	int kept = 0;

	for (int i = 0; i < count; i++)
	{
		if (kept == 0 || !key_equal(sorted[kept - 1].key, sorted[i].key))
			sorted[kept++] = sorted[i];
	}
	return kept;
}

/* Sort, and keep one posting of each key. */
int
sort_postings(Posting *postings, int count)
{
	quicksort_postings(postings, count);
	return drop_repeated_postings(postings, count);
}

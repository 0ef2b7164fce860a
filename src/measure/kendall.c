/*
 * Kendall's K0, as a count of pairs and as a share of the most there could be.
 *
 * K0 is a sum over the row's items, in order.  Each adds the number of query
 * items that the query ranks ahead of it (all of them, if the query lacks it)
 * and that the row has not listed yet.  For the query [1,4,7,5]:
 *
 *	row item	ahead in the query	not yet listed	adds
 *	2			1 4 7 5				1 4 7 5			4
 *	5			1 4 7				1 4 7			3
 *	4			1					1				1
 *	3			1 4 7 5				1 7				2
 *
 * so K0([2,5,4,3], [1,4,7,5]) = 10.  No term is negative, so the sum can stop
 * once it passes a limit.
 */
#include "postgres.h"

#include "measure/kendall.h"
#include "measure/kendall_bounds.h"
#include "measure/kendall_short.h"

/* Counts are kept for each word of positions, and for each group of LANES words. */
#define LANES 16
#define GROUP_ITEMS (LANES * WORD_ITEMS)
#define MAX_GROUPS ((TOPK_MAX_ITEMS + GROUP_ITEMS - 1) / GROUP_ITEMS)

typedef uint16 Lanes __attribute__((vector_size(LANES * sizeof(uint16))));

/*
 * The set of query positions that the row has listed so far, as a bitmap.  Running
 * counts for each word and each group of words tell quickly how many lie before any
 * position.
 */
typedef struct Listed
{
	int groups;
	uint16 before_group[MAX_GROUPS];
	Lanes before_word[MAX_GROUPS]; /* within its group */
	uint64 words[MAX_GROUPS * LANES];
} Listed;

static pg_attribute_always_inline void
listed_clear(Listed *listed, int n)
{
	listed->groups = (n + GROUP_ITEMS - 1) / GROUP_ITEMS;
	for (int group = 0; group < listed->groups; group++)
	{
		listed->before_group[group] = 0;
		listed->before_word[group] = (Lanes){0};
	}
	memset(listed->words, 0, (n + WORD_ITEMS - 1) / WORD_ITEMS * sizeof(uint64));
}

static pg_attribute_always_inline void
listed_add(Listed *listed, unsigned position)
{
	static const uint16 steps[2 * LANES] = {[LANES] = 1, 1, 1, 1, 1, 1, 1, 1,
											1,			 1, 1, 1, 1, 1, 1, 1};
	unsigned word = position / WORD_ITEMS;
	Lanes later;

	listed->words[word] |= UINT64CONST(1) << position % WORD_ITEMS;
	memcpy(&later, steps + LANES - 1 - word % LANES, sizeof(later));
	listed->before_word[word / LANES] += later;
	for (int group = (int) word / LANES + 1; group < listed->groups; group++)
		listed->before_group[group]++;
}

/* How many of the positions before this one are not listed. */
static pg_attribute_always_inline int
unlisted_before(const Listed *listed, unsigned position)
{
	unsigned word = position / WORD_ITEMS;
	uint64 earlier = (UINT64CONST(1) << position % WORD_ITEMS) - 1;

	return (int) position - listed->before_group[word / LANES] -
		   listed->before_word[word / LANES][word % LANES] -
		   __builtin_popcountll(listed->words[word] & earlier);
}

/*
 * K0 where neither ranking has a tie, or some value above the limit.
 *
 * To stop early, the row is matched against the query a stretch at a time.  A stretch
 * is about as long as it takes for the sum to be able to pass the limit.  All its
 * items are first charged as strangers, which is one multiplication, and the sum is
 * then corrected for each item that is shared.
 */
static pg_attribute_always_inline int
untied_distance(TopkQuery *query, Topk row, int limit)
{
	int unlisted = query->ranking.length;
	int step = row.layout == TOPK_INT32 ? 8 : 1;
	bool is_clear = false;
	int64 distance = 0;
	Listed listed;

	for (int first = 0, last; first < row.length && distance <= limit && unlisted > 0;
		 first = last)
	{
		int stretch = Min((int) (limit - distance) / unlisted, row.length);
		int count;

		last = Min(first + ((Max(stretch, first / 2) + step) & -step), row.length);
		count = query_match(query, &row, first, last);
		distance += (last - first) * unlisted;
		if (count > 0 && !is_clear)
			listed_clear(&listed, query->ranking.length);
		is_clear |= count > 0;
		for (int s = 0; s < count; s++, unlisted--)
		{
			Shared item = query->shared[s];

			distance += unlisted_before(&listed, item.in_query) - unlisted -
						(last - 1 - item.in_row);
			listed_add(&listed, item.in_query);
		}
	}
	return (int) distance;
}

/*
 * K0 where either ranking has ties, from the "count" items in query->shared.
 *
 * The sum is as above, with two changes, since a tied pair never disagrees.  All the
 * items of a tie in the row are listed before any of them is charged.  And the query
 * items that are ahead of an item are only those before its tie.
 */
static pg_attribute_always_inline int
tied_distance(const TopkQuery *query, Topk row, int count)
{
	int n = query->ranking.length;
	int64 distance = 0;
	Tie tie = {0};
	Listed listed;

	if (count == 0)
		return row.length * n;
	listed_clear(&listed, n);
	for (int first = 0, last = 0; first < count; first = last)
	{
		int passed = tie.end;

		tie = tie_reach(&row, tie, query->shared[first].in_row);
		for (; last < count && query->shared[last].in_row < tie.end; last++)
			listed_add(&listed, query->shared[last].in_query);

		distance += (tie.start - passed) * (n - first) +
					(tie.end - tie.start - (last - first)) * (n - last);
		for (int s = first; s < last; s++)
			distance += unlisted_before(
				&listed, query_tie(query, query->shared[s].in_query).start);
	}
	return (int) (distance + (row.length - tie.end) * (n - count));
}

static pg_attribute_always_inline int
general_distance(TopkQuery *query, Topk row, int limit)
{
	if (row.ties != NULL || query->ranking.ties != NULL)
		return tied_distance(query, row, query_match_all(query, row));
	return untied_distance(query, row, limit);
}

#ifdef WITH_AVX2

static ACCELERATED int
accelerated_distance(TopkQuery *query, const Topk *row, int limit)
{
	return general_distance(query, *row, limit);
}

static ACCELERATED int
accelerated_of_shared(const TopkQuery *query, const Topk *row, int count)
{
	return tied_distance(query, *row, count);
}

#endif

static pg_noinline int
plain_distance(TopkQuery *query, const Topk *row, int limit)
{
	return general_distance(query, *row, limit);
}

static inline int
choose_kernel(TopkQuery *query, const Topk *row, int limit)
{
#ifdef WITH_AVX2
	if (simd_enabled && row->ties == NULL && query->ranking.ties == NULL)
	{
		if (query->is_narrow && row->layout == TOPK_INT32)
			return k0_narrow(query, row, limit);
		if (query->ranking.length <= HASHED_ITEMS)
			return k0_hashed(query, row, limit);
	}
	if (simd_enabled)
		return accelerated_distance(query, row, limit);
#endif
	return plain_distance(query, row, limit);
}

int
k0_distance(TopkQuery *query, Topk row, int limit)
{
	return choose_kernel(query, &row, limit);
}

bool
k0_at_most(TopkQuery *query, const Topk *row, int limit)
{
	return limit >= 0 && choose_kernel(query, row, limit) <= limit;
}

int
k0_of_shared(const TopkQuery *query, const Topk *row, int count)
{
#ifdef WITH_AVX2
	if (simd_enabled)
		return accelerated_of_shared(query, row, count);
#endif
	return tied_distance(query, *row, count);
}

static inline double
scaled_distance(KendallScale scale, TopkQuery *query, const Topk *row, double enough)
{
	int n = query->ranking.length;
	int k0 = choose_kernel(query, row, generous_limit(scale, enough, row->length, n));

	return kendall_scale(scale, k0, row->length, n);
}

static double
share_distance(TopkQuery *query, const Topk *row, double parameter, double enough)
{
	return scaled_distance(SCALE_SHARE, query, row, enough);
}

static double
count_distance(TopkQuery *query, const Topk *row, double parameter, double enough)
{
	return scaled_distance(SCALE_COUNT, query, row, enough);
}

/*
 * The bound from places.  Take the sum with the two rankings exchanged, over the
 * query's first X items.  With h of the earlier ones in the row, an item adds m - h
 * if the row lacks it, and at least i - h if i of the row's items are strictly ahead
 * of it.  So the sum is at least m * X, less a credit for each item found:
 *
 *	X - 1 - x		as it raises h for each later item, and
 *	m - max(i, h)	as it is not lacked.
 *
 * A false posting raises h too, but its first credit pays for that in later lists
 * and its second, which is at least 1 while h < m, in its own.
 *
 * Ties in the query were broken above.  A tied pair was counted only if the row has
 * its later item, so an item found is credited with those before it in its tie, and
 * a tie that X divides with all the pairs across the divide.
 *
 * The weight holds the credits, but for the X in each.
 */
void
kendall_weigh(const Bounds *bounds, int x, const Sighting *sightings, int count,
			  Evidence *rows)
{
	int fixed = -1 - query_tie(&bounds->query, x).start;

	for (int i = 0; i < count; i++)
	{
		Evidence *row = &rows[sightings[i].row];
		int ahead = Max((int) sightings[i].place, row->found);

		row->weight += fixed + Max(row->length - ahead, 0);
		row->found++;
	}
}

void
kendall_judge(const Bounds *bounds, int lists, const Evidence *rows, int count,
			  double *distances)
{
	KendallScale scale = bounds->radius.measure->scale;
	int n = bounds->query.ranking.length;
	Tie tie = lists < n ? query_tie(&bounds->query, lists) : (Tie){n, n};
	int64 divided = (lists - tie.start) * (tie.end - lists);

	for (int i = 0; i < count; i++)
	{
		int m = rows[i].length;
		int64 k0 = (int64) (m - rows[i].found) * lists - rows[i].weight - divided;

		/* A row that lacks them all is at least as far as the whole ties make it. */
		k0 = Max(k0, rows[i].found == 0 ? m * tie.start : 0);
		distances[i] = kendall_scale(scale, (int) k0, m, n);
	}
}

/* For a query with ties, add up the positions at which its items' ties start. */
void
kendall_prepare(Bounds *bounds)
{
	const TopkQuery *query = &bounds->query;
	int n = query->ranking.length;
	int64 *sums;

	if (query->ranking.ties == NULL)
		return;
	sums = space_reserve(&bounds->sums, query->context, (n + 1) * sizeof(int64));
	sums[0] = 0;
	for (int x = 0; x < n; x++)
		sums[x + 1] = sums[x] + query_tie(query, x).start;
}

/* In kendall_weigh(), the x-th of these items adds m - 1 - x, less its tie's start. */
int64
kendall_best_weight(const Bounds *bounds, int m, int shared)
{
	int64 starts = bounds->query.ranking.ties != NULL
					   ? ((const int64 *) bounds->sums.bytes)[shared]
					   : pairs_among(shared);

	return (int64) (m - 1) * shared - pairs_among(shared) - starts;
}

static const BoundMethods kendall_methods = {
	.prepare = kendall_prepare,
	.screen = kendall_screen,
	.weigh = kendall_weigh,
	.judge = kendall_judge,
	.best_weight = kendall_best_weight,
};

const Measure distance_measure = {
	.id = MEASURE_DISTANCE,
	.name = "distance",
	.function = "topk_distance",
	.is_k0 = true,
	.scale = SCALE_SHARE,
	.distance = share_distance,
	.bounds = &kendall_methods,
};

const Measure k0_measure = {
	.id = MEASURE_K0,
	.name = "k0",
	.function = "kendall_k0",
	.is_integer = true,
	.is_k0 = true,
	.scale = SCALE_COUNT,
	.distance = count_distance,
	.bounds = &kendall_methods,
};

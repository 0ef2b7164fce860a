/*
 * How good a ranking is, by judgments: nDCG, precision, recall, average precision and
 * reciprocal rank, as trec_eval defines them.
 *
 * A ranking with ties scores the mean over all the orders that its ties allow.  That
 * mean has a closed form for each score (McSherry and Najork, ECIR 2008), in which a
 * tie counts only by its size and its grades.  An item that is not tied is a tie of
 * one, so the same code serves both.  Positions count from 0.
 */
#include "postgres.h"

#include <math.h>

#include "judge/judgments.h"
#include "topk/head.h"

/* The arguments of a call. */
typedef struct Judged
{
	Topk ranking;
	int k;	 /* 0 for no cut */
	int cut; /* the number of the ranking's positions that count */
	double level;
	Grades grades; /* up to the end of the tie that the cut falls in */
} Judged;

/* A tie, as the scores that know only relevant and irrelevant see it. */
typedef struct JudgedTie
{
	int start;
	int size;
	int counted; /* its positions before the cut */
	int relevant;
} JudgedTie;

/* Returns false if the result is NULL.  No function is strict, since k may be NULL. */
static bool
read_arguments(FunctionCallInfo fcinfo, Judged *judged)
{
	bool has_level = PG_NARGS() > 3;

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1) || (has_level && PG_ARGISNULL(3)))
		return false;
	judged->k = PG_ARGISNULL(2) ? 0 : PG_GETARG_INT32(2);
	if (!PG_ARGISNULL(2) && judged->k < 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("k must be at least 1, not %d", judged->k),
				errhint("To judge the whole ranking, leave k out or make it NULL."));
	judged->level = has_level ? PG_GETARG_FLOAT8(3) : 0;
	if (isnan(judged->level))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("level cannot be NaN"));

	judged->ranking = topk_head_from_datum(PG_GETARG_DATUM(0),
										   judged->k > 0 ? judged->k : TOPK_MAX_ITEMS);
	judged->cut = judged->ranking.length;
	if (judged->k > 0)
		judged->cut = Min(judged->cut, judged->k);
	judged->grades = read_judgments(
		PG_GETARG_JSONB_P(1), judged->ranking,
		judged->cut > 0 ? topk_tie_end(&judged->ranking, judged->cut - 1) : 0);
	return true;
}

static Datum
score_call(FunctionCallInfo fcinfo, double (*score)(Judged *judged))
{
	Judged judged;

	if (!read_arguments(fcinfo, &judged))
		PG_RETURN_NULL();

	/* Rounding can carry a sum of fractions just past 1. */
	PG_RETURN_FLOAT8(fmin(score(&judged), 1));
}

static double
ratio(double dividend, double divisor)
{
	return divisor > 0 ? dividend / divisor : 0;
}

/* Put a grade into a heap, greatest first, that has a hole at this parent. */
static void
sift_grade(double *heap, int count, int parent, double grade)
{
	for (int child; (child = 2 * parent + 1) < count; parent = child)
	{
		child += child + 1 < count && heap[child] < heap[child + 1];
		if (grade >= heap[child])
			break;
		heap[parent] = heap[child];
	}
	heap[parent] = grade;
}

/* Turn the positive grades into a heap, in place.  Returns its size. */
static int
heap_of_gains(Grades *grades)
{
	int count = 0;

	for (int i = 0; i < grades->count; i++)
	{
		grades->all[count] = grades->all[i];
		count += grades->all[count] > 0;
	}
	for (int parent = count / 2 - 1; parent >= 0; parent--)
		sift_grade(grades->all, count, parent, grades->all[parent]);
	return count;
}

static double
discounted(double gain, int position)
{
	return gain / log2(position + 2);
}

/*
 * Each position of a tie gets the tie's mean gain.  Gains are taken as shares of the
 * best grade, so that no sum overflows.
 */
static double
ndcg(Judged *judged)
{
	double *heap = judged->grades.all;
	int count = heap_of_gains(&judged->grades);
	double best;
	double ideal = 0;
	double actual = 0;

	if (count == 0)
		return 0;
	best = heap[0];
	for (int i = 0; count > 0 && (judged->k == 0 || i < judged->k); i++)
	{
		ideal += discounted(heap[0] / best, i);
		count--;
		sift_grade(heap, count, 0, heap[count]);
	}

	for (int start = 0, end; start < judged->cut; start = end)
	{
		double mean = 0;

		/* A running mean of equal grades is exact, so an ideal ranking scores 1. */
		end = topk_tie_end(&judged->ranking, start);
		for (int i = start; i < end; i++)
		{
			double grade = judged->grades.ranked[i];

			mean += ((grade > 0 ? grade / best : 0) - mean) / (i - start + 1);
		}
		for (int i = start; mean > 0 && i < Min(end, judged->cut); i++)
			actual += discounted(mean, i);
	}
	return actual / ideal;
}

static int
count_relevant(const double *grades, int count, double level)
{
	int relevant = 0;

	for (int i = 0; i < count; i++)
		relevant += grades[i] >= level;
	return relevant;
}

static int
all_relevant(const Judged *judged)
{
	return count_relevant(judged->grades.all, judged->grades.count, judged->level);
}

/* Step to the next tie that starts before the cut.  Begin with a tie of zeros. */
static bool
next_tie(const Judged *judged, JudgedTie *tie)
{
	tie->start += tie->size;
	if (tie->start >= judged->cut)
		return false;
	tie->size = topk_tie_end(&judged->ranking, tie->start) - tie->start;
	tie->counted = Min(tie->size, judged->cut - tie->start);
	tie->relevant =
		count_relevant(judged->grades.ranked + tie->start, tie->size, judged->level);
	return true;
}

/* The mean number of relevant items before the cut. */
static double
relevant_found(const Judged *judged)
{
	JudgedTie tie = {0};
	double found = 0;

	while (next_tie(judged, &tie))
		found += (double) tie.relevant * tie.counted / tie.size;
	return found;
}

static double
precision(Judged *judged)
{
	return ratio(relevant_found(judged),
				 judged->k > 0 ? judged->k : judged->ranking.length);
}

static double
recall(Judged *judged)
{
	return ratio(relevant_found(judged), all_relevant(judged));
}

/*
 * In a tie of n items of which r are relevant, a position holds a relevant item with
 * chance r / n.  Given that, each earlier position of the tie holds one with chance
 * (r - 1) / (n - 1).
 */
static double
average_precision(Judged *judged)
{
	JudgedTie tie = {0};
	int earlier = 0; /* relevant items in earlier ties */
	double sum = 0;

	while (next_tie(judged, &tie))
	{
		double here = (double) tie.relevant / tie.size;
		double other = ratio(tie.relevant - 1, tie.size - 1);

		for (int i = 0; tie.relevant > 0 && i < tie.counted; i++)
			sum += here * (earlier + i * other + 1) / (tie.start + i + 1);
		earlier += tie.relevant;
	}
	return ratio(sum, all_relevant(judged));
}

/* Only the first tie that has a relevant item counts. */
static double
reciprocal_rank(Judged *judged)
{
	JudgedTie tie = {0};
	double none_yet = 1; /* the chance that no earlier position is relevant */
	double sum = 0;

	do
	{
		if (!next_tie(judged, &tie))
			return 0;
	} while (tie.relevant == 0);

	for (int i = 0; i < tie.counted && none_yet > 0; i++)
	{
		double here = (double) tie.relevant / (tie.size - i);

		sum += none_yet * here / (tie.start + i + 1);
		none_yet *= 1 - here;
	}
	return sum;
}

#define SCORE_FUNCTION(name, score)                                                    \
	PG_FUNCTION_INFO_V1(name);                                                         \
	Datum name(PG_FUNCTION_ARGS)                                                       \
	{                                                                                  \
		return score_call(fcinfo, score);                                              \
	}                                                                                  \
	extern int no_such_variable

SCORE_FUNCTION(topk_ndcg, ndcg);
SCORE_FUNCTION(topk_precision, precision);
SCORE_FUNCTION(topk_recall, recall);
SCORE_FUNCTION(topk_average_precision, average_precision);
SCORE_FUNCTION(topk_reciprocal_rank, reciprocal_rank);

/*
 * Judgments, matched with a ranking.
 *
 * Judgments are a jsonb object from item to grade.  An item that the object lacks, or
 * maps to a JSON null, is unjudged.
 */
#ifndef KTLSH_JUDGMENTS_H
#define KTLSH_JUDGMENTS_H

#include "utils/jsonb.h"

#include "topk/topk.h"

typedef struct Grades
{
	/*
	 * The grades of the ranking's first items, by position from 0.  An unjudged item
	 * has NaN, for which every comparison is false.
	 */
	double *ranked;

	/* The grade of every judged item, ranked or not, in no order. */
	double *all;
	int count;
} Grades;

/* Check all of the judgments, and look up the ranking's first "depth" items. */
extern Grades read_judgments(const Jsonb *judgments, Topk ranking, int depth);

#endif

/*
 * Estimates for plans that stop at their first matches.
 */
#include "postgres.h"

#include <math.h>

#include "estimate/neighbours.h"

#define CLASSES 2

typedef struct QueryClass
{
	double weight; /* its share of the queries */
	double share;  /* of the rows that each of them matches */
} QueryClass;

static void
split_queries(Neighbours neighbours, QueryClass *classes)
{
	double others = 1 - neighbours.lonely;
	double lonely_share = Min(neighbours.lonely_share, neighbours.mean);
	double left = neighbours.mean - neighbours.lonely * lonely_share;

	classes[0] = (QueryClass){neighbours.lonely, lonely_share};
	classes[1] = (QueryClass){others, others > 0 ? Min(left / others, 1) : 0};
}

static double
matched_weight(QueryClass queries, double rows)
{
	return queries.weight * (1 - pow(1 - queries.share, rows));
}

double
chance_of_match(Neighbours neighbours, double rows)
{
	QueryClass classes[CLASSES];

	split_queries(neighbours, classes);
	return matched_weight(classes[0], rows) + matched_weight(classes[1], rows);
}

/*
 * A query with m matches reads wanted / m of the table, and at most all of it.  A
 * class may hide smaller ones, so the result is never above the typical share.
 */
double
share_for_first_rows(Neighbours neighbours, double rows, double wanted)
{
	QueryClass classes[CLASSES];
	double read = 0;

	split_queries(neighbours, classes);
	for (int i = 0; i < CLASSES; i++)
		read += classes[i].weight * wanted / Max(classes[i].share * rows, wanted);
	return Min(wanted / (read * rows), neighbours.typical);
}

double
share_for_semi_join(Neighbours neighbours, double rows)
{
	QueryClass classes[CLASSES];
	double matched = chance_of_match(neighbours, rows);
	double read = 0;

	split_queries(neighbours, classes);
	for (int i = 0; i < CLASSES; i++)
		read += matched_weight(classes[i], rows) / Max(classes[i].share * rows, 1);
	return read > 0 ? Min(matched * matched / (read * rows), neighbours.typical) : 0;
}

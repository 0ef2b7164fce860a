/*
 * A case's row as one among others in an index, and the query's bounds for those.
 */
#include "postgres.h"

#include "property.h"

/* The index may hold other lengths and wider ties, which loosen a bound. */
void
trial_begin(Trial *trial, const Case *c, Collisions collisions)
{
	int sketched = c->widest_tie[ROW] == 0 && c->m <= LONGEST_EVER_SKETCHED ? c->m : 0;
	int shorter = draw(sketched + 1);
	int longer = sketched + 1 + draw(40);
	Bounds *bounds = &trial->bounds;
	int count = 0;

	if (shorter < sketched)
		trial->sketched[count++] = shorter;
	trial->sketched[count++] = sketched;
	if (draw(2))
		trial->sketched[count++] = longer;

	trial->hashed = hash_case(c, collisions);
	*bounds = (Bounds){.sketched = {count, trial->sketched}};
	bounds->longest = Max(c->m, lengths_greatest(bounds->sketched));
	bounds->widest_tie = draw(4) == 0 ? draw(bounds->longest + 1) : 0;
	bounds->widest_tie = Max(bounds->widest_tie, c->widest_tie[ROW]);
}

/* The bounds have often served another query, or another parameter, before. */
void
trial_prepare(Trial *trial)
{
	Radius earlier = under_test;
	Topk other = trial->hashed.rankings[draw(SIDES)];

	if (draw(2))
		earlier.parameter = draw_parameter(earlier.measure);
	if (other.length > 1 && draw(4) == 0)
	{
		size_t size = topk_ties_size(other.length);

		other.ties = memset(palloc(size), 0xAA, size); /* in pairs */
	}
	if (draw(2))
		bounds_prepare(&trial->bounds, other, earlier);
	bounds_prepare(&trial->bounds, trial->hashed.rankings[QUERY], under_test);
	trial->distance = query_distance(&trial->bounds.query, trial->hashed.rankings[ROW],
									 under_test.measure, under_test.parameter);
}

/* RBO's gains are rounded up, by a few parts in 2^36 for each item. */
double
rounding_margin(const Case *c)
{
	return under_test.measure->id == MEASURE_RBO ? 2e-10 * Min(c->m, c->n) : 0;
}

bool
ignores_order(const Measure *measure)
{
	return measure->id == MEASURE_OVERLAP || measure->id == MEASURE_JACCARD;
}

/*
 * How many rows lie within a radius.
 *
 * The column's Profile answers for a typical query.  For a known query, the most
 * common values and the histogram's bounds serve as a sample of the column, and
 * are measured against it; the Profile fills in below what they can resolve.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "catalog/pg_type_d.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "utils/lsyscache.h"

#include "planner/planner.h"

#define UNKNOWN_THETA 0.2
#define UNKNOWN_SELECTIVITY 0.001
#define UNKNOWN_MATCHES 10

/*
 * Without statistics, take the rankings to be short, and a query to match a few
 * rows however large the table.  With a fixed share, a sequential scan would seem
 * sure to fill a LIMIT at once.
 */
Profile
profile_of(VariableStatData *column)
{
	double rows = column->rel != NULL ? column->rel->tuples : 0;
	double share = Min(UNKNOWN_SELECTIVITY, UNKNOWN_MATCHES / Max(rows, 1));
	Profile profile = {PROFILE_VERSION, 10, (float4) share};
	AttStatsSlot slot;

	for (int step = 0; step <= PROFILE_STEPS; step++)
		profile.mean[step] = profile.typical[step] = (float4) (share * (step + 1) / 5);

	if (HeapTupleIsValid(column->statsTuple) &&
		get_attstatsslot(&slot, column->statsTuple, PROFILE_STATISTIC_KIND, InvalidOid,
						 ATTSTATSSLOT_NUMBERS))
	{
		if (slot.nnumbers * sizeof(float4) == sizeof(Profile) &&
			slot.numbers[0] == PROFILE_VERSION)
			memcpy(&profile, slot.numbers, sizeof(Profile));
		free_attstatsslot(&slot);
	}
	return profile;
}

/* The node's value, if planning can tell it; else NULL. */
static const Const *
known_value(PlannerInfo *root, Node *node)
{
	if (!IsA(node, Const) && !IsA(node, Var))
		node = estimate_expression_value(root, node);
	return IsA(node, Const) ? (Const *) node : NULL;
}

/* A NULL radius is given as one that admits nothing. */
static bool
known_radius(PlannerInfo *root, const Distance *condition, Radius *radius)
{
	const Const *value = known_value(root, condition->radius);

	*radius = (Radius){measures[condition->raw], 0, -1, condition->strict};
	if (value != NULL && !value->constisnull)
		radius->value = value->consttype == INT4OID ? DatumGetInt32(value->constvalue)
													: DatumGetFloat8(value->constvalue);
	return value != NULL;
}

/*
 * The radius on the scale of <~>, from -1 to 1, and the length of the query,
 * which is on the right.  It is 1 only if rows that share no item match.
 */
double
condition_theta(PlannerInfo *root, const Distance *condition, double mean_length,
				double *query_length)
{
	const Const *query = known_value(root, condition->right);
	Radius radius;

	*query_length = mean_length;
	if (query != NULL && !query->constisnull)
		*query_length = topk_from_datum(query->constvalue).length;
	if (condition->radius == NULL)
		return 1;
	if (!known_radius(root, condition, &radius))
		return UNKNOWN_THETA;

	if (condition->raw)
		radius.value /= Max(mean_length * *query_length, 1e-9);
	if (!radius_admits(radius, 0))
		return -1;
	return radius_admits(radius, 1) ? 1 : Min(radius.value, 0.999);
}

static double
profile_share(const float4 *within, double theta)
{
	double position = theta * PROFILE_STEPS;
	int step = (int) position;

	if (theta < 0 || theta >= 1)
		return theta >= 1;
	return within[step] + (position - step) * (within[step + 1] - within[step]);
}

/* The share of all rows within the radius, given the share to expect of non-NULLs. */
static double
sampled_share(VariableStatData *column, Topk center, Radius radius, double non_null,
			  double expected)
{
	TopkQuery query = {.context = CurrentMemoryContext};
	AttStatsSlot slot;
	double common = 0;
	double matched = 0;

	query_prepare(&query, center);
	if (get_attstatsslot(&slot, column->statsTuple, STATISTIC_KIND_MCV, InvalidOid,
						 ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS))
	{
		for (int i = 0; i < Min(slot.nvalues, slot.nnumbers); i++)
		{
			common += slot.numbers[i];
			if (query_within(&query, topk_from_datum(slot.values[i]), radius))
				matched += slot.numbers[i];
		}
		free_attstatsslot(&slot);
	}
	if (get_attstatsslot(&slot, column->statsTuple, STATISTIC_KIND_HISTOGRAM,
						 InvalidOid, ATTSTATSSLOT_VALUES))
	{
		double one = 1.0 / Max(slot.nvalues, 1);
		int hits = 0;

		for (int i = 0; i < slot.nvalues; i++)
			hits += query_within(&query, topk_from_datum(slot.values[i]), radius);
		free_attstatsslot(&slot);

		/* A lone hit may be luck. */
		if (hits == 0)
			expected = Min(expected, one / 2);
		else if (hits == 1)
			expected = Min(sqrt(expected * one), one);
		else
			expected = hits * one;
	}
	return matched + Max(non_null - common, 0) * expected;
}

static double
non_null_share(const VariableStatData *column)
{
	if (!HeapTupleIsValid(column->statsTuple))
		return 1;
	return 1 - ((Form_pg_statistic) GETSTRUCT(column->statsTuple))->stanullfrac;
}

/* Put on the left the side whose statistics are of more use, and examine it. */
static void
examine_column(PlannerInfo *root, Distance *condition, int relid,
			   VariableStatData *column)
{
	VariableStatData other;
	Node *left = condition->left;

	examine_variable(root, left, relid, column);
	if (IsA(condition->right, Const))
		return;

	examine_variable(root, condition->right, relid, &other);
	if (HeapTupleIsValid(other.statsTuple) &&
		(!HeapTupleIsValid(column->statsTuple) ||
		 (other.rel != NULL && column->rel != NULL &&
		  other.rel->tuples > column->rel->tuples)))
	{
		ReleaseVariableStats(*column);
		*column = other;
		condition->left = condition->right;
		condition->right = left;
	}
	else
		ReleaseVariableStats(other);
}

/* For a semi-join or an anti-join, the share of outer rows that have any match. */
static double
share_with_a_match(PlannerInfo *root, const SpecialJoinInfo *join, double share)
{
	int only;
	const RelOptInfo *inner = bms_get_singleton_member(join->min_righthand, &only)
								  ? find_base_rel(root, only)
								  : find_join_rel(root, join->min_righthand);

	return inner != NULL ? 1 - pow(1 - share, inner->rows) : share;
}

Selectivity
condition_selectivity(PlannerInfo *root, Distance condition, int relid,
					  SpecialJoinInfo *join)
{
	const Catalog *catalog = catalog_require();
	bool wants_any_match =
		join != NULL && (join->jointype == JOIN_SEMI || join->jointype == JOIN_ANTI);
	VariableStatData column;
	Profile profile;
	const Const *query;
	Radius radius;
	bool radius_is_known;
	double query_length;
	double theta;
	double share;

	examine_column(root, &condition, relid, &column);
	profile = profile_of(&column);
	theta = condition_theta(root, &condition, profile.mean_length, &query_length);
	radius_is_known = known_radius(root, &condition, &radius);

	/* If a generic plan must guess, the index is the guess that cannot cost much. */
	if (join != NULL && !wants_any_match)
		share = profile_share(profile.mean, theta);
	else
		share = profile_share(profile.typical, radius_is_known ? theta : 0);
	query = known_value(root, condition.right);

	if (query != NULL && query->constisnull)
		share = 0;
	else if (query != NULL && HeapTupleIsValid(column.statsTuple) &&
			 getBaseType(column.atttype) == catalog->topk && radius_is_known &&
			 statistic_proc_security_check(&column, catalog->within))
		share = sampled_share(&column, topk_from_datum(query->constvalue), radius,
							  non_null_share(&column), share);
	else
		share *= non_null_share(&column);
	ReleaseVariableStats(column);

	CLAMP_PROBABILITY(share);
	return wants_any_match ? share_with_a_match(root, join, share) : share;
}

/* These may be attached to any operator, so they go by what the operator is. */
static Datum
ball_selectivity(FunctionCallInfo fcinfo, int relid, SpecialJoinInfo *join)
{
	const Catalog *catalog = catalog_get();
	List *arguments = (List *) PG_GETARG_POINTER(2);
	Distance condition;

	if (catalog == NULL || PG_GETARG_OID(1) != catalog->in_ball_operator ||
		!match_ball(linitial(arguments), lsecond(arguments), &condition))
		PG_RETURN_FLOAT8(UNKNOWN_SELECTIVITY);
	PG_RETURN_FLOAT8(condition_selectivity((PlannerInfo *) PG_GETARG_POINTER(0),
										   condition, relid, join));
}

PG_FUNCTION_INFO_V1(topk_ball_sel);
Datum
topk_ball_sel(PG_FUNCTION_ARGS)
{
	return ball_selectivity(fcinfo, PG_GETARG_INT32(3), NULL);
}

PG_FUNCTION_INFO_V1(topk_ball_joinsel);
Datum
topk_ball_joinsel(PG_FUNCTION_ARGS)
{
	return ball_selectivity(fcinfo, 0, (SpecialJoinInfo *) PG_GETARG_POINTER(4));
}

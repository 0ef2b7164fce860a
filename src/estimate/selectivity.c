/*
 * How many rows meet a condition.
 *
 * The column's Profile answers for a typical query.  A known query is also measured
 * against a sample of the column, and the Profile fills in below what that can resolve.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "catalog/pg_type_d.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "estimate/estimate.h"

#define UNKNOWN_BALL_SELECTIVITY 0.001

/* Of the rows within a radius, the least share taken to lie right on it. */
#define SHARE_AT_RADIUS 0.1

/* The node's value, if planning can tell it; else NULL. */
const Const *
known_value(PlannerInfo *root, Node *node)
{
	if (!IsA(node, Const) && !IsA(node, Var))
		node = estimate_expression_value(root, node);
	return IsA(node, Const) ? (const Const *) node : NULL;
}

/* For a NULL, one that admits nothing. */
static Radius
radius_at(Condition condition, double parameter, const Const *number)
{
	const Measure *measure = condition.call.measure;
	Threshold threshold;
	const Const *value;

	if (number->constisnull)
		return (Radius){measure, parameter, -INFINITY, true};
	condition.threshold = (Node *) number;
	threshold = derive_threshold(&condition);
	value = castNode(Const, threshold.value);
	return radius_make(measure, parameter,
					   measure->is_integer ? DatumGetInt32(value->constvalue)
										   : DatumGetFloat8(value->constvalue),
					   threshold.strict);
}

/* Make it a number that derive_threshold() takes, if it is a number at all. */
static bool
as_comparable(Const *value, const Condition *condition)
{
	Oid type = getBaseType(value->consttype);

	if (type == NUMERICOID && !condition->call.measure->is_integer)
		*value = *make_double(DatumGetFloat8(
			DirectFunctionCall1(numeric_float8_no_overflow, value->constvalue)));
	return type == NUMERICOID || type == FLOAT8OID || type == FLOAT4OID ||
		   type == INT2OID || type == INT4OID || type == INT8OID;
}

/* A threshold from another table is stood in for by a spread of its column's values. */
static void
guess_from_column(PlannerInfo *root, const Condition *condition, Guess *guess)
{
	Node *column = strip_implicit_coercions(condition->threshold);
	VariableStatData data;
	AttStatsSlot common = {0};
	AttStatsSlot rest = {0};
	double common_share = 0;

	if (!IsA(column, Var) || ((Var *) column)->varlevelsup != 0 || !has_allowance(root))
		return;
	examine_variable(root, column, 0, &data);
	if (HeapTupleIsValid(data.statsTuple) && data.acl_ok)
	{
		get_attstatsslot(&common, data.statsTuple, STATISTIC_KIND_MCV, InvalidOid,
						 ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS);
		get_attstatsslot(&rest, data.statsTuple, STATISTIC_KIND_HISTOGRAM, InvalidOid,
						 ATTSTATSSLOT_VALUES);
	}
	for (int i = 0; i < Min(common.nvalues, common.nnumbers); i++)
		common_share += common.numbers[i];

	for (int i = 0; i < GUESSES && (common_share > 0 || rest.nvalues > 0); i++)
	{
		double place = (i + 0.5) / GUESSES * (rest.nvalues > 0 ? 1 : common_share);
		Const *value = makeNullConst(data.atttype, -1, InvalidOid);
		int at = 0;

		value->constisnull = false;
		if (place >= common_share)
			value->constvalue = rest.values[(int) ((place - common_share) /
												   (1 - common_share) * rest.nvalues)];
		else
		{
			while (at + 1 < Min(common.nvalues, common.nnumbers) &&
				   (place -= common.numbers[at]) > 0)
				at++;
			value->constvalue = common.values[at];
		}
		if (!as_comparable(value, condition))
			break;
		guess->radii[guess->count++] = radius_at(*condition, guess->parameter, value);
	}
	spend_allowance(root, common.nvalues + rest.nvalues);
	free_attstatsslot(&common);
	free_attstatsslot(&rest);
	ReleaseVariableStats(data);
}

/* For a condition that keeps no row beyond its threshold, or has no threshold. */
Guess
guess_arguments(PlannerInfo *root, const Condition *condition)
{
	const Call *call = &condition->call;
	Guess guess = {known_value(root, call->right), -1, usual_parameter(call->measure)};
	const Const *value =
		call->parameter != NULL ? known_value(root, call->parameter) : NULL;

	if (guess.query != NULL && !guess.query->constisnull)
	{
		MemoryContext caller = begin_scratch();

		guess.length = topk_from_datum(guess.query->constvalue).length;
		end_scratch(caller);
	}
	if (value != NULL && !value->constisnull &&
		call->measure->accepts(DatumGetFloat8(value->constvalue)))
		guess.parameter = DatumGetFloat8(value->constvalue);
	if (condition->threshold == NULL)
		return guess;
	value = known_value(root, condition->threshold);
	if (value != NULL)
		guess.radii[guess.count++] = radius_at(*condition, guess.parameter, value);
	else
		guess_from_column(root, condition, &guess);
	return guess;
}

static AppendRelInfo *
largest_child(const PlannerInfo *root, const RelOptInfo *parent)
{
	AppendRelInfo *largest = NULL;
	double most = 0;
	ListCell *cell;

	foreach(cell, root->append_rel_list)
	{
		AppendRelInfo *link = lfirst(cell);
		const RelOptInfo *child = root->simple_rel_array[link->child_relid];

		if (link->parent_relid == parent->relid && child != NULL &&
			child->tuples > most)
		{
			largest = link;
			most = child->tuples;
		}
	}
	return largest;
}

/*
 * A UNION ALL has no statistics, and autovacuum gathers none for a partitioned
 * table.  Its largest part stands in.
 */
void
examine_ranking(PlannerInfo *root, Node *ranking, int relid, VariableStatData *column)
{
	AppendRelInfo *link;

	examine_variable(root, ranking, relid, column);
	if (HeapTupleIsValid(column->statsTuple) || !IsA(ranking, Var) ||
		column->rel == NULL || !root->simple_rte_array[column->rel->relid]->inh ||
		(link = largest_child(root, column->rel)) == NULL ||
		((Var *) ranking)->varattno <= 0)
		return;
	ranking = list_nth(link->translated_vars, ((Var *) ranking)->varattno - 1);
	examine_ranking(root, ranking, 0, column);
}

/* Put on the left the side whose statistics are of more use, and examine it. */
static void
examine_column(PlannerInfo *root, Call *call, int relid, VariableStatData *column)
{
	VariableStatData other;
	Node *left = call->left;

	examine_ranking(root, left, relid, column);
	if (IsA(call->right, Const))
		return;

	examine_ranking(root, call->right, relid, &other);
	if (column->rel == NULL ||
		(HeapTupleIsValid(other.statsTuple) &&
		 (!HeapTupleIsValid(column->statsTuple) ||
		  (other.rel != NULL && other.rel->tuples > column->rel->tuples))))
	{
		ReleaseVariableStats(*column);
		*column = other;
		call->left = call->right;
		call->right = left;
	}
	else
		ReleaseVariableStats(other);
}

/* What an estimate is for.  neighbours.h explains the last three. */
typedef enum Purpose
{
	FOR_ONE_SEARCH,
	FOR_ALL_PAIRS,
	FOR_FIRST_ROWS,
	FOR_SEMI_JOIN,
	FOR_ANY_MATCH /* not a share of the rows, but of the queries */
} Purpose;

typedef struct Question
{
	Purpose purpose;
	double rows;   /* among which a plan that stops early searches */
	double wanted; /* after how many matches it stops */
} Question;

/* The rows on the inner side of a semi-join or an anti-join. */
double
inner_rows(PlannerInfo *root, const SpecialJoinInfo *join)
{
	const RelOptInfo *inner = find_join_rel(root, join->min_righthand);
	double rows = inner != NULL ? inner->rows : 1;

	/* Before its join is sized, take that to keep the rows of its largest table. */
	for (int i = -1;
		 inner == NULL && (i = bms_next_member(join->min_righthand, i)) >= 0;)
	{
		if (root->simple_rel_array[i] != NULL)
			rows = Max(rows, root->simple_rel_array[i]->rows);
	}
	return Max(rows, 1);
}

bool
stops_at_a_match(const SpecialJoinInfo *join)
{
	return join != NULL && (join->jointype == JOIN_SEMI || join->jointype == JOIN_ANTI);
}

/* The semi-join or anti-join whose two sides the call compares, or NULL. */
static const SpecialJoinInfo *
semi_join_of(PlannerInfo *root, const Call *call)
{
	ListCell *cell;

	foreach(cell, root->join_info_list)
	{
		const SpecialJoinInfo *join = lfirst(cell);

		if (stops_at_a_match(join) &&
			bms_overlap(pull_varnos(root, call->left), join->syn_righthand) !=
				bms_overlap(pull_varnos(root, call->right), join->syn_righthand))
			return join;
	}
	return NULL;
}

/* The column is on the call's left.  The join is NULL for the estimate of one scan. */
static Question
find_question(PlannerInfo *root, const Call *call, const RelOptInfo *table,
			  const SpecialJoinInfo *join)
{
	const SpecialJoinInfo *semi = semi_join_of(root, call);
	double rows = table != NULL ? Max(table->tuples, 1) : 1;

	if (stops_at_a_match(join))
		return (Question){FOR_ANY_MATCH, inner_rows(root, join)};
	if (join != NULL)
		return semi != NULL ? (Question){FOR_SEMI_JOIN, inner_rows(root, semi)}
							: (Question){FOR_ALL_PAIRS};
	if (semi != NULL)
		return (Question){FOR_FIRST_ROWS, rows, 1};

	/* From 1 up, this is no fraction but a LIMIT's count, or 1 under EXISTS. */
	if (root->tuple_fraction >= 1 && !root->parse->hasAggs &&
		root->parse->groupClause == NIL)
		return (Question){FOR_FIRST_ROWS, rows, root->tuple_fraction};
	return (Question){FOR_ONE_SEARCH};
}

static double
answer(Question question, Neighbours neighbours)
{
	switch (question.purpose)
	{
		case FOR_ALL_PAIRS:
			return neighbours.mean;
		case FOR_FIRST_ROWS:
			return share_for_first_rows(neighbours, question.rows, question.wanted);
		case FOR_SEMI_JOIN:
			return share_for_semi_join(neighbours, question.rows);
		case FOR_ANY_MATCH:
			return chance_of_match(neighbours, question.rows);
		default:
			return neighbours.typical;
	}
}

/* For a side of NEARER or NEARER_OR_AT. */
static double
share_within(PlannerInfo *root, VariableStatData *column, Condition condition,
			 Side side, Question question)
{
	const Catalog *catalog = catalog_require();
	const Measure *measure = condition.call.measure;
	bool for_join =
		question.purpose == FOR_ALL_PAIRS || question.purpose == FOR_SEMI_JOIN;
	bool may_sample;
	Profile profile;
	Guess guess;
	int n;
	double sum = 0;

	condition.side = side;
	guess = guess_arguments(root, &condition);
	if (guess.query != NULL && guess.query->constisnull)
		return 0;
	read_profile(column, &profile);
	n = guess.length >= 0 ? guess.length : typical_length(&profile);
	may_sample = guess.query != NULL && guess.count == 1 && has_allowance(root) &&
				 HeapTupleIsValid(column->statsTuple) &&
				 getBaseType(column->atttype) == catalog->topk &&
				 statistic_proc_security_check(column, catalog->within);

	/* The sample tells a known query's class. */
	if (may_sample && question.purpose == FOR_FIRST_ROWS)
		question.purpose = FOR_ONE_SEARCH;

	/* If a generic plan must guess, the index is the guess that cannot cost much. */
	if (guess.count == 0)
		guess.radii[guess.count++] = guess_radius(&profile, measure, guess.parameter, n,
												  for_join ? UNKNOWN_WIDTH : 0);

	for (int i = 0; i < guess.count; i++)
	{
		double share =
			answer(question, profile_neighbours(&profile, guess.radii[i], n));

		sum += may_sample
				   ? sampled_share(root, column, guess.query, guess.radii[i], share)
				   : share * non_null_share(column);
	}
	return sum / guess.count;
}

Selectivity
condition_selectivity(PlannerInfo *root, Condition condition, int relid,
					  const SpecialJoinInfo *join)
{
	Side side = condition.side;
	VariableStatData column;
	Question question;
	double partners;
	double share;

	examine_column(root, &condition.call, relid, &column);
	partners = rows_a_key(root, &condition.call);

	/* Only for the nearest rows of a whole table is it known how their number varies.
	 */
	if (side < AT && partners <= 0)
		question = find_question(root, &condition.call, column.rel, join);
	else
		question = (Question){join != NULL && !stops_at_a_match(join) ? FOR_ALL_PAIRS
																	  : FOR_ONE_SEARCH};

	share = share_within(
		root, &column, condition,
		side == NEARER || side == AT_OR_FARTHER ? NEARER : NEARER_OR_AT, question);
	if (side == AT)
	{
		double on_it = share - share_within(root, &column, condition, NEARER, question);

		share = Max(on_it, Min(share * SHARE_AT_RADIUS, DEFAULT_EQ_SEL));
	}
	else if (side > AT)
		share = non_null_share(&column) - share;
	ReleaseVariableStats(column);

	CLAMP_PROBABILITY(share);

	/* One row of a key may be the counterpart, of which nothing is known. */
	if (partners > 0)
		share += ((side == AT ? DEFAULT_EQ_SEL : DEFAULT_INEQ_SEL) - share) / partners;
	if (stops_at_a_match(join) && question.purpose != FOR_ANY_MATCH)
		return 1 - pow(1 - share, partners > 0 ? partners : inner_rows(root, join));
	return share;
}

/* These may be attached to any operator, so they go by what the operator is. */
static Datum
ball_selectivity(FunctionCallInfo fcinfo, int relid, SpecialJoinInfo *join)
{
	const Catalog *catalog = catalog_get();
	List *arguments = (List *) PG_GETARG_POINTER(2);
	Condition condition;

	if (catalog == NULL || PG_GETARG_OID(1) != catalog->in_ball_operator ||
		!match_ball(linitial(arguments), lsecond(arguments), &condition))
		PG_RETURN_FLOAT8(UNKNOWN_BALL_SELECTIVITY);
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

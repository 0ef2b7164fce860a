/*
 * How many rows meet a condition on items, and what a scan for them reads.
 *
 * Everything follows from the share of rows that hold each item.  ANALYZE lists that
 * for the commonest items.  An item that planning cannot know, as in a join, gets the
 * Profile's mean for an item that is picked from a row.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type_d.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"

#include "estimate/estimate.h"
#include "estimate/item_shares.h"
#include "topk/item.h"

/* For an operator that is not ours, or that compares two rankings of one row. */
#define UNKNOWN_SELECTIVITY 0.005

/* The items of a ranking of which nothing is known, such as a parameter. */
#define UNKNOWN_ITEMS 2

/* Of a long ranking, the first so many items stand for all. */
#define MOST_LOOKED_UP 100

/* Some items, as they are spread over a column.  Shares are of its non-NULL rows. */
typedef struct Sought
{
	double count;
	double sum;		  /* of their shares */
	double any;		  /* the share of rows that hold one of them or more */
	double rarest[3]; /* the least shares, ascending; 1 if there are too few items */

	/* Of the column. */
	double non_null; /* 0 if the items are NULL */
	double mean_length;
} Sought;

/* Count in an item, which stands for so many. */
static void
add_share(Sought *sought, double share, double weight)
{
	CLAMP_PROBABILITY(share);
	sought->count += weight;
	sought->sum += weight * share;
	sought->any = 1 - (1 - sought->any) * pow(1 - share, weight);
	for (int copy = 0; copy < Min(weight, lengthof(sought->rarest)); copy++)
	{
		double carried = share;

		for (size_t i = 0; i < lengthof(sought->rarest); i++)
		{
			double kept = Min(carried, sought->rarest[i]);

			carried = Max(carried, sought->rarest[i]);
			sought->rarest[i] = kept;
		}
	}
}

/* The length of a ranking whose value planning cannot know. */
static double
guess_length(PlannerInfo *root, Node *ranking)
{
	VariableStatData column;
	Profile profile;
	double length = UNKNOWN_ITEMS;

	/* ARRAY[a, b]::topk, or to_topk() of that. */
	if (IsA(ranking, FuncExpr) && ((FuncExpr *) ranking)->args != NIL &&
		IsA(linitial(((FuncExpr *) ranking)->args), ArrayExpr))
		return list_length(
			linitial_node(ArrayExpr, ((FuncExpr *) ranking)->args)->elements);
	examine_ranking(root, ranking, 0, &column);
	if (HeapTupleIsValid(column.statsTuple))
	{
		read_profile(&column, &profile);
		length = profile.mean_length;
	}
	ReleaseVariableStats(column);
	return length;
}

/* Count in a constant: a ranking, or a single item.  Without shares, all get the mean.
 */
static void
add_known(PlannerInfo *root, Sought *sought, const VariableStatData *column,
		  const Const *value, double mean_share)
{
	Oid type = getBaseType(value->consttype);
	bool is_item = topk_is_item_type(type);
	bool may_look = has_allowance(root);
	MemoryContext caller = begin_scratch();
	const Topk one_item = {.length = 1};
	Topk known = is_item ? one_item : topk_from_datum(value->constvalue);
	int count = Min(known.length, MOST_LOOKED_UP);
	AttStatsSlot shares = {0};
	TopkItemBuffer buffer;

	if (may_look && read_item_shares(column, &shares))
	{
		for (int i = 0; i < count; i++)
		{
			TopkItem item = is_item
								? topk_item_from_datum(value->constvalue, type, &buffer)
								: topk_next(&known);

			add_share(sought, item_share(&shares, item), (double) known.length / count);
		}
	}
	else
		add_share(sought, mean_share, known.length);
	end_scratch(caller);
	spend_allowance(root, shares.nnumbers + count);
}

/* "items" is an expression for a ranking, or for a single item. */
static Sought
examine_items(PlannerInfo *root, Node *ranking, Node *items, int relid)
{
	const Const *value = known_value(root, items);
	Sought sought = {.rarest = {1, 1, 1}};
	VariableStatData column;
	Profile profile;

	examine_ranking(root, ranking, relid, &column);
	read_profile(&column, &profile);
	sought.mean_length = Max(profile.mean_length, 1);
	sought.non_null = non_null_share(&column);

	if (value == NULL)
		add_share(&sought, profile.list_share,
				  topk_is_item_type(getBaseType(exprType(items)))
					  ? 1
					  : guess_length(root, items));
	else if (value->constisnull)
		sought.non_null = 0;
	else
		add_known(root, &sought, &column, value, profile.list_share);
	ReleaseVariableStats(column);
	return sought;
}

/*
 * Items that are asked for together tend to come together, so a product of their shares
 * would be far too small.  Each further item counts half as much as the one before.
 */
static double
share_with_all(const Sought *sought)
{
	return sought->rarest[0] * pow(sought->rarest[1], 0.5) *
		   pow(sought->rarest[2], 0.25);
}

/* The rows that hold nothing else, with the same allowance. */
static double
share_with_only(const Sought *sought)
{
	return pow(Min(sought->sum / sought->mean_length, 1),
			   Min(sought->mean_length, 1.75));
}

/* A semi-join or an anti-join asks for the share of outer rows that have any match. */
static double
for_join(PlannerInfo *root, const SpecialJoinInfo *join, double share)
{
	CLAMP_PROBABILITY(share);
	return stops_at_a_match(join) ? 1 - pow(1 - share, inner_rows(root, join)) : share;
}

/* The rows of the table that an expression reads, or -1 if it stays fixed in the scan.
 */
static double
rows_read(PlannerInfo *root, Node *node, int relid)
{
	VariableStatData column;
	double rows;

	examine_ranking(root, node, relid, &column);
	rows = column.rel != NULL ? column.rel->tuples : -1;
	ReleaseVariableStats(column);
	return rows;
}

/* This may be attached to any operator, so it goes by what the operator is. */
static double
operator_selectivity(PlannerInfo *root, Oid operator_id, List *arguments, int relid,
					 const SpecialJoinInfo *join)
{
	const Catalog *catalog = catalog_get();
	int holder; /* the argument that must hold the other's items */
	int column; /* the argument whose statistics are used */
	double rows[2];
	Sought sought;

	if (catalog == NULL || (operator_id != catalog->overlaps_operator &&
							operator_id != catalog->contains_operator &&
							operator_id != catalog->contained_operator))
		return UNKNOWN_SELECTIVITY;
	for (int i = 0; i < 2; i++)
		rows[i] = rows_read(root, list_nth(arguments, i), relid);
	if (join == NULL && rows[0] >= 0 && rows[1] >= 0)
		return operator_id == catalog->overlaps_operator ? DEFAULT_INEQ_SEL
														 : UNKNOWN_SELECTIVITY;

	holder = operator_id == catalog->overlaps_operator	 ? rows[1] > rows[0]
			 : operator_id == catalog->contains_operator ? 0
														 : 1;
	column = rows[holder] >= 0 ? holder : 1 - holder;
	sought = examine_items(root, list_nth(arguments, column),
						   list_nth(arguments, 1 - column), relid);
	return for_join(root, join,
					sought.non_null * (operator_id == catalog->overlaps_operator
										   ? sought.any
									   : column == holder ? share_with_all(&sought)
														  : share_with_only(&sought)));
}

PG_FUNCTION_INFO_V1(topk_items_sel);
Datum
topk_items_sel(PG_FUNCTION_ARGS)
{
	PG_RETURN_FLOAT8(
		operator_selectivity((PlannerInfo *) PG_GETARG_POINTER(0), PG_GETARG_OID(1),
							 (List *) PG_GETARG_POINTER(2), PG_GETARG_INT32(3), NULL));
}

PG_FUNCTION_INFO_V1(topk_items_joinsel);
Datum
topk_items_joinsel(PG_FUNCTION_ARGS)
{
	PG_RETURN_FLOAT8(operator_selectivity(
		(PlannerInfo *) PG_GETARG_POINTER(0), PG_GETARG_OID(1),
		(List *) PG_GETARG_POINTER(2), 0, (SpecialJoinInfo *) PG_GETARG_POINTER(4)));
}

/* The places from after + 1 to last, within a typical row. */
typedef struct PlaceRange
{
	double after;
	double last;
} PlaceRange;

/* An unknown threshold is taken to allow one place for "=", and else a third of them.
 */
static PlaceRange
guess_range(PlannerInfo *root, PlaceCondition condition, double length)
{
	Node *after;
	Node *last;

	if (condition.threshold != NULL)
	{
		condition.threshold = (Node *) known_value(root, condition.threshold);
		if (condition.threshold == NULL)
			return condition.side == AT ? (PlaceRange){0, 1}
				   : condition.side < AT
					   ? (PlaceRange){0, length * DEFAULT_INEQ_SEL}
					   : (PlaceRange){length * DEFAULT_INEQ_SEL / 2, length};
		if (((Const *) condition.threshold)->constisnull)
			return (PlaceRange){0, 0};
	}
	derive_place_range(&condition, &after, &last);
	return (PlaceRange){Max(DatumGetInt32(castNode(Const, after)->constvalue), 0),
						Max(DatumGetInt32(castNode(Const, last)->constvalue), 0)};
}

/* Some rows are longer than the mean, so a range past it still gets a little. */
static double
share_in_range(PlaceRange range, double length)
{
	if (range.last <= range.after)
		return 0;
	return Max(Min(range.last, length) - range.after, 0.1) / length;
}

/* The condition among these that ends the places which this one starts, or NULL. */
static const RestrictInfo *
find_end(List *clauses, const PlaceCondition *start, PlaceCondition *end)
{
	ListCell *cell;

	foreach(cell, start->side > AT ? clauses : NIL)
	{
		const RestrictInfo *clause = lfirst(cell);

		if (match_place_condition((Node *) clause->clause, end) && end->side < AT &&
			equal(end->ranking, start->ranking) && equal(end->item, start->item))
			return clause;
	}
	return NULL;
}

/* The conditions that hold for every row of the ranking's table. */
static List *
conditions_on_table(PlannerInfo *root, Node *ranking)
{
	const RelOptInfo *rel;
	int relid;

	if (!bms_get_singleton_member(pull_varnos(root, ranking), &relid) ||
		(rel = root->simple_rel_array[relid]) == NULL)
		return NIL;
	return list_concat_copy(rel->baserestrictinfo, rel->joininfo);
}

/*
 * BETWEEN is two conditions, and the server combines their estimates.  So that the
 * item's share counts only once, the one that starts the range gets what turns the
 * other's estimate into that of both.
 */
Selectivity
place_selectivity(PlannerInfo *root, const PlaceCondition *condition, List *siblings,
				  int relid, const SpecialJoinInfo *join)
{
	Sought sought = examine_items(root, condition->ranking, condition->item, relid);
	double holders = sought.non_null * sought.any;
	PlaceRange range = guess_range(root, *condition, sought.mean_length);
	PlaceCondition end;
	const RestrictInfo *end_clause =
		find_end(list_concat(conditions_on_table(root, condition->ranking), siblings),
				 condition, &end);
	PlaceRange to_end;
	double both;
	double alone;

	if (end_clause == NULL)
		return for_join(root, join,
						holders * share_in_range(range, sought.mean_length));
	to_end = guess_range(root, end, sought.mean_length);
	alone = share_in_range(to_end, sought.mean_length);
	both = share_in_range((PlaceRange){range.after, to_end.last}, sought.mean_length);

	/*
	 * For two comparisons with constants in one list, the server takes the sum of their
	 * estimates, less 1, plus its default share of NULLs.  Otherwise it multiplies
	 * them.
	 */
	if (join == NULL && condition->threshold != NULL &&
		list_member_ptr(siblings, end_clause) &&
		equal(end.position, condition->position) &&
		!contain_var_clause(condition->threshold) && !contain_var_clause(end.threshold))
		return Max(1 - DEFAULT_UNK_SEL - holders * (alone - both), 0);
	return alone > 0 ? Min(both / alone, 1) : 1;
}

/*
 * The item lists that a scan reads for this clause, and the share of rows in each.
 * Returns false if it is no condition on items.
 */
bool
estimate_item_lists(PlannerInfo *root, const IndexClause *clause, int relid,
					double placed_share, double *lists, double *list_share)
{
	const Catalog *catalog = catalog_get();
	Node *test = (Node *) linitial_node(RestrictInfo, clause->indexquals)->clause;
	bool is_any = IsA(test, ScalarArrayOpExpr);
	Oid operator_id;
	PlaceCondition place;
	Sought sought;

	if (catalog == NULL || !(is_any || IsA(test, OpExpr)))
		return false;
	operator_id = is_any ? ((ScalarArrayOpExpr *) test)->opno : ((OpExpr *) test)->opno;
	if (operator_id != catalog->overlaps_operator &&
		operator_id != catalog->contains_operator &&
		operator_id != catalog->in_places_operator)
		return false;
	if (match_place_condition((Node *) clause->rinfo->clause, &place))
	{
		sought = examine_items(root, place.ranking, place.item, relid);
		*lists = 1;
		*list_share = sought.sum;

		/* Among placed rows, only the wanted places are read. */
		*list_share *=
			1 - placed_share +
			placed_share * share_in_range(guess_range(root, place, sought.mean_length),
										  sought.mean_length);
		return true;
	}

	/* For ANY, or <@@ by hand, the caller's mean list stands. */
	*lists = 1;
	if (is_any || operator_id == catalog->in_places_operator)
		return true;
	sought = examine_items(root, get_leftop(test), get_rightop(test), relid);
	if (operator_id == catalog->overlaps_operator)
	{
		*lists = sought.count;
		*list_share = sought.sum / Max(sought.count, 1);
	}
	else
	{
		/* Further lists are read only while they cost less than the first one's rows.
		 */
		*lists += placed_share * Max(Min(sought.count - 1, 2), 0);
		*list_share = sought.rarest[0];
	}
	return true;
}

static int
compare_shares(const void *a, const void *b)
{
	double first = *(const double *) a;
	double second = *(const double *) b;

	return (first > second) - (first < second);
}

/*
 * The mean share of rows in the first so many lists that a search reads for this query.
 * The column is on the call's left.  Without shares of items, this is "mean_share".
 */
double
first_lists_share(PlannerInfo *root, const Call *call, const Const *query, int relid,
				  int lists, double mean_share)
{
	VariableStatData column;
	MemoryContext caller;
	AttStatsSlot slot = {0};
	int count = 0;

	if (!has_allowance(root))
		return mean_share;
	examine_ranking(root, call->left, relid, &column);
	caller = begin_scratch();
	if (read_item_shares(&column, &slot))
	{
		Topk items = topk_from_datum(query->constvalue);
		double shares[MOST_LOOKED_UP] = {0};
		double wanted = lists;

		count = Min(items.length, MOST_LOOKED_UP);
		for (int i = 0; i < count; i++)
			shares[i] = item_share(&slot, topk_next(&items));

		/* Where order does not matter, a search reads the shortest lists. */
		if (call->measure->ignores_order)
		{
			qsort(shares, count, sizeof(double), compare_shares);
			wanted = ceil(wanted * count / items.length);
		}
		lists = (int) Min(wanted, count);
		mean_share = 0;
		for (int i = 0; i < lists; i++)
			mean_share += shares[i] / lists;
	}
	end_scratch(caller);
	ReleaseVariableStats(column);
	spend_allowance(root, slot.nnumbers + count);
	return mean_share;
}

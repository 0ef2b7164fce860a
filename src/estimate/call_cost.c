/*
 * What it costs to measure a ranking.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "estimate/estimate.h"

/* In units of cpu_operator_cost, each about 10 ns. */
#define CALL_COST 10 /* a measure on short rankings, as declared */
#define SHORT_ITEMS 10
#define ITEM_COST 0.4 /* for each further item */
#define TIE_COST 15	  /* for a row with ties, which the vector kernels do not take */
#define TOAST_FETCH_COST 500
#define DECOMPRESSED_BYTE_COST 0.25

/* Reading one of the column's rankings, and measuring it against another. */
Cost
measuring_cost(const Profile *profile)
{
	return cpu_operator_cost *
			   (CALL_COST + Max(profile->mean_length - SHORT_ITEMS, 0) * ITEM_COST +
				profile->tied_share * TIE_COST +
				profile->external_share * TOAST_FETCH_COST +
				profile->compressed_bytes * DECOMPRESSED_BYTE_COST) +
		   seq_page_cost * profile->external_bytes / BLCKSZ;
}

/* Costs are also asked for before the query's tables are opened. */
static bool
has_open_tables(const PlannerInfo *root, Node *node)
{
	List *columns =
		pull_var_clause(node, PVC_RECURSE_AGGREGATES | PVC_RECURSE_WINDOWFUNCS |
								  PVC_RECURSE_PLACEHOLDERS);
	ListCell *cell;

	foreach(cell, columns)
	{
		int number = (int) lfirst_node(Var, cell)->varno;

		if (number <= 0 || number >= root->simple_rel_array_size ||
			root->simple_rel_array[number] == NULL)
			return false;
	}
	return columns != NIL;
}

/* A call of a function with our support function, on a column with statistics. */
bool
call_cost(PlannerInfo *root, Node *node, Cost *cost)
{
	List *arguments = NIL;
	Cost dearest = 0;

	if (root == NULL || bms_is_empty(root->all_baserels) || node == NULL ||
		catalog_get() == NULL)
		return false;
	called_function(node, &arguments);

	/* One side stays the same from row to row, and is read only once. */
	for (int side = 0; side < Min(list_length(arguments), 2); side++)
	{
		Node *ranking = list_nth(arguments, side);
		VariableStatData column;
		Profile profile;

		if (getBaseType(exprType(ranking)) != catalog_require()->topk ||
			!has_open_tables(root, ranking))
			continue;
		examine_ranking(root, ranking, 0, &column);
		read_profile(&column, &profile);
		ReleaseVariableStats(column);
		dearest = Max(dearest, measuring_cost(&profile));
	}
	*cost = dearest;
	return dearest > 0;
}

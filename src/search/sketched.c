/*
 * Searching the rows that have sketches, by a query's lists and pair buckets.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "search/search.h"

/* Rough costs, in visits to a leaf, for choosing between lists and pair buckets. */
#define COST_DESCENT 1.0
#define COST_LEAF 2.0		  /* visiting a leaf and filtering all of it */
#define COST_LEAF_FETCH 100.0 /* fetching all of its rows from the heap */
#define COST_POSTING 0.003
#define COST_CANDIDATE 0.03

/* Go back to the first list. */
void
sketched_restart(Search *search)
{
	Bounds *bounds = &search->bounds;

	sketch_table_fill(&bounds->table, &bounds->query, bounds->hashes);
}

/* Open the list of the first query item whose list has not been read. */
void
sketched_open_list(Search *search, Lists *lists)
{
	static const SubkeyRange whole = {0, END_SUBKEY};
	static const SubkeyRange end = {END_SUBKEY, END_SUBKEY};

	lists_open(search, lists, LIST_OF_SKETCHES,
			   search->bounds.hashes[search->bounds.table.lacked],
			   search->layout.kind == PAIRS_ALL ? &end : &whole, 1);
}

/* Pass one leaf's candidates to the sink.  Returns false if no leaf was left. */
bool
sketched_read_leaf(Search *search, Lists *lists)
{
	search->candidate_count = 0;
	if (!lists_read_leaf(search, lists,
						 search->unfiltered ? filter_for_counts : filter_by_sketch,
						 search))
		return false;
	if (search->candidate_count > 0)
		search->sink(search->candidates, search->candidate_count, search->sink_state);
	return true;
}

/* Read what is left of the open list.  Rows still to be found lack its item. */
void
sketched_finish_list(Search *search, Lists *lists)
{
	while (sketched_read_leaf(search, lists))
		;
	sketch_table_lack_next(&search->bounds.table, search->bounds.hashes);
	search->probes++;
}

/* Pair buckets are planned by bounds on K0 from a query without ties. */
bool
sketched_has_pairs(const Search *search)
{
	return search->reach.scale != SCALE_NONE &&
		   search->bounds.query.ranking.ties == NULL;
}

static PairPlan *
pair_plan(Search *search)
{
	if (search->pairs == NULL)
		search->pairs = MemoryContextAlloc(search->context, sizeof(PairPlan));
	return search->pairs;
}

static double
cost_so_far(const Search *search)
{
	return (double) search->tree.pages_read + COST_POSTING * (double) search->postings +
		   COST_CANDIDATE * (double) search->kept;
}

/*
 * Read the planned pair buckets, a list at a time.  Gives up, and returns false,
 * once they have cost more than the budget.
 */
static bool
read_pairs(Search *search, double budget)
{
	double most = cost_so_far(search) + budget;
	const PairPlan *plan = search->pairs;
	const uint64 *hashes = search->bounds.hashes + plan->lacked;
	int n = plan->item_count;
	struct
	{
		uint16 subkey;
		uint16 item;
	} order[PAIR_PLAN_ITEMS + 1];

	for (int v = 0; v < n; v++)
	{
		uint16 subkey = item_subkey(hashes[v]);
		int at = v;

		for (; at > 0 && order[at - 1].subkey > subkey; at--)
			order[at] = order[at - 1];
		order[at].subkey = subkey;
		order[at].item = v;
	}
	order[n].subkey = END_SUBKEY;
	order[n].item = PAIR_PLAN_END;

	for (int u = 0; u < plan->lists; u++)
	{
		SubkeyRange ranges[PAIR_PLAN_ITEMS + 1];
		int count = 0;
		Lists lists;

		for (int i = 0; i <= n; i++)
		{
			if (plan->wanted[u][order[i].item] &&
				(count == 0 || ranges[count - 1].last != order[i].subkey))
				ranges[count++] = (SubkeyRange){order[i].subkey, order[i].subkey};
		}
		if (count == 0)
			continue;
		lists_open(search, &lists, LIST_OF_SKETCHES, hashes[u], ranges, count);
		while (sketched_read_leaf(search, &lists))
		{
			if (cost_so_far(search) > most)
				return false;
		}
	}
	search->probes += plan->probes;
	search->used_pairs = true;
	return true;
}

/*
 * Would the filter let through rows that have just one item of the query?  The
 * sketch of a long row shows only its start, and a long query has many of the 256
 * bytes by chance.  This errs towards weak, as it takes those to count nothing.
 */
static bool
filter_is_weak(const Search *search)
{
	int m = lengths_greatest(search->bounds.sketched);
	int lacked = search->bounds.table.lacked;
	double by_chance = (double) search->n / (search->n + 256);
	double usual_bound = SKETCH_MAX_BYTES * (search->n - lacked) * (1 - by_chance);

	return m > SKETCH_MAX_BYTES && usual_bound + m * lacked <= search->reach.limits[m];
}

/*
 * Finish the search with pair buckets, if they promise to cost less than the open
 * list and those after it.  Returns false if the lists are still to be read.
 *
 * A list costs one descent and a pass over all its leaves.  Pairs take as many
 * descents or a few more, but then about a leaf a bucket, so they win once the
 * item is popular.  Its neighbours in the query are taken to be half as popular.
 *
 * Where rows are much alike, the buckets are large, and a row is in many of them.
 * So the attempt has a budget, and is made again only with a much larger one.
 */
bool
sketched_try_pairs(Search *search, const Lists *lists, int lists_left)
{
	int lacked = search->bounds.table.lacked;
	double span = lists->cursor.span;
	double others = Max(span / 2, 1);
	double leaf_cost = COST_LEAF + COST_LEAF_FETCH * filter_is_weak(search);
	double list_cost =
		leaf_cost * span + (lists_left - 1) * (COST_DESCENT + COST_LEAF * others);
	double budget = 4 * list_cost * search->scope_count;
	double buckets;
	PairPlan *plan;

	/* A short list is not worth the planning, and yields no row twice. */
	if (leaf_cost * (span - 1) < 3 * COST_LEAF || budget < 4 * search->failed_budget ||
		!sketched_has_pairs(search) || !pairs_suffice(&search->reach, lacked))
		return false;
	plan = pair_plan(search);
	plan_pairs(&search->reach, lacked, SCHEME_ORDERED_PAIRS, NO_PROBE_CAP, plan);
	buckets = (double) plan->probes / Max(plan->lists, 1);
	if (Min(buckets, span) + plan->lists * (COST_DESCENT + Min(buckets, others)) >=
		list_cost)
		return false;
	if (read_pairs(search, budget))
		return true;
	search->failed_budget = budget;
	return false;
}

void
sketched_range(Search *search, ProbeRule rule)
{
	int left =
		lists_for_rule(search, search->bounds.sketched, rule, search->reach.whole);
	bool by_pairs =
		sketched_has_pairs(search) &&
		(rule.scheme == SCHEME_UNORDERED_PAIRS || rule.scheme == SCHEME_ORDERED_PAIRS);

	if (by_pairs)
		left = plan_pair_scheme(&search->reach, left, rule.scheme, rule.cap,
								pair_plan(search));
	for (; left > 0; left--)
	{
		Lists lists;

		/* Lists are read while they are short; at a long one, pairs may do the rest. */
		sketched_open_list(search, &lists);
		if (rule.scheme == SCHEME_AUTO && sketched_try_pairs(search, &lists, left))
			return;
		sketched_finish_list(search, &lists);
	}
	if (by_pairs && search->pairs->probes > 0)
		read_pairs(search, INFINITY);
}

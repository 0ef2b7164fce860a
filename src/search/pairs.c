/*
 * Finding sketched rows by their pair buckets.
 *
 * lsh/probe.c plans which buckets to read.  This file decides whether they are likely
 * to cost less than whole lists, and reads them a leaf at a time, so that a scan which
 * needs only a few rows can stop early.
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

/* In a list of so many leaves, it pays to go to the likeliest bucket first. */
#define LONG_LIST_LEAVES 8

typedef struct PairWalk
{
	bool is_planned; /* and not yet read to its end */
	double budget;
	double spent;
	double failed_budget; /* the last that was overrun for this query */

	/* The query's items by their subkeys, which is the order of a list's buckets. */
	struct
	{
		uint16 subkey;
		uint16 item;
	} order[PAIR_PLAN_ITEMS + 1];

	/* Read the bucket of the query's first two items before all others. */
	bool wants_first_pair;
	int next_item; /* whose buckets are to be opened next */
	bool is_open;
	SubkeyRange ranges[PAIR_PLAN_ITEMS + 1];
	Lists lists;
	PairPlan plan;
} PairWalk;

/* For a new query, or a new pass over the lists. */
void
pairs_reset(Search *search)
{
	if (search->pairs == NULL)
		return;
	search->pairs->is_planned = false;
	search->pairs->failed_budget = 0;
}

/* Pair buckets are planned by bounds on K0 from a query without ties. */
bool
pairs_apply(const Search *search)
{
	return search->reach.scale != SCALE_NONE &&
		   search->bounds.query.ranking.ties == NULL;
}

bool
pairs_are_planned(const Search *search)
{
	return search->pairs != NULL && search->pairs->is_planned;
}

static PairWalk *
pair_walk(Search *search)
{
	if (search->pairs == NULL)
	{
		search->pairs = MemoryContextAlloc(search->context, sizeof(PairWalk));
		pairs_reset(search);
	}
	return search->pairs;
}

/* Make ready to read the buckets of the plan. */
static void
start_walk(Search *search, double budget)
{
	PairWalk *walk = search->pairs;
	const uint64 *hashes = search->bounds.hashes + walk->plan.lacked;
	int n = walk->plan.item_count;

	for (int v = 0; v < n; v++)
	{
		uint16 subkey = item_subkey(hashes[v]);
		int at = v;

		for (; at > 0 && walk->order[at - 1].subkey > subkey; at--)
			walk->order[at] = walk->order[at - 1];
		walk->order[at].subkey = subkey;
		walk->order[at].item = v;
	}
	walk->order[n].subkey = END_SUBKEY;
	walk->order[n].item = PAIR_PLAN_END;

	walk->is_planned = true;
	walk->budget = budget;
	walk->spent = 0;
	walk->next_item = 0;
	walk->is_open = walk->wants_first_pair = false;
}

/* Open the next item's wanted buckets.  Returns false if no item has any left. */
static bool
open_buckets(Search *search)
{
	PairWalk *walk = search->pairs;
	PairPlan *plan = &walk->plan;
	const uint64 *hashes = search->bounds.hashes + plan->lacked;
	SubkeyRange *ranges = walk->ranges;
	int count = 0;
	int u = 0;

	if (walk->wants_first_pair)
	{
		ranges[count++] = (SubkeyRange){item_subkey(hashes[1]), item_subkey(hashes[1])};
		plan->wanted[0][1] = walk->wants_first_pair = false;
	}
	while (count == 0 && walk->next_item < plan->lists)
	{
		u = walk->next_item++;
		for (int i = 0; i <= plan->item_count; i++)
		{
			uint16 subkey = walk->order[i].subkey;

			if (plan->wanted[u][walk->order[i].item] &&
				(count == 0 || ranges[count - 1].last != subkey))
				ranges[count++] = (SubkeyRange){subkey, subkey};
		}
	}
	if (count > 0)
		lists_open(search, &walk->lists, LIST_OF_SKETCHES, hashes[u], ranges, count);
	return count > 0;
}

static double
cost_so_far(const Search *search)
{
	return (double) search->tree.pages_read + COST_POSTING * (double) search->postings +
		   COST_CANDIDATE * (double) search->kept;
}

/* Pass on the candidates of one more leaf of the planned buckets. */
PairProgress
pairs_step(Search *search)
{
	PairWalk *walk = search->pairs;
	double start = cost_so_far(search);

	while (!walk->is_open || !search_read_sketches(search, &walk->lists))
	{
		walk->is_open = open_buckets(search);
		if (!walk->is_open)
		{
			walk->is_planned = false;
			search->probes += walk->plan.probes;
			search->used_pairs = true;
			return PAIRS_DONE;
		}
	}
	walk->spent += cost_so_far(search) - start;
	if (walk->spent <= walk->budget)
		return PAIRS_READING;
	walk->is_planned = false;
	walk->failed_budget = walk->budget;
	return PAIRS_OVERRAN;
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
 * Plan to reach the search's radius with pair buckets, if they promise to cost less
 * than the open list and those after it.  Returns false if the lists are to be read.
 *
 * A list costs one descent and a pass over all its leaves.  Pairs take as many
 * descents or a few more, but then about a leaf a bucket, so they win once the
 * item is popular.  Its neighbours in the query are taken to be half as popular.
 *
 * Where rows are much alike, the buckets are large, and a row is in many of them.
 * So the attempt has a budget, and is made again only with a much larger one.
 */
bool
pairs_try(Search *search, int lists_left)
{
	int lacked = search->bounds.table.lacked;
	double span = search->list.cursor.span;
	double others = Max(span / 2, 1);
	double leaf_cost = COST_LEAF + COST_LEAF_FETCH * filter_is_weak(search);
	double list_cost =
		leaf_cost * span + (lists_left - 1) * (COST_DESCENT + COST_LEAF * others);
	double budget = 4 * list_cost * search->scope_count;
	double buckets;
	PairPlan *plan;

	/* A short list is not worth the planning, and yields no row twice. */
	if (leaf_cost * (span - 1) < 3 * COST_LEAF || !pairs_apply(search) ||
		budget < 4 * pair_walk(search)->failed_budget ||
		!pairs_suffice(&search->reach, lacked))
		return false;
	plan = &search->pairs->plan;
	plan_pairs(&search->reach, lacked, SCHEME_ORDERED_PAIRS, NO_PROBE_CAP, plan);
	buckets = (double) plan->probes / Max(plan->lists, 1);
	if (Min(buckets, span) + plan->lists * (COST_DESCENT + Min(buckets, others)) >=
		list_cost)
		return false;
	start_walk(search, budget);
	search->pairs->wants_first_pair = span >= LONG_LIST_LEAVES && plan->wanted[0][1];
	return true;
}

/*
 * Plan the pair scheme that the search's rule names, where so many lists would do by
 * themselves.  Returns the number of lists to read before the pairs.
 */
int
pairs_plan_scheme(Search *search, int lists)
{
	PairPlan *plan = &pair_walk(search)->plan;

	lists = plan_pair_scheme(&search->reach, lists, search->rule.scheme,
							 search->rule.cap, plan);
	if (plan->probes > 0)
		start_walk(search, INFINITY);
	return lists;
}

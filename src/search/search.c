/*
 * Reading a query's lists and pair buckets, and passing on the candidates.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "search/search.h"

/* Rough costs, in visits to a leaf, for choosing between lists and pair buckets. */
#define COST_DESCENT 1.0
#define COST_LEAF 2.0		  /* visiting a leaf and filtering all of it */
#define COST_LEAF_FETCH 100.0 /* fetching all of its rows from the heap */
#define COST_POSTING 0.003
#define COST_CANDIDATE 0.03

/* Returns the kind that the index was built with. */
PairKind
read_metapage(Tree *tree, TreeMeta *meta)
{
	tree_read_meta(tree, meta);
	if (meta->variant > PAIRS_ALL)
		tree_report_damage(tree, 0, "The metapage names an unknown kind of pairs.");
	return (PairKind) meta->variant;
}

/*
 * The row lengths are read once.  That is enough under an MVCC snapshot: a row
 * that it sees had its length noted before the snapshot was taken.
 */
Search *
search_begin(Relation index, Snapshot snapshot)
{
	Search *search = palloc0(sizeof(Search));
	Reach *reach = &search->reach;
	TreeMeta meta;
	int *lengths;

	search->context = CurrentMemoryContext;
	search->tree = (Tree){.index = index, .snapshot = snapshot};
	search->candidates = palloc(LEAF_MAX_POSTINGS * sizeof(Candidate));
	reach->kind = read_metapage(&search->tree, &meta);

	search->longest = -1;
	reach->lengths = lengths =
		palloc(pg_popcount((char *) &meta.lengths, sizeof(LengthSet)) * sizeof(int));
	for (int i = 0; i < (int) lengthof(meta.lengths.words); i++)
	{
		for (uint64 word = meta.lengths.words[i]; word != 0; word &= word - 1)
			search->longest = lengths[reach->length_count++] =
				i * 64 + pg_rightmost_one_pos64(word);
	}
	if (search->longest > POSTING_MAX_LENGTH)
		tree_report_damage(&search->tree, 0,
						   "The metapage lists an impossible length.");

	reach->limits = palloc((search->longest + 1) * sizeof(int));
	for (int m = 0; m <= search->longest; m++)
		reach->limits[m] = -1;
	return search;
}

/* The caller then sets the reach. */
void
search_set_query(Search *search, Topk query, CandidateSink sink, void *state)
{
	if (query.length > search->hash_capacity)
	{
		if (search->hashes != NULL)
			pfree(search->hashes);
		search->hashes =
			MemoryContextAlloc(search->context, query.length * sizeof(uint64));
		search->hash_capacity = query.length;
	}
	search->n = query.length;
	search->failed_budget = 0;
	search->sink = sink;
	search->sink_state = state;
	ranking_hashes(query, search->hashes);
	search_restart(search);
}

/* Go back to the first list. */
void
search_restart(Search *search)
{
	sketch_table_fill(&search->table, search->hashes, search->n);
}

/* Open the list of the first query item whose list has not been read. */
void
search_open_list(Search *search, ListCursor *cursor)
{
	static const SubkeyRange whole = {0, END_SUBKEY};
	static const SubkeyRange end = {END_SUBKEY, END_SUBKEY};

	cursor_open(&search->tree, cursor, item_list(search->hashes[search->table.lacked]),
				search->reach.kind == PAIRS_ALL ? &end : &whole, 1);
}

/* Pass one leaf's candidates to the sink.  Returns false if no leaf was left. */
bool
search_read_leaf(Search *search, ListCursor *cursor)
{
	RunVisitor filter = cursor->list == LENGTH_LIST ? filter_nothing
						: search->unfiltered		? filter_for_counts
													: filter_by_sketch;

	search->candidate_count = 0;
	if (!cursor_read_leaf(&search->tree, cursor, filter, search))
		return false;
	if (search->candidate_count > 0)
		search->sink(search->candidates, search->candidate_count, search->sink_state);
	return true;
}

/* Read what is left of the open list.  Rows still to be found lack its item. */
void
search_finish_list(Search *search, ListCursor *cursor)
{
	while (search_read_leaf(search, cursor))
		;
	sketch_table_lack_next(&search->table, search->hashes);
	search->probes++;
}

PairPlan *
search_pair_plan(Search *search)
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
bool
search_read_pairs(Search *search, double budget)
{
	double most = cost_so_far(search) + budget;
	const PairPlan *plan = search->pairs;
	const uint64 *hashes = search->hashes + plan->lacked;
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
		ListCursor cursor;

		for (int i = 0; i <= n; i++)
		{
			if (plan->wanted[u][order[i].item] &&
				(count == 0 || ranges[count - 1].last != order[i].subkey))
				ranges[count++] = (SubkeyRange){order[i].subkey, order[i].subkey};
		}
		if (count == 0)
			continue;
		cursor_open(&search->tree, &cursor, item_list(hashes[u]), ranges, count);
		while (search_read_leaf(search, &cursor))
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
	int m = search->longest;
	int lacked = search->table.lacked;
	double by_chance = (double) search->n / (search->n + 256);
	double usual_bound = SKETCH_MAX_BYTES * (search->n - lacked) * (1 - by_chance);

	return m > SKETCH_MAX_BYTES &&
		   usual_bound + bound_lacks_prefix(m, lacked) <= search->reach.limits[m];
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
search_try_pairs(Search *search, const ListCursor *cursor, int lists_left)
{
	int lacked = search->table.lacked;
	double span = cursor->span;
	double others = Max(span / 2, 1);
	double leaf_cost = COST_LEAF + COST_LEAF_FETCH * filter_is_weak(search);
	double list_cost =
		leaf_cost * span + (lists_left - 1) * (COST_DESCENT + COST_LEAF * others);
	double budget = 4 * list_cost;
	double buckets;
	PairPlan *plan;

	/* A short list is not worth the planning, and yields no row twice. */
	if (leaf_cost * (span - 1) < 3 * COST_LEAF || budget < 4 * search->failed_budget ||
		!pairs_suffice(&search->reach, lacked))
		return false;
	plan = search_pair_plan(search);
	plan_pairs(&search->reach, lacked, SCHEME_ORDERED_PAIRS, NO_PROBE_CAP, plan);
	buckets = (double) plan->probes / Max(plan->lists, 1);
	if (Min(buckets, span) + plan->lists * (COST_DESCENT + Min(buckets, others)) >=
		list_cost)
		return false;
	if (search_read_pairs(search, budget))
		return true;
	search->failed_budget = budget;
	return false;
}

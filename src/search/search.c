/*
 * Opening an index for searches, and starting on a query.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "search/search.h"

Layout
read_layout(Tree *tree, TreeMeta *meta)
{
	Layout layout;

	tree_read_meta(tree, meta);
	if (meta->variant > PAIRS_ALL)
		tree_report_damage(tree, 0, "The metapage names an unknown kind of pairs.");
	layout.kind = (PairKind) meta->variant;
	layout.is_divided = meta->version > TREE_EXTENDED_VERSION;
	layout.is_scoped = IndexRelationGetNumberOfKeyAttributes(tree->index) > 1;

	/* Release 0.2.0 filed no ties, so its index will do only if it has had none. */
	layout.files_ties = meta->version > TREE_DIVIDED_VERSION ||
						(layout.is_divided && meta->high_water == 0);
	layout.longest_sketched =
		layout.is_divided ? meta->threshold : LONGEST_SKETCHED_POSTING;
	if (layout.is_divided ? meta->threshold == 0
						  : meta->threshold != 0 || layout.is_scoped)
		tree_report_damage(tree, 0, "The metapage does not match its version.");
	if (layout.longest_sketched > LONGEST_SKETCHED_POSTING ||
		meta->high_water > TOPK_MAX_ITEMS)
		tree_report_damage(tree, 0, "The metapage lists an impossible length.");
	return layout;
}

static Lengths
merge_lengths(Lengths a, Lengths b)
{
	int *values = palloc((a.count + b.count) * sizeof(int));
	int count = 0;

	for (int i = 0, j = 0; i < a.count || j < b.count; count++)
	{
		values[count] = j == b.count || (i < a.count && a.values[i] < b.values[j])
							? a.values[i]
							: b.values[j];
		i += i < a.count && a.values[i] == values[count];
		j += j < b.count && b.values[j] == values[count];
	}
	return (Lengths){count, values};
}

static void
list_lengths(Search *search, const FormSet *set)
{
	Form *forms;
	int count = form_set_list(set, &forms);
	int *values = palloc(count * sizeof(int));
	int sketched = 0;

	for (int i = 0; i < count; i++)
	{
		if (!form_is_valid(forms[i]))
			tree_report_damage(&search->tree, 0,
							   "The metapage lists an impossible length.");
		sketched += form_kind(forms[i]) != POSTING_PLACED;
		values[i] = form_length(forms[i]);
	}
	search->bounds.sketched = (Lengths){sketched, values};
	search->placed = (Lengths){count - sketched, values + sketched};
	search->lengths = merge_lengths(search->bounds.sketched, search->placed);
	search->bounds.longest = lengths_greatest(search->lengths);
}

/*
 * The metapage is read once.  That is enough under an MVCC snapshot: a row that it sees
 * had its length and its widest tie noted before the snapshot was taken, and VACUUM
 * leaves them there for as long as the row is in the index.
 */
Search *
search_begin(Relation index, Snapshot snapshot)
{
	static const Scope only_scope = 0;
	Search *search = palloc0(sizeof(Search));
	TreeMeta meta;

	search->context = search->bounds.query.context = CurrentMemoryContext;
	search->tree = (Tree){.index = index, .snapshot = snapshot};
	tree_keep_map(&search->tree);
	search->candidates = palloc(LEAF_MAX_POSTINGS * sizeof(Neighbour));
	search->layout = read_layout(&search->tree, &meta);
	search->ties.high_water = meta.high_water;
	search->placed_bounds = &search->bounds;
	search->scopes = &only_scope;
	search->scope_count = 1;
	list_lengths(search, &meta.forms);
	return search;
}

typedef struct ScopeArray
{
	Scope *scopes;
	int count;
	int capacity;
} ScopeArray;

/* A PostingVisitor. */
static void
note_scope(const Posting *posting, void *state)
{
	ScopeArray *array = state;
	Scope scope = bucket_list(posting->key.bucket);

	if (array->count > 0 && array->scopes[array->count - 1] == scope)
		return;
	if (array->count == array->capacity)
		array->scopes = repalloc(array->scopes, (array->capacity *= 2) * sizeof(Scope));
	array->scopes[array->count++] = scope;
}

/* Search every scope that has rows.  Their list is in the current memory context. */
void
search_all_scopes(Search *search)
{
	ScopeArray array = {palloc(16 * sizeof(Scope)), 0, 16};

	if (!search->layout.is_scoped)
		return;
	tree_walk(&search->tree, length_lists_end(&search->layout), note_scope, &array);
	search->scopes = array.scopes;
	search->scope_count = array.count;
}

/*
 * Work out what the radius asks of a probe plan.  "whole" is the greatest length whose
 * rows match even if they share no item with the query.  Such a row is no nearer for
 * being longer, so all shorter rows match too.
 */
static void
find_reach(Search *search)
{
	const Bounds *bounds = &search->bounds;
	int whole = -1;

	for (int i = 0; i < search->lengths.count; i++)
	{
		int m = search->lengths.values[i];

		if (!radius_admits(bounds->radius, bounds_frontier(bounds, m, search->n)))
			break;
		whole = m;
	}
	search->reach = (Reach){search->layout.kind, bounds->radius.measure->scale,
							bounds->sketched,	 search->n,
							bounds->limits,		 whole};
}

/* Ties weaken the bounds of some measures, but only for the rows that can have them. */
static void
prepare_placed_bounds(Search *search, Topk query, Radius radius)
{
	search->placed_bounds = &search->bounds;
	if (!radius.measure->bounds->weakened_by_ties)
		return;
	ties_survey(search);
	if (search->ties.widest < 2)
		return;
	if (search->tied_bounds == NULL)
		search->tied_bounds = MemoryContextAllocZero(search->context, sizeof(Bounds));
	search->placed_bounds = search->tied_bounds;
	search->tied_bounds->query.context = search->context;
	search->tied_bounds->longest = search->bounds.longest;
	search->tied_bounds->widest_tie = search->ties.widest;
	bounds_prepare(search->tied_bounds, query, radius);
}

/* The sink at once gets any rows that the bounds leave out for their wide ties. */
void
search_set_query(Search *search, Topk query, Radius radius, CandidateSink sink,
				 void *state)
{
	budget_start(search);
	if (radius.measure->ignores_order && search->scope_count > 0)
		query = rarest_first(search, query);
	search->n = query.length;
	search->list_is_open = false;
	pairs_reset(search);
	search->sink = sink;
	search->sink_state = state;
	bounds_prepare(&search->bounds, query, radius);
	prepare_placed_bounds(search, query, radius);
	find_reach(search);
	if (radius.measure->bounds->weakened_by_ties && search->ties.outlier_count > 0)
		sink(search->ties.outliers, search->ties.outlier_count, state);
}

/* Change the radius's value. */
void
search_aim(Search *search, double value, bool strict)
{
	bounds_aim(&search->bounds, value, strict);
	if (search->placed_bounds != &search->bounds)
		bounds_aim(search->placed_bounds, value, strict);
	find_reach(search);
}

/*
 * Searching an index: what range scans, ordered scans and ktlsh_explain share.
 */
#ifndef KTLSH_SEARCH_H
#define KTLSH_SEARCH_H

#include "search/queue.h"
#include "search/settings.h"
#include "storage/storage.h"

StaticAssertDecl(TOPK_MAX_ITEMS <= LONGEST_PLACED_POSTING &&
					 SKETCH_ITEMS == SKETCH_MAX_BYTES,
				 "every ranking can be indexed");

/*
 * Takes rows that could not be ruled out, each with a bound on its distance.  No lock
 * is held.  A row may come more than once.
 */
typedef void (*CandidateSink)(const Neighbour *candidates, int count, void *state);

/* Its memory is allocated once, and serves any number of queries. */
typedef struct Search
{
	MemoryContext context;
	Tree tree;
	Layout layout;
	Lengths lengths; /* of all rows; bounds.sketched has those of the others */
	Lengths placed;

	/* The scopes to search, distinct.  The caller sets them, and keeps them alive. */
	const Scope *scopes;
	int scope_count;

	Bounds bounds;
	int n;
	Reach reach;
	PairPlan *pairs;
	double failed_budget; /* the last that pair buckets overran for this query */
	struct Tally *tally;
	MemoryContext reordered; /* holds the query, if rarest_first() changed it */

	CandidateSink sink;
	void *sink_state;
	int candidate_count;
	Neighbour *candidates; /* room for a leaf's */

	/* For budgets, and for ktlsh_explain. */
	bool unfiltered;
	bool used_pairs;
	int64 probes;
	int64 postings;
	int64 kept; /* postings that passed the filter */
} Search;

typedef enum ListKind
{
	LIST_OF_LENGTHS,
	LIST_OF_SKETCHES,
	LIST_OF_PLACES
} ListKind;

/* Reads the same buckets in each of the search's scopes. */
typedef struct Lists
{
	ListKind kind;
	uint64 hash; /* of the item */
	const SubkeyRange *ranges;
	int range_count;
	int scope_number;
	ListCursor cursor;
} Lists;

/* search.c */
extern Layout read_layout(Tree *tree, TreeMeta *meta);
extern Search *search_begin(Relation index, Snapshot snapshot);
extern void search_all_scopes(Search *search);
extern void search_set_query(Search *search, Topk query, Radius radius,
							 CandidateSink sink, void *state);
extern void search_aim(Search *search, double value, bool strict);

/* lists.c */
extern int lists_for_rule(const Search *search, Lengths lengths, ProbeRule rule,
						  int whole);
extern void lists_open(Search *search, Lists *lists, ListKind kind, uint64 hash,
					   const SubkeyRange *ranges, int range_count);
extern bool lists_read_leaf(Search *search, Lists *lists, RunVisitor visit,
							void *state);

/* Pass on one leaf of a length list, or all rows of some lengths. */
extern bool search_read_rows(Search *search, Lists *lists, CandidateSink sink,
							 void *state);
extern void search_lengths(Search *search, SubkeyRange lengths, CandidateSink sink,
						   void *state);

/* rarest.c: the same items, with no ties.  The view lasts until the next call. */
extern Topk rarest_first(Search *search, Topk query);

/* sketched.c: the rows that have sketches. */
extern void sketched_restart(Search *search);
extern void sketched_open_list(Search *search, Lists *lists);
extern bool sketched_read_leaf(Search *search, Lists *lists);
extern void sketched_finish_list(Search *search, Lists *lists);
extern bool sketched_has_pairs(const Search *search);
extern bool sketched_try_pairs(Search *search, const Lists *lists, int lists_left);
extern void sketched_range(Search *search, ProbeRule rule);

/* filter.c: RunVisitors whose state is the Search. */
extern void filter_by_sketch(const PostingRun *run, void *state);
extern void filter_for_counts(const PostingRun *run, void *state);
extern void filter_nothing(const PostingRun *run, void *state);
extern void report_posting_damage(const Search *search, const PostingRun *run,
								  const char *what) __attribute__((noreturn));

/* placed.c: the rows that have places. */
extern void placed_range(Search *search, ProbeRule rule, int whole);

/* How far an ordered scan has got among them. */
typedef struct PlacedProgress
{
	int lists;
	int allowance; /* of the nearest rows to pass on */
	bool overflowed;
	bool is_tight; /* the last rows passed on let the scan return some; the scan sets it
					*/
	bool held_back; /* the allowance, not the unread lists, set the last floor */
} PlacedProgress;

/* Pass on more.  Returns a distance below which all have now been passed on. */
extern double placed_advance(Search *search, PlacedProgress *progress);

/* range.c */
extern void range_search(Search *search, Ball ball, ProbeRule rule, CandidateSink sink,
						 void *state);

/* nearest.c */
typedef struct Nearest Nearest;

extern Nearest *nearest_begin(Search *search, Relation heap, Snapshot snapshot);
extern void nearest_set_query(Nearest *nearest, const Topk *query, Radius within,
							  bool nulls_first);
extern bool nearest_next(Nearest *nearest, Tid *tid, double *distance, bool *is_null);
extern void nearest_end(Nearest *nearest);

/* rows.c: the indexed ranking of a heap row. */
typedef struct RowReader RowReader;

extern RowReader *row_reader_begin(Relation heap, Relation index, Snapshot snapshot);
extern bool row_reader_visit(RowReader *reader, Tid tid);
extern Datum row_reader_column(RowReader *reader, int column, bool *is_null);
extern bool row_reader_fetch(RowReader *reader, Tid tid, Topk *ranking);
extern bool row_reader_columns(RowReader *reader, Tid tid, Datum *values,
							   bool *is_null);
extern void row_reader_release(RowReader *reader);
extern void row_reader_end(RowReader *reader);

/* prefetch.c */
#define PREFETCH_ROWS 16

extern bool heap_allows_prefetch(Relation heap);
extern void prefetch_rows(Relation heap, const Tid *tids, int count);

/* tid_sort.c: gathers TIDs within work_mem, then returns each once, in heap order. */
typedef struct TidSort TidSort;

extern TidSort *tid_sort_begin(MemoryContext context);
extern void tid_sort_add(const Neighbour *candidates, int count, void *sort);
extern void tid_sort_finish(TidSort *sort);
extern bool tid_sort_next(TidSort *sort, Tid *tid);
extern void tid_sort_reset(TidSort *sort);

#endif

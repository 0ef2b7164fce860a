/*
 * Searching an index: what range scans, ordered scans and ktlsh_explain share.
 */
#ifndef KTLSH_SEARCH_H
#define KTLSH_SEARCH_H

#include "search/settings.h"
#include "storage/storage.h"

/* A posting that its sketch could not rule out. */
typedef struct Candidate
{
	Tid tid;
	int32 bound; /* on K0, from below */
	int32 length;
} Candidate;

/* Takes one leaf's candidates, with no lock held.  A row may come more than once. */
typedef void (*CandidateSink)(const Candidate *candidates, int count, void *state);

/* Its memory is allocated once, and serves any number of queries. */
typedef struct Search
{
	MemoryContext context;
	Tree tree;
	Reach reach;
	int longest; /* of the reach's lengths, or -1 */

	int n;
	int hash_capacity;
	uint64 *hashes;
	SketchTable table;
	PairPlan *pairs;
	double failed_budget; /* the last that pair buckets overran for this query */

	CandidateSink sink;
	void *sink_state;
	int candidate_count;
	Candidate *candidates;

	/* For the budget of pair buckets, and for ktlsh_explain. */
	bool unfiltered;
	bool used_pairs;
	int64 probes;
	int64 postings;
	int64 kept; /* postings that passed the filter */
} Search;

/* search.c */
extern PairKind read_metapage(Tree *tree, TreeMeta *meta);
extern Search *search_begin(Relation index, Snapshot snapshot);
extern void search_set_query(Search *search, Topk query, CandidateSink sink,
							 void *state);
extern void search_restart(Search *search);
extern void search_open_list(Search *search, ListCursor *cursor);
extern bool search_read_leaf(Search *search, ListCursor *cursor);
extern void search_finish_list(Search *search, ListCursor *cursor);
extern PairPlan *search_pair_plan(Search *search);
extern bool search_read_pairs(Search *search, double budget);
extern bool search_try_pairs(Search *search, const ListCursor *cursor, int lists_left);

/* filter.c: RunVisitors whose state is the Search. */
extern void filter_by_sketch(const PostingRun *run, void *state);
extern void filter_for_counts(const PostingRun *run, void *state);
extern void filter_nothing(const PostingRun *run, void *state);

/* range.c */
extern void range_search(Search *search, Ball ball, CandidateSink sink, void *state);

/* nearest.c */
typedef struct Nearest Nearest;

extern Nearest *nearest_begin(Search *search, Relation heap, Snapshot snapshot);
extern void nearest_set_query(Nearest *nearest, const Topk *query, bool raw,
							  Radius within);
extern bool nearest_next(Nearest *nearest, Tid *tid, double *distance, bool *is_null);
extern void nearest_end(Nearest *nearest);

/* rows.c: the indexed ranking of a heap row. */
typedef struct RowReader RowReader;

extern RowReader *row_reader_begin(Relation heap, Relation index, Snapshot snapshot);
extern bool row_reader_fetch(RowReader *reader, Tid tid, Topk *ranking);
extern bool row_reader_distance(RowReader *reader, Tid tid, K0Query *query, bool raw,
								double *distance);
extern void row_reader_end(RowReader *reader);

/* prefetch.c */
#define PREFETCH_ROWS 16

extern bool heap_allows_prefetch(Relation heap);
extern void prefetch_rows(Relation heap, const Tid *tids, int count);

/* tid_sort.c: gathers TIDs within work_mem, then returns each once, in heap order. */
typedef struct TidSort TidSort;

extern TidSort *tid_sort_begin(MemoryContext context);
extern void tid_sort_add(const Candidate *candidates, int count, void *sort);
extern void tid_sort_finish(TidSort *sort);
extern bool tid_sort_next(TidSort *sort, Tid *tid);
extern void tid_sort_reset(TidSort *sort);

#endif

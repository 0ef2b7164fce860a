/*
 * Searching an index: what range scans, ordered scans and ktlsh_explain share.
 */
#ifndef KTLSH_SEARCH_H
#define KTLSH_SEARCH_H

#include "access/relscan.h"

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

/* The most rows that a search sets apart for their wide ties: see ties.c. */
#define MOST_OUTLIERS 8

/* What a search knows of the rows' ties. */
typedef struct Ties
{
	int high_water;	  /* from the metapage: no row has a wider tie */
	bool is_surveyed; /* the rest is set, for the search's present scopes */
	int widest;		  /* among the rows that are not outliers */
	int outlier_count;
	Neighbour outliers[MOST_OUTLIERS];
} Ties;

/* What a query has cost, beside what it would cost to measure every row instead. */
typedef struct Budget
{
	double start;	/* search_time() when the query began */
	double allowed; /* grows as the rows are counted */
	bool is_counting;
	bool is_lost; /* all rows are counted, and the query has cost more */
	Lists rows;
} Budget;

/* The steps of a range search, in order. */
typedef enum RangeStage
{
	RANGE_LENGTHS,
	RANGE_SKETCHED,
	RANGE_PLACED,
	RANGE_ALL_ROWS, /* the last step of a search that has given up its lists */
	RANGE_DONE
} RangeStage;

/* Its memory is allocated once, and serves any number of queries. */
typedef struct Search
{
	MemoryContext context;
	Tree tree;
	Layout layout;
	Lengths lengths; /* of all rows; bounds.sketched has those of the sketched ones */
	Lengths placed;
	Ties ties;

	/* The scopes to search, distinct.  The caller sets them, and keeps them alive. */
	const Scope *scopes;
	int scope_count;

	/*
	 * The query.  "bounds" holds for rows without ties.  Placed rows go by the same,
	 * unless their ties call for weaker bounds, which are then in "tied_bounds".
	 */
	Bounds bounds;
	Bounds *placed_bounds;
	Bounds *tied_bounds;
	int n;
	Reach reach;
	MemoryContext reordered; /* holds the query, if rarest_first() changed it */

	/* How far the search has got. */
	ProbeRule rule;
	RangeStage stage;
	SubkeyRange length_ranges[2];
	Lists list;
	bool list_is_open;
	int lists_left;
	struct PairWalk *pairs;
	struct Tally *tally;
	Budget budget;

	CandidateSink sink;
	void *sink_state;
	int candidate_count;
	Neighbour *candidates; /* room for a leaf's */

	/* For budgets, and for ktlsh_explain. */
	bool unfiltered;
	bool used_pairs;
	int64 probes;
	int64 postings;
	int64 kept;			/* postings that passed the filter */
	int64 sketch_bytes; /* screened one by one */
	double charged;		/* nanoseconds of other work */
} Search;

#define EXACT_RULE ((ProbeRule){SCHEME_AUTO, NO_PROBE_CAP})

/* search.c */
extern Layout read_layout(Tree *tree, TreeMeta *meta);
extern Search *search_begin(Relation index, Snapshot snapshot);
extern void search_all_scopes(Search *search);
extern void search_set_query(Search *search, Topk query, Radius radius,
							 CandidateSink sink, void *state);
extern void search_aim(Search *search, double value, bool strict);

/* lists.c */
extern void lists_open(Search *search, Lists *lists, ListKind kind, uint64 hash,
					   const SubkeyRange *ranges, int range_count);
extern void lists_open_within(Search *search, Lists *lists, ListKind kind, uint64 hash,
							  const SubkeyRange *ranges, int range_count,
							  TidRange rows);
extern bool lists_read_leaf(Search *search, Lists *lists, RunVisitor visit,
							void *state);
extern int lists_for_rule(const Bounds *bounds, Lengths lengths, ProbeRule rule,
						  int whole);

/* Pass on the rows of one leaf of a length list.  Returns false if none was left. */
extern bool search_read_rows(Search *search, Lists *lists, CandidateSink sink,
							 void *state);

/* Screen one leaf of sketches for the sink.  Returns false if none was left. */
extern bool search_read_sketches(Search *search, Lists *lists);

/* budget.c: rough times, in nanoseconds. */
extern double reading_time(const Search *search);
extern double search_time(const Search *search);
extern double measure_time(const Search *search, int m);
extern double fetch_time(const Search *search, int m);
extern void budget_start(Search *search);
extern bool budget_is_lost(Search *search);

/* ties.c */
extern void ties_survey(Search *search);
extern SubkeyRange ties_subkeys(const Search *search);
extern double ties_frontier(const Search *search, int whole);

/* rarest.c: the same items, with no ties.  The view lasts until the next call. */
extern Topk rarest_first(Search *search, Topk query);

/* pairs.c: finding sketched rows by their pair buckets, a leaf at a time. */
typedef enum PairProgress
{
	PAIRS_READING,
	PAIRS_DONE,
	PAIRS_OVERRAN /* they cost too much, and the lists must be read after all */
} PairProgress;

extern void pairs_reset(Search *search);
extern bool pairs_apply(const Search *search);
extern bool pairs_try(Search *search, int lists_left);
extern int pairs_plan_scheme(Search *search, int lists);
extern bool pairs_are_planned(const Search *search);
extern PairProgress pairs_step(Search *search);

/* sketched.c: the rows that have sketches. */
extern void sketched_restart(Search *search);
extern void sketched_open_list(Search *search);
extern void sketched_read_list(Search *search);
extern void sketched_range_begin(Search *search);
extern bool sketched_range_step(Search *search);

/* filter.c: RunVisitors whose state is the Search. */
extern void filter_by_sketch(const PostingRun *run, void *state);
extern void filter_for_counts(const PostingRun *run, void *state);
extern void filter_nothing(const PostingRun *run, void *state);
extern void report_posting_damage(const Search *search, const PostingRun *run,
								  const char *what) __attribute__((noreturn));

/* placed.c: the rows that have places. */
extern void placed_range_begin(Search *search);
extern bool placed_range_step(Search *search, int whole);

/* How far an ordered scan has got among them. */
typedef struct PlacedProgress
{
	int lists;
	double time;	 /* that the stages took to read them */
	int allowance;	 /* of the nearest rows to pass on */
	bool by_windows; /* the rows do not fit in one tally */
	double frontier; /* the last that placed_advance() returned */
	bool held_back;	 /* the allowance, not the unread lists, set the last frontier */
} PlacedProgress;

/* Forget which rows have been passed on.  Returns the frontier that is left. */
extern double placed_restart(Search *search, PlacedProgress *progress);

/* Pass on more.  Returns a distance below which all have now been passed on. */
extern double placed_advance(Search *search, PlacedProgress *progress, int64 returned);

/*
 * range.c.  Unless the rule has a cap, the sink gets every row in the ball, and a few
 * more.  It gets them a little at a time, from range_step(), until that returns false.
 */
extern void range_begin(Search *search, Ball ball, ProbeRule rule, CandidateSink sink,
						void *state);
extern bool range_step(Search *search);
extern void range_search(Search *search, Ball ball, ProbeRule rule, CandidateSink sink,
						 void *state);

/* The steps will give every row in the scopes; NULLs too, if asked. */
extern void range_begin_all(Search *search, bool with_nulls, CandidateSink sink,
							void *state);

/* rows.c: the indexed ranking of a heap row. */
typedef struct RowReader RowReader;

extern RowReader *row_reader_begin(Relation heap, Relation index, Snapshot snapshot);
extern bool row_reader_visit(RowReader *reader, Tid tid);
extern Datum row_reader_column(RowReader *reader, int column, bool *is_null);
extern void row_reader_share(RowReader *reader, IndexFetchTableData *fetch);
extern bool row_reader_fetch(RowReader *reader, Tid tid, Topk *ranking);
extern bool row_reader_columns(RowReader *reader, Tid tid, Datum *values,
							   bool *is_null);

/* Visit those of one page's rows that row_reader_fetch() would return. */
typedef void (*RowVisitor)(Tid tid, const Topk *ranking, void *state);

extern void row_reader_visit_page(RowReader *reader, const Tid *tids, int count,
								  RowVisitor visit, void *state);
extern void row_reader_prefetch(RowReader *reader, const Tid *tids, int count);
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

/* The next page's rows, at most MaxHeapTuplesPerPage.  Returns their number. */
extern int tid_sort_next_page(TidSort *sort, Tid *tids);

/* Do the rows of a finished sort lie several to a page? */
extern bool tid_sort_is_dense(const TidSort *sort);

#endif

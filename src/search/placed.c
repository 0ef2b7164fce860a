/*
 * Searching the placed rows: the long ones, and those with ties.
 *
 * One posting says little of such a row, so evidence is added up across lists.  Only
 * the first few lists can bring a match that is new.  Later ones only raise the bounds
 * of the rows that there are, and are read while that saves more than it costs.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "search/search.h"
#include "search/tally.h"
#include "storage/prefetch.h"

/* Rough times, in nanoseconds. */
#define WEIGH_TIME 3	 /* adding a posting to the tally */
#define JUDGE_TIME 8	 /* bounding a row of the tally */
#define ROW_TIME 700	 /* fetching and measuring one, */
#define ROW_ITEM_TIME 15 /* and for each of its items */

/* A bucket of so many leaves may hold a crowd of equal rows. */
#define CROWD_LEAVES 3

/* A few edits to a crowd's ranking move its middle item by up to so many places. */
#define CROWD_SLACK 3

/* Each stage bounds every row of the tally anew, so few large stages are the best. */
#define FIRST_STAGE_LISTS 4
#define STAGE_GROWTH 3
#define LAST_STAGE_ROWS 32

/* A stage passes on as many rows as can be fetched in its own time, divided by this. */
#define EARLY_FETCH_SHARE 2

/* So many lists are opened together, so that the waits for their leaves overlap. */
#define OPEN_LISTS 8

/* What becomes of a posting whose row the tally lacks. */
typedef enum Admission
{
	ADMIT_NONE,
	ADMIT_WINDOW, /* the row is added; a full tally narrows its window */
	ADMIT_ALL	  /* the same, but the reading fails if that happens */
} Admission;

typedef struct LeafPostings
{
	Search *search;
	PlacedPosting *postings;
	int count;
	Tid tid_bits; /* all addresses, ORed */
} LeafPostings;

StaticAssertDecl(sizeof(PlacedPosting) <= sizeof(Neighbour),
				 "the candidates' room holds a leaf's postings");

/*
 * Gather a run whose rows all have m items, which is the usual case.  For speed the
 * loop has no branch, and notes any fault in the sign bit of "faults".  If an address
 * or a place may be unsound, it returns false and adds nothing, and the caller's slower
 * loop finds out which.
 */
static inline bool
gather_uniform(LeafPostings *leaf, const PostingRun *visited, int m)
{
	const PostingRun run = *visited;
	const uint8 *address = run.tids.data + run.first * run.tids.width;
	uint64 address_mask = (UINT64CONST(1) << (8 * run.tids.width)) - 1;
	uint64 offset_mask = (UINT64CONST(1) << run.offset_bits) - 1;
	PlacedPosting *to = leaf->postings + leaf->count;
	int64 faults = 0; /* in the sign */
	Tid bits = 0;

	for (int i = run.first; i < run.last; i++, address += run.tids.width)
	{
		uint64 packed = load_little_endian(address) & address_mask;
		int64 offset = (int64) (packed & offset_mask);
		int place = run.subkeys[i];
		Tid tid = (packed >> run.offset_bits) << 16 | offset;

		*to++ = (PlacedPosting){tid, place, m};
		bits |= tid;
		faults |= (offset - 1) | (m - 1 - place);
	}
	if (faults < 0 || !tid_is_valid(bits))
		return false;
	leaf->count += run.last - run.first;
	leaf->tid_bits |= bits;
	return true;
}

/*
 * A RunVisitor.  It passes over sketched rows, which share the lists in an index of
 * format 2.  It also passes over a row that is longer than any that the metapage
 * listed: the snapshot cannot see that row, and the bounds have no tables for it.
 */
static void
gather_places(const PostingRun *visited, void *state)
{
	LeafPostings *leaf = state;
	PostingRun run = *visited;
	PlacedPosting *to = leaf->postings + leaf->count;
	int longest = lengths_greatest(leaf->search->placed);
	Form form = run_form(&run, run.first);

	leaf->search->postings += run.last - run.first;
	column_prefetch(run.tids.data, run.tids.width, run.first, run.last);
	column_prefetch((const uint8 *) run.subkeys, sizeof(uint16), run.first, run.last);
	if (run.forms.width == 0 && form_kind(form) == POSTING_PLACED &&
		form_length(form) <= longest &&
		gather_uniform(leaf, visited, form_length(form)))
		return;
	for (int i = run.first; i < run.last; i++)
	{
		int m = form_length(form = run_form(&run, i));

		*to = (PlacedPosting){run_tid(&run, i), run.subkeys[i], m};
		if (unlikely(form_kind(form) != POSTING_PLACED || m > longest))
		{
			if (m == 0 || !form_is_valid(form))
				report_posting_damage(leaf->search, visited, "length");
		}
		else if (unlikely(to->place >= (uint32) m))
			report_posting_damage(leaf->search, visited, "place");
		else if (unlikely(!tid_is_valid(to->tid)))
			report_posting_damage(leaf->search, visited, "row address");
		else
			leaf->tid_bits |= to++->tid;
	}
	leaf->count = (int) (to - leaf->postings);
}

/*
 * Make the addresses relative to the tally's base.  The cursor reads only the tally's
 * window, so an address outside it comes from a damaged leaf, and is dropped.
 */
static void
subtract_base(LeafPostings *leaf, const Tally *tally)
{
	int kept = 0;

	leaf->tid_bits = 0;
	for (int i = 0; i < leaf->count; i++)
	{
		PlacedPosting posting = leaf->postings[i];

		if (unlikely(posting.tid < tally->window.first ||
					 posting.tid >= tally->window.end))
			continue;
		posting.tid -= tally->base;
		leaf->tid_bits |= posting.tid;
		leaf->postings[kept++] = posting;
	}
	leaf->count = kept;
}

static bool
must_give_up(Search *search)
{
	return search->rule.scheme == SCHEME_AUTO && budget_is_lost(search);
}

/* Open the lists of so many of the query's items, from the first one given. */
static void
open_lists(Search *search, int first, int count, Lists *opened)
{
	static const SubkeyRange all_places = {0, END_SUBKEY};

	for (int i = 0; i < count; i++)
		lists_open_within(search, &opened[i], LIST_OF_PLACES,
						  search->placed_bounds->hashes[first + i], &all_places, 1,
						  search->tally->window);
	if (count == 1 || !allows_prefetch(search->tree.index))
		return;
	for (int i = 0; i < count; i++)
		cursor_prefetch(&search->tree, &opened[i].cursor);
}

/* Add the open list of the query's item x to the tally. */
static void
read_list(Search *search, int x, Lists *lists, bool admit)
{
	const Bounds *bounds = search->placed_bounds;
	Tally *tally = search->tally;

	for (;;)
	{
		LeafPostings leaf = {search, (PlacedPosting *) search->candidates};

		lists->cursor.rows.end = tally->window.end;
		if (!lists_read_leaf(search, lists, gather_places, &leaf))
			break;
		if (tally->window.first > 0 || tally->window.end < ALL_TIDS.end)
			subtract_base(&leaf, tally);
		for (int done = 0; done < leaf.count; done += TALLY_BATCH)
		{
			Sighting sightings[TALLY_BATCH];
			int count = (admit ? tally_admit : tally_find)(
				tally, leaf.postings + done, Min(leaf.count - done, TALLY_BATCH),
				leaf.tid_bits, sightings);

			methods_of(bounds)->weigh(bounds, x, sightings, count, tally->evidence);
		}
		search->charged += WEIGH_TIME * leaf.count;
	}
	search->probes++;
}

/*
 * Add the lists of the query's items from first to last - 1 to the tally.  Returns
 * false, leaving the tally of no use, if the search has cost too much or the admission
 * cannot be met.
 */
static bool
read_lists(Search *search, int first, int last, Admission admission)
{
	Lists opened[OPEN_LISTS];

	for (int x = first; x < last; x++)
	{
		int turn = (x - first) % OPEN_LISTS;

		if (must_give_up(search))
			return false;
		if (turn == 0)
			open_lists(search, x, Min(last - x, OPEN_LISTS), opened);
		read_list(search, x, &opened[turn], admission != ADMIT_NONE);
		if (admission == ADMIT_ALL && search->tally->is_narrowed)
			return false;
	}
	return true;
}

/* Bound each row of the tally by its evidence from so many lists. */
static void
judge_rows(Search *search, int lists)
{
	const Bounds *bounds = search->placed_bounds;
	Tally *tally = search->tally;

	CHECK_FOR_INTERRUPTS();
	methods_of(bounds)->judge(bounds, lists, tally->evidence + 1, tally->count,
							  tally->distances + 1);
	search->charged += JUDGE_TIME * tally->count;
}

/*
 * Do many rows have the query's item x within so many places of where the query has it?
 * Any place will do if the search has put the items in an order of its own.
 */
static bool
many_rows_agree(Search *search, int x, int slack)
{
	const Bounds *bounds = search->placed_bounds;
	int place = tie_reach(&bounds->query.ranking, (Tie){0}, x).start;
	SubkeyRange places = {Max(place - slack, 0), place + slack};
	Lists lists;

	if (bounds->radius.measure->ignores_order)
		places = (SubkeyRange){0, END_SUBKEY};
	lists_open(search, &lists, LIST_OF_PLACES, bounds->hashes[x], &places, 1);
	return lists.cursor.span >= CROWD_LEAVES;
}

/*
 * Could there be a crowd of rows that equal the query, or nearly?  The first item alone
 * does not show that: one song can top thousands of charts that differ below it.
 */
static bool
may_be_crowded(Search *search)
{
	int middle = Min(search->n, lengths_greatest(search->placed)) / 2;

	return search->n > 0 && many_rows_agree(search, 0, 0) &&
		   many_rows_agree(search, middle, CROWD_SLACK);
}

/*
 * Empty the tally for the first window.  In a crowd that window is small, so that a
 * scan which needs one row ends soon.  Returns true if there may be a crowd.
 */
static bool
start_tally(Search *search)
{
	bool is_crowded = may_be_crowded(search);

	if (search->tally == NULL)
		search->tally = tally_create(search->context);
	tally_start(search->tally, is_crowded);
	return is_crowded;
}

/* Pass on all of the tally's rows. */
static void
pass_on(Search *search)
{
	const Tally *tally = search->tally;
	int count = 0;

	for (int row = 1; row <= tally->count; row++)
	{
		search->candidates[count++] =
			(Neighbour){tally->distances[row], tally->base + tally->tids[row]};
		if (count == LEAF_MAX_POSTINGS || row == tally->count)
		{
			search->kept += search->unfiltered ? 0 : count;
			search->sink(search->candidates, count, search->sink_state);
			count = 0;
		}
	}
}

static double
row_time(const Search *search)
{
	return ROW_TIME + ROW_ITEM_TIME * Min(search->n, lengths_greatest(search->placed));
}

/*
 * The first "lists" have brought every row that can match.  Now read further ones, up
 * to "most" in all, to rule some of those rows out.  "list_time" is what a list has
 * cost so far.  Returns false as read_lists() does.
 *
 * The lists are read a few at a time, for as long as one of two things holds.  Either
 * the last few ruled out rows that would have cost more to fetch than the next few cost
 * to read.  Or the rows that are left would cost more to fetch than all the remaining
 * lists.  The second matters where all rows share the query's top items, so that the
 * early lists rule out none.
 */
static bool
rule_out_rows(Search *search, int lists, int most, double list_time)
{
	Tally *tally = search->tally;
	int step = lists / 4 + 1;
	int before = 2 * tally->count;

	for (;;)
	{
		double start = reading_time(search);

		judge_rows(search, lists);
		tally_keep(tally, search->bounds.radius);
		step = Min(Max(step, lists / 5), most - lists);
		if (step == 0 || (Min(before - tally->count, tally->count) * row_time(search) <
							  step * list_time &&
						  tally->count * row_time(search) < (most - lists) * list_time))
			return true;

		before = tally->count;
		tally_reindex(tally);
		if (!read_lists(search, lists, lists + step, ADMIT_NONE))
			return false;
		lists += step;
		list_time = (reading_time(search) - start) / step;
	}
}

void
placed_range_begin(Search *search)
{
	start_tally(search);
}

/*
 * Pass on one window's rows that may be in the search's radius, but for those up to
 * "whole" items long.  Returns false if it was the last window.  If the search has cost
 * too much, this does nothing and returns true.
 */
bool
placed_range_step(Search *search, int whole)
{
	ProbeRule rule = search->rule;
	int lists = lists_for_rule(search->placed_bounds, search->placed, rule, whole);
	int most = rule.scheme == SCHEME_INVERTED_DROP ? lists : Min(search->n, rule.cap);
	double start = reading_time(search);

	if (lists == 0)
		return false;
	if (!read_lists(search, 0, lists, ADMIT_WINDOW))
		return true;
	if (search->unfiltered)
		judge_rows(search, lists);
	else if (!rule_out_rows(search, lists, most,
							(reading_time(search) - start) / lists))
		return true;
	pass_on(search);
	return tally_next_window(search->tally);
}

/*
 * Pass on the rows with the least bounds, at most so many.  Returns the least bound
 * among the others, or infinity.
 */
static double
pass_on_least(Search *search, int count)
{
	const Tally *tally = search->tally;
	const double *distances = tally->distances;
	Queue least = {.context = search->context};
	double bound = INFINITY;
	size_t kept = 0;

	for (int row = 1, last = tally->count; row <= last; row++)
	{
		if (likely(distances[row] >= bound))
			continue;
		queue_append(&least,
					 (Neighbour){distances[row], tally->base + tally->tids[row]});
		if (least.count > 2 * (size_t) count + 1)
			bound = queue_shorten(&least, count + 1).distance;
	}
	if (least.count > (size_t) count)
		bound = queue_shorten(&least, count + 1).distance;
	for (size_t i = 0; i < least.count; i++)
	{
		least.entries[kept] = least.entries[i];
		kept += least.entries[i].distance < bound;
	}
	search->kept += (int64) kept;
	search->sink(least.entries, (int) kept, search->sink_state);
	if (least.entries != NULL)
		pfree(least.entries);
	return bound;
}

/*
 * One stage of an ordered scan: triple the number of lists in the tally, and bound its
 * rows anew.  Returns false if the rows do not fit in one window, or if the search has
 * cost too much.
 *
 * The scan may need only the first few of these lists, and reading the rest is costly
 * if they are long.  So the stage ends early once two things hold.  Its reading has
 * taken half as long as that of all earlier stages together.  And it has taken as long
 * as bounding the tally's rows will, which every stage must do.
 */
static bool
read_stage(Search *search, PlacedProgress *progress)
{
	double start = reading_time(search);
	int last = Max(STAGE_GROWTH * progress->lists, FIRST_STAGE_LISTS);
	double time;

	if (progress->lists == 0 && start_tally(search))
		return false;
	if (last * 3 / 2 > search->n)
		last = search->n;
	do
	{
		int first = progress->lists;
		int step = Min(Max(first / 2, FIRST_STAGE_LISTS), OPEN_LISTS);

		progress->lists = Min(first + step, last);
		if (!read_lists(search, first, progress->lists, ADMIT_ALL))
			return false;
		time = reading_time(search) - start;
	} while (progress->lists < last &&
			 time < Max(progress->time / 2, JUDGE_TIME * search->tally->count));

	judge_rows(search, progress->lists);
	progress->time += time;
	progress->allowance += (int) (time / row_time(search) / EARLY_FETCH_SHARE) + 1;
	return true;
}

/*
 * A tally that holds all the rows is kept, as its evidence is still good.  The next
 * placed_advance() passes its nearest rows on again.
 */
double
placed_restart(Search *search, PlacedProgress *progress)
{
	if (progress->by_windows)
		start_tally(search);
	return progress->frontier =
			   bounds_frontier_of(search->placed_bounds, search->placed, 0);
}

/*
 * An ordered scan has no radius, so any list may bring a row that it needs.  It reads
 * the lists in stages, and keeps all their rows in the tally.  After a stage it passes
 * on only the rows with the least bounds, since the next stage may show that the others
 * need no fetch.
 *
 * The number that it passes on is the "allowance".  Each stage adds as many rows as are
 * cheap to fetch beside the stage's own cost.  If the allowance is what holds the scan
 * back, and at least half of it has proved to be answers, it is tripled and no list is
 * read.  So it is too once all lists are read.
 *
 * If the rows do not fit in one tally, the scan makes a range search instead, a window
 * at a time.  Its radius is the scan's cut, which draws in as rows are found.  The
 * frontier then cannot rise until the last window has been read.
 */
double
placed_advance(Search *search, PlacedProgress *progress, int64 returned)
{
	double unread;
	double frontier;

	if (progress->by_windows)
		return placed_range_step(search, -1) ? progress->frontier : INFINITY;
	if (progress->lists == search->n ||
		(progress->held_back && 2 * returned >= progress->allowance))
		progress->allowance = Min(3 * progress->allowance, search->tally->count);
	else if (!read_stage(search, progress))
	{
		progress->by_windows = true;
		start_tally(search);
		return progress->frontier;
	}

	if (progress->lists == search->n)
		progress->allowance = Max(progress->allowance, LAST_STAGE_ROWS);
	unread = bounds_frontier_of(search->placed_bounds, search->placed, progress->lists);
	frontier = pass_on_least(search, progress->allowance);
	progress->held_back = frontier < unread;
	return progress->frontier = Min(frontier, unread);
}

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

/* Rough times, in nanoseconds. */
#define PAGE_TIME 250
#define POSTING_TIME 4
#define ROW_TIME 700	 /* fetching and measuring one, */
#define ROW_ITEM_TIME 15 /* and for each of its items */

#define FIRST_STAGE_LISTS 4
#define LAST_STAGE_ROWS 32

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
 * The usual run, all of one length, with no branch in its loop.  Returns false, having
 * added nothing, unless all the addresses and places are surely sound.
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

/* A RunVisitor.  It passes over sketched rows, and any too long for us to see. */
static void
gather_places(const PostingRun *visited, void *state)
{
	LeafPostings *leaf = state;
	PostingRun run = *visited;
	PlacedPosting *to = leaf->postings + leaf->count;
	int longest = lengths_greatest(leaf->search->placed);
	Form form = run_form(&run, run.first);

	leaf->search->postings += run.last - run.first;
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

/* Add the lists of the query's items from first to last - 1 to the tally. */
static void
read_lists(Search *search, int first, int last, bool admit)
{
	static const SubkeyRange all_places = {0, END_SUBKEY};
	const Bounds *bounds = &search->bounds;
	Tally *tally = search->tally;

	for (int x = first; x < last; x++)
	{
		LeafPostings leaf = {search, (PlacedPosting *) search->candidates};
		Lists lists;

		lists_open(search, &lists, LIST_OF_PLACES, bounds->hashes[x], &all_places, 1);
		for (; lists_read_leaf(search, &lists, gather_places, &leaf); leaf.count = 0)
		{
			for (int done = 0; done < leaf.count; done += TALLY_BATCH)
			{
				Sighting sightings[TALLY_BATCH];
				int count = (admit ? tally_admit : tally_find)(
					tally, leaf.postings + done, Min(leaf.count - done, TALLY_BATCH),
					leaf.tid_bits, sightings);

				methods_of(bounds)->weigh(bounds, x, sightings, count, tally->evidence);
			}
		}
		search->probes++;
	}
}

static void
judge_rows(Search *search, int lists)
{
	Tally *tally = search->tally;

	CHECK_FOR_INTERRUPTS();
	methods_of(&search->bounds)
		->judge(&search->bounds, lists, tally->evidence + 1, tally->count,
				tally->distances + 1);
}

static void
start_tally(Search *search)
{
	if (search->tally == NULL)
		search->tally = tally_create(search->context);
	tally_reset(search->tally, ALL_ROWS);
}

/* Pass on the rows whose bound is below this one. */
static void
pass_on(Search *search, double below)
{
	const Tally *tally = search->tally;
	int count = 0;

	for (int row = 1; row <= tally->count; row++)
	{
		if (tally->distances[row] < below)
			search->candidates[count++] =
				(Neighbour){tally->distances[row], tally->tids[row]};
		if (count == LEAF_MAX_POSTINGS || row == tally->count)
		{
			search->sink(search->candidates, count, search->sink_state);
			count = 0;
		}
	}
}

static double
time_so_far(const Search *search)
{
	return (double) (PAGE_TIME * search->tree.pages_read +
					 POSTING_TIME * search->postings);
}

static double
row_time(const Search *search)
{
	return ROW_TIME + ROW_ITEM_TIME * Min(search->n, lengths_greatest(search->placed));
}

/*
 * Read further lists, some at a time, while the last ones ruled out rows that would
 * have cost more to fetch.  Rows may also be slow to fall, if all share the query's top
 * items; so go on too while the rows left cost more than all the lists left.
 */
static void
rule_out_rows(Search *search, int lists, int most, double list_time)
{
	Tally *tally = search->tally;
	int step = lists / 4 + 1;
	int before = 2 * tally->count;

	for (;;)
	{
		double start = time_so_far(search);

		judge_rows(search, lists);
		tally_keep(tally, search->bounds.radius);
		step = Min(Max(step, lists / 5), most - lists);
		if (step == 0 || (Min(before - tally->count, tally->count) * row_time(search) <
							  step * list_time &&
						  tally->count * row_time(search) < (most - lists) * list_time))
			return;

		before = tally->count;
		tally_reindex(tally);
		read_lists(search, lists, lists + step, false);
		lists += step;
		list_time = (time_so_far(search) - start) / step;
	}
}

/* Pass on the rows in the search's radius, but for those up to "whole" items long. */
void
placed_range(Search *search, ProbeRule rule, int whole)
{
	int lists = lists_for_rule(search, search->placed, rule, whole);
	int most = rule.scheme == SCHEME_INVERTED_DROP ? lists : Min(search->n, rule.cap);

	if (lists == 0)
		return;
	start_tally(search);
	do
	{
		double start = time_so_far(search);

		read_lists(search, 0, lists, true);
		if (search->unfiltered)
			judge_rows(search, lists);
		else
			rule_out_rows(search, lists, most, (time_so_far(search) - start) / lists);
		pass_on(search, INFINITY);
	} while (tally_next_share(search->tally));
}

/* The bound that follows the least "count" of them, or infinity. */
static double
bound_after(Search *search, int count)
{
	const Tally *tally = search->tally;
	Queue least = {.context = search->context}; /* negated, so the greatest is on top */
	double bound = INFINITY;

	if (tally->count <= count)
		return INFINITY;
	for (int row = 1; row <= tally->count; row++)
	{
		if (tally->distances[row] >= bound)
			continue;
		if (least.count > (size_t) count)
			queue_pop(&least);
		queue_push(&least, (Neighbour){-tally->distances[row]});
		if (least.count > (size_t) count)
			bound = -queue_distance(&least);
	}
	pfree(least.entries);
	return bound;
}

/*
 * Double the lists in the tally, unless it overflows.  Returns the time that it took.
 */
static double
read_stage(Search *search, PlacedProgress *progress)
{
	double start = time_so_far(search);
	int x = progress->lists;

	if (x == 0)
		start_tally(search);
	progress->lists = Max(2 * x, FIRST_STAGE_LISTS);
	if (progress->lists * 3 / 2 > search->n)
		progress->lists = search->n;
	for (; x < progress->lists && !progress->overflowed; x++)
	{
		read_lists(search, x, x + 1, true);
		progress->overflowed = search->tally->share.more != ALL_ROWS.more;
	}
	judge_rows(search, progress->lists);
	return time_so_far(search) - start;
}

/*
 * An ordered scan has no radius, so every list may bring rows.  After each stage, as
 * many of the most promising rows are passed on as are cheap to fetch beside it.  While
 * those prove to be answers, or once all lists are read, more are passed on instead.
 *
 * If the rows do not fit, it is a range search instead, whose radius the scan draws in.
 */
double
placed_advance(Search *search, PlacedProgress *progress)
{
	double unread;
	double floor;

	if (progress->lists == search->n || (progress->is_tight && progress->held_back))
		progress->allowance = Min(3 * progress->allowance, search->tally->count);
	else if (!progress->overflowed)
		progress->allowance +=
			(int) (read_stage(search, progress) / row_time(search) / 4) + 1;
	if (progress->overflowed)
	{
		placed_range(search, (ProbeRule){SCHEME_AUTO, NO_PROBE_CAP}, -1);
		return INFINITY;
	}

	if (progress->lists == search->n)
		progress->allowance = Max(progress->allowance, LAST_STAGE_ROWS);
	unread = bounds_floor_of(&search->bounds, search->placed, progress->lists);
	floor = bound_after(search, progress->allowance);
	pass_on(search, floor);
	progress->is_tight = false;
	progress->held_back = floor < unread;
	return Min(floor, unread);
}

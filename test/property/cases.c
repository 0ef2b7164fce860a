/*
 * The cases: pairs of rankings, with K0 and the counts of pairs by the definitions.
 */
#include "postgres.h"

#include "property.h"

/* Either side of a vector, a sketch, a word, a pair plan and a byte. */
static const int edge_lengths[] = {1,  2,  8,  9,  10,	16,	 17,  20,  31,	32, 33,
								   63, 64, 65, 66, 127, 128, 129, 130, 193, 257};

static uint64 state;

/* One case is checked at a time. */
static Case current;

/* What is made of each case without ties, and whom it is then given to. */
static CaseCheck final_check;

void
set_seed(uint64 seed)
{
	state = seed;
}

/* From 0 to below - 1. */
int
draw(int below)
{
	state = state * UINT64CONST(6364136223846793005) + 1;
	return (int) ((state >> 33) % below);
}

/* Fagin's penalty for the items i < j, case by case.  The query has i ahead of j. */
static int
penalty(const Case *c, int i, int j)
{
	int in_query = (i < c->n) + (j < c->n);
	int in_row = (c->place[i] >= 0) + (c->place[j] >= 0);

	if (in_query == 2 && in_row == 2)
		return c->place[i] > c->place[j];

	/* One list has both and the other has one, which should then be ahead. */
	if (in_query == 2 && in_row == 1)
		return c->place[i] < 0;
	if (in_query == 1 && in_row == 2)
		return c->place[i] > c->place[j];

	/* Each has one of them; or one has both, and the other neither. */
	return in_query == 1 && in_row == 1;
}

/* Tie each item of a side, but the first, to the one before it, or not. */
static void
set_ties(Case *c, Side side, const bool *tied)
{
	int length = side_length(c, side);

	c->widest_tie[side] = 0;
	for (int start = 0, end; start < length; start = end)
	{
		for (end = start + 1; end < length && tied != NULL && tied[end]; end++)
			c->widest_tie[side] = Max(c->widest_tie[side], end - start + 1);
		for (int i = start; i < end; i++)
			c->ties[side][i] = (Tie){start, end};
	}
}

/* Number the strangers, which come as -1. */
static void
set_items(Case *c, int n, int m, const int *row)
{
	c->items = c->n = n;
	c->m = m;
	memset(c->place, -1, (n + m) * sizeof(int));
	for (int i = 0; i < m; i++)
	{
		c->row[i] = row[i] < 0 ? c->items++ : row[i];
		c->place[c->row[i]] = i;
	}
	c->lacked = 0;
	while (c->lacked < n && c->place[c->lacked] < 0)
		c->lacked++;
	set_ties(c, QUERY, NULL);
	set_ties(c, ROW, NULL);
}

static void
run_case(int n, int m, const int *row, CaseCheck check)
{
	set_items(&current, n, m, row);
	current.k0 = 0;
	for (int j = 0; j < current.items; j++)
	{
		for (int i = 0; i < j; i++)
			current.k0 += penalty(&current, i, j);
	}
	check(&current);
	free_case_memory();
}

static void
extend_row(int n, int m, int longest, int *row, uint32 used, CaseCheck check)
{
	run_case(n, m, row, check);
	for (int item = -1; item < n && m < longest; item++)
	{
		uint32 bit = item < 0 ? 0 : 1U << item;

		row[m] = item;
		if ((used & bit) == 0)
			extend_row(n, m + 1, longest, row, used | bit, check);
	}
}

/* Every two rankings up to these lengths, but for the names of their items. */
void
each_small_case(int longest_query, int longest_row, CaseCheck check)
{
	int row[CASE_MAX_ITEMS] = {0};

	for (int n = 0; n <= longest_query; n++)
		extend_row(n, 0, longest_row, row, 0, check);
}

static int
draw_length(void)
{
	return draw(2) ? edge_lengths[draw(lengthof(edge_lengths))] : 1 + draw(24);
}

/*
 * Bounds are tight only for rows of particular shapes, which a shuffle would
 * never give: the query less its first items, with strangers at every other
 * place or in one run, and with a few swaps.
 */
static void
draw_row(int n, int m, int *row)
{
	int next = draw(3) == 0 ? draw(n + 1) : draw(3);
	int run_start = draw(2) ? draw(3) : draw(m);
	int run_end = draw(3) == 0 ? run_start + draw(m + 1) : 0;
	int alternate_until = draw(4) == 0 ? draw(2 * m) : 0;
	int parity = draw(2);
	int noise = draw(2) ? 0 : draw(40);
	int swap_reach = draw(2) ? 2 : m;

	for (int i = 0; i < m; i++)
	{
		bool stranger = (i >= run_start && i < run_end) ||
						(i < alternate_until && i % 2 == parity) || draw(100) < noise;

		next += draw(100) < noise;
		row[i] = stranger || next >= n ? -1 : next++;
	}
	for (int swaps = draw(8) == 0 ? m : draw(3); swaps > 0; swaps--)
	{
		int i = draw(m);
		int j = (i + draw(swap_reach)) % m;
		int item = row[i];

		row[i] = row[j];
		row[j] = item;
	}
}

void
each_seeded_case(int count, CaseCheck check)
{
	while (count-- > 0)
	{
		int n = draw_length();
		int m = draw(2) ? n : draw_length();
		int row[CASE_MAX_ITEMS];

		draw_row(n, m, row);
		run_case(n, m, row, check);
	}
}

static void
run_tied_case(Case *c)
{
	c->pairs = define_pairs(c);
	c->k0 = (int) c->pairs.opposed;
	final_check(c);
	free_case_memory();
}

static void
tie_in_every_way(const Case *c)
{
	int gaps[SIDES] = {Max(c->n - 1, 0), Max(c->m - 1, 0)};

	for (uint32 way = 0; way < 1U << (gaps[QUERY] + gaps[ROW]); way++)
	{
		uint32 bits = way;

		for (Side side = 0; side < SIDES; side++)
		{
			bool tied[CASE_MAX_ITEMS];

			for (int i = 1; i <= gaps[side]; i++, bits >>= 1)
				tied[i] = bits & 1;
			set_ties(&current, side, tied);
		}
		run_tied_case(&current);
	}
}

/* Every two rankings up to this length, with ties and without. */
void
each_small_tied_case(int longest, CaseCheck check)
{
	final_check = check;
	each_small_case(longest, longest, tie_in_every_way);
}

/* From no ties to a single one.  The row often has the same ties as the query. */
static void
draw_ties(Case *c)
{
	static const int percents[] = {0, 0, 0, 0, 5, 30, 60, 90, 100};
	bool tied[CASE_MAX_ITEMS];

	for (Side side = 0; side < SIDES; side++)
	{
		int percent = percents[draw(lengthof(percents))];

		if (side == QUERY || draw(3) > 0)
		{
			for (int i = 0; i < CASE_MAX_ITEMS; i++)
				tied[i] = draw(100) < percent;
		}
		set_ties(c, side, tied);
	}
}

static void
tie_at_random(const Case *c)
{
	/* The two definitions of K0 agree where both apply. */
	REQUIRE(c, define_pairs(c).opposed == c->k0);
	draw_ties(&current);
	run_tied_case(&current);
}

void
each_seeded_tied_case(int count, CaseCheck check)
{
	final_check = check;
	each_seeded_case(count, tie_at_random);
}

/* Shuffled rankings whose lengths and ties are alike: neither is "the shorter". */
void
each_twin_case(int count, CaseCheck check)
{
	final_check = check;
	while (count-- > 0)
	{
		int n = 5 + draw(12);
		int row[CASE_MAX_ITEMS];
		bool tied[CASE_MAX_ITEMS];

		for (int i = 0; i < n; i++)
		{
			int j = draw(i + 1);

			row[i] = j < i ? row[j] : 0;
			row[j] = draw(4) == 0 ? -1 : i;
			tied[i] = draw(4) > 0;
		}
		set_items(&current, n, n, row);
		set_ties(&current, QUERY, tied);
		set_ties(&current, ROW, tied);
		run_tied_case(&current);
	}
}

/*
 * The longest rankings have too many pairs to visit, so each item of a short case
 * becomes a run of items, cut into ties of a width for each side.  A pair of items
 * then stands for RUN * RUN pairs, and no pair within a run is opposed.
 */
#define RUN 2000
#define RUNS (TOPK_MAX_ITEMS / RUN)

static int64
tied_in_run(int width)
{
	return RUN / width * pairs_among(width);
}

static PairCounts
inflated_pairs(const Case *base, const int *widths)
{
	PairCounts pairs = define_pairs(base);

	pairs.all = pairs_among((int64) base->items * RUN);
	pairs.opposed *= RUN * RUN;
	pairs.tied_by_row *= RUN * RUN;
	pairs.tied_by_query *= RUN * RUN;
	pairs.tied_by_both *= RUN * RUN;
	for (int item = 0; item < base->items; item++)
	{
		int in_query = item < base->n ? widths[QUERY] : RUN;
		int in_row = base->place[item] >= 0 ? widths[ROW] : RUN;

		pairs.tied_by_query += tied_in_run(in_query);
		pairs.tied_by_row += tied_in_run(in_row);
		pairs.tied_by_both += tied_in_run(Min(in_query, in_row));
	}
	return pairs;
}

static void
inflate(const Case *base, Case *c)
{
	static int row[TOPK_MAX_ITEMS];
	static bool tied[TOPK_MAX_ITEMS];
	int widths[SIDES];

	for (int i = 0; i < base->m * RUN; i++)
		row[i] = base->row[i / RUN] < base->n ? base->row[i / RUN] * RUN + i % RUN : -1;
	set_items(c, base->n * RUN, base->m * RUN, row);
	for (Side side = 0; side < SIDES; side++)
	{
		widths[side] = base->widest_tie[side] > 0 ? RUN : 1 + (draw(3) == 0);
		for (int i = 0; i < side_length(c, side); i++)
			tied[i] = i % widths[side] > 0 || base->ties[side][i / RUN].start < i / RUN;
		set_ties(c, side, tied);
	}
	c->pairs = inflated_pairs(base, widths);
	c->k0 = (int) c->pairs.opposed;
}

typedef enum Extreme
{
	ALL_STRANGERS,
	ALL_REVERSED,
	ALL_TIED,
	EXTREMES
} Extreme;

/* The first few have the greatest counts there are. */
void
each_longest_case(int count, CaseCheck check)
{
	static Case base;

	for (int number = 0; number < count; number++)
	{
		bool is_extreme = number < EXTREMES;
		int n = is_extreme || number % 3 != 0 ? RUNS : 1 + draw(RUNS);
		int m = is_extreme || number % 3 != 1 ? RUNS : 1 + draw(RUNS);
		int row[RUNS];
		bool tied[RUNS];

		draw_row(n, m, row);
		for (int i = 0; is_extreme && i < m; i++)
			row[i] = number == ALL_STRANGERS ? -1 : m - 1 - i;
		set_items(&base, n, m, row);
		memset(tied, true, sizeof(tied));
		for (Side side = 0; number == ALL_TIED && side < SIDES; side++)
			set_ties(&base, side, tied);
		if (!is_extreme)
			draw_ties(&base);
		inflate(&base, &current);
		check(&current);
		free_case_memory();
	}
}

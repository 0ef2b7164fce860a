/*
 * The cases, their distances by the definition, and their hashes.
 */
#include "postgres.h"

#include "property.h"

/* Either side of a vector, a sketch, a word, a pair plan and a byte. */
static const int edge_lengths[] = {1,  2,  8,  9,  10,	16,	 17,  20,  31,	32, 33,
								   63, 64, 65, 66, 127, 128, 129, 130, 193, 257};

static uint64 state;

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

/* Number the strangers, which come as -1, work out the rest, and run the check. */
static void
run_case(int n, int m, const int *row, CaseCheck check)
{
	static Case c;
	int items = n;

	c.n = n;
	c.m = m;
	memset(c.place, -1, (n + m) * sizeof(int));
	for (int i = 0; i < m; i++)
	{
		c.row[i] = row[i] < 0 ? items++ : row[i];
		c.place[c.row[i]] = i;
	}
	c.lacked = 0;
	while (c.lacked < n && c.place[c.lacked] < 0)
		c.lacked++;
	c.k0 = 0;
	for (int j = 0; j < items; j++)
	{
		for (int i = 0; i < j; i++)
			c.k0 += penalty(&c, i, j);
	}
	check(&c);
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

static uint64
draw_hash(int item, Collisions collisions)
{
	uint64 list = item + 1;
	uint64 subkey = item;
	uint64 byte = item % 256;

	if (collisions == COLLIDE_SOME_BYTES)
		byte = draw(2) ? byte : draw(256);
	else if (collisions == COLLIDE_MOST_BYTES)
		byte = draw(4);
	else if (collisions == COLLIDE_SUBKEYS)
		subkey = draw(2);
	else if (collisions == COLLIDE_LISTS)
		list = 1 + draw(2);
	else if (collisions == COLLIDE_WITH_MARKERS)
	{
		list = draw(2) ? list : LENGTH_LIST;
		subkey = draw(2) ? subkey : END_SUBKEY;
	}
	return list << 32 | subkey << 16 | byte;
}

void
hash_case(const Case *c, Collisions collisions, Hashes *hashes)
{
	for (int x = 0; x < c->n; x++)
		hashes->query[x] = draw_hash(x, collisions);
	for (int i = 0; i < c->m; i++)
	{
		int item = c->row[i];

		hashes->row[i] =
			item < c->n ? hashes->query[item] : draw_hash(item, collisions);
		hashes->sketch[i] = sketch_byte(hashes->row[i]);
	}
}

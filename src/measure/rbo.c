/*
 * Extrapolated rank-biased overlap (Webber, Moffat and Zobel, 2010), with ties as in
 * variant b of Corsi and Urbano (2024).  Depths count from 1 in this file.
 *
 * S is the shorter ranking, of s items, and L the longer, of l; they share z.  An item
 * of a tie over t to u is present at depth d by c = (d - t + 1) / (u - t + 1), within
 * 0 and 1.  With w(d) = (1 - p) p^(d - 1),
 *
 *	RBO = sum to l of w(d) (O(d) + E(d)) / D(d)  +  p^l (z + (l - s) A) / l
 *
 *	O(d)	the sum over shared items of c in S times c in L
 *	D(d)	the root of the product of each ranking's sum of c^2; past s, S's is d
 *	A		O(s) / D(s)
 *	E(d)	past s: (d - s) A times the mean of L's c, where not 0, of items not in S
 */
#include "postgres.h"

#include "measure/gains.h"

/* Smaller powers count as 0: they change nothing, and processors are slow with them. */
#define LEAST_POWER 1e-280

/*
 * Gains are whole multiples of 1 / GAIN_ONE, rounded up.  No sum here or in the value
 * is off by more than 2 * 40,000 roundings, which is less than one such unit.
 */
#define GAIN_ONE 68719476736.0
#define GAIN_MARGIN 4

/* Agreement and its lack are both summed, so that 0 and 1 come out exactly. */
typedef struct Sums
{
	double p;
	double power; /* p^(d - 1) */
	double agreed;
	double missed;
} Sums;

/* By depth, the change in the number of shared items that are in each state. */
typedef struct Changes
{
	int32 past;		  /* both ties are behind */
	int32 in_shorter; /* the depth is in S's tie, and past L's */
	int32 in_longer;
	int32 in_both;
} Changes;

static bool
rbo_accepts(double p)
{
	return p > 0 && p < 1;
}

static inline double
next_power(double power, double p)
{
	return power * p < LEAST_POWER ? 0 : power * p;
}

static inline void
add_agreement(Sums *sums, double weight, double agreement)
{
	sums->agreed += weight * agreement;
	sums->missed += weight * (1 - agreement);
}

static inline void
add_depth(Sums *sums, double agreement)
{
	add_agreement(sums, (1 - sums->p) * sums->power, agreement);
	sums->power = next_power(sums->power, sums->p);
}

static double
finish(Sums *sums, int s, int l, int z, double at_s)
{
	add_agreement(sums, sums->power, (z + (l - s) * at_s) / l);
	return sums->missed < 0.5 ? 1 - sums->missed : sums->agreed;
}

static double
untied_rbo(TopkQuery *query, int s, int l, int z, double p)
{
	uint8 *joining = zeroed_scratch(query, l);
	Sums sums = {p, 1};
	double at_s = 0;
	int overlap = 0;

	for (int i = 0; i < z; i++)
		joining[Max(query->shared[i].in_row, query->shared[i].in_query)]++;
	for (int d = 1; d <= s; d++)
	{
		overlap += joining[d - 1];
		add_depth(&sums, at_s = (double) overlap / d);
	}
	for (int d = s + 1; d <= l; d++)
	{
		overlap += joining[d - 1];
		add_depth(&sums, (overlap + (d - s) * at_s) / d);
	}
	return finish(&sums, s, l, z, at_s);
}

#define NOTE_STRETCH(changes, state, start, end)                                       \
	((start) < (end) ? (void) ((changes)[start].state++, (changes)[end].state--)       \
					 : (void) 0)

static void
note_item(Changes *changes, Tie in_s, Tie in_l)
{
	NOTE_STRETCH(changes, in_both, Max(in_s.start, in_l.start),
				 Min(in_s.end, in_l.end));
	NOTE_STRETCH(changes, in_shorter, Max(in_s.start, in_l.end), in_s.end);
	NOTE_STRETCH(changes, in_longer, Max(in_l.start, in_s.end), in_l.end);
	changes[Max(in_s.end, in_l.end)].past++;
}

static inline double
presence(Tie tie, int d)
{
	return (double) (d - tie.start) / (tie.end - tie.start);
}

static inline double
sum_of_squares(Tie tie, double c)
{
	return tie.start + (tie.end - tie.start) * (c * c);
}

static double
tied_rbo(TopkQuery *query, const Topk *row, int z, double p)
{
	bool row_is_shorter = row->length < query->ranking.length;
	const Topk *shorter = row_is_shorter ? row : &query->ranking;
	const Topk *longer = row_is_shorter ? &query->ranking : row;
	int s = shorter->length;
	Changes *changes = zeroed_scratch(query, (longer->length + 1) * sizeof(Changes));
	Changes now = {0};
	Tie in_row = {0};
	Tie in_s = {0};
	Tie in_l = {0};
	Sums sums = {p, 1};
	double at_s = 0;

	for (int i = 0; i < z; i++)
	{
		Tie in_query = query_tie(query, query->shared[i].in_query);

		in_row = tie_reach(row, in_row, query->shared[i].in_row);
		note_item(changes, row_is_shorter ? in_row : in_query,
				  row_is_shorter ? in_query : in_row);
	}
	for (int d = 1; d <= longer->length; d++)
	{
		double c_l = presence(in_l = tie_reach(longer, in_l, d - 1), d);
		double agreement;

		now.past += changes[d - 1].past;
		now.in_shorter += changes[d - 1].in_shorter;
		now.in_longer += changes[d - 1].in_longer;
		now.in_both += changes[d - 1].in_both;
		if (d <= s)
		{
			double c_s = presence(in_s = tie_reach(shorter, in_s, d - 1), d);

			/* For equal lengths either ranking may be S, and must round alike. */
			at_s = agreement =
				(now.past + now.in_both * (c_s * c_l) +
				 (now.in_shorter * c_s + now.in_longer * c_l)) /
				sqrt(sum_of_squares(in_s, c_s) * sum_of_squares(in_l, c_l));
		}
		else
		{
			int whole = in_l.start - now.past;
			int partial = in_l.end - in_l.start - now.in_longer;
			double mean = (whole + partial * c_l) / Max(whole + partial, 1);

			agreement = (now.past + now.in_longer * c_l + (d - s) * at_s * mean) /
						sqrt(d * sum_of_squares(in_l, c_l));
		}
		add_depth(&sums, Min(agreement, 1));
	}
	return finish(&sums, s, longer->length, z, Min(at_s, 1));
}

static double
rbo_distance(TopkQuery *query, const Topk *row, double p, double enough)
{
	int m = row->length;
	int n = query->ranking.length;
	int z = query_match_all(query, *row);

	if (z == 0)
		return -(m + n == 0);
	if (row->ties != NULL || query->ranking.ties != NULL)
		return -tied_rbo(query, row, z, p);
	return -untied_rbo(query, Min(m, n), Max(m, n), z, p);
}

/*
 * The bound.  In a ranking whose sum of c^2 is N at depth d, no item's c / sqrt(N)
 * exceeds 1 / sqrt(max(N, 1)).  N is at most d.  It is known for the query, and for a
 * row whose ties have at most g items it is at least d - g / 4.  Let k(d) be the
 * product of those two limits: 1 / d without ties.  Then a shared item adds at most
 * k(d) to O(d) / D(d), from the depth at which both its ties have started; and
 * E(d) / D(d) is at most (d - s) A k(d).  So an item that starts at depth M gains at
 * most
 *
 *	sum from M to l of w(d) k(d)  +  p^l / l
 *
 * and, if M <= s, k(s) times what A is worth:
 *
 *	sum from s + 1 to l of w(d) k(d) (d - s)  +  p^l (l - s) / l
 *
 * Without ties this is exact.
 *
 * The tables may end at a depth T below l.  All that lies past T is worth at most p^T,
 * and nothing unless an item is shared.  So the sums stop at T, and each shared item
 * gains a further p^T.
 */
typedef struct Depth
{
	double power;  /* p^d */
	double most;   /* k(d) */
	double sum;	   /* of w k, over later depths */
	double moment; /* of w k d, over later depths */
} Depth;

static void
rbo_fill(Bounds *bounds, int64 *by_depth, int depths)
{
	const TopkQuery *query = &bounds->query;
	double lost = bounds->widest_tie > 1 ? bounds->widest_tie / 4.0 : 0;
	double p = bounds->radius.parameter;
	Depth *at =
		space_reserve(&bounds->tables, query->context, (depths + 1) * sizeof(Depth));

	at[0] = (Depth){1};
	for (int d = 1; d <= depths; d++)
	{
		Tie tie =
			d <= query->ranking.length ? query_tie(query, d - 1) : (Tie){d - 1, d};
		double squares = sum_of_squares(tie, presence(tie, d));

		at[d] = (Depth){next_power(at[d - 1].power, p),
						1 / sqrt(Max(squares, 1) * Max(d - lost, 1))};
	}
	for (int d = depths; d >= 1; d--)
	{
		double term = (1 - p) * at[d - 1].power * at[d].most;

		at[d - 1].sum = at[d].sum + term;
		at[d - 1].moment = at[d].moment + term * d;
		by_depth[d - 1] = (int64) (at[d - 1].sum * GAIN_ONE) + 1;
	}
}

static LengthGain
rbo_for_length(const Bounds *bounds, int m)
{
	const Depth *at = bounds->tables.bytes;
	int s = Min(m, bounds->query.ranking.length);
	int l = Max(m, bounds->query.ranking.length);
	int last = Min(l, bounds->tables_depths);
	double worth;
	double tail;
	int64 deep;

	if (s == 0)
		return (LengthGain){0, 0};
	worth = at[s].moment - at[last].moment - s * (at[s].sum - at[last].sum);
	if (l == last)
		worth += at[l].power * (l - s) / l;
	tail = l == last ? at[l].power / l : at[last].power;
	deep = (int64) ceil((tail - at[last].sum) * GAIN_ONE) + GAIN_MARGIN;

	/* The differences may cancel, so their margin goes by the size of their terms. */
	worth = Max(worth, 0) + 1e-11 * at[s].moment;
	return (LengthGain){deep + (int64) ceil(at[s].most * worth * GAIN_ONE), deep};
}

static double
rbo_bound(int m, int n, int64 gain)
{
	return m + n == 0 ? -1 : -Min((double) gain / GAIN_ONE, 1);
}

static const GainRule rbo_rule = {rbo_fill, rbo_for_length, rbo_bound};

static const BoundMethods rbo_methods = {GAIN_METHODS(&rbo_rule),
										 .weakened_by_ties = true};

const Measure rbo_measure = {
	.id = MEASURE_RBO,
	.name = "rbo",
	.function = "topk_rbo",
	.is_similarity = true,
	.accepts = rbo_accepts,
	.parameter_range = "above 0 and below 1",
	.default_parameter = 0.9,
	.distance = rbo_distance,
	.bounds = &rbo_methods,
};

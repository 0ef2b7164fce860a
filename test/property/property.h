/*
 * Property tests: src/measure and src/lsh against the measures' definitions.
 */
#ifndef KTLSH_PROPERTY_H
#define KTLSH_PROPERTY_H

#include "lsh/lsh.h"
#include "measure/kendall.h"
#include "measure/kendall_bounds.h"

/* The server's headers send these to its own library. */
#undef printf
#undef snprintf

/* Of a small or seeded case. */
#define CASE_MAX_ITEMS 300

typedef enum Side
{
	QUERY,
	ROW,
	SIDES
} Side;

/* The query is 0, 1, ..., n - 1.  A row item from n up is a stranger to it. */
typedef struct Case
{
	int n;
	int m;
	int items;	/* of either */
	int lacked; /* how many of the query's first items the row lacks */
	int row[TOPK_MAX_ITEMS];
	int place[2 * TOPK_MAX_ITEMS]; /* by item: its position in the row, or -1 */

	Tie ties[SIDES][TOPK_MAX_ITEMS]; /* by position */
	int widest_tie[SIDES];			 /* 0 if there is none */

	/* By the definitions. */
	int k0;
	PairCounts pairs;
} Case;

typedef void (*CaseCheck)(const Case *c);

static inline int
side_length(const Case *c, Side side)
{
	return side == QUERY ? c->n : c->m;
}

static inline bool
has_ties(const Case *c)
{
	return c->widest_tie[QUERY] > 0 || c->widest_tie[ROW] > 0;
}

/* cases.c */
extern void set_seed(uint64 seed);
extern int draw(int below);
extern void each_small_case(int longest_query, int longest_row, CaseCheck check);
extern void each_seeded_case(int count, CaseCheck check);
extern void each_small_tied_case(int longest, CaseCheck check);
extern void each_seeded_tied_case(int count, CaseCheck check);
extern void each_twin_case(int count, CaseCheck check);

/* Rankings of 40,000 items, and shorter ones beside them. */
extern void each_longest_case(int count, CaseCheck check);

/* Which pieces of the items' hashes are forced to collide. */
typedef enum Collisions
{
	COLLIDE_NOTHING, /* but for sketch bytes, past 256 items */
	COLLIDE_SOME_BYTES,
	COLLIDE_MOST_BYTES,
	COLLIDE_SUBKEYS,
	COLLIDE_LISTS,
	COLLIDE_WITH_MARKERS, /* the length list and the end subkey */
	COLLISION_KINDS
} Collisions;

/* A case as two rankings, whose items have these hashes. */
typedef struct Hashed
{
	Topk rankings[SIDES];
	uint64 *query;
	uint64 *row;
	uint8 *sketch;
} Hashed;

typedef enum Naming
{
	NAMING_INT32,
	NAMING_INT64, /* alike in their low 32 bits */
	NAMING_TEXT,
	NAMING_MIXED, /* so that the two rankings' layouts can differ */
	NAMINGS
} Naming;

/* rankings.c.  The results last to the end of the case. */
extern Topk named_ranking(const Case *c, Side side, Naming naming);
extern Hashed hash_case(const Case *c, Collisions collisions);

/* definitions.c */
extern PairCounts define_pairs(const Case *c);
extern double define_value(const Case *c, const Measure *measure, double parameter);
extern double draw_parameter(const Measure *measure);

/* An index of format 1 has sketches for rows up to this length. */
#define LONGEST_EVER_SKETCHED 10000

typedef struct Trial
{
	Hashed hashed;
	int sketched[3];
	Bounds bounds;
	double distance; /* the row's, by the measure under test */
} Trial;

/* trial.c */
extern void trial_begin(Trial *trial, const Case *c, Collisions collisions);
extern void trial_prepare(Trial *trial);
extern double rounding_margin(const Case *c);
extern bool ignores_order(const Measure *measure);

/* search.c: what src/search makes of a query's bounds. */
extern Reach reach_of(const Bounds *bounds, Lengths lengths, PairKind kind);
extern int plan_scheme(const Bounds *bounds, const Reach *reach, Scheme scheme, int cap,
					   PairPlan *plan);

/* server.c.  A case's memory is freed at its end, but for that of this context. */
extern MemoryContext lasting_context;
extern void free_case_memory(void);

/* The basic blocks that src/measure has run. */
extern uint64 work_done;

/* main.c: a failure prints the case, if there is one, and ends the program. */
#define REQUIRE(c, condition)                                                          \
	((condition) ? (void) 0 : fail(c, #condition, __FILE__, __LINE__))
extern void fail(const Case *c, const char *condition, const char *file, int line)
	__attribute__((noreturn));

/* For a failure to print; its measure is NULL outside a test of each measure. */
extern Radius under_test;

/* Set under_test to each measure in turn, with a parameter, and run the check. */
extern void each_measure(const Case *c, CaseCheck check);

extern void test_kernels(void);
extern void test_values(void);
extern void test_bounds(void);
extern void test_sketches(void);
extern void test_marks(void);
extern void test_screens(void);
extern void test_evidence(void);
extern void test_frontiers(void);
extern void test_radius_limit(void);
extern void test_exact_plans(void);
extern void test_capped_plans(void);
extern void test_longest(void);

/* The checks that test_longest() repeats. */
extern void check_values(const Case *c);
extern void check_screens(const Case *c);
extern void check_evidence(const Case *c);
extern void check_frontiers(const Case *c);

#endif

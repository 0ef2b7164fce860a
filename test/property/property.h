/*
 * Property tests: src/measure and src/lsh against the definition of K0.
 */
#ifndef KTLSH_PROPERTY_H
#define KTLSH_PROPERTY_H

#include "lsh/lsh.h"

/* The server's headers send these to its own library. */
#undef printf
#undef snprintf

#define CASE_MAX_ITEMS 300

/* The query is 0, 1, ..., n - 1.  A row item from n up is a stranger to it. */
typedef struct Case
{
	int n;
	int m;
	int row[CASE_MAX_ITEMS];
	int place[2 * CASE_MAX_ITEMS]; /* by item: its position in the row, or -1 */
	int lacked;					   /* how many of the query's first items it lacks */
	int k0;						   /* by the definition */
} Case;

typedef void (*CaseCheck)(const Case *c);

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

typedef struct Hashes
{
	uint64 query[CASE_MAX_ITEMS];
	uint64 row[CASE_MAX_ITEMS];
	uint8 sketch[CASE_MAX_ITEMS];
} Hashes;

/* cases.c */
extern void set_seed(uint64 seed);
extern int draw(int below);
extern void each_small_case(int longest_query, int longest_row, CaseCheck check);
extern void each_seeded_case(int count, CaseCheck check);
extern void hash_case(const Case *c, Collisions collisions, Hashes *hashes);

/* main.c: a failure prints the case, if there is one, and ends the program. */
#define REQUIRE(c, condition)                                                          \
	((condition) ? (void) 0 : fail(c, #condition, __FILE__, __LINE__))
extern void fail(const Case *c, const char *condition, const char *file, int line)
	__attribute__((noreturn));

extern void test_kernels(void);
extern void test_bounds(void);
extern void test_sketches(void);
extern void test_radius_limit(void);
extern void test_exact_plans(void);
extern void test_capped_plans(void);

#endif

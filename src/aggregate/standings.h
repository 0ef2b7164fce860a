/*
 * Putting items in order of falling score, and making a ranking of them.
 */
#ifndef KTLSH_AGGREGATE_STANDINGS_H
#define KTLSH_AGGREGATE_STANDINGS_H

#include "aggregate/item_table.h"

typedef struct Standing
{
	int64 estimate; /* rises with the score */
	int number;		/* in the item table */
	bool tied;		/* with the one before */
} Standing;

typedef struct Standings
{
	const ItemTable *table;
	Standing *entries;
	int count;

	/* Compares two items' scores, where their estimates are within the slack. */
	int (*compare)(int a, int b, void *scores);
	void *scores;
	uint64 slack;
} Standings;

/* Room for all of the table's items.  Without "compare", an estimate is the score. */
extern Standings standings_begin(const ItemTable *table,
								 int (*compare)(int a, int b, void *scores),
								 void *scores, uint64 slack);

static inline void
standings_add(Standings *standings, int number, int64 estimate)
{
	standings->entries[standings->count++] = (Standing){estimate, number, false};
}

/*
 * Sort, and mark the ties, whose items go in the order of items.  Returns how
 * many entries there are up to the end of the tie that holds the wanted-th;
 * only those are in their final order.
 */
extern int standings_sort(Standings *standings, int wanted);

/* Sort, and keep all that a ranking can hold, even if that cuts a tie. */
extern Datum standings_best_ranking(Standings *standings);

/* The ranking of the first entries. */
extern Datum standings_to_ranking(const Standings *standings, int length);

#endif

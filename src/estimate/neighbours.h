/*
 * How the number of matches varies from one query to the next.
 *
 * No single share of the rows serves a plan that stops at its first matches.  Say
 * that a tenth of the rows are equal, and the rest are near nothing.  A query then
 * matches a hundredth of the table on average, and a sequential scan seems sure to
 * find a match within a hundred rows.  In truth nine of ten such scans read the
 * whole table.  So queries are put in two classes, by whether ANALYZE saw a match.
 */
#ifndef KTLSH_NEIGHBOURS_H
#define KTLSH_NEIGHBOURS_H

/* For one radius.  But for "lonely", each is a share of the table's rows. */
typedef struct Neighbours
{
	double mean;
	double typical;
	double lonely;		 /* the share of queries that match no row of a sample */
	double lonely_share; /* what those match in the whole table */
} Neighbours;

/* The share of queries that have a match among so many rows. */
extern double chance_of_match(Neighbours neighbours, double rows);

/*
 * The share to tell the server for a scan of so many rows that stops after some
 * matches.  It is the one that makes the scan's mean length come out right.
 */
extern double share_for_first_rows(Neighbours neighbours, double rows, double wanted);

/*
 * The same for a semi-join or an anti-join.  The server prices the queries without a
 * match apart, and takes the others to have this share divided by chance_of_match().
 */
extern double share_for_semi_join(Neighbours neighbours, double rows);

#endif

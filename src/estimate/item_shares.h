/*
 * What ANALYZE learns of a column's items: the share of rows that hold each of the
 * commonest.  docs/formats.md has the stored form.
 */
#ifndef KTLSH_ITEM_SHARES_H
#define KTLSH_ITEM_SHARES_H

#include "commands/vacuum.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "topk/topk.h"

#define ITEM_SHARES_STATISTIC_KIND 21138 /* in the range for private use */

/* Count the items of sampled rankings, and fill the next free slot if there is one. */
extern void store_item_shares(VacAttrStats *stats, const Topk *rows, int row_count,
							  double total_rows);

/* Into the current memory context.  Returns false if the column has none.
 */
extern bool read_item_shares(const VariableStatData *column, AttStatsSlot *shares);

/* Of the rows that are not NULL. */
extern double item_share(const AttStatsSlot *shares, TopkItem item);

#endif

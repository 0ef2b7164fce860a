/*
 * Reading only the start of a long stored ranking.
 */
#ifndef KTLSH_TOPK_HEAD_H
#define KTLSH_TOPK_HEAD_H

#include "topk/topk.h"

/*
 * View a datum of which only the first "count" items, and any tied with them, matter.
 * The view's length is either the ranking's or, if that is greater, may be "count".
 */
extern Topk topk_head_from_datum(Datum datum, int count);

#endif

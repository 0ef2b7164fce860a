/*
 * Writing the stored layout that topk.h describes.
 */
#ifndef KTLSH_TOPK_ENCODE_H
#define KTLSH_TOPK_ENCODE_H

#include "topk/topk.h"

/* The items must be distinct, canonical and within the limits. */
extern Datum topk_encode(const TopkItem *items, int length);
extern Datum topk_encode_int32(const int32 *items, int length);

/* tied[i] joins item i to the one before.  Each tie is in the order of items. */
extern Datum topk_encode_tied(const TopkItem *items, const bool *tied, int length);

#endif

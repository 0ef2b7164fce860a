/*
 * Writing the stored layout that topk.h describes.
 */
#ifndef KTLSH_TOPK_ENCODE_H
#define KTLSH_TOPK_ENCODE_H

#include "topk/topk.h"

/* The items must be distinct, canonical and within the limits. */
extern Datum topk_encode(const TopkItem *items, int length);
extern Datum topk_encode_int32(const int32 *items, int length);

#endif

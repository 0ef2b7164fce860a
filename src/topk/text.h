/*
 * Printing a ranking.
 */
#ifndef KTLSH_TOPK_TEXT_H
#define KTLSH_TOPK_TEXT_H

#include "topk/topk.h"

/* The ranking as a compact JSON array, in which a tie is a nested one. */
extern char *topk_to_cstring(Topk ranking);

#endif

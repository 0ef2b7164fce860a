/*
 * Printing a ranking.
 */
#ifndef KTLSH_TOPK_TEXT_H
#define KTLSH_TOPK_TEXT_H

#include "topk/topk.h"

/* The ranking as a compact JSON array. */
extern char *topk_to_cstring(Topk ranking);

#endif

/*
 * The text forms of a ranking.
 */
#ifndef KTLSH_TOPK_TEXT_H
#define KTLSH_TOPK_TEXT_H

#include "topk/builder.h"

/* Feed the builder from any of the forms.  The input need not be terminated. */
extern bool topk_parse(TopkBuilder *builder, const char *input, size_t size);

/* The ranking as a compact JSON array. */
extern char *topk_to_cstring(Topk ranking);

#endif

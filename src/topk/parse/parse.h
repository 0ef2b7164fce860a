/*
 * Reading a ranking from text.
 */
#ifndef KTLSH_TOPK_PARSE_PARSE_H
#define KTLSH_TOPK_PARSE_PARSE_H

#include "topk/builder.h"

/* Feed the builder from any of the forms.  The input need not be terminated. */
extern bool topk_parse(TopkBuilder *builder, const char *input, size_t size);

/* The same for valid JSON, which has no sets and whose numbers are as written. */
extern bool topk_parse_json(TopkBuilder *builder, const char *input, size_t size);

#endif

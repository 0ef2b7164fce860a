/*
 * What the parsers of the text forms share: a cursor, a buffer for one item,
 * and syntax errors.
 *
 * The parsers are our own because the server's JSON and array parsers hold a
 * whole token, or the whole array, before a limit can be checked, and neither
 * reads Python's strings.  These make one pass and hold one item.  All server
 * encodings keep ASCII bytes out of multibyte characters, so they go by bytes.
 */
#ifndef KTLSH_TOPK_SCANNER_H
#define KTLSH_TOPK_SCANNER_H

#include "topk/builder.h"

typedef struct TopkScanner
{
	const char *start;
	const char *at;
	const char *end;
	TopkBuilder *builder;
	int item_size;
	char item[TOPK_MAX_TEXT_BYTES];
} TopkScanner;

/* The next byte, or zero at the end. */
static inline char
topk_scan_peek(const TopkScanner *scanner)
{
	return scanner->at < scanner->end ? *scanner->at : '\0';
}

/* Step over the next byte if it is the one given. */
static inline bool
topk_scan_accept(TopkScanner *scanner, char expected)
{
	if (topk_scan_peek(scanner) != expected)
		return false;
	scanner->at++;
	return true;
}

static inline bool
topk_is_ascii_space(char byte)
{
	return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

/* Add a byte to the item being read.  Only an item that will be kept has a limit. */
static inline bool
topk_scan_put(TopkScanner *scanner, char byte)
{
	if (scanner->item_size == TOPK_MAX_TEXT_BYTES)
		return topk_builder_is_full(scanner->builder) ||
			   topk_builder_refuse_long_text(scanner->builder);
	scanner->item[scanner->item_size++] = byte;
	return true;
}

/* Hand the item that was read to the builder, and start the next. */
extern bool topk_scan_emit(TopkScanner *scanner);

/* The size of the white space character, Unicode's included, at the cursor, or 0. */
extern int topk_scan_space_size(const TopkScanner *scanner);
extern void topk_scan_skip_space(TopkScanner *scanner);

/* Report a syntax error at a place in the input.  Returns false. */
extern bool topk_scan_refuse(const TopkScanner *scanner, const char *place,
							 const char *cause, const char *hint);
extern bool topk_scan_refuse_missing_item(const TopkScanner *scanner,
										  const char *place);

/* Report that the input ends before an opening bracket or quote is closed. */
extern bool topk_scan_refuse_unclosed(const TopkScanner *scanner, const char *opening);

/* Each reads one form, starting at its first byte. */
extern bool topk_scan_string(TopkScanner *scanner);
extern bool topk_scan_list(TopkScanner *scanner);
extern bool topk_scan_bare_list(TopkScanner *scanner);
extern bool topk_scan_array(TopkScanner *scanner);

/* Whether the cursor is at "{", or at bounds such as "[0:2]=". */
extern bool topk_scan_is_at_array(TopkScanner *scanner);

#endif

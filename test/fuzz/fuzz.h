/*
 * The fuzzer for topk's parsers.  scripts/fuzz builds these files and src/topk
 * into a module, and runs libFuzzer inside a backend, so that the parsers meet
 * the server's real error handling and encoding conversions.
 */
#ifndef KTLSH_FUZZ_H
#define KTLSH_FUZZ_H

#include "fmgr.h"

/* An abort makes libFuzzer save the input; an error would only end the query. */
#define REQUIRE(condition) ((condition) ? (void) 0 : fuzz_fail(#condition, __LINE__))
extern void fuzz_fail(const char *condition, int line) __attribute__((noreturn));

/* The module's own allocations, which AddressSanitizer guards. */
extern size_t guarded_bytes(void);
extern void free_guarded(void);

/* Each aborts if a property fails. */
extern void check_text(const char *input, size_t size);
extern void check_binary(const char *input, size_t size);

#endif

/*
 * The library exports only what the server looks up, since another library's symbol
 * takes the place of an exported one of the same name.  The Makefile hides all the
 * rest, and puts this file ahead of every other.
 */
#ifndef KTLSH_EXPORT_H
#define KTLSH_EXPORT_H

#include "postgres.h"

#include "fmgr.h"

/* Before 16, the server's headers mark nothing as visible. */
#if PG_VERSION_NUM < 160000
#undef PGDLLEXPORT
#define PGDLLEXPORT __attribute__((visibility("default")))

#undef PG_FUNCTION_INFO_V1
#define PG_FUNCTION_INFO_V1(name)                                                      \
	extern PGDLLEXPORT const Pg_finfo_record *pg_finfo_##name(void);                   \
	const Pg_finfo_record *pg_finfo_##name(void)                                       \
	{                                                                                  \
		static const Pg_finfo_record record = {.api_version = 1};                      \
		return &record;                                                                \
	}                                                                                  \
	extern PGDLLEXPORT Datum name(PG_FUNCTION_ARGS)
#endif

#endif

#ifndef KTLSH_TOPK_COMPAT_H
#define KTLSH_TOPK_COMPAT_H

/* Soft errors came in 16.  Before that, every input error is thrown. */
#if PG_VERSION_NUM < 160000
#define errsave(context, ...) ereport(ERROR, __VA_ARGS__)
#define ereturn(context, result, ...) ereport(ERROR, __VA_ARGS__)
#define pg_unicode_to_server_noerror(code, out) (pg_unicode_to_server(code, out), true)
#endif

#endif

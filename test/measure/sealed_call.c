/*
 * Counts the pages of its query that a measure reads on a repeated call.
 */
#include "postgres.h"

#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

#include "fmgr.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

PG_MODULE_MAGIC;

static size_t page_size;
static volatile int pages_read;

/* The query's pages are sealed, and each is opened when it is first read. */
static void
open_page(int signal, siginfo_t *fault, void *context)
{
	char *address = fault->si_addr;

	if (mprotect(address - (uintptr_t) address % page_size, page_size, PROT_READ) != 0)
		abort();
	pages_read++;
}

static Node *
make_argument(const char *kind, Oid type, Datum value)
{
	Param *parameter = makeNode(Param);

	if (strcmp(kind, "constant") == 0)
		return (Node *) makeConst(type, -1, InvalidOid, -1, value, false, false);
	if (strcmp(kind, "column") == 0)
		return (Node *) makeVar(1, 1, type, -1, InvalidOid, 0);
	parameter->paramkind = PARAM_EXTERN;
	parameter->paramtype = type;
	return (Node *) parameter;
}

/* (function, a, a's kind, b, b's kind); the longer of a and b is the query. */
PG_FUNCTION_INFO_V1(sealed_call);
Datum
sealed_call(PG_FUNCTION_ARGS)
{
	Oid function = PG_GETARG_OID(0);
	struct varlena *values[2] = {PG_GETARG_VARLENA_P(1), PG_GETARG_VARLENA_P(3)};
	int query = VARSIZE(values[1]) > VARSIZE(values[0]);
	size_t size = VARSIZE(values[query]);
	void *pages =
		mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	struct sigaction counting = {.sa_sigaction = open_page, .sa_flags = SA_SIGINFO};
	struct sigaction usual;
	List *arguments = NIL;
	FmgrInfo call;

	if (pages == MAP_FAILED)
		elog(ERROR, "could not map the query: %m");
	page_size = sysconf(_SC_PAGESIZE);
	values[query] = memcpy(pages, values[query], size);
	for (int i = 0; i < 2; i++)
		arguments = lappend(
			arguments, make_argument(text_to_cstring(PG_GETARG_TEXT_PP(2 + 2 * i)),
									 get_fn_expr_argtype(fcinfo->flinfo, 1 + 2 * i),
									 PointerGetDatum(values[i])));
	fmgr_info(function, &call);
	call.fn_expr =
		(Node *) makeFuncExpr(function, get_func_rettype(function), arguments,
							  InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);
	FunctionCall2(&call, PointerGetDatum(values[0]), PointerGetDatum(values[1]));

	pages_read = 0;
	sigaction(SIGSEGV, &counting, &usual);
	mprotect(pages, size, PROT_NONE);
	FunctionCall2(&call, PointerGetDatum(values[0]), PointerGetDatum(values[1]));
	sigaction(SIGSEGV, &usual, NULL);
	munmap(pages, size);
	PG_RETURN_INT32(pages_read);
}

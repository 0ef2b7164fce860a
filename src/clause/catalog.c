/*
 * Finding the extension's objects without search_path.  An access method belongs
 * to no schema, and its handler is in the extension's.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_am.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "clause/clause.h"

static Catalog catalog;
static bool is_installed;
static uint64 changes = 1; /* seen in the system catalogs */
static uint64 loaded_at = 0;

typedef struct Lookup
{
	Oid schema;
	bool complete; /* all that was sought so far was found */
} Lookup;

static void
note_change(Datum argument, int cache, uint32 hash)
{
	changes++;
}

void
catalog_watch(void)
{
	CacheRegisterSyscacheCallback(AMOID, note_change, 0);
	CacheRegisterSyscacheCallback(OPEROID, note_change, 0);
	CacheRegisterSyscacheCallback(PROCOID, note_change, 0);
}

static Oid
found(Lookup *lookup, Oid oid)
{
	lookup->complete &= OidIsValid(oid);
	return oid;
}

static Oid
find_type(Lookup *lookup, const char *name)
{
	return found(lookup,
				 GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum(name),
								 ObjectIdGetDatum(lookup->schema)));
}

static Oid
find_operator(Lookup *lookup, const char *name, Oid left, Oid right)
{
	return found(lookup, GetSysCacheOid4(OPERNAMENSP, Anum_pg_operator_oid,
										 CStringGetDatum(name), ObjectIdGetDatum(left),
										 ObjectIdGetDatum(right),
										 ObjectIdGetDatum(lookup->schema)));
}

static Oid
find_function_of(Lookup *lookup, const char *name, const Oid *types, int count)
{
	return found(lookup, GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid,
										 CStringGetDatum(name),
										 PointerGetDatum(buildoidvector(types, count)),
										 ObjectIdGetDatum(lookup->schema)));
}

#define find_function(lookup, name, ...)                                               \
	find_function_of(lookup, name, (Oid[]){__VA_ARGS__},                               \
					 sizeof((Oid[]){__VA_ARGS__}) / sizeof(Oid))

/*
 * Until the extension is updated, a function of that name may be someone else's.
 * Only a superuser can give one our support function.
 */
static void
load_measures(Catalog *c, Lookup *in, Oid support)
{
	for (int id = 0; id < MEASURE_COUNT; id++)
	{
		const Measure *measure = measures[id];
		Oid types[] = {c->topk, c->topk, FLOAT8OID};
		Oid function = find_function_of(in, measure->function, types,
										measure->accepts != NULL ? 3 : 2);

		c->functions[id] = OidIsValid(function) && get_func_support(function) == support
							   ? function
							   : InvalidOid;
	}
}

static void
load_any_measure(Catalog *c, Lookup *in)
{
	c->make_measure_ball = find_function(in, "ktlsh_ball", c->topk, INT4OID, FLOAT8OID,
										 FLOAT8OID, BOOLOID);
	c->make_order =
		find_function(in, "ktlsh_order", c->topk, INT4OID, FLOAT8OID, BOOLOID);
	c->order_operator = find_operator(in, "<~@>", c->topk, c->ball);
	c->integer_order_operator = find_operator(in, "<~~@>", c->topk, c->ball);

	/* As above, for what a user could have made under these names. */
	if (!in->complete || !get_func_leakproof(c->make_measure_ball))
		c->make_measure_ball = c->make_order = InvalidOid;
}

/*
 * Only a superuser can give topk_position() our support function, as the update to
 * 0.3.0 does.  So if it has that, the objects under these names are ours.
 */
static void
load_items(Catalog *c, Lookup *in, Oid support)
{
	static const Oid item_types[ITEM_SIGNATURES] = {INT8OID, TEXTOID, UUIDOID};

	in->complete = true;
	c->places = find_type(in, "ktlsh_places");
	c->overlaps_operator = find_operator(in, "&&", c->topk, c->topk);
	c->contains_operator = find_operator(in, "@>", c->topk, c->topk);
	c->contained_operator = find_operator(in, "<@", c->topk, c->topk);
	c->in_places_operator = find_operator(in, "<@@", c->topk, c->places);
	for (int i = 0; i < ITEM_SIGNATURES; i++)
	{
		c->position[i] = find_function(in, "topk_position", c->topk, item_types[i]);
		c->make_places[i] =
			find_function(in, "ktlsh_places", item_types[i], INT4OID, INT4OID);
	}
	if (in->complete && get_func_support(c->position[0]) == support)
		return;
	c->overlaps_operator = c->contains_operator = c->contained_operator = InvalidOid;
	c->in_places_operator = c->places = InvalidOid;
	for (int i = 0; i < ITEM_SIGNATURES; i++)
		c->position[i] = c->make_places[i] = InvalidOid;
}

static bool
load(Catalog *c)
{
	HeapTuple method = SearchSysCache1(AMNAME, CStringGetDatum("ktlsh"));
	Lookup in = {.complete = true};
	Oid support;

	if (!HeapTupleIsValid(method))
		return false;
	c->access_method = ((Form_pg_am) GETSTRUCT(method))->oid;
	in.schema = get_func_namespace(((Form_pg_am) GETSTRUCT(method))->amhandler);
	ReleaseSysCache(method);

	c->topk = find_type(&in, "topk");
	c->ball = find_type(&in, "topk_ball");
	c->distance_operator = find_operator(&in, "<~>", c->topk, c->topk);
	c->raw_operator = find_operator(&in, "<~~>", c->topk, c->topk);
	c->in_ball_operator = find_operator(&in, "<~@", c->topk, c->ball);
	c->within = find_function(&in, "topk_within", c->topk, c->topk, FLOAT8OID);
	c->closer_than =
		find_function(&in, "topk_closer_than", c->topk, c->topk, FLOAT8OID);
	c->raw_within = find_function(&in, "kendall_k0_within", c->topk, c->topk, INT4OID);
	c->make_ball = find_function(&in, "topk_ball", c->topk, FLOAT8OID, BOOLOID);
	c->make_raw_ball = find_function(&in, "kendall_k0_ball", c->topk, INT4OID);
	c->limit_from_float8 = find_function(&in, "kendall_k0_limit", FLOAT8OID, BOOLOID);
	c->limit_from_numeric = find_function(&in, "kendall_k0_limit", NUMERICOID, BOOLOID);
	support = find_function(&in, "ktlsh_support", INTERNALOID);
	if (!in.complete)
		return false;

	load_any_measure(c, &in);
	load_measures(c, &in, support);
	load_items(c, &in, support);
	return true;
}

/* NULL unless the extension is fully installed in this database. */
const Catalog *
catalog_get(void)
{
	if (loaded_at != changes)
	{
		uint64 before = changes;

		is_installed = load(&catalog);
		loaded_at = before;
	}
	return is_installed ? &catalog : NULL;
}

/* For use after a match: planning holds no lock that keeps the extension there. */
const Catalog *
catalog_require(void)
{
	if (catalog_get() == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
				errmsg("extension \"ktlsh\" was dropped or altered during planning"));
	return &catalog;
}

/* The measure that a function computes, or NULL. */
const Measure *
measure_of_function(Oid function)
{
	if (function < FirstNormalObjectId || catalog_get() == NULL)
		return NULL;
	for (int id = 0; id < MEASURE_COUNT; id++)
	{
		if (catalog.functions[id] == function)
			return measures[id];
	}
	return NULL;
}

/* Which of the signatures of topk_position() the function is, or -1. */
int
position_signature(Oid function)
{
	if (function < FirstNormalObjectId || catalog_get() == NULL)
		return -1;
	for (int i = 0; i < ITEM_SIGNATURES; i++)
	{
		if (catalog.position[i] == function)
			return i;
	}
	return -1;
}

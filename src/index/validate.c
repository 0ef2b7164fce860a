/*
 * amvalidate: is an operator class of ktlsh sound?
 *
 * The index computes distances itself, and it hashes a scope with the hash function of
 * the scope's type.  So a ranking's class may have only the operators that compute
 * those same distances, and a scope's class only the equality that agrees with that
 * hash function.
 */
#include "postgres.h"

#include "access/amvalidate.h"
#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_amproc.h"
#include "catalog/pg_opclass.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "index/index.h"

extern Datum topk_in_ball(PG_FUNCTION_ARGS);
extern Datum topk_distance(PG_FUNCTION_ARGS);
extern Datum kendall_k0(PG_FUNCTION_ARGS);
extern Datum ktlsh_distance(PG_FUNCTION_ARGS);
extern Datum ktlsh_integer_distance(PG_FUNCTION_ARGS);
extern Datum topk_overlaps(PG_FUNCTION_ARGS);
extern Datum topk_contains(PG_FUNCTION_ARGS);
extern Datum ktlsh_in_places(PG_FUNCTION_ARGS);

static const PGFunction strategy_functions[STRATEGY_COUNT + 1] = {
	[STRATEGY_IN_BALL] = topk_in_ball,
	[STRATEGY_DISTANCE] = topk_distance,
	[STRATEGY_RAW_DISTANCE] = kendall_k0,
	[STRATEGY_ORDER] = ktlsh_distance,
	[STRATEGY_INTEGER_ORDER] = ktlsh_integer_distance,
	[STRATEGY_OVERLAPS] = topk_overlaps,
	[STRATEGY_CONTAINS] = topk_contains,
	[STRATEGY_IN_PLACES] = ktlsh_in_places,
};

static bool
complain(const FormData_pg_opclass *opclass, const char *fault)
{
	ereport(INFO, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
			errmsg("operator class \"%s\" of access method ktlsh %s",
				   NameStr(opclass->opcname), fault));
	return false;
}

static bool
type_hashes_for(Oid type, Oid equality)
{
	TypeCacheEntry *entry =
		lookup_type_cache(type, TYPECACHE_HASH_OPFAMILY | TYPECACHE_HASH_EXTENDED_PROC);

	return OidIsValid(entry->hash_extended_proc) &&
		   op_in_opfamily(equality, entry->hash_opf);
}

/* What is wrong with the operator, or NULL. */
static const char *
operator_fault(const FormData_pg_amop *member)
{
	int strategy = member->amopstrategy;
	FmgrInfo function;

	if (strategy < 1 || strategy > STRATEGY_COUNT)
		return "has an invalid strategy number";
	if (strategy == STRATEGY_SAME_SCOPE)
		return member->amoppurpose == AMOP_SEARCH &&
					   type_hashes_for(member->amoplefttype, member->amopopr) &&
					   type_hashes_for(member->amoprighttype, member->amopopr)
				   ? NULL
				   : "is not the equality of its types' default hash operator classes";
	fmgr_info(get_opcode(member->amopopr), &function);
	if (function.fn_addr != strategy_functions[strategy])
		return "is not the operator of its strategy";
	if ((member->amoppurpose == AMOP_SEARCH) !=
		(strategy == STRATEGY_IN_BALL || strategy >= STRATEGY_OVERLAPS))
		return "has the wrong purpose";
	if (member->amoppurpose == AMOP_ORDER &&
		!opfamily_can_sort_type(member->amopsortfamily,
								get_op_rettype(member->amopopr)))
		return "has the wrong sort family";
	return NULL;
}

bool
ktlsh_validate(Oid opclass_oid)
{
	HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(opclass_oid));
	const FormData_pg_opclass *opclass;
	CatCList *members;
	bool present[STRATEGY_COUNT + 1] = {false};
	bool valid = true;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for operator class %u", opclass_oid);
	opclass = (Form_pg_opclass) GETSTRUCT(tuple);

	members = SearchSysCacheList1(AMPROCNUM, ObjectIdGetDatum(opclass->opcfamily));
	if (members->n_members > 0)
		valid = complain(opclass, "has support functions, but none are used");
	ReleaseCatCacheList(members);

	members = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(opclass->opcfamily));
	for (int i = 0; i < members->n_members; i++)
	{
		const FormData_pg_amop *member =
			(Form_pg_amop) GETSTRUCT(&members->members[i]->tuple);
		const char *fault = operator_fault(member);

		if (fault != NULL)
			valid =
				complain(opclass, psprintf("contains operator %s, which %s",
										   format_operator(member->amopopr), fault));
		if (member->amoplefttype == opclass->opcintype &&
			(fault == NULL || member->amopstrategy == STRATEGY_SAME_SCOPE))
			present[member->amopstrategy] = true;
	}
	ReleaseCatCacheList(members);

	/* A ranking's class may lack the operators that came after release 0.1.0. */
	for (int strategy = 1; strategy <= STRATEGY_RAW_DISTANCE; strategy++)
	{
		if (!present[strategy] && !present[STRATEGY_SAME_SCOPE])
			valid = complain(opclass,
							 psprintf("lacks an operator for strategy %d", strategy));
	}
	ReleaseSysCache(tuple);
	return valid;
}

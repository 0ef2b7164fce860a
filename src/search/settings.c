/*
 * The settings.
 */
#include "postgres.h"

#include "access/relscan.h"
#include "miscadmin.h"
#include "utils/fmgrprotos.h"
#include "utils/guc.h"
#include "utils/rel.h"

#include "search/settings.h"

static int setting_scheme = SCHEME_AUTO;
static int setting_probes = 0;
static bool setting_simd = true;

/* In the order of the enum. */
static const struct config_enum_entry schemes[] = {
	{"auto", SCHEME_AUTO},
	{"inverted", SCHEME_INVERTED},
	{"inverted_drop", SCHEME_INVERTED_DROP},
	{"unordered_pairs", SCHEME_UNORDERED_PAIRS},
	{"ordered_pairs", SCHEME_ORDERED_PAIRS},
	{NULL},
};

static void
assign_simd(bool allow, void *extra)
{
	simd_allow(allow);
}

void
define_settings(void)
{
	DefineCustomEnumVariable("ktlsh.scheme",
							 "Sets how a range scan chooses its buckets.", NULL,
							 &setting_scheme, SCHEME_AUTO, schemes, PGC_USERSET,
							 GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomIntVariable(
		"ktlsh.probes", "Sets the most buckets that a range scan probes.",
		"0 probes as many as an exact answer needs. Any other value "
		"may miss rows.",
		&setting_probes, 0, 0, PG_INT32_MAX, PGC_USERSET, GUC_EXPLAIN, NULL, NULL,
		NULL);
	DefineCustomBoolVariable("ktlsh.simd",
							 "Allows vector and bit-counting instructions, where the "
							 "processor has them.",
							 NULL, &setting_simd, true, PGC_USERSET, 0, NULL,
							 assign_simd, NULL);
	MarkGUCPrefixReserved("ktlsh");
}

/* Under a cap, "auto" is Scheme 1, which finds the most for each pair it probes. */
ProbeRule
probe_rule_in_force(void)
{
	ProbeRule rule = {(Scheme) setting_scheme, NO_PROBE_CAP};

	if (setting_probes > 0)
		rule.cap = setting_probes;
	if (setting_probes > 0 && rule.scheme == SCHEME_AUTO)
		rule.scheme = SCHEME_UNORDERED_PAIRS;
	return rule;
}

/* Not in a SECURITY DEFINER function, a trigger, or a table's maintenance. */
bool
runs_as_user(void)
{
	LOCAL_FCINFO(call, 0);

	InitFunctionCallInfoData(*call, NULL, 0, InvalidOid, NULL, NULL);
	return !InLocalUserIdChange() && !InSecurityRestrictedOperation() &&
		   DatumGetInt32(pg_trigger_depth(call)) == 0;
}

/*
 * Exact, unless all of the scan's conditions on the ranking are this user's own.
 * The planner says whose one is by giving the role's OID as its collation.  That
 * reaches the scan key, and no SQL can forge it, since a ranking has no collation.
 */
ProbeRule
probe_rule_for_scan(IndexScanDesc scan)
{
	int ranking = IndexRelationGetNumberOfKeyAttributes(scan->indexRelation);
	ProbeRule exact = {(Scheme) setting_scheme, NO_PROBE_CAP};

	if (setting_probes == 0 || !runs_as_user())
		return exact;
	for (int i = 0; i < scan->numberOfKeys; i++)
	{
		if (scan->keyData[i].sk_attno == ranking &&
			scan->keyData[i].sk_collation != GetUserId())
			return exact;
	}
	return probe_rule_in_force();
}

const char *
scheme_name(Scheme scheme)
{
	return schemes[scheme].name;
}

/*
 * Index options and settings.
 */
#include "postgres.h"

#include "access/reloptions.h"
#include "utils/guc.h"

#include "index/index.h"

/* The free space takes some forty inserts a leaf before the first split. */
#define DEFAULT_FILLFACTOR 85

typedef struct Options
{
	int32 varlena_header;
	int pairs;
	int fillfactor;
} Options;

static int setting_scheme = SCHEME_AUTO;
int setting_probes = 0;
static bool setting_simd = true;

static relopt_kind options_kind;

/* Both tables are in the order of their enums. */
static relopt_enum_elt_def pair_kinds[] = {
	{"adjacent", PAIRS_ADJACENT},
	{"all", PAIRS_ALL},
	{NULL},
};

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
	k0_allow_acceleration(allow);
}

void
define_options_and_settings(void)
{
	options_kind = add_reloption_kind();
	add_enum_reloption(options_kind, "pairs", "Which pairs of items have buckets",
					   pair_kinds, PAIRS_ADJACENT,
					   "Valid values are \"adjacent\" and \"all\".",
					   AccessExclusiveLock);
	add_int_reloption(options_kind, "fillfactor", "How full a build leaves each leaf",
					  DEFAULT_FILLFACTOR, 10, 100, ShareUpdateExclusiveLock);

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
Scheme
scheme_in_force(void)
{
	if (setting_scheme == SCHEME_AUTO && setting_probes > 0)
		return SCHEME_UNORDERED_PAIRS;
	return (Scheme) setting_scheme;
}

bytea *
ktlsh_options(Datum options, bool validate)
{
	static const relopt_parse_elt fields[] = {
		{"pairs", RELOPT_TYPE_ENUM, offsetof(Options, pairs)},
		{"fillfactor", RELOPT_TYPE_INT, offsetof(Options, fillfactor)},
	};

	return build_reloptions(options, validate, options_kind, sizeof(Options), fields,
							lengthof(fields));
}

/* What the next build will use.  A built index goes by its metapage. */
PairKind
option_pairs(Relation index)
{
	const Options *options = (Options *) index->rd_options;

	return options != NULL ? (PairKind) options->pairs : PAIRS_ADJACENT;
}

int
option_fillfactor(Relation index)
{
	const Options *options = (Options *) index->rd_options;

	return options != NULL ? options->fillfactor : DEFAULT_FILLFACTOR;
}

const char *
pair_kind_name(PairKind kind)
{
	return pair_kinds[kind].string_val;
}

const char *
scheme_name(Scheme scheme)
{
	return schemes[scheme].name;
}

/* Returns the kind that the index was built with. */
PairKind
read_metapage(Tree *tree, TreeMeta *meta)
{
	tree_read_meta(tree, meta);
	if (meta->variant > PAIRS_ALL)
		tree_report_damage(tree, 0, "The metapage names an unknown kind of pairs.");
	return (PairKind) meta->variant;
}

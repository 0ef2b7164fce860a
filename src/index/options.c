/*
 * Index options.
 */
#include "postgres.h"

#include "access/reloptions.h"

#include "index/index.h"

/* The free space takes some forty inserts a leaf before the first split. */
#define DEFAULT_FILLFACTOR 85

typedef struct Options
{
	int32 varlena_header;
	int pairs;
	int fillfactor;
} Options;

static relopt_kind options_kind;

/* In the order of the enum. */
static relopt_enum_elt_def pair_kinds[] = {
	{"adjacent", PAIRS_ADJACENT},
	{"all", PAIRS_ALL},
	{NULL},
};

void
define_options(void)
{
	options_kind = add_reloption_kind();
	add_enum_reloption(options_kind, "pairs", "Which pairs of items have buckets",
					   pair_kinds, PAIRS_ADJACENT,
					   "Valid values are \"adjacent\" and \"all\".",
					   AccessExclusiveLock);
	add_int_reloption(options_kind, "fillfactor", "How full a build leaves each leaf",
					  DEFAULT_FILLFACTOR, 10, 100, ShareUpdateExclusiveLock);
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
Layout
option_layout(Relation index)
{
	const Options *options = (Options *) index->rd_options;
	PairKind kind = options != NULL ? (PairKind) options->pairs : PAIRS_ADJACENT;

	/* The paper's index is wanted for its pairs, so its long rows keep them. */
	return (Layout){kind,
					kind == PAIRS_ALL ? LONGEST_SKETCHED_POSTING : LONGEST_SKETCHED,
					true, scope_column_count(index) > 0, true};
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

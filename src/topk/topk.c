/*
 * Errors for a stored value that cannot be read.
 */
#include "postgres.h"

#include "topk/topk.h"

void
topk_report_version(int version)
{
	ereport(
		ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		errmsg("topk value has unknown format version %d", version),
		errdetail("This release of ktlsh reads versions %d and %d.",
				  TOPK_FORMAT_VERSION, TOPK_TIED_VERSION),
		errhint("Install the release of ktlsh that wrote the value, or a later one."));
}

void
topk_report_damage(void)
{
	ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED), errmsg("topk value is damaged"));
}

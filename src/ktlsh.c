/*
 * Module start, and the access method's table of callbacks.
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "common/pg_prng.h"
#include "utils/lsyscache.h"

#include "batch/join/join.h"
#include "compat.h"
#include "index/index.h"
#include "planner/planner.h"

PG_MODULE_MAGIC;

extern PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	query_table_seed = pg_prng_uint64(&pg_global_prng_state);
	define_options();
	install_memory_join(); /* its setting must precede the rest, which reserve "ktlsh"
							*/
	define_settings();
	catalog_watch();
	watch_new_indexes();
	install_planner_hooks();
}

/* The server cannot tell by itself that a column can be ordered by distance. */
static bool
ktlsh_property(Oid index, int column, IndexAMProperty property, const char *name,
			   bool *result, bool *is_null)
{
	if (property != AMPROP_DISTANCE_ORDERABLE || column <= 0)
		return false;
	*result = !opclass_is_for_scopes(get_index_column_opclass(index, column));
	return true;
}

PG_FUNCTION_INFO_V1(ktlsh_handler);
Datum
ktlsh_handler(PG_FUNCTION_ARGS)
{
	static IndexAmRoutine callbacks = {.type = T_IndexAmRoutine};
	IndexAmRoutine *routine = &callbacks;

	/*
	 * amoptionalkey stays false, or the server would offer the index for scans
	 * with nothing to search for.  planner/ordered.c builds the one kind of path
	 * that needs no condition.
	 */
	routine->amstrategies = STRATEGY_COUNT;
	routine->amcanorderbyop = true;
	routine->amcanmulticol = true;
	routine->amsearcharray = true;
	routine->amsearchnulls = true;
	routine->ampredlocks = true; /* see lock_scopes() */
	routine->amparallelvacuumoptions =
		VACUUM_OPTION_PARALLEL_BULKDEL | VACUUM_OPTION_PARALLEL_COND_CLEANUP;
	declare_parallel_build(routine);

	routine->ambuild = ktlsh_build;
	routine->ambuildempty = ktlsh_build_empty;
	routine->ambuildphasename = ktlsh_build_phase_name;
	routine->aminsert = ktlsh_insert;
	routine->ambulkdelete = ktlsh_bulk_delete;
	routine->amvacuumcleanup = ktlsh_vacuum_cleanup;
	routine->amcostestimate = ktlsh_cost_estimate;
	routine->amoptions = ktlsh_options;
	routine->amproperty = ktlsh_property;
	routine->amvalidate = ktlsh_validate;
	routine->ambeginscan = ktlsh_begin_scan;
	routine->amrescan = ktlsh_rescan;
	routine->amgettuple = ktlsh_get_tuple;
	routine->amgetbitmap = ktlsh_get_bitmap;
	routine->amendscan = ktlsh_end_scan;
	PG_RETURN_POINTER(routine_for_server(routine));
}

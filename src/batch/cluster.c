/*
 * The window functions topk_cluster and topk_component.
 *
 * Both take (id, ranking, measure, threshold, p), and give each row the id of the row
 * that leads its group.  A leader always comes before the rest of its group, so its id
 * is saved when its own turn comes.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/float.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "windowapi.h"

#include "batch/memindex.h"
#include "compat.h"

enum
{
	ID_ARGUMENT,
	RANKING_ARGUMENT,
	MEASURE_ARGUMENT,
	THRESHOLD_ARGUMENT,
	PARAMETER_ARGUMENT
};

/* What "near" means.  Either the measure or the threshold may be NULL. */
typedef struct Nearness
{
	const Measure *measure;
	bool has_threshold;
	double threshold;
	double parameter;
} Nearness;

/* The state for one partition of the window, which frees it. */
typedef struct Partition
{
	MemoryContext context; /* NULL before the first row */
	Nearness nearness;
	bool nearness_can_change;
	Radius radius;
	int16 id_length;
	bool id_by_value;

	MemoryIndex *index;
	ARRAY_OF(NullableDatum) leader_ids; /* by group */

	/* For components. */
	ARRAY_OF(uint32) entry_of_row; /* NO_ENTRY for a NULL */
	uint32 *group_of_entry;
} Partition;

/* The group of a ranking that is near no row, not even one that equals it. */
#define NO_GROUP PG_UINT32_MAX

static NullableDatum
current_argument(FunctionCallInfo fcinfo, int number)
{
	NullableDatum argument;

	argument.value = WinGetFuncArgCurrent(PG_WINDOW_OBJECT(), number, &argument.isnull);
	return argument;
}

static const Measure *
measure_named(const char *name)
{
	StringInfoData names;

	for (int id = 0; id < MEASURE_COUNT; id++)
	{
		if (strcmp(name, measures[id]->name) == 0)
			return measures[id];
	}
	initStringInfo(&names);
	for (int id = 0; id < MEASURE_COUNT; id++)
		appendStringInfo(&names, "%s%s", id > 0 ? ", " : "", measures[id]->name);
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("unknown measure \"%s\"", name),
			errhint("The measures are: %s.", names.data));
}

static double
checked_parameter(const Measure *measure, NullableDatum given)
{
	if (given.isnull)
		return measure->default_parameter;
	if (measure->accepts == NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("measure \"%s\" takes no p", measure->name));
	if (!measure->accepts(DatumGetFloat8(given.value)))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("p of measure \"%s\" must be %s", measure->name,
					   measure->parameter_range));
	return DatumGetFloat8(given.value);
}

static Nearness
read_nearness(FunctionCallInfo fcinfo)
{
	NullableDatum name = current_argument(fcinfo, MEASURE_ARGUMENT);
	Nearness nearness = {NULL};
	NullableDatum threshold;

	if (!name.isnull)
	{
		nearness.measure = measure_named(TextDatumGetCString(name.value));
		nearness.parameter = checked_parameter(
			nearness.measure, current_argument(fcinfo, PARAMETER_ARGUMENT));
	}
	threshold = current_argument(fcinfo, THRESHOLD_ARGUMENT);
	nearness.has_threshold = !threshold.isnull;
	if (nearness.has_threshold)
		nearness.threshold = DatumGetFloat8(threshold.value);
	return nearness;
}

static void
check_unchanged(Nearness first, Nearness now)
{
	const char *changed = NULL;

	if (now.measure != first.measure)
		changed = "measure";
	else if (now.has_threshold != first.has_threshold ||
			 !float8_eq(now.threshold, first.threshold))
		changed = "threshold";
	else if (now.parameter != first.parameter)
		changed = "p";
	if (changed != NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%s must be the same for all rows of a partition", changed),
				errhint("Add what it depends on to the window's PARTITION BY."));
}

/* The current row's partition, or NULL if its measure or threshold is NULL. */
static Partition *
enter_partition(FunctionCallInfo fcinfo)
{
	Partition *partition =
		WinGetPartitionLocalMemory(PG_WINDOW_OBJECT(), sizeof(Partition));
	Nearness *nearness = &partition->nearness;

	if (partition->context == NULL)
	{
		refuse_null_treatment(fcinfo);
		*nearness = read_nearness(fcinfo);
		for (int i = MEASURE_ARGUMENT; i <= PARAMETER_ARGUMENT; i++)
			partition->nearness_can_change |=
				!get_fn_expr_arg_stable(fcinfo->flinfo, i);
		get_typlenbyval(get_fn_expr_argtype(fcinfo->flinfo, ID_ARGUMENT),
						&partition->id_length, &partition->id_by_value);
		partition->context = GetMemoryChunkContext(partition);
		partition->index = memindex_create(partition->context);
		if (nearness->measure != NULL)
			partition->radius = radius_make(nearness->measure, nearness->parameter,
											nearness->threshold, false);
	}
	else if (partition->nearness_can_change)
		check_unchanged(*nearness, read_nearness(fcinfo));
	return nearness->measure != NULL && nearness->has_threshold ? partition : NULL;
}

static Datum
give(FunctionCallInfo fcinfo, NullableDatum id)
{
	fcinfo->isnull = id.isnull;
	return id.value;
}

/* The id of a group's leader.  If the group is new, the current row is its leader. */
static Datum
leader_id(FunctionCallInfo fcinfo, Partition *partition, uint32 group)
{
	if (group == partition->leader_ids.count)
	{
		NullableDatum id = current_argument(fcinfo, ID_ARGUMENT);
		MemoryContext caller = MemoryContextSwitchTo(partition->context);

		if (!id.isnull)
			id.value =
				datumCopy(id.value, partition->id_by_value, partition->id_length);
		MemoryContextSwitchTo(caller);
		*array_push(partition->context, partition->leader_ids) = id;
	}
	return give(fcinfo, partition->leader_ids.at[group]);
}

/* Only the heads are kept, and each one's entry is its group. */
PG_FUNCTION_INFO_V1(topk_cluster);
Datum
topk_cluster(PG_FUNCTION_ARGS)
{
	WindowObject window = PG_WINDOW_OBJECT();
	Partition *partition = enter_partition(fcinfo);
	NullableDatum argument = current_argument(fcinfo, RANKING_ARGUMENT);
	MemoryIndex *index;
	Topk ranking;
	uint32 head;

	/* Let the server forget the earlier rows. */
	WinSetMarkPosition(window, WinGetCurrentPosition(window));
	if (partition == NULL || argument.isnull)
		PG_RETURN_NULL();
	index = partition->index;
	ranking = topk_from_datum(argument.value);
	lookup_start(index, ranking, partition->radius, all_entries(index), WANT_FEW);
	head = lookup_earliest(index);
	if (head == NO_ENTRY)
	{
		head = memindex_add(index, ranking);

		/*
		 * It can equal a head without being near it, as [1,2] does at overlap 3.  It
		 * then leads only itself, since any row that is near it is near that earlier
		 * head.
		 */
		if (head < partition->leader_ids.count)
			return give(fcinfo, current_argument(fcinfo, ID_ARGUMENT));
		memindex_file_last(index);
	}
	return leader_id(fcinfo, partition, head);
}

static void
add_all_rows(WindowObject window, Partition *partition)
{
	MemoryContext row_context = AllocSetContextCreate(
		CurrentMemoryContext, "topk_component row", ALLOCSET_DEFAULT_SIZES);

	for (int64 row = 0;; row++)
	{
		MemoryContext caller = MemoryContextSwitchTo(row_context);
		bool is_null;
		bool is_past_end;
		Datum ranking;

		if (row > PG_INT32_MAX)
			ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
					errmsg("topk_component takes at most %d rows in a partition",
						   PG_INT32_MAX));
		ranking =
			WinGetFuncArgInPartition(window, RANKING_ARGUMENT, (int) row,
									 WINDOW_SEEK_HEAD, true, &is_null, &is_past_end);
		if (!is_past_end)
			*array_push(partition->context, partition->entry_of_row) =
				is_null ? NO_ENTRY
						: memindex_add(partition->index, topk_from_datum(ranking));
		MemoryContextSwitchTo(caller);
		MemoryContextReset(row_context);
		if (is_past_end)
			break;
	}
	MemoryContextDelete(row_context);
}

/*
 * Give a group all the entries that chains lead to from this one, and return their
 * number.  Each is removed from the index when it is reached, so no later search meets
 * it again, and the work does not grow with the pairs inside a component.
 */
static uint32
gather_component(Partition *partition, uint32 first, uint32 group, uint32 *reached)
{
	MemoryIndex *index = partition->index;
	uint32 count = 0;

	memindex_remove(index, first);
	reached[count++] = first;
	for (uint32 done = 0; done < count; done++)
	{
		Matches matches;

		CHECK_FOR_INTERRUPTS();
		partition->group_of_entry[reached[done]] = group;
		lookup_start_at_entry(index, reached[done], partition->radius);
		for (matches = lookup_next(index); matches.next != matches.end;
			 matches = lookup_next(index))
		{
			for (; matches.next < matches.end; matches.next++)
			{
				memindex_remove(index, *matches.next);
				reached[count++] = *matches.next;
			}
		}
	}
	return count;
}

static void
find_components(Partition *partition)
{
	MemoryIndex *index = partition->index;
	size_t size = index->entries.count * sizeof(uint32);
	uint32 *reached = MemoryContextAllocHuge(CurrentMemoryContext, size);
	TopkQuery query = {.context = CurrentMemoryContext};
	uint32 groups = 0;

	partition->group_of_entry = MemoryContextAllocHuge(partition->context, size);
	memindex_file_all(index);
	for (uint32 entry = 0; entry < index->entries.count; entry++)
	{
		Topk ranking = memindex_ranking(index, entry);

		if (entry > 0 && index->is_removed[entry])
			continue;

		/* Equal rows that reach no others are a group if they are near each other. */
		query_prepare(&query, ranking);
		if (gather_component(partition, entry, groups, reached) > 1 ||
			query_within(&query, ranking, partition->radius))
			groups++;
		else
			partition->group_of_entry[entry] = NO_GROUP;
	}
	pfree(reached);
}

/* The first row's call reads the whole partition, and finds all its components. */
PG_FUNCTION_INFO_V1(topk_component);
Datum
topk_component(PG_FUNCTION_ARGS)
{
	WindowObject window = PG_WINDOW_OBJECT();
	Partition *partition = enter_partition(fcinfo);
	uint32 entry;

	if (partition == NULL)
		PG_RETURN_NULL();
	if (partition->group_of_entry == NULL)
	{
		add_all_rows(window, partition);
		find_components(partition);
	}
	entry = partition->entry_of_row.at[WinGetCurrentPosition(window)];
	if (entry == NO_ENTRY)
		PG_RETURN_NULL();
	if (partition->group_of_entry[entry] == NO_GROUP)
		return give(fcinfo, current_argument(fcinfo, ID_ARGUMENT));
	return leader_id(fcinfo, partition, partition->group_of_entry[entry]);
}

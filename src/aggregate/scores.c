/*
 * topk_agg: a ranking from items and their scores.
 *
 * The table holds each item's best score.  With k, it is cut back now and then
 * to its best k and their ties.  The lowest of those is the floor: the final
 * cut cannot be below it, so a lower row is dropped at once.
 *
 * A tie at the floor may be too large for a ranking, and yet be pushed out by
 * later rows.  So it is dropped too, and is an error only if it is still needed
 * at the end.
 */
#include "postgres.h"

#include <math.h>

#include "access/detoast.h"
#include "catalog/pg_type_d.h"
#include "libpq/pqformat.h"
#include "utils/builtins.h"
#include "utils/numeric.h"

#include "aggregate/aggregate.h"
#include "aggregate/standings.h"
#include "topk/item.h"

/*
 * The table is cut back when it has twice the items that it must keep, plus this many.
 * Without the margin, a small k would cause a cut every few rows.
 */
#define CUT_MARGIN 12

typedef struct Score
{
	int64 key;	   /* orders a bigint or a double; 0 for a numeric */
	Numeric exact; /* or NULL */
} Score;

typedef struct Scores
{
	Aggregate head;
	Oid item_type;
	int kept; /* at the last cut */
	bool has_floor;
	bool floor_overflows; /* too many items reach it, and those at it are gone */
	Score floor;
} Scores;

static inline Score *
score_of(const Scores *state, int number)
{
	return item_table_value(&state->head.table, number);
}

static inline int
score_compare(Score a, Score b)
{
	if (a.exact == NULL)
		return (a.key > b.key) - (a.key < b.key);
	return DatumGetInt32(DirectFunctionCall2(numeric_cmp, NumericGetDatum(a.exact),
											 NumericGetDatum(b.exact)));
}

static void
score_assign(Score *to, Score from)
{
	if (to->exact != NULL)
		pfree(to->exact);
	if (from.exact != NULL)
		from.exact = DatumGetNumericCopy(NumericGetDatum(from.exact));
	*to = from;
}

/* False for NaN. */
static inline bool
score_from_datum(Datum value, Oid type, Score *score)
{
	*score = (Score){0, NULL};
	if (type == FLOAT8OID)
	{
		double number = DatumGetFloat8(value);

		/*
		 * Make an integer that sorts as the double does.  A double's bits are a sign
		 * and a magnitude, so negate the magnitude of a negative one.  That also makes
		 * -0 equal 0.
		 */
		memcpy(&score->key, &number, sizeof(number));
		if (score->key < 0)
			score->key = -(score->key & PG_INT64_MAX);
		return !isnan(number);
	}
	if (type == INT8OID)
	{
		score->key = DatumGetInt64(value);
		return true;
	}
	score->exact = DatumGetNumeric(value);
	return !numeric_is_nan(score->exact);
}

static inline bool
clears_floor(const Scores *state, Score score)
{
	return !state->has_floor ||
		   score_compare(score, state->floor) >= (state->floor_overflows ? 1 : 0);
}

static void
raise_floor(Scores *state, Score score, bool overflows)
{
	if (!clears_floor(state, score))
		return;
	score_assign(&state->floor, score);
	state->has_floor = true;
	state->floor_overflows = overflows;
}

static void
refuse_length(const Scores *state)
{
	bool is_tie = state->head.k != AGGREGATE_NO_K && state->head.k <= TOPK_MAX_ITEMS;

	ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("ranking has more than %d items", TOPK_MAX_ITEMS),
			is_tie ? errdetail("The tie at place %d is kept whole.", state->head.k) : 0,
			is_tie ? errhint("Use a smaller k, or scores that tell the items apart.")
				   : errhint("Use topk_agg(item, score, k) to keep only the best k."));
}

static inline int
wanted_items(const Scores *state)
{
	return state->head.k == AGGREGATE_NO_K ? PG_INT32_MAX : state->head.k;
}

static int
compare_items(int a, int b, void *state)
{
	return score_compare(*score_of(state, a), *score_of(state, b));
}

/* The items that clear the floor, up to the end of the k-th one's tie. */
static Standings
best_items(const Scores *state)
{
	Standings standings =
		standings_begin(&state->head.table,
						state->head.number_type == NUMERICOID ? compare_items : NULL,
						unconstify(Scores *, state), 0);

	for (int i = 0; i < state->head.table.count; i++)
		if (clears_floor(state, *score_of(state, i)))
			standings_add(&standings, i, score_of(state, i)->key);
	standings.count = standings_sort(&standings, wanted_items(state));
	return standings;
}

static pg_noinline void
cut(Scores *state)
{
	ItemTable *table = &state->head.table;
	Standings best = best_items(state);
	bool *keep = palloc(table->count * sizeof(bool));

	if (best.count >= state->head.k)
		raise_floor(state, *score_of(state, best.entries[best.count - 1].number),
					best.count > TOPK_MAX_ITEMS);
	for (int i = 0; i < table->count; i++)
	{
		keep[i] = clears_floor(state, *score_of(state, i));
		if (!keep[i])
			score_assign(score_of(state, i), (Score){0, NULL});
	}
	item_table_retain(table, keep);
	state->kept = table->count;
	pfree(keep);
	pfree(best.entries);
}

/* The score clears the floor. */
static void
add_item(Scores *state, TopkItem item, Score score)
{
	ItemTable *table = &state->head.table;
	int before = table->count;
	Score *best = score_of(state, item_table_enter(table, item));

	if (table->count > before || score_compare(score, *best) > 0)
		score_assign(best, score);

	if (wanted_items(state) > TOPK_MAX_ITEMS)
	{
		if (table->count > TOPK_MAX_ITEMS)
			refuse_length(state);
	}
	else if (table->count >= 2 * Max(state->kept, state->head.k) + CUT_MARGIN)
		cut(state);
}

/*
 * Refuse an item that is too long, even if its score is too low to be kept.  Which
 * rows the floor drops depends on their order, and whether the query fails must not.
 */
static void
check_text_size(Datum item)
{
	if (toast_raw_datum_size(item) - VARHDRSZ > TOPK_MAX_TEXT_BYTES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("ranking has an item longer than %d bytes", TOPK_MAX_TEXT_BYTES),
				errhint("Rank an id or a digest of the text, such as md5(item)."));
}

static void
score_send(StringInfo out, Score score)
{
	pq_sendint64(out, score.exact == NULL ? score.key : (int64) VARSIZE(score.exact));
	if (score.exact != NULL)
		pq_sendbytes(out, (const char *) score.exact, VARSIZE(score.exact));
}

static Score
score_receive(StringInfo in, Oid type)
{
	int64 number = pq_getmsgint64(in);
	char *exact;

	if (type != NUMERICOID)
		return (Score){number, NULL};
	exact = palloc(number);
	pq_copymsgbytes(in, exact, (int) number);
	return (Score){0, (Numeric) exact};
}

static void
replay_item(void *argument, StringInfo in)
{
	Scores *state = argument;
	TopkItem item = aggregate_receive_item(in);
	Score score = score_receive(in, state->head.number_type);

	if (clears_floor(state, score))
	{
		MemoryContext caller = MemoryContextSwitchTo(state->head.context);

		add_item(state, item, score);
		MemoryContextSwitchTo(caller);
	}
}

static pg_noinline void
put_off_item(FunctionCallInfo fcinfo, Scores *state, TopkItem item, Score score)
{
	StringInfoData record;

	initStringInfo(&record);
	aggregate_send_item(&record, item);
	score_send(&record, score);
	backlog_append(&state->head.backlog, fcinfo, replay_item, &record);
}

PG_FUNCTION_INFO_V1(topk_agg_step);
Datum
topk_agg_step(PG_FUNCTION_ARGS)
{
	Scores *state;
	Score score;
	Oid score_type;

	if (PG_ARGISNULL(1) || PG_ARGISNULL(2))
		return aggregate_skip_row(fcinfo);
	score_type = PG_ARGISNULL(0) ? aggregate_number_type(fcinfo)
								 : ((Aggregate *) PG_GETARG_POINTER(0))->number_type;
	if (!score_from_datum(PG_GETARG_DATUM(2), score_type, &score))
		return aggregate_skip_row(fcinfo);

	state = (Scores *) aggregate_for_row(fcinfo, &scores_aggregate, AGGREGATE_NO_K, 0);
	if (state->item_type == InvalidOid)
	{
		state->item_type = get_fn_expr_argtype(fcinfo->flinfo, 1);
		if (!topk_is_item_type(state->item_type))
			elog(ERROR, "topk_agg cannot take items of type %u", state->item_type);
	}
	if (state->item_type == TEXTOID)
		check_text_size(PG_GETARG_DATUM(1));

	if (state->head.k != 0 && clears_floor(state, score))
	{
		TopkItemBuffer buffer;
		TopkItem item =
			topk_item_from_datum(PG_GETARG_DATUM(1), state->item_type, &buffer);

		if (unlikely(backlog_is_due(fcinfo, state->head.context)))
			put_off_item(fcinfo, state, item, score);
		else
		{
			MemoryContext caller = MemoryContextSwitchTo(state->head.context);

			add_item(state, item, score);
			MemoryContextSwitchTo(caller);
		}
	}
	PG_RETURN_POINTER(state);
}

static void
scores_merge(Aggregate *head, const Aggregate *other_head)
{
	Scores *state = (Scores *) head;
	const Scores *other = (const Scores *) other_head;

	if (other->has_floor)
		raise_floor(state, other->floor, other->floor_overflows);
	for (int i = 0; i < other_head->table.count; i++)
		if (clears_floor(state, *score_of(other, i)))
			add_item(state, other_head->table.items[i], *score_of(other, i));
}

static void
scores_send(const Aggregate *head, StringInfo out)
{
	const Scores *state = (const Scores *) head;

	pq_sendbyte(out, state->has_floor);
	pq_sendbyte(out, state->floor_overflows);
	if (state->has_floor)
		score_send(out, state->floor);
	for (int i = 0; i < head->table.count; i++)
		score_send(out, *score_of(state, i));
}

static void
scores_receive(Aggregate *head, StringInfo in)
{
	Scores *state = (Scores *) head;

	state->has_floor = pq_getmsgbyte(in);
	state->floor_overflows = pq_getmsgbyte(in);
	if (state->has_floor)
		state->floor = score_receive(in, head->number_type);
	for (int i = 0; i < head->table.count; i++)
		*score_of(state, i) = score_receive(in, head->number_type);
}

static Datum
scores_finish(const Aggregate *head)
{
	const Scores *state = (const Scores *) head;
	Standings best = best_items(state);

	if (best.count > TOPK_MAX_ITEMS || (state->floor_overflows && best.count < head->k))
		refuse_length(state);
	return standings_to_ranking(&best, best.count);
}

const AggregateKind scores_aggregate = {
	.name = "topk_agg",
	.state_size = sizeof(Scores),
	.value_size = sizeof(Score),
	.merge = scores_merge,
	.send = scores_send,
	.receive = scores_receive,
	.finish = scores_finish,
};

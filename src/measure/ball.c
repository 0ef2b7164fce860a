/*
 * topk_ball: a center and a radius in one value.
 *
 * An index condition or ordering has room for one value beside the column, so the
 * planner packs all into this type.  Its text form is what EXPLAIN shows:
 *
 *	[8,1,0] < 0.3		[8,1,0] <= k0 5		[8,1,0] >= rbo(0.9) 0.7
 *	[8,1,0] ~ overlap nulls first			(an ordering)
 */
#include "postgres.h"

#include "common/shortest_dec.h"
#include "lib/stringinfo.h"
#include "utils/fmgrprotos.h"

#include "compat.h"
#include "measure/measure.h"

/* Version 1 is a radius of <~> or kendall_k0, and its header ends at the parameter. */
#define BALL_KENDALL_VERSION 1
#define BALL_FORMAT_VERSION 2

#define FLAG_ORDER 1
#define FLAG_NULLS_FIRST 2

#define NULLS_FIRST_MARK " nulls first"

/* Follows the varlena header, unaligned; the center's bytes follow it. */
typedef struct BallHeader
{
	uint8 version;
	uint8 strict;
	uint8 measure;
	uint8 flags;
	uint8 value[sizeof(double)]; /* a distance */
	uint8 parameter[sizeof(double)];
} BallHeader;

extern PGDLLEXPORT Datum topk_in(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum topk_out(PG_FUNCTION_ARGS);

static size_t
header_size(uint8 version)
{
	return version == BALL_KENDALL_VERSION ? offsetof(BallHeader, parameter)
										   : sizeof(BallHeader);
}

static bool
is_legal(Radius radius)
{
	return radius.measure != NULL && (radius.measure->accepts == NULL ||
									  radius.measure->accepts(radius.parameter));
}

/*
 * Making a ball raises no error.  With an illegal parameter it holds every ranking,
 * so that the measure's own function meets the rows, and complains, as it would have.
 */
static Datum
pack(Datum center, Radius radius, uint8 flags)
{
	const struct varlena *bytes = PG_DETOAST_DATUM_PACKED(center);
	size_t center_size = VARSIZE_ANY_EXHDR(bytes);
	BallHeader header = {BALL_FORMAT_VERSION};
	struct varlena *ball;
	size_t size;

	if (!is_legal(radius))
	{
		radius = (Radius){measures[MEASURE_DISTANCE], 0, NAN};
		flags &= ~FLAG_NULLS_FIRST;
	}
	if (radius.measure->id <= MEASURE_K0 && flags == 0)
		header.version = BALL_KENDALL_VERSION;
	header.strict = radius.strict;
	header.measure = radius.measure->id;
	header.flags = flags;
	memcpy(header.value, &radius.value, sizeof(double));
	if (radius.measure->accepts != NULL)
		memcpy(header.parameter, &radius.parameter, sizeof(double));

	size = header_size(header.version);
	ball = palloc(VARHDRSZ + size + center_size);
	SET_VARSIZE(ball, VARHDRSZ + size + center_size);
	memcpy(VARDATA(ball), &header, size);
	memcpy(VARDATA(ball) + size, VARDATA_ANY(bytes), center_size);
	return PointerGetDatum(ball);
}

Datum
ball_make(Datum center, Radius radius)
{
	return pack(center, radius, 0);
}

static Datum
pack_order(Datum center, const Measure *measure, double parameter, bool nulls_first)
{
	return pack(center, (Radius){measure, parameter, NAN},
				FLAG_ORDER | (nulls_first ? FLAG_NULLS_FIRST : 0));
}

Ball
ball_from_datum(Datum datum)
{
	const struct varlena *value = PG_DETOAST_DATUM_PACKED(datum);
	const char *bytes = VARDATA_ANY(value);
	size_t size = VARSIZE_ANY_EXHDR(value);
	BallHeader header = {0};
	Ball ball;

	if (size < header_size(BALL_KENDALL_VERSION))
		topk_report_damage();
	if (bytes[0] != BALL_KENDALL_VERSION && bytes[0] != BALL_FORMAT_VERSION)
		topk_report_version((uint8) bytes[0]);
	if (size < header_size(bytes[0]))
		topk_report_damage();
	memcpy(&header, bytes, header_size(bytes[0]));

	ball.radius.measure = measure_numbered(header.measure);
	ball.radius.strict = header.strict != 0;
	memcpy(&ball.radius.value, header.value, sizeof(double));
	memcpy(&ball.radius.parameter, header.parameter, sizeof(double));
	if (!is_legal(ball.radius))
		topk_report_damage();
	ball.is_order = (header.flags & FLAG_ORDER) != 0;
	ball.nulls_first = (header.flags & FLAG_NULLS_FIRST) != 0;
	ball.center =
		topk_from_bytes(bytes + header_size(bytes[0]), size - header_size(bytes[0]));
	return ball;
}

Datum
ball_center(Datum ball)
{
	const struct varlena *value = PG_DETOAST_DATUM_PACKED(ball);
	size_t start = header_size(*(const uint8 *) VARDATA_ANY(value));
	size_t size = VARSIZE_ANY_EXHDR(value) - start;
	struct varlena *center = palloc(VARHDRSZ + size);

	SET_VARSIZE(center, VARHDRSZ + size);
	memcpy(VARDATA(center), VARDATA_ANY(value) + start, size);
	return PointerGetDatum(center);
}

PG_FUNCTION_INFO_V1(ktlsh_order);
Datum
ktlsh_order(PG_FUNCTION_ARGS)
{
	return pack_order(PG_GETARG_DATUM(0), measure_numbered(PG_GETARG_INT32(1)),
					  PG_GETARG_FLOAT8(2), PG_GETARG_BOOL(3));
}

/* Pass over a measure's name, if there is one; with none, it is <~>. */
static const Measure *
read_name(const char **text)
{
	for (int id = 0; **text == ' ' && id < MEASURE_COUNT; id++)
	{
		size_t size = strlen(measures[id]->name);

		if (strncmp(*text + 1, measures[id]->name, size) == 0 &&
			strchr(" (", (*text)[1 + size]) != NULL)
		{
			*text += 1 + size;
			return measures[id];
		}
	}
	return measures[MEASURE_DISTANCE];
}

static bool
read_number(const char *text, size_t size, Node *errors, double *number)
{
	Datum value;

	if (!DirectInputFunctionCallSafe(float8in, pnstrdup(text, size), InvalidOid, -1,
									 errors, &value))
		return false;
	*number = DatumGetFloat8(value);
	return true;
}

static Datum
refuse(Node *errors, const char *fault)
{
	ereturn(errors, (Datum) 0, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
			errmsg("topk_ball %s", fault),
			errhint("Write a ranking, then \"<\" or \"<=\", then a number."));
}

PG_FUNCTION_INFO_V1(topk_ball_in);
Datum
topk_ball_in(PG_FUNCTION_ARGS)
{
	const char *text = PG_GETARG_CSTRING(0);
	const char *sign = NULL;
	const char *rest;
	Radius radius = {NULL};
	Datum center;

	for (rest = text; (rest = strpbrk(rest, "<>~")) != NULL; rest++)
		sign = rest;
	if (sign == NULL)
		return refuse(fcinfo->context, "has no radius");
	if (!DirectInputFunctionCallSafe(topk_in, pnstrdup(text, sign - text), InvalidOid,
									 -1, fcinfo->context, &center))
		return (Datum) 0;

	radius.strict = *sign == '~' || sign[1] != '=';
	rest = sign + (radius.strict ? 1 : 2);
	radius.measure = read_name(&rest);
	if (radius.measure->accepts != NULL)
	{
		const char *end = strchr(rest, ')');

		if (*rest != '(' || end == NULL)
			return refuse(fcinfo->context, "lacks its measure's parameter");
		if (!read_number(rest + 1, end - rest - 1, fcinfo->context, &radius.parameter))
			return (Datum) 0;
		if (!is_legal(radius))
			return refuse(fcinfo->context, "has a parameter out of range");
		rest = end + 1;
	}

	if (*sign == '~' && (*rest == '\0' || strcmp(rest, NULLS_FIRST_MARK) == 0))
		return pack_order(center, radius.measure, radius.parameter, *rest != '\0');
	if (*sign != (radius.measure->is_similarity ? '>' : '<'))
		return refuse(fcinfo->context, "has the wrong sign for its measure");
	if (!read_number(rest, strlen(rest), fcinfo->context, &radius.value))
		return (Datum) 0;
	return ball_make(center, radius_make(radius.measure, radius.parameter, radius.value,
										 radius.strict));
}

PG_FUNCTION_INFO_V1(topk_ball_out);
Datum
topk_ball_out(PG_FUNCTION_ARGS)
{
	Ball ball = ball_from_datum(PG_GETARG_DATUM(0));
	const Measure *measure = ball.radius.measure;
	Datum center = DirectFunctionCall1(topk_out, ball_center(PG_GETARG_DATUM(0)));
	StringInfoData text;

	initStringInfo(&text);
	appendStringInfo(&text, "%s %c%s", DatumGetCString(center),
					 ball.is_order			  ? '~'
					 : measure->is_similarity ? '>'
											  : '<',
					 ball.is_order || ball.radius.strict ? "" : "=");
	if (measure->id != MEASURE_DISTANCE || ball.is_order)
		appendStringInfo(&text, " %s", measure->name);
	if (measure->accepts != NULL)
		appendStringInfo(&text, "(%s)",
						 double_to_shortest_decimal(ball.radius.parameter));
	if (!ball.is_order)
		appendStringInfo(
			&text, " %s",
			double_to_shortest_decimal(measure_value(measure, ball.radius.value)));
	if (ball.nulls_first)
		appendStringInfoString(&text, NULLS_FIRST_MARK);
	PG_RETURN_CSTRING(text.data);
}

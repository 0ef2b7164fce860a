/*
 * topk_ball: a center and a radius in one value.
 *
 * An index condition has room for one value beside the column, so the planner
 * packs both into this type.  Its text form is what EXPLAIN shows:
 *
 *	[8,1,0,6] < 0.3		[8,1,0,6] <= 0.3		[8,1,0,6] <= k0 5
 */
#include "postgres.h"

#include "common/shortest_dec.h"
#include "utils/fmgrprotos.h"

#include "compat.h"
#include "measure/distance.h"

#define BALL_FORMAT_VERSION 1
#define RAW_MARK " k0 "

/* Follows the varlena header, unaligned; the center's bytes follow it. */
typedef struct BallHeader
{
	uint8 version;
	uint8 strict;
	uint8 raw;
	uint8 unused;
	uint8 value[sizeof(double)];
} BallHeader;

extern Datum topk_in(PG_FUNCTION_ARGS);
extern Datum topk_out(PG_FUNCTION_ARGS);

Datum
ball_make(Datum center, Radius radius)
{
	const struct varlena *bytes = PG_DETOAST_DATUM_PACKED(center);
	size_t center_size = VARSIZE_ANY_EXHDR(bytes);
	size_t size = VARHDRSZ + sizeof(BallHeader) + center_size;
	struct varlena *ball = palloc(size);
	BallHeader header = {BALL_FORMAT_VERSION, radius.strict, radius.raw};

	memcpy(header.value, &radius.value, sizeof(double));
	SET_VARSIZE(ball, size);
	memcpy(VARDATA(ball), &header, sizeof(header));
	memcpy(VARDATA(ball) + sizeof(header), VARDATA_ANY(bytes), center_size);
	return PointerGetDatum(ball);
}

Ball
ball_from_datum(Datum datum)
{
	const struct varlena *bytes = PG_DETOAST_DATUM_PACKED(datum);
	size_t size = VARSIZE_ANY_EXHDR(bytes);
	BallHeader header;
	Ball ball;

	if (size < sizeof(header))
		topk_report_damage();
	memcpy(&header, VARDATA_ANY(bytes), sizeof(header));
	if (header.version != BALL_FORMAT_VERSION)
		topk_report_version(header.version);

	memcpy(&ball.radius.value, header.value, sizeof(double));
	ball.radius.strict = header.strict != 0;
	ball.radius.raw = header.raw != 0;
	ball.center =
		topk_from_bytes(VARDATA_ANY(bytes) + sizeof(header), size - sizeof(header));
	return ball;
}

Datum
ball_center(Datum ball)
{
	const struct varlena *bytes = PG_DETOAST_DATUM_PACKED(ball);
	size_t size = VARSIZE_ANY_EXHDR(bytes) - sizeof(BallHeader);
	struct varlena *center = palloc(VARHDRSZ + size);

	SET_VARSIZE(center, VARHDRSZ + size);
	memcpy(VARDATA(center), VARDATA_ANY(bytes) + sizeof(BallHeader), size);
	return PointerGetDatum(center);
}

PG_FUNCTION_INFO_V1(topk_ball);
Datum
topk_ball(PG_FUNCTION_ARGS)
{
	return ball_make(PG_GETARG_DATUM(0), (Radius){.value = PG_GETARG_FLOAT8(1),
												  .strict = PG_GETARG_BOOL(2)});
}

PG_FUNCTION_INFO_V1(kendall_k0_ball);
Datum
kendall_k0_ball(PG_FUNCTION_ARGS)
{
	return ball_make(PG_GETARG_DATUM(0),
					 (Radius){.value = PG_GETARG_INT32(1), .raw = true});
}

PG_FUNCTION_INFO_V1(topk_ball_in);
Datum
topk_ball_in(PG_FUNCTION_ARGS)
{
	const char *text = PG_GETARG_CSTRING(0);
	const char *sign = strrchr(text, '<');
	const char *number;
	Radius radius;
	Datum center;
	Datum value;

	if (sign == NULL)
		ereturn(fcinfo->context, (Datum) 0,
				errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
				errmsg("topk_ball has no radius"),
				errhint("Write a ranking, then \"<\" or \"<=\", then a number."));

	radius.strict = sign[1] != '=';
	number = sign + (radius.strict ? 1 : 2);
	radius.raw = strncmp(number, RAW_MARK, strlen(RAW_MARK)) == 0;
	if (radius.raw)
		number += strlen(RAW_MARK);

	if (!DirectInputFunctionCallSafe(topk_in, pnstrdup(text, sign - text), InvalidOid,
									 -1, fcinfo->context, &center) ||
		!DirectInputFunctionCallSafe(float8in, pstrdup(number), InvalidOid, -1,
									 fcinfo->context, &value))
		return (Datum) 0;
	radius.value = DatumGetFloat8(value);
	return ball_make(center, radius);
}

PG_FUNCTION_INFO_V1(topk_ball_out);
Datum
topk_ball_out(PG_FUNCTION_ARGS)
{
	Radius radius = ball_from_datum(PG_GETARG_DATUM(0)).radius;
	Datum center = DirectFunctionCall1(topk_out, ball_center(PG_GETARG_DATUM(0)));

	PG_RETURN_CSTRING(psprintf("%s %s%s%s", DatumGetCString(center),
							   radius.strict ? "<" : "<=", radius.raw ? RAW_MARK : " ",
							   double_to_shortest_decimal(radius.value)));
}

-- A center and a radius as one value: the right-hand side of an index condition.

CREATE TYPE topk_ball;

CREATE FUNCTION topk_ball_in(cstring) RETURNS topk_ball
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_ball_in(cstring) IS 'I/O';

CREATE FUNCTION topk_ball_out(topk_ball) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_ball_out(topk_ball) IS 'I/O';

CREATE TYPE topk_ball (INPUT = topk_ball_in, OUTPUT = topk_ball_out, STORAGE = extended);
COMMENT ON TYPE topk_ball IS 'all rankings within a radius of a center';

CREATE FUNCTION topk_ball(center topk, radius double precision, is_strict boolean)
	RETURNS topk_ball
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
COMMENT ON FUNCTION topk_ball(topk, double precision, boolean) IS 'ball on the scale of <~>';

CREATE FUNCTION kendall_k0_ball(center topk, radius integer) RETURNS topk_ball
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
COMMENT ON FUNCTION kendall_k0_ball(topk, integer) IS 'ball on the scale of kendall_k0';

CREATE FUNCTION topk_in_ball(topk, topk_ball) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF COST 10;
COMMENT ON FUNCTION topk_in_ball(topk, topk_ball) IS 'implementation of <~@ operator';

CREATE FUNCTION topk_ball_sel(internal, oid, internal, integer) RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_ball_sel(internal, oid, internal, integer)
	IS 'restriction selectivity of <~@';

CREATE FUNCTION topk_ball_joinsel(internal, oid, internal, smallint, internal)
	RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_ball_joinsel(internal, oid, internal, smallint, internal)
	IS 'join selectivity of <~@';

CREATE OPERATOR <~@ (
	LEFTARG = topk, RIGHTARG = topk_ball, FUNCTION = topk_in_ball,
	RESTRICT = topk_ball_sel, JOIN = topk_ball_joinsel
);
COMMENT ON OPERATOR <~@ (topk, topk_ball) IS 'is the ranking in the ball?';


-- The measures beside K0.

ALTER FUNCTION topk_overlap(topk, topk) LEAKPROOF COST 10 SUPPORT ktlsh_support;

CREATE FUNCTION topk_jaccard(a topk, b topk) RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF
	COST 10 SUPPORT ktlsh_support;
COMMENT ON FUNCTION topk_jaccard(topk, topk) IS 'shared items, as a share of the items of either ranking';

CREATE FUNCTION topk_rbo(a topk, b topk, p double precision DEFAULT 0.9) RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 10 SUPPORT ktlsh_support;
COMMENT ON FUNCTION topk_rbo(topk, topk, double precision) IS 'extrapolated rank-biased overlap, from 0 to 1';

CREATE FUNCTION topk_footrule(a topk, b topk) RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF
	COST 10 SUPPORT ktlsh_support;
COMMENT ON FUNCTION topk_footrule(topk, topk) IS 'sum of the differences in place';

CREATE FUNCTION kendall_kp(a topk, b topk, p double precision DEFAULT 0.5) RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 10 SUPPORT ktlsh_support;
COMMENT ON FUNCTION kendall_kp(topk, topk, double precision)
	IS 'kendall_k0, plus p for each pair that just one ranking ties';

CREATE FUNCTION kendall_tau(a topk, b topk) RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF COST 10;
COMMENT ON FUNCTION kendall_tau(topk, topk) IS 'Kendall''s tau-b, with absent items tied last';

CREATE FUNCTION topk_diff(a topk, b topk) RETURNS TABLE (item text, place_a integer, place_b integer)
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 15;
COMMENT ON FUNCTION topk_diff(topk, topk) IS 'each item''s place in two rankings';

-- What the planner makes of a condition or an ordering on any measure.

CREATE FUNCTION ktlsh_ball(center topk, measure integer, parameter double precision,
	threshold double precision, is_strict boolean) RETURNS topk_ball
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
COMMENT ON FUNCTION ktlsh_ball(topk, integer, double precision, double precision, boolean)
	IS 'ball on the scale of any measure';

CREATE FUNCTION ktlsh_order(center topk, measure integer, parameter double precision,
	nulls_first boolean) RETURNS topk_ball
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
COMMENT ON FUNCTION ktlsh_order(topk, integer, double precision, boolean)
	IS 'ball that stands for an ordering by any measure';

CREATE FUNCTION ktlsh_distance(topk, topk_ball) RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF COST 10;
COMMENT ON FUNCTION ktlsh_distance(topk, topk_ball) IS 'implementation of <~@> operator';

CREATE FUNCTION ktlsh_integer_distance(topk, topk_ball) RETURNS integer
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF COST 10;
COMMENT ON FUNCTION ktlsh_integer_distance(topk, topk_ball) IS 'implementation of <~~@> operator';

CREATE OPERATOR <~@> (LEFTARG = topk, RIGHTARG = topk_ball, FUNCTION = ktlsh_distance);
COMMENT ON OPERATOR <~@> (topk, topk_ball) IS 'the ball''s measure from its center, negated if a similarity';

CREATE OPERATOR <~~@> (LEFTARG = topk, RIGHTARG = topk_ball, FUNCTION = ktlsh_integer_distance);
COMMENT ON OPERATOR <~~@> (topk, topk_ball) IS '<~@>, rounded down to an integer';

ALTER OPERATOR FAMILY topk_ops USING ktlsh ADD
	OPERATOR 4 <~@> (topk, topk_ball) FOR ORDER BY pg_catalog.float_ops,
	OPERATOR 5 <~~@> (topk, topk_ball) FOR ORDER BY pg_catalog.integer_ops;
COMMENT ON OPERATOR CLASS topk_ops USING ktlsh IS 'search by any measure';
COMMENT ON OPERATOR FAMILY topk_ops USING ktlsh IS 'search by any measure';


-- The distance, and comparing it with a radius.

CREATE FUNCTION ktlsh_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION ktlsh_support(internal) IS 'planner support for distances between rankings';

CREATE FUNCTION kendall_k0(topk, topk) RETURNS integer
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF
	COST 10 SUPPORT ktlsh_support;
COMMENT ON FUNCTION kendall_k0(topk, topk) IS 'number of pairs on which two rankings disagree';

CREATE FUNCTION topk_distance(topk, topk) RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF
	COST 10 SUPPORT ktlsh_support;
COMMENT ON FUNCTION topk_distance(topk, topk) IS 'implementation of <~> operator';

CREATE OPERATOR <~> (LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_distance, COMMUTATOR = <~>);
COMMENT ON OPERATOR <~> (topk, topk) IS 'Kendall distance between rankings, from 0 to 1';

CREATE OPERATOR <~~> (LEFTARG = topk, RIGHTARG = topk, FUNCTION = kendall_k0, COMMUTATOR = <~~>);
COMMENT ON OPERATOR <~~> (topk, topk) IS 'kendall_k0 as an operator';

CREATE FUNCTION topk_within(topk, topk, double precision) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF
	COST 10 SUPPORT ktlsh_support;
COMMENT ON FUNCTION topk_within(topk, topk, double precision) IS 'is <~> at most the radius?';

CREATE FUNCTION topk_closer_than(topk, topk, double precision) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF
	COST 10 SUPPORT ktlsh_support;
COMMENT ON FUNCTION topk_closer_than(topk, topk, double precision) IS 'is <~> below the radius?';

CREATE FUNCTION kendall_k0_within(topk, topk, integer) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF
	COST 10 SUPPORT ktlsh_support;
COMMENT ON FUNCTION kendall_k0_within(topk, topk, integer) IS 'is kendall_k0 at most the limit?';

CREATE FUNCTION kendall_k0_limit(radius double precision, is_strict boolean) RETURNS integer
	AS 'MODULE_PATHNAME', 'kendall_k0_limit_float8'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
COMMENT ON FUNCTION kendall_k0_limit(double precision, boolean)
	IS 'largest kendall_k0 below, or at most, a number';

CREATE FUNCTION kendall_k0_limit(radius numeric, is_strict boolean) RETURNS integer
	AS 'MODULE_PATHNAME', 'kendall_k0_limit_numeric' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kendall_k0_limit(numeric, boolean)
	IS 'largest kendall_k0 below, or at most, a number';

CREATE FUNCTION topk_analyze(internal) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_analyze(internal) IS 'gathers statistics on distances between rankings';
ALTER TYPE topk SET (ANALYZE = topk_analyze);


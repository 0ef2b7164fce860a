-- Head-to-head counts

CREATE TYPE topk_pair AS (a text, b text, a_ahead numeric, b_ahead numeric);
COMMENT ON TYPE topk_pair IS 'two items, and the weight of the rankings that put each one ahead';

CREATE FUNCTION topk_pairwise_final(internal) RETURNS topk_pair[]
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_pairwise_final(internal) IS 'aggregate final function';

CREATE FUNCTION topk_pairwise_step(internal, topk) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION topk_pairwise_step(internal, topk) IS 'aggregate transition function';

CREATE AGGREGATE topk_pairwise(ranking topk) (
	SFUNC = topk_pairwise_step, STYPE = internal, SSPACE = 8192, FINALFUNC = topk_pairwise_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_pairwise(topk) IS 'for each two items, the rankings that put either one ahead';

CREATE FUNCTION topk_pairwise_step(internal, topk, "any") RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION topk_pairwise_step(internal, topk, "any") IS 'aggregate transition function';

CREATE AGGREGATE topk_pairwise(ranking topk, weight double precision) (
	SFUNC = topk_pairwise_step, STYPE = internal, SSPACE = 8192, FINALFUNC = topk_pairwise_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_pairwise(topk, double precision) IS 'for each two items, the rankings that put either one ahead, weighted';

CREATE AGGREGATE topk_pairwise(ranking topk, weight numeric) (
	SFUNC = topk_pairwise_step, STYPE = internal, SSPACE = 8192, FINALFUNC = topk_pairwise_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_pairwise(topk, numeric) IS 'for each two items, the rankings that put either one ahead, weighted';

CREATE AGGREGATE topk_pairwise(ranking topk, weight bigint) (
	SFUNC = topk_pairwise_step, STYPE = internal, SSPACE = 8192, FINALFUNC = topk_pairwise_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_pairwise(topk, bigint) IS 'for each two items, the rankings that put either one ahead, weighted';

-- Aggregates
--
-- A score or a weight has a signature for each of double precision, numeric and bigint,
-- so that none is rounded.  Other numbers, and untyped literals, resolve to the first
-- because it is the preferred type.  One transition function serves all three.

CREATE FUNCTION topk_aggregate_combine(internal, internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION topk_aggregate_combine(internal, internal) IS 'aggregate combine function';

CREATE FUNCTION topk_aggregate_serialize(internal) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_aggregate_serialize(internal) IS 'aggregate serial function';

CREATE FUNCTION topk_aggregate_deserialize(bytea, internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_aggregate_deserialize(bytea, internal) IS 'aggregate deserial function';

CREATE FUNCTION topk_aggregate_final(internal) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_aggregate_final(internal) IS 'aggregate final function';

-- Rankings from scores

CREATE FUNCTION topk_agg_step(internal, "any", "any") RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION topk_agg_step(internal, "any", "any") IS 'aggregate transition function';

CREATE AGGREGATE topk_agg(item bigint, score double precision) (
	SFUNC = topk_agg_step, STYPE = internal, SSPACE = 2048, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_agg(bigint, double precision) IS 'items by falling score';

CREATE AGGREGATE topk_agg(item bigint, score numeric) (
	SFUNC = topk_agg_step, STYPE = internal, SSPACE = 2048, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_agg(bigint, numeric) IS 'items by falling score';

CREATE AGGREGATE topk_agg(item bigint, score bigint) (
	SFUNC = topk_agg_step, STYPE = internal, SSPACE = 2048, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_agg(bigint, bigint) IS 'items by falling score';

CREATE AGGREGATE topk_agg(item text, score double precision) (
	SFUNC = topk_agg_step, STYPE = internal, SSPACE = 2048, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_agg(text, double precision) IS 'items by falling score';

CREATE AGGREGATE topk_agg(item text, score numeric) (
	SFUNC = topk_agg_step, STYPE = internal, SSPACE = 2048, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_agg(text, numeric) IS 'items by falling score';

CREATE AGGREGATE topk_agg(item text, score bigint) (
	SFUNC = topk_agg_step, STYPE = internal, SSPACE = 2048, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_agg(text, bigint) IS 'items by falling score';

CREATE AGGREGATE topk_agg(item uuid, score double precision) (
	SFUNC = topk_agg_step, STYPE = internal, SSPACE = 2048, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_agg(uuid, double precision) IS 'items by falling score';

CREATE AGGREGATE topk_agg(item uuid, score numeric) (
	SFUNC = topk_agg_step, STYPE = internal, SSPACE = 2048, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_agg(uuid, numeric) IS 'items by falling score';

CREATE AGGREGATE topk_agg(item uuid, score bigint) (
	SFUNC = topk_agg_step, STYPE = internal, SSPACE = 2048, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_agg(uuid, bigint) IS 'items by falling score';

CREATE FUNCTION topk_agg_step(internal, "any", "any", integer) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION topk_agg_step(internal, "any", "any", integer) IS 'aggregate transition function';

CREATE AGGREGATE topk_agg(item bigint, score double precision, k integer) (
	SFUNC = topk_agg_step, STYPE = internal, SSPACE = 2048, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_agg(bigint, double precision, integer) IS 'the best k items by score, and their ties';

CREATE AGGREGATE topk_agg(item bigint, score numeric, k integer) (
	SFUNC = topk_agg_step, STYPE = internal, SSPACE = 2048, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_agg(bigint, numeric, integer) IS 'the best k items by score, and their ties';

CREATE AGGREGATE topk_agg(item bigint, score bigint, k integer) (
	SFUNC = topk_agg_step, STYPE = internal, SSPACE = 2048, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_agg(bigint, bigint, integer) IS 'the best k items by score, and their ties';

CREATE AGGREGATE topk_agg(item text, score double precision, k integer) (
	SFUNC = topk_agg_step, STYPE = internal, SSPACE = 2048, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_agg(text, double precision, integer) IS 'the best k items by score, and their ties';

CREATE AGGREGATE topk_agg(item text, score numeric, k integer) (
	SFUNC = topk_agg_step, STYPE = internal, SSPACE = 2048, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_agg(text, numeric, integer) IS 'the best k items by score, and their ties';

CREATE AGGREGATE topk_agg(item text, score bigint, k integer) (
	SFUNC = topk_agg_step, STYPE = internal, SSPACE = 2048, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_agg(text, bigint, integer) IS 'the best k items by score, and their ties';

CREATE AGGREGATE topk_agg(item uuid, score double precision, k integer) (
	SFUNC = topk_agg_step, STYPE = internal, SSPACE = 2048, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_agg(uuid, double precision, integer) IS 'the best k items by score, and their ties';

CREATE AGGREGATE topk_agg(item uuid, score numeric, k integer) (
	SFUNC = topk_agg_step, STYPE = internal, SSPACE = 2048, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_agg(uuid, numeric, integer) IS 'the best k items by score, and their ties';

CREATE AGGREGATE topk_agg(item uuid, score bigint, k integer) (
	SFUNC = topk_agg_step, STYPE = internal, SSPACE = 2048, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_agg(uuid, bigint, integer) IS 'the best k items by score, and their ties';

-- Reciprocal rank fusion

CREATE FUNCTION topk_rrf_step(internal, topk) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION topk_rrf_step(internal, topk) IS 'aggregate transition function';

CREATE AGGREGATE topk_rrf(ranking topk) (
	SFUNC = topk_rrf_step, STYPE = internal, SSPACE = 8192, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_rrf(topk) IS 'reciprocal rank fusion';

CREATE FUNCTION topk_rrf_step(internal, topk, "any") RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION topk_rrf_step(internal, topk, "any") IS 'aggregate transition function';

CREATE AGGREGATE topk_rrf(ranking topk, weight double precision) (
	SFUNC = topk_rrf_step, STYPE = internal, SSPACE = 8192, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_rrf(topk, double precision) IS 'reciprocal rank fusion, weighted';

CREATE AGGREGATE topk_rrf(ranking topk, weight numeric) (
	SFUNC = topk_rrf_step, STYPE = internal, SSPACE = 8192, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_rrf(topk, numeric) IS 'reciprocal rank fusion, weighted';

CREATE AGGREGATE topk_rrf(ranking topk, weight bigint) (
	SFUNC = topk_rrf_step, STYPE = internal, SSPACE = 8192, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_rrf(topk, bigint) IS 'reciprocal rank fusion, weighted';

CREATE FUNCTION topk_rrf_step(internal, topk, "any", integer) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION topk_rrf_step(internal, topk, "any", integer) IS 'aggregate transition function';

CREATE AGGREGATE topk_rrf(ranking topk, weight double precision, k integer) (
	SFUNC = topk_rrf_step, STYPE = internal, SSPACE = 8192, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_rrf(topk, double precision, integer) IS 'reciprocal rank fusion, weighted, with a given k';

CREATE AGGREGATE topk_rrf(ranking topk, weight numeric, k integer) (
	SFUNC = topk_rrf_step, STYPE = internal, SSPACE = 8192, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_rrf(topk, numeric, integer) IS 'reciprocal rank fusion, weighted, with a given k';

CREATE AGGREGATE topk_rrf(ranking topk, weight bigint, k integer) (
	SFUNC = topk_rrf_step, STYPE = internal, SSPACE = 8192, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_rrf(topk, bigint, integer) IS 'reciprocal rank fusion, weighted, with a given k';

-- Borda's count

CREATE FUNCTION topk_borda_step(internal, topk) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION topk_borda_step(internal, topk) IS 'aggregate transition function';

CREATE AGGREGATE topk_borda(ranking topk) (
	SFUNC = topk_borda_step, STYPE = internal, SSPACE = 8192, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_borda(topk) IS 'items by mean place';

CREATE FUNCTION topk_borda_step(internal, topk, "any") RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION topk_borda_step(internal, topk, "any") IS 'aggregate transition function';

CREATE AGGREGATE topk_borda(ranking topk, weight double precision) (
	SFUNC = topk_borda_step, STYPE = internal, SSPACE = 8192, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_borda(topk, double precision) IS 'items by mean place, weighted';

CREATE AGGREGATE topk_borda(ranking topk, weight numeric) (
	SFUNC = topk_borda_step, STYPE = internal, SSPACE = 8192, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_borda(topk, numeric) IS 'items by mean place, weighted';

CREATE AGGREGATE topk_borda(ranking topk, weight bigint) (
	SFUNC = topk_borda_step, STYPE = internal, SSPACE = 8192, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_borda(topk, bigint) IS 'items by mean place, weighted';

-- Kemeny's order

CREATE FUNCTION topk_kemeny_step(internal, topk) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION topk_kemeny_step(internal, topk) IS 'aggregate transition function';

CREATE AGGREGATE topk_kemeny(ranking topk) (
	SFUNC = topk_kemeny_step, STYPE = internal, SSPACE = 8192, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_kemeny(topk) IS 'the order with the least total Kendall distance';

CREATE FUNCTION topk_kemeny_step(internal, topk, "any") RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION topk_kemeny_step(internal, topk, "any") IS 'aggregate transition function';

CREATE AGGREGATE topk_kemeny(ranking topk, weight double precision) (
	SFUNC = topk_kemeny_step, STYPE = internal, SSPACE = 8192, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_kemeny(topk, double precision) IS 'the order with the least total Kendall distance, weighted';

CREATE AGGREGATE topk_kemeny(ranking topk, weight numeric) (
	SFUNC = topk_kemeny_step, STYPE = internal, SSPACE = 8192, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_kemeny(topk, numeric) IS 'the order with the least total Kendall distance, weighted';

CREATE AGGREGATE topk_kemeny(ranking topk, weight bigint) (
	SFUNC = topk_kemeny_step, STYPE = internal, SSPACE = 8192, FINALFUNC = topk_aggregate_final,
	COMBINEFUNC = topk_aggregate_combine, SERIALFUNC = topk_aggregate_serialize,
	DESERIALFUNC = topk_aggregate_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE topk_kemeny(topk, bigint) IS 'the order with the least total Kendall distance, weighted';

-- Scoring a ranking against judgments.  None is strict: a NULL k is no cut.

CREATE FUNCTION topk_ndcg(ranking topk, judgments jsonb, k integer DEFAULT NULL)
	RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION topk_ndcg(topk, jsonb, integer) IS 'normalized discounted cumulative gain of the first k places';

CREATE FUNCTION topk_precision(ranking topk, judgments jsonb, k integer DEFAULT NULL,
	level double precision DEFAULT 1) RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION topk_precision(topk, jsonb, integer, double precision)
	IS 'share of the first k places that hold a relevant item';

CREATE FUNCTION topk_recall(ranking topk, judgments jsonb, k integer DEFAULT NULL,
	level double precision DEFAULT 1) RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION topk_recall(topk, jsonb, integer, double precision)
	IS 'share of the relevant items that are in the first k places';

CREATE FUNCTION topk_average_precision(ranking topk, judgments jsonb, k integer DEFAULT NULL,
	level double precision DEFAULT 1) RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION topk_average_precision(topk, jsonb, integer, double precision)
	IS 'mean, over all relevant items, of the precision at their places';

CREATE FUNCTION topk_reciprocal_rank(ranking topk, judgments jsonb, k integer DEFAULT NULL,
	level double precision DEFAULT 1) RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION topk_reciprocal_rank(topk, jsonb, integer, double precision)
	IS '1 over the place of the first relevant item';

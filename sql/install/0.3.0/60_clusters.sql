-- Clustering a window's rows.

CREATE FUNCTION topk_cluster(id anyelement, ranking topk, measure text,
	threshold double precision, p double precision DEFAULT NULL) RETURNS anyelement
	AS 'MODULE_PATHNAME' LANGUAGE C WINDOW IMMUTABLE PARALLEL SAFE COST 50;
COMMENT ON FUNCTION topk_cluster(anyelement, topk, text, double precision, double precision)
	IS 'id of the earliest head that the row is near, or its own if it becomes a head';

CREATE FUNCTION topk_component(id anyelement, ranking topk, measure text,
	threshold double precision, p double precision DEFAULT NULL) RETURNS anyelement
	AS 'MODULE_PATHNAME' LANGUAGE C WINDOW IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION topk_component(anyelement, topk, text, double precision, double precision)
	IS 'id of the earliest row that a chain of near rows joins the row to';

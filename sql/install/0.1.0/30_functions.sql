-- Constructors and accessors

-- Not strict: a NULL k keeps every item, as LIMIT NULL does.
CREATE FUNCTION to_topk(items anyarray, k integer DEFAULT NULL) RETURNS topk
	AS 'MODULE_PATHNAME', 'topk_from_array' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION to_topk(anyarray, integer) IS 'ranking of the first k items, skipping nulls and repeats';

CREATE FUNCTION to_topk(items text, k integer DEFAULT NULL) RETURNS topk
	AS 'MODULE_PATHNAME', 'topk_from_text' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION to_topk(text, integer) IS 'ranking of the first k items, skipping nulls and repeats';

CREATE FUNCTION to_topk(items json, k integer DEFAULT NULL) RETURNS topk
	AS 'MODULE_PATHNAME', 'topk_from_json' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION to_topk(json, integer) IS 'ranking of the first k items, skipping nulls and repeats';

CREATE FUNCTION to_topk(items jsonb, k integer DEFAULT NULL) RETURNS topk
	AS 'MODULE_PATHNAME', 'topk_from_jsonb' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION to_topk(jsonb, integer) IS 'ranking of the first k items, skipping nulls and repeats';

CREATE FUNCTION topk_length(ranking topk) RETURNS integer
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_length(topk) IS 'number of items';

CREATE FUNCTION topk_head(ranking topk, n integer) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_head(topk, integer) IS 'the first n items';

CREATE FUNCTION topk_position(ranking topk, item bigint) RETURNS integer
	AS 'MODULE_PATHNAME', 'topk_position_bigint' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_position(topk, bigint) IS 'position of the item from 1, or NULL';

CREATE FUNCTION topk_position(ranking topk, item text) RETURNS integer
	AS 'MODULE_PATHNAME', 'topk_position_text' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_position(topk, text) IS 'position of the item from 1, or NULL';

CREATE FUNCTION topk_position(ranking topk, item uuid) RETURNS integer
	AS 'MODULE_PATHNAME', 'topk_position_uuid' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_position(topk, uuid) IS 'position of the item from 1, or NULL';

CREATE FUNCTION topk_items(ranking topk) RETURNS SETOF text
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 10;
COMMENT ON FUNCTION topk_items(topk) IS 'the items as rows, best first';

CREATE FUNCTION topk_overlap(a topk, b topk) RETURNS integer
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_overlap(topk, topk) IS 'number of items in both rankings';


-- Editing a ranking, and turning it into rows.

CREATE FUNCTION topk_remove(ranking topk, item bigint) RETURNS topk
	AS 'MODULE_PATHNAME', 'topk_remove_bigint' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_remove(topk, bigint) IS 'the ranking without the item';

CREATE FUNCTION topk_remove(ranking topk, item text) RETURNS topk
	AS 'MODULE_PATHNAME', 'topk_remove_text' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_remove(topk, text) IS 'the ranking without the item';

CREATE FUNCTION topk_remove(ranking topk, item uuid) RETURNS topk
	AS 'MODULE_PATHNAME', 'topk_remove_uuid' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_remove(topk, uuid) IS 'the ranking without the item';

CREATE FUNCTION topk_insert(ranking topk, item bigint, place integer) RETURNS topk
	AS 'MODULE_PATHNAME', 'topk_insert_bigint' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_insert(topk, bigint, integer) IS 'the ranking with the item put at, or moved to, a place';

CREATE FUNCTION topk_insert(ranking topk, item text, place integer) RETURNS topk
	AS 'MODULE_PATHNAME', 'topk_insert_text' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_insert(topk, text, integer) IS 'the ranking with the item put at, or moved to, a place';

CREATE FUNCTION topk_insert(ranking topk, item uuid, place integer) RETURNS topk
	AS 'MODULE_PATHNAME', 'topk_insert_uuid' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_insert(topk, uuid, integer) IS 'the ranking with the item put at, or moved to, a place';

CREATE FUNCTION topk_except(ranking topk, other topk) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION topk_except(topk, topk) IS 'the items that the other ranking lacks';

CREATE FUNCTION topk_intersect(ranking topk, other topk) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION topk_intersect(topk, topk) IS 'the items that the other ranking holds too';

CREATE FUNCTION topk_concat(ranking topk, other topk) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION topk_concat(topk, topk) IS 'the ranking, then the items that only the other one holds';

CREATE FUNCTION topk_unnest(ranking topk) RETURNS TABLE (item text, place integer, ordinal integer)
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 10;
COMMENT ON FUNCTION topk_unnest(topk) IS 'the items as rows, with their places';

-- Not strict: item_type is a NULL, such as NULL::integer.
CREATE FUNCTION topk_unnest(ranking topk, item_type anyelement)
	RETURNS TABLE (item anyelement, place integer, ordinal integer)
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 10;
COMMENT ON FUNCTION topk_unnest(topk, anyelement) IS 'the items as rows of the given type, with their places';

-- Ties

CREATE FUNCTION topk_break_ties(ranking topk) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_break_ties(topk) IS 'the items in stored order, with no ties';

-- An untyped literal still resolves to the signature for text, the preferred type.
CREATE FUNCTION to_topk(items topk, k integer DEFAULT NULL) RETURNS topk
	AS 'MODULE_PATHNAME', 'topk_from_topk' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION to_topk(topk, integer) IS 'the first k items, and those tied with them';

COMMENT ON OPERATOR = (topk, topk) IS 'same items in the same order, with the same ties';
COMMENT ON FUNCTION topk_head(topk, integer) IS 'the first n items, and those tied with them';


-- Ties

CREATE FUNCTION topk_break_ties(ranking topk) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_break_ties(topk) IS 'the items in stored order, with no ties';

COMMENT ON OPERATOR = (topk, topk) IS 'same items in the same order, with the same ties';
COMMENT ON FUNCTION topk_head(topk, integer) IS 'the first n items, and those tied with them';


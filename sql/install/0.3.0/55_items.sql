-- Conditions on items.

CREATE FUNCTION topk_overlaps(topk, topk) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF
	COST 10 SUPPORT ktlsh_support;
COMMENT ON FUNCTION topk_overlaps(topk, topk) IS 'implementation of && operator';

CREATE FUNCTION topk_contains(topk, topk) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF
	COST 10 SUPPORT ktlsh_support;
COMMENT ON FUNCTION topk_contains(topk, topk) IS 'implementation of @> operator';

CREATE FUNCTION topk_contained(topk, topk) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF
	COST 10 SUPPORT ktlsh_support;
COMMENT ON FUNCTION topk_contained(topk, topk) IS 'implementation of <@ operator';

CREATE OPERATOR && (
	LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_overlaps, COMMUTATOR = &&,
	RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR && (topk, topk) IS 'do the rankings share an item?';

CREATE OPERATOR @> (
	LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_contains, COMMUTATOR = <@,
	RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR @> (topk, topk) IS 'does the left ranking hold every item of the right one?';

CREATE OPERATOR <@ (
	LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_contained, COMMUTATOR = @>,
	RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR <@ (topk, topk) IS 'does the right ranking hold every item of the left one?';

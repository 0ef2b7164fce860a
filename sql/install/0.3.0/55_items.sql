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

CREATE FUNCTION topk_items_sel(internal, oid, internal, integer) RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_items_sel(internal, oid, internal, integer)
	IS 'restriction selectivity of &&, @> and <@';

CREATE FUNCTION topk_items_joinsel(internal, oid, internal, smallint, internal)
	RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_items_joinsel(internal, oid, internal, smallint, internal)
	IS 'join selectivity of &&, @> and <@';

CREATE OPERATOR && (
	LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_overlaps, COMMUTATOR = &&,
	RESTRICT = topk_items_sel, JOIN = topk_items_joinsel
);
COMMENT ON OPERATOR && (topk, topk) IS 'do the rankings share an item?';

CREATE OPERATOR @> (
	LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_contains, COMMUTATOR = <@,
	RESTRICT = topk_items_sel, JOIN = topk_items_joinsel
);
COMMENT ON OPERATOR @> (topk, topk) IS 'does the left ranking hold every item of the right one?';

CREATE OPERATOR <@ (
	LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_contained, COMMUTATOR = @>,
	RESTRICT = topk_items_sel, JOIN = topk_items_joinsel
);
COMMENT ON OPERATOR <@ (topk, topk) IS 'does the right ranking hold every item of the left one?';

-- What the planner makes of a condition on topk_position().

ALTER FUNCTION topk_position(topk, bigint) SUPPORT ktlsh_support;
ALTER FUNCTION topk_position(topk, text) SUPPORT ktlsh_support;
ALTER FUNCTION topk_position(topk, uuid) SUPPORT ktlsh_support;

CREATE TYPE ktlsh_places;

CREATE FUNCTION ktlsh_places_in(cstring) RETURNS ktlsh_places
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION ktlsh_places_in(cstring) IS 'I/O';

CREATE FUNCTION ktlsh_places_out(ktlsh_places) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION ktlsh_places_out(ktlsh_places) IS 'I/O';

CREATE TYPE ktlsh_places (INPUT = ktlsh_places_in, OUTPUT = ktlsh_places_out, STORAGE = extended);
COMMENT ON TYPE ktlsh_places IS 'an item and a range of places';

CREATE FUNCTION ktlsh_places(item bigint, after integer, last integer) RETURNS ktlsh_places
	AS 'MODULE_PATHNAME', 'ktlsh_places_bigint' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
COMMENT ON FUNCTION ktlsh_places(bigint, integer, integer) IS 'the item, past one place and up to another';

CREATE FUNCTION ktlsh_places(item text, after integer, last integer) RETURNS ktlsh_places
	AS 'MODULE_PATHNAME', 'ktlsh_places_text' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
COMMENT ON FUNCTION ktlsh_places(text, integer, integer) IS 'the item, past one place and up to another';

CREATE FUNCTION ktlsh_places(item uuid, after integer, last integer) RETURNS ktlsh_places
	AS 'MODULE_PATHNAME', 'ktlsh_places_uuid' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
COMMENT ON FUNCTION ktlsh_places(uuid, integer, integer) IS 'the item, past one place and up to another';

CREATE FUNCTION ktlsh_in_places(topk, ktlsh_places) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
COMMENT ON FUNCTION ktlsh_in_places(topk, ktlsh_places) IS 'implementation of <@@ operator';

CREATE OPERATOR <@@ (
	LEFTARG = topk, RIGHTARG = ktlsh_places, FUNCTION = ktlsh_in_places,
	RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR <@@ (topk, ktlsh_places) IS 'does the ranking hold the item at one of the places?';

ALTER OPERATOR FAMILY topk_ops USING ktlsh ADD
	OPERATOR 7 && (topk, topk),
	OPERATOR 8 @> (topk, topk),
	OPERATOR 9 <@@ (topk, ktlsh_places);
COMMENT ON OPERATOR CLASS topk_ops USING ktlsh IS 'search by any measure, or by item';
COMMENT ON OPERATOR FAMILY topk_ops USING ktlsh IS 'search by any measure, or by item';

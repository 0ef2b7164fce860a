-- Equality, order and hashing

CREATE FUNCTION topk_eq(topk, topk) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_eq(topk, topk) IS 'implementation of the = operator';

CREATE FUNCTION topk_ne(topk, topk) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_ne(topk, topk) IS 'implementation of the <> operator';

CREATE FUNCTION topk_lt(topk, topk) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_lt(topk, topk) IS 'implementation of the < operator';

CREATE FUNCTION topk_le(topk, topk) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_le(topk, topk) IS 'implementation of the <= operator';

CREATE FUNCTION topk_gt(topk, topk) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_gt(topk, topk) IS 'implementation of the > operator';

CREATE FUNCTION topk_ge(topk, topk) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_ge(topk, topk) IS 'implementation of the >= operator';

CREATE OPERATOR = (
	LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_eq,
	COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES
);
COMMENT ON OPERATOR = (topk, topk) IS 'same items in the same order';

CREATE OPERATOR <> (
	LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_ne,
	COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);
COMMENT ON OPERATOR <> (topk, topk) IS 'not equal';

CREATE OPERATOR < (
	LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_lt,
	COMMUTATOR = >, NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
COMMENT ON OPERATOR < (topk, topk) IS 'sorts before';

CREATE OPERATOR <= (
	LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_le,
	COMMUTATOR = >=, NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
COMMENT ON OPERATOR <= (topk, topk) IS 'sorts before or is equal';

CREATE OPERATOR > (
	LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_gt,
	COMMUTATOR = <, NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
COMMENT ON OPERATOR > (topk, topk) IS 'sorts after';

CREATE OPERATOR >= (
	LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_ge,
	COMMUTATOR = <=, NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel
);
COMMENT ON OPERATOR >= (topk, topk) IS 'sorts after or is equal';

CREATE FUNCTION topk_cmp(topk, topk) RETURNS integer
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_cmp(topk, topk) IS 'B-tree comparison';

CREATE FUNCTION topk_sortsupport(internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_sortsupport(internal) IS 'sort support';

-- Equal rankings have equal bytes, so a B-tree may deduplicate them.
CREATE OPERATOR CLASS topk_ops DEFAULT FOR TYPE topk USING btree AS
	OPERATOR 1 <,
	OPERATOR 2 <=,
	OPERATOR 3 =,
	OPERATOR 4 >=,
	OPERATOR 5 >,
	FUNCTION 1 topk_cmp(topk, topk),
	FUNCTION 2 topk_sortsupport(internal),
	FUNCTION 4 pg_catalog.btequalimage(oid);
COMMENT ON OPERATOR CLASS topk_ops USING btree IS 'rankings in item-by-item order';
COMMENT ON OPERATOR FAMILY topk_ops USING btree IS 'rankings in item-by-item order';

CREATE FUNCTION topk_hash(topk) RETURNS integer
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_hash(topk) IS 'hash';

CREATE FUNCTION topk_hash_extended(topk, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_hash_extended(topk, bigint) IS 'seeded 64-bit hash';

CREATE OPERATOR CLASS topk_ops DEFAULT FOR TYPE topk USING hash AS
	OPERATOR 1 =,
	FUNCTION 1 topk_hash(topk),
	FUNCTION 2 topk_hash_extended(topk, bigint);
COMMENT ON OPERATOR CLASS topk_ops USING hash IS 'equality of rankings';
COMMENT ON OPERATOR FAMILY topk_ops USING hash IS 'equality of rankings';


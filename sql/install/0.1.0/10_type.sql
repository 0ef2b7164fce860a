-- The type

CREATE TYPE topk;

CREATE FUNCTION topk_in(cstring, oid, integer) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_in(cstring, oid, integer) IS 'text input';

CREATE FUNCTION topk_out(topk) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_out(topk) IS 'text output';

-- The binary form depends on the client encoding, so these two are only stable.
CREATE FUNCTION topk_recv(internal, oid, integer) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_recv(internal, oid, integer) IS 'binary input';

CREATE FUNCTION topk_send(topk) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_send(topk) IS 'binary output';

CREATE FUNCTION topk_typmod_in(cstring[]) RETURNS integer
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_typmod_in(cstring[]) IS 'read the n of topk(n)';

CREATE TYPE topk (
	INPUT = topk_in,
	OUTPUT = topk_out,
	RECEIVE = topk_recv,
	SEND = topk_send,
	TYPMOD_IN = topk_typmod_in,
	STORAGE = extended
);
COMMENT ON TYPE topk IS 'a ranking: distinct items, best first';

CREATE FUNCTION topk(topk, integer, boolean) RETURNS topk
	AS 'MODULE_PATHNAME', 'topk_apply_typmod' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk(topk, integer, boolean) IS 'check the length for topk(n)';

CREATE CAST (topk AS topk) WITH FUNCTION topk(topk, integer, boolean) AS IMPLICIT;
COMMENT ON CAST (topk AS topk) IS 'check the length for topk(n)';


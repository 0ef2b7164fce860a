-- The access method, and the functions that inspect an index.

CREATE FUNCTION ktlsh_handler(internal) RETURNS index_am_handler
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
COMMENT ON FUNCTION ktlsh_handler(internal) IS 'ktlsh index access method handler';

CREATE ACCESS METHOD ktlsh TYPE INDEX HANDLER ktlsh_handler;
COMMENT ON ACCESS METHOD ktlsh IS 'pairwise LSH index for rankings';

CREATE OPERATOR CLASS topk_ops DEFAULT FOR TYPE topk USING ktlsh AS
	OPERATOR 1 <~@ (topk, topk_ball),
	OPERATOR 2 <~> (topk, topk) FOR ORDER BY pg_catalog.float_ops,
	OPERATOR 3 <~~> (topk, topk) FOR ORDER BY pg_catalog.integer_ops;
COMMENT ON OPERATOR CLASS topk_ops USING ktlsh IS 'search by Kendall distance';
COMMENT ON OPERATOR FAMILY topk_ops USING ktlsh IS 'search by Kendall distance';

CREATE FUNCTION ktlsh_explain(
	index regclass, query topk, theta double precision,
	OUT scheme text, OUT buckets bigint, OUT pages bigint, OUT postings bigint,
	OUT candidates bigint, OUT rechecked bigint, OUT matches bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
COMMENT ON FUNCTION ktlsh_explain(regclass, topk, double precision)
	IS 'what a range search of a ktlsh index reads';

CREATE FUNCTION ktlsh_stats(
	index regclass,
	OUT format_version integer, OUT pairs text, OUT fillfactor integer,
	OUT size_bytes bigint, OUT height integer,
	OUT leaf_pages bigint, OUT inner_pages bigint, OUT free_pages bigint,
	OUT leaf_fill double precision,
	OUT rows bigint, OUT null_rows bigint, OUT postings bigint, OUT buckets bigint,
	OUT largest_buckets jsonb)
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
COMMENT ON FUNCTION ktlsh_stats(regclass) IS 'what a ktlsh index holds';

CREATE FUNCTION ktlsh_check(index regclass) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
COMMENT ON FUNCTION ktlsh_check(regclass) IS 'raises an error unless a ktlsh index is sound';

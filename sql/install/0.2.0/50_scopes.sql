-- Scope columns.  A value is hashed as the type's default hash operator class does it.

CREATE OPERATOR FAMILY integer_ops USING ktlsh;
COMMENT ON OPERATOR FAMILY integer_ops USING ktlsh IS 'scope column';

CREATE OPERATOR CLASS int2_ops DEFAULT FOR TYPE int2 USING ktlsh FAMILY integer_ops AS
	OPERATOR 6 pg_catalog.= (int2, int2);
COMMENT ON OPERATOR CLASS int2_ops USING ktlsh IS 'scope column';

CREATE OPERATOR CLASS int4_ops DEFAULT FOR TYPE int4 USING ktlsh FAMILY integer_ops AS
	OPERATOR 6 pg_catalog.= (int4, int4);
COMMENT ON OPERATOR CLASS int4_ops USING ktlsh IS 'scope column';

CREATE OPERATOR CLASS int8_ops DEFAULT FOR TYPE int8 USING ktlsh FAMILY integer_ops AS
	OPERATOR 6 pg_catalog.= (int8, int8);
COMMENT ON OPERATOR CLASS int8_ops USING ktlsh IS 'scope column';

ALTER OPERATOR FAMILY integer_ops USING ktlsh ADD
	OPERATOR 6 pg_catalog.= (int2, int4),
	OPERATOR 6 pg_catalog.= (int2, int8),
	OPERATOR 6 pg_catalog.= (int4, int2),
	OPERATOR 6 pg_catalog.= (int4, int8),
	OPERATOR 6 pg_catalog.= (int8, int2),
	OPERATOR 6 pg_catalog.= (int8, int4);

CREATE OPERATOR CLASS text_ops DEFAULT FOR TYPE text USING ktlsh AS
	OPERATOR 6 pg_catalog.= (text, text);
COMMENT ON OPERATOR CLASS text_ops USING ktlsh IS 'scope column';
COMMENT ON OPERATOR FAMILY text_ops USING ktlsh IS 'scope column';

CREATE OPERATOR CLASS uuid_ops DEFAULT FOR TYPE uuid USING ktlsh AS
	OPERATOR 6 pg_catalog.= (uuid, uuid);
COMMENT ON OPERATOR CLASS uuid_ops USING ktlsh IS 'scope column';
COMMENT ON OPERATOR FAMILY uuid_ops USING ktlsh IS 'scope column';

CREATE OPERATOR CLASS date_ops DEFAULT FOR TYPE date USING ktlsh AS
	OPERATOR 6 pg_catalog.= (date, date);
COMMENT ON OPERATOR CLASS date_ops USING ktlsh IS 'scope column';
COMMENT ON OPERATOR FAMILY date_ops USING ktlsh IS 'scope column';

CREATE OPERATOR CLASS timestamptz_ops DEFAULT FOR TYPE timestamptz USING ktlsh AS
	OPERATOR 6 pg_catalog.= (timestamptz, timestamptz);
COMMENT ON OPERATOR CLASS timestamptz_ops USING ktlsh IS 'scope column';
COMMENT ON OPERATOR FAMILY timestamptz_ops USING ktlsh IS 'scope column';

CREATE OPERATOR CLASS bool_ops DEFAULT FOR TYPE bool USING ktlsh AS
	OPERATOR 6 pg_catalog.= (bool, bool);
COMMENT ON OPERATOR CLASS bool_ops USING ktlsh IS 'scope column';
COMMENT ON OPERATOR FAMILY bool_ops USING ktlsh IS 'scope column';

CREATE OPERATOR CLASS enum_ops DEFAULT FOR TYPE anyenum USING ktlsh AS
	OPERATOR 6 pg_catalog.= (anyenum, anyenum);
COMMENT ON OPERATOR CLASS enum_ops USING ktlsh IS 'scope column';
COMMENT ON OPERATOR FAMILY enum_ops USING ktlsh IS 'scope column';

CREATE FUNCTION ktlsh_explain_scope(
	index regclass, query topk, theta double precision, VARIADIC scope "any",
	OUT scheme text, OUT buckets bigint, OUT pages bigint, OUT postings bigint,
	OUT candidates bigint, OUT rechecked bigint, OUT matches bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION ktlsh_explain_scope(regclass, topk, double precision, "any")
	IS 'what a range search of one scope of a ktlsh index reads';


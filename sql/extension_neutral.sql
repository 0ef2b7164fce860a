-- Installing the extension changes the meaning of no other SQL.
BEGIN;
SET LOCAL client_min_messages = warning;
DROP EXTENSION ktlsh CASCADE;

CREATE TEMP TABLE operands (
	a smallint, b integer, c bigint, d numeric, e real, f double precision, g text,
	h json, i jsonb, j smallint[], k integer[], l bigint[], m text[], n varchar[], o uuid[]);
CREATE TEMP TABLE points (p point);

-- The types that have &&, @> or <@, and some that only cast to a ranking.
CREATE DOMAIN pg_temp.document AS jsonb;
CREATE TEMP TABLE containers (
	a integer[], b text[], c jsonb, d json, e text, f int4range, g int4multirange, h box,
	i polygon, j point, k inet, l tsquery, m pg_temp.document);

-- Another's operator and functions, under the extension's names.
CREATE FUNCTION topk_distance(point, point) RETURNS double precision
	AS 'point_distance' LANGUAGE internal IMMUTABLE STRICT;
CREATE OPERATOR <~> (LEFTARG = point, RIGHTARG = point, FUNCTION = topk_distance);
CREATE FUNCTION kendall_k0(integer, integer) RETURNS integer
	AS 'int4pl' LANGUAGE internal IMMUTABLE STRICT;

CREATE TEMP TABLE queries AS
WITH operand AS (
	SELECT attname::text FROM pg_attribute WHERE attrelid = 'operands'::regclass AND attnum > 0
	UNION ALL VALUES ('NULL'), ('''[1]'''), ('''{1}'''), ('2.5')),
container (name) AS (
	SELECT attname::text FROM pg_attribute WHERE attrelid = 'containers'::regclass AND attnum > 0
	UNION ALL VALUES ('NULL'), ('''[1]'''), ('''{1}'''), ('''[1,2]'''), ('''(1,2),(3,4)'''), ('ARRAY[1]'), ('1'))
SELECT format('SELECT %s FROM operands', format(form, x.attname, y.attname)) AS query
FROM operand AS x, operand AS y,
	 unnest(ARRAY['%s = %s', '%s <> %s', '%s < %s', '%s <= %s', '%s > %s', '%s >= %s',
				  'coalesce(%s, %s)']) AS form
UNION ALL
SELECT format('SELECT %s %s %s FROM containers', x.name, operator, y.name)
FROM container AS x, container AS y, unnest(ARRAY['&&', '@>', '<@']) AS operator
UNION ALL VALUES
	('SELECT FROM points WHERE p <~> ''(0,0)'' < 0.3'),
	('SELECT FROM points WHERE p <-> ''(0,0)'' <= 0.3'),
	('SELECT FROM points ORDER BY p <~> ''(0,0)'' LIMIT 1'),
	('SELECT FROM operands WHERE kendall_k0(b, b) < 3');

-- The plan shows which operators and casts were chosen.
CREATE FUNCTION pg_temp.meaning(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	plan text;
BEGIN
	EXECUTE 'EXPLAIN (VERBOSE, COSTS OFF, FORMAT YAML) ' || query INTO plan;
	RETURN plan;
EXCEPTION WHEN syntax_error_or_access_rule_violation OR data_exception THEN
	RETURN SQLSTATE;
END $$;

-- The last query is a control: it is the one whose meaning must change.
INSERT INTO queries VALUES ('SELECT ''[1]''::topk');
CREATE TEMP TABLE meanings AS SELECT query, pg_temp.meaning(query) AS before FROM queries;
SELECT count(*) AS queries, count(*) FILTER (WHERE before LIKE '- Plan%') > 500 AS many_valid
FROM meanings;

CREATE EXTENSION ktlsh;
LOAD 'ktlsh';
SELECT query AS changed FROM meanings WHERE pg_temp.meaning(query) <> before;

-- No other type turns into a ranking unasked, nor a ranking into another type.
SELECT castsource::regtype, casttarget::regtype
FROM pg_cast WHERE castcontext = 'i' AND 'topk'::regtype IN (castsource, casttarget);

-- No function adds an overload to one of the server's.
SELECT proname FROM pg_proc WHERE probin = '$libdir/ktlsh'
INTERSECT
SELECT proname FROM pg_proc WHERE pronamespace = 'pg_catalog'::regnamespace;
ROLLBACK;

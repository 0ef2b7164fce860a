-- Scope columns of every type.  Each search reads its own scope's rows, and no others.
\set ECHO none
\i sql/include/scopes.sql
\set ECHO all
SET timezone = 'UTC';

CREATE TYPE season AS ENUM ('spring', 'summer', 'autumn');
CREATE DOMAIN tenant AS int CHECK (VALUE < 100);
CREATE DOMAIN locale AS varchar(5);

-- Three values of 60 rows, and 20 NULLs
CREATE TABLE lists AS SELECT id, assorted(id) AS ranking, n,
	(ARRAY[-32768, 0, 7]::int2[])[n] AS i2, (ARRAY[-2147483648, -1, 7])[n] AS i4, (ARRAY[-1, 4294967303, 7])[n] AS i8,
	(ARRAY['', 'de', repeat('é', 3000)])[n] AS t, (ARRAY['de', 'DE', 'de ']::varchar(5)[])[n] AS v, md5(n::text)::uuid AS u,
	(ARRAY['1999-12-31', '2024-02-29', 'infinity']::date[])[n] AS d, timestamptz '2024-01-01' + n * interval '1 microsecond' AS ts,
	n = 1 AS b, (enum_range(NULL::season))[n] AS e, n::tenant AS dom, (ARRAY['de', 'en', 'fr'])[n]::locale AS loc
FROM generate_series(1, 200) id, nullif((id % 10 + 2) / 3, 0) n;

SELECT within_each('lists', 'i2', $$
	i2 = '-32768'::int2
	i2 = -32768
	i2 = -32768::int8
	i2 = 65543
	i2 = ANY ('{0,7,65536}'::int8[])
	i2 IS NULL
$$);
SELECT within_each('lists', 'i4', $$
	i4 = -1::int2
	i4 = -2147483648
	-1::int8 = i4
	i4 = 4294967303
	i4 = ANY ('{-1,7}'::int2[])
$$);
SELECT within_each('lists', 'i8', $$
	i8 = -1::int2
	i8 = 7
	i8 = 4294967303
	i8 IN (-1, 7)
$$);
SELECT within_each('lists', 't', $$
	t = ''
	t = 'de'::varchar
	t = (SELECT t FROM lists WHERE id = 7)
	t IN ('de', '', 'en')
	t IS NULL
$$);
SELECT within_each('lists', 'v', $$
	v = 'de'
	v = 'de '::text
	v = ANY ('{de,DE}'::varchar[])
$$);
SELECT within_each('lists', 'u', $$
	u = md5('1')::uuid
	u IN (md5('2')::uuid, md5('3')::uuid, md5('4')::uuid)
$$);
SELECT within_each('lists', 'd', $$
	d = '1999-12-31'
	d IN ('infinity', '2024-02-29')
$$);
SELECT within_each('lists', 'ts', $$
	ts = '2024-01-01 01:00:00.000001+01'
	ts = timestamptz '2024-01-01' + interval '2 microseconds'
	ts = '2024-01-01'
$$);
SELECT within_each('lists', 'b', $$
	b
	NOT b
	b = true
	b = (SELECT false)
	b IS NULL
$$);
SELECT within_each('lists', 'e', $$
	e = 'summer'
	e IN ('spring', 'autumn')
	e IS NULL
$$);

-- Domains
SELECT within_each('lists', 'dom, loc', $$
	dom = 1 AND loc = 'de'
	dom = 2::tenant AND loc = 'en'::locale
	dom = ANY ('{1,3}'::tenant[]) AND loc = ANY ('{de,en,fr}'::locale[])
$$);

-- Expressions
SELECT within_each('lists', 'lower(v), (id % 2)', $$
	lower(v) = 'de' AND id % 2 = 1
	lower(v) IS NULL AND id % 2 = 0
$$);
CREATE TABLE arrays AS SELECT id, n, topk_break_ties(ranking)::int[] AS items FROM lists;
CREATE INDEX ON arrays USING ktlsh ((n + 1), (items::topk));
CREATE VIEW cast_lists AS SELECT id, n, items::topk AS ranking FROM arrays;
SELECT within('cast_lists', 'n + 1 = 2');

-- Four columns.  A value belongs to its column, and NULL is not 0.
CREATE TABLE grid AS SELECT id, assorted(id) AS ranking, nullif(id % 3, 2) AS a, nullif(id / 3 % 3, 2) AS b,
	nullif(id / 9 % 3, 2) AS c, nullif(id / 27 % 3, 2) AS d FROM generate_series(1, 324) id;
SELECT within_each('grid', 'a, b, c, d', $$
	a = 0 AND b = 1 AND c = 0 AND d = 0
	(a, b, c, d) = (1, 0, 0, 0)
	a IS NULL AND b = 0 AND c IS NULL AND d = 1
	a IS NULL AND b IS NULL AND c IS NULL AND d IS NULL
	a IN (0, 1) AND b IN (0, 1, 2) AND c IS NULL AND d IN (1, 0)
$$);

-- A renamed or added label leaves the others' scopes as they are.
CREATE INDEX by_season ON lists USING ktlsh (e, ranking);
ALTER TYPE season ADD VALUE 'winter' BEFORE 'spring';
ALTER TYPE season RENAME VALUE 'autumn' TO 'fall';
UPDATE lists SET e = 'winter' WHERE e IS NULL;
SELECT within('lists', $$e = 'fall'$$), within('lists', $$e = 'winter'$$), ktlsh_check('by_season');
DROP INDEX by_season;

-- A wider type rebuilds the index, and one that needs no rewrite keeps it.
CREATE INDEX altered ON lists USING ktlsh (i2, v, ranking);
ALTER TABLE lists ALTER i2 TYPE int8;
ALTER TABLE lists ALTER v TYPE text;
SELECT within('lists', $$i2 = 0 AND v = 'DE'$$), ktlsh_check('altered');
DROP INDEX altered;

-- Under a collation that ignores case, "de" and "DE" are one scope.  It takes ICU, so only a fault is shown.
SELECT EXISTS (SELECT FROM pg_collation WHERE collname = 'und-x-icu') AS has_icu \gset
\set faults {}
\if :has_icu
CREATE COLLATION any_case (provider = icu, locale = '@colStrength=secondary', deterministic = false);
CREATE TABLE folded AS SELECT id, ranking, v COLLATE any_case AS v FROM lists;
SELECT ARRAY(SELECT result FROM (VALUES
	('folded', 'v', $$v = 'De'$$, '120 rows, 120 read'),
	('folded', 'v', $$v IN ('de', 'DE', 'dE')$$, '120 rows, 120 read'),
	('folded', 'v', $$v = 'de' COLLATE "C"$$, '60 rows, no index'),
	('folded', 'v COLLATE "C"', $$v = 'de'$$, '120 rows, no index'),
	('lists', 'v COLLATE any_case', $$v = 'dE' COLLATE any_case$$, '120 rows, 120 read'),
	('lists', 'v', $$v = 'dE' COLLATE any_case$$, '120 rows, no index')
) _ (tab, columns, condition, due), within_each(tab, columns, condition) result WHERE NOT result ^@ due) AS faults \gset
\endif
\echo :faults

DROP SCHEMA scratch CASCADE;

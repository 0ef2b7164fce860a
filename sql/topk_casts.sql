-- Casts between topk and arrays or JSON.
\set ECHO none
\i sql/include/topk_errors.sql
\set ECHO all

-- There and back
SELECT type, pg_temp.try(format('%L::%s::topk', input, type)),
	pg_temp.try(format('%L::%2$s::topk::%2$s', input, type))
FROM (VALUES
	('smallint[]', '{2,-32768,32767}'), ('int[]', '{2,-2147483648,2147483647}'),
	('int[]', '[5:6]={1,2}'), ('int[]', '{}'), ('bigint[]', '{2,-9223372036854775808}'),
	('text[]', '{Heat,5,007,"","NULL"}'), ('text[]', '{}'), ('varchar[]', '{Heat,5}'),
	('uuid[]', '{A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11,00000000-0000-0000-0000-000000000001}'),
	('json', ' [2, "5", "a\"", -0, 9223372036854775807]'), ('json', '[]'),
	('jsonb', '[2, "5", "a\"", -0, 9223372036854775807]'), ('jsonb', '[]'), ('jsonb', NULL)
) v (type, input);
SELECT to_json(row), to_jsonb(row) FROM (SELECT '[1,"a"]'::topk AS ranking) row;

-- Seeded arrays agree by every route, on both sides of the int[] short cut.
SELECT setseed(0.25);
CREATE TEMP TABLE lists AS SELECT id, ARRAY(
	SELECT item FROM (SELECT DISTINCT ((random() - 0.5) * 4e9 / (1 + id % 3 * 1e6))::int
		FROM generate_series(1, id)) s (item) ORDER BY md5(item::text)) AS items
FROM generate_series(0, 300) id;
SELECT count(*) FROM lists
WHERE items::topk::int[] = items AND items::topk = ALL (ARRAY[items::bigint[]::topk,
	items::text[]::topk, items::text::topk, to_json(items)::topk, to_jsonb(items)::topk,
	to_topk(items), to_topk(items || items || NULL::int)]);

-- What is refused on the way in
SELECT expression || E'\n    ' || pg_temp.try(expression || '::topk') FROM unnest(ARRAY[
	'ARRAY[1,2,1]', 'ARRAY[1,NULL]', 'ARRAY[[[1]]]', $$'[1,1.5]'::jsonb$$,
	$$'[1,{"id":2}]'::jsonb$$, $$'{}'::json$$]) expression;
SELECT format('%-24s %-5s %s', input, type, split_part(pg_temp.try(format('%L::%s::topk', input, type)), E'\n', 1))
FROM unnest(ARRAY['null', '5', '"[1]"', '{}', '[1,"1"]', '[null]', '[[[1]]]', '[true]', '[1.5]',
	'[9223372036854775808]']) input, unnest('{json,jsonb}'::text[]) type;

-- What is refused on the way out
SELECT pg_temp.try(expression) FROM unnest(ARRAY[
	$$'[1,32768]'::topk::smallint[]$$, $$'[-2147483649]'::topk::int[]$$,
	$$'[1,"a"]'::topk::bigint[]$$, $$'[1]'::topk::uuid[]$$]) expression;

-- A driver's native list can be inserted as it is, and a column converted in place.
CREATE TEMP TABLE target (ranking topk);
PREPARE put (smallint[], text[], jsonb) AS INSERT INTO target VALUES ($1), ($2), ($3);
EXECUTE put('{1,2}', '{a,b}', '[3]');
ALTER TABLE target ALTER ranking TYPE text[];
ALTER TABLE target ALTER ranking TYPE topk;
TABLE target;

-- The casts can be indexed, and run in parallel workers.
SELECT provolatile, proparallel, castcontext, count(*)
FROM pg_cast JOIN pg_proc p ON p.oid = castfunc
WHERE (castsource = 'topk'::regtype) <> (casttarget = 'topk'::regtype) GROUP BY 1, 2, 3;
CREATE INDEX ON lists USING hash ((items::topk));
SET enable_seqscan = off;
SET enable_bitmapscan = off;
EXPLAIN (COSTS OFF) SELECT id FROM lists WHERE items::topk = '[]';
SELECT ARRAY(SELECT id FROM lists WHERE items::topk = '[]'), array_agg(id) FROM lists WHERE items = '{}';

-- Other SQL means what it meant: what worked is not ambiguous, and what failed still fails.
SELECT format('%-45s %s', expression, left(coalesce(pg_temp.try(expression), 'NULL'), 5)) FROM unnest(ARRAY[
	'ARRAY[1,1] = ARRAY[1,1]', $$ARRAY[1,1] = '{1,1}'$$, $$ARRAY['10'] < ARRAY['9']$$,
	$$'{a,a}'::varchar[] <> '{a}'::varchar[]$$, $$'[1,1]'::jsonb = '[1,1]'$$, $$'[10]' < '[9]'$$,
	'NULL = NULL', 'ARRAY[1] = ARRAY[1::bigint]', $$ARRAY[1] = ARRAY['1']$$,
	$$'[1]'::json = '[1]'::json$$, $$'[1]'::jsonb = ARRAY[1]$$]) expression;

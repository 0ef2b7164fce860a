-- Editing a ranking, unnesting it, and the operators on items.
\set ECHO none
\i sql/include/topk_errors.sql
BEGIN;
\i sql/include/rankings.sql
\set ECHO all

-- The manual's examples.
SELECT topk_remove(r, 3), topk_insert(r, 9, 2), topk_insert(r, 9, 3), topk_insert(r, 1, 99),
	topk_except(r, '[3,7]'), topk_intersect(r, '[4,3,7]'), topk_concat(r, '[[3,5,6],1]')
FROM CAST('[1,[2,3],4]' AS topk) r;
SELECT * FROM topk_unnest('[1,[2,3],4]');
SELECT b, a && b, a @> b, b <@ a, a <@ b
FROM CAST('[1,[2,3],4]' AS topk) a, unnest('{"[4,2]","[4,9]","[9]","[]","[4,3,2,1]","[4,3,2,1,0]",NULL}'::topk[]) b;

-- An item is an integer, text or a uuid, and text that spells an integer is that integer.
SELECT topk_remove('[5,"05"]', '5'), topk_remove('[5,"05"]', '05'), topk_remove('[5]', 5::smallint),
	topk_insert('[5]', 'a'::varchar, 1), topk_insert('[1,5]', '5', 1), topk_insert('[]', 5000000000, 2147483647);
SELECT topk_insert('[1]', id, 1), topk_remove(topk_insert('[1]', id, 1), id) FROM CAST(md5('a') AS uuid) id;

-- A NULL gives NULL, or no rows.
SELECT topk_remove(NULL, 1), topk_remove('[1]', NULL), topk_insert('[1]', NULL::int, 1), topk_insert('[1]', 1, NULL),
	topk_except('[1]', NULL), topk_intersect(NULL, '[1]'), topk_concat('[1]', NULL),
	(SELECT count(*) FROM topk_unnest(NULL)), (SELECT count(*) FROM topk_unnest(NULL, NULL::int)),
	(SELECT count(*) FROM topk_unnest('[]'));

-- The types that items can be had as; in the select list too, and backwards.
CREATE DOMAIN positive AS integer CHECK (VALUE > 0);
CREATE DOMAIN code AS varchar(3);
SELECT pg_temp.try(format('SELECT string_agg(pg_typeof(item) || '' '' || item, '', '') FROM topk_unnest(%L, NULL::%s)', ranking, type))
FROM (VALUES ('[1,2]', 'smallint'), ('[1,2]', 'integer'), ('[5000000000]', 'bigint'), ('[1,"a"]', 'text'),
	('["a"]', 'varchar'), ('["0cc175b9-c0f1-b6a8-31c3-99e269772661"]', 'uuid'), ('[1]', 'positive'),
	('[1,40000]', 'smallint'), ('[5000000000]', 'integer'), ('[1,"a"]', 'bigint'), ('[1]', 'uuid'),
	('[0]', 'positive'), ('["abc"]', 'code'), ('["abcd"]', 'code'), ('[1000]', 'code'),
	('[]', 'numeric')) AS _ (ranking, type);
SELECT topk_unnest(r), (topk_unnest(r, 0)).item + 1 FROM unnest('{"[[7,8]]",NULL,"[9]"}'::topk[]) r;
DECLARE backwards SCROLL CURSOR FOR SELECT * FROM topk_unnest('["a",["b","c"]]');
FETCH LAST FROM backwards;
FETCH BACKWARD 2 FROM backwards;
CLOSE backwards;

-- Errors, and the limits.
CREATE TABLE longest AS SELECT array_agg(i)::topk AS plain, topk_agg(i, 0) AS all_tied FROM generate_series(1, 40000) i;
SELECT pg_temp.try(expression) FROM unnest(ARRAY[
	$$topk_insert('[1]', 2, 0)$$, $$topk_insert('[1]', 2, -2147483648)$$,
	$$topk_insert('[1]', repeat('x', 4097), 1)$$, $$topk_length(topk_insert('[1]', repeat('x', 4096), 1))$$,
	$$topk_remove('[1]', repeat('x', 4097))$$,
	$$SELECT topk_insert(plain, 0, 1) FROM longest$$, $$SELECT topk_concat(plain, '[0]') FROM longest$$]) expression;
SELECT topk_position(topk_insert(r, 7, 2), 7), topk_length(topk_remove(r, 7)), topk_except(r, plain),
	topk_intersect(r, all_tied) = r, topk_concat(r, plain) = r, r @> plain, r && '[40000]',
	(SELECT max(place) FROM topk_unnest(r))
FROM longest, LATERAL (VALUES (plain), (all_tied)) AS _ (r);

-- Seeded rankings, against definitions on rows.  Bytes are compared, so that a result
-- must also have the one encoding of its ranking.
CREATE TABLE samples AS
SELECT id, ranking, ARRAY(SELECT topk_items(ranking)) AS items
FROM generate_series(1, 60) id, LATERAL (SELECT items(id, id % 3, id % 9 + (id % 10 = 0)::int * 90, 12 + id % 10 / 9 * 100 + (id % 10 = 0)::int * 150)) AS _ (numbers),
	tied(ARRAY(SELECT CASE WHEN id % 4 = 1 AND n % 5 = 0 THEN 'x' || n WHEN id % 4 = 2 AND n % 5 = 0 THEN n || '000000000000' ELSE n::text END
		FROM unnest(numbers) n)::topk, id, id % 5 / 4.0) ranking;
CREATE VIEW places AS SELECT id, item, topk_position(ranking, item)::float8 AS place FROM samples, unnest(items) item;
CREATE FUNCTION same(a topk, b topk) RETURNS boolean LANGUAGE sql RETURN ROW(a)::record *= ROW(coalesce(b, '[]'))::record;

SELECT count(*), count(*) FILTER (WHERE a.ranking && b.ranking) BETWEEN 500 AND 3000 AS some_overlap,
	count(*) FILTER (WHERE a.ranking @> b.ranking AND b.items <> '{}' AND a.id <> b.id) > 100 AS some_contain,
	bool_and(a.ranking && b.ranking = (a.items && b.items)),
	bool_and(a.ranking @> b.ranking = (a.items @> b.items)),
	bool_and(a.ranking <@ b.ranking = (a.items <@ b.items)),
	bool_and(same(topk_except(a.ranking, b.ranking),
		(SELECT topk_agg(item, -place) FROM places WHERE id = a.id AND item <> ALL (b.items)))),
	bool_and(same(topk_intersect(a.ranking, b.ranking),
		(SELECT topk_agg(item, -place) FROM places WHERE id = a.id AND item = ANY (b.items)))),
	bool_and(same(topk_concat(a.ranking, b.ranking),
		(SELECT topk_agg(item, -place - (id <> a.id)::int * 1000) FROM places
		 WHERE id = a.id OR (id = b.id AND item <> ALL (a.items)))))
FROM samples a, samples b;

SELECT count(*),
	bool_and(same(topk_remove(ranking, moved), rest)),
	bool_and(same(topk_insert(ranking, moved, target), (SELECT topk_agg(item, -place) FROM (
		SELECT item, topk_position(rest, item) FROM topk_items(rest) item
		UNION ALL SELECT moved, target - 0.5) AS _ (item, place))))
FROM samples, unnest('{0,1,2,3,5,x5,5000000000000,new}'::text[]) moved, unnest('{1,2,3,5,8,50}'::int[]) target,
	LATERAL (SELECT topk_agg(item, -place) FROM places WHERE id = samples.id AND item <> moved) AS _ (rest);

SELECT count(*) = (SELECT sum(topk_length(ranking)) FROM samples),
	bool_and(item = items[ordinal] AND place = topk_position(ranking, item)), bool_or(place <> ordinal)
FROM samples, topk_unnest(ranking);
ROLLBACK;

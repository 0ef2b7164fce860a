-- to_topk() and the accessors.
\set ECHO none
\i sql/include/topk_errors.sql
\set ECHO all

-- to_topk() skips nulls and repeats, and then keeps the first k.
SELECT k, to_topk(ARRAY[3,NULL,3,1,2,1], k), to_topk(ARRAY[3,1,2], k), to_topk(ARRAY['3',NULL,'3','a','b'], k),
	to_topk('[3,null,"3",1,2]'::json, k), to_topk('[3,null,"3",1,2]'::jsonb, k), to_topk('{3,NULL,3,1,2}', k)
FROM unnest('{0,1,2,100,NULL}'::int[]) k;
SELECT to_topk($$['a', None, 'a', 'b']$$), to_topk('1,1,2'), to_topk('{}'::int[]), to_topk(ARRAY[NULL]::text[]);
SELECT to_topk(NULL), to_topk(NULL::int[], 1), to_topk(NULL::json), to_topk(NULL::jsonb);
CREATE DOMAIN pg_temp.id AS bigint;
SELECT to_topk(ARRAY[1,1]::smallint[]), to_topk(ARRAY[1,1,2]::pg_temp.id[]), to_topk(ARRAY['a','a']::varchar[]),
	to_topk(array_fill('a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::uuid, ARRAY[2]));

-- It still guesses nothing.
SELECT pg_temp.try(expression) FROM unnest(ARRAY[
	'to_topk(ARRAY[1], -1)', 'to_topk(ARRAY[1.5])', 'to_topk(ARRAY[[[1],[2]]])',
	$$to_topk('[1,1,1,[]]')$$, $$to_topk('[1,2,3', 1)$$, $$to_topk('null')$$]) expression;

-- Accessors
SELECT ranking, topk_length(ranking), topk_head(ranking, 0), topk_head(ranking, 2), topk_head(ranking, 9),
	topk_position(ranking, 5), topk_position(ranking, '5'), topk_position(ranking, '05'),
	topk_position(ranking, 5000000000), topk_overlap(ranking, '[4,"05",5]')
FROM unnest(ARRAY['[2,5,4]', '[5000000000,5]', '["05","Heat",5]', '[]', NULL]::topk[]) ranking;
SELECT topk_head('[1]', -1);
SELECT topk_position(ARRAY[md5('a')::uuid, id]::topk, id) FROM CAST(md5('b') AS uuid) id;
SELECT * FROM topk_items('["Heat",-5,""]') WITH ORDINALITY;
SELECT count(*) FROM topk_items('[]');
SELECT topk_items(ranking) FROM unnest(ARRAY['[1,2]', NULL, '[3]']::topk[]) ranking;

-- Overlap equals a set intersection.
SELECT setseed(0.75);
CREATE TEMP TABLE lists AS SELECT ARRAY(
	SELECT CASE WHEN i % 2 = 0 THEN 'x' ELSE '' END || i FROM generate_series(1, 200) i
	ORDER BY random(), n LIMIT n) AS items FROM generate_series(0, 145, 5) n;
SELECT count(*), bool_and(topk_overlap(a.items::topk, b.items::topk) =
	cardinality(ARRAY(SELECT unnest(a.items) INTERSECT SELECT unnest(b.items))))
FROM lists a, lists b;

-- Rankings from (list, item, score) rows: a second key breaks ties, whatever the
-- order of the rows, and an item scored twice keeps its better place.
CREATE TEMP TABLE scores (list, item, score) AS VALUES
	(1, 'c', 0.5), (1, 'b', 0.5), (1, 'a', 0.1), (1, 'd', NULL), (1, 'a', 0.9),
	(2, 'b', 0.5), (2, 'c', 0.5), (2, 'a', 0.9), (2, NULL, 1);
SELECT list, to_topk(array_agg(item ORDER BY score DESC NULLS LAST, item), 3) FROM scores GROUP BY list ORDER BY list;

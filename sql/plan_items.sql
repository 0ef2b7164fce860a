-- Conditions on items use the index, and give the rows of a sequential scan.
\set ECHO none
\i sql/include/plan.sql
\set ECHO all

-- Rows with ties and long rows are filed by their places.
INSERT INTO lists SELECT id, varied(id) FROM generate_series(601, 680) id;
INSERT INTO lists SELECT id, tied(mixed(id), id, 0.4) FROM generate_series(681, 760) id;
INSERT INTO lists VALUES (761, ARRAY[md5('a')::uuid, md5('b')::uuid]);
ANALYZE lists;

SELECT try_each('SELECT id FROM lists WHERE %s', $$
	ranking && :q
	:q && ranking
	ranking @> topk_head(:q, 2)
	topk_head(:q, 2) <@ ranking
	ranking <@ :q
	ranking <@ :q AND ranking && :q
	ranking @> '[3,1]' AND ranking @> '[7]' AND ranking && '[11,12]'
	ranking @> '["é0"]'
	ranking @> varied(642)
	ranking && varied(642)
	ranking && ANY (ARRAY['[11]', NULL, '["é0",12]']::topk[])
	ranking @> ANY (ARRAY['[1,11]', NULL, '[2,12]']::topk[]) AND topk_position(ranking, 3) < 4
	ranking @> '[12]' AND ranking <~> :q < 0.9
	ranking && '[1,2]' AND ranking <~> :q < 0.1
	ranking @> '[12]' OR topk_position(ranking, 'é0') = 1
	NOT ranking && :q
$$);

SELECT try_each('SELECT id FROM lists WHERE %s', $$
	topk_position(ranking, 3) IS NOT NULL
	topk_position(ranking, 3) IS NULL
	topk_position(ranking, 3) <= 3
	topk_position(ranking, '3') < 3
	topk_position(ranking, 3) = 3
	topk_position(ranking, 3) >= 3
	topk_position(ranking, 3) > 33
	3 > topk_position(ranking, 3)
	topk_position(ranking, 3) BETWEEN 2 AND 4
	topk_position(ranking, 3) BETWEEN 4 AND 2
	topk_position(ranking, 3) <= 3 AND topk_position(ranking, 1) = 1
	topk_position(ranking, 3) <= 2.5
	topk_position(ranking, 3) = 2.5::float8
	topk_position(ranking, 3) > -5000000000
	topk_position(ranking, 3) < 'NaN'::float8
	topk_position(ranking, 3) >= 'NaN'::numeric
	topk_position(ranking, 3) > 2147483647
	topk_position(ranking, 3) <= 0::smallint
	topk_position(ranking, (SELECT 3)) <= (SELECT 3)
	topk_position(ranking, (SELECT NULL::int)) <= 3
	topk_position(ranking, 3) <= (SELECT NULL::int)
	topk_position(ranking, 'é0') <= 3
	topk_position(ranking, md5('b')::uuid) = 2
	topk_position(ranking, repeat('x', 5000)) IS NOT NULL
	topk_position(ranking, 3) < topk_position(ranking, 2)
	topk_position(ranking, id) <= 10
	topk_position(ranking, 3 + (random() * 0)::int) <= 3
$$);

-- Joins, and the nearest of the rows that hold an item.
SELECT try_each('SELECT number, count(id) FROM probes LEFT JOIN lists ON %s GROUP BY 1', $$
	ranking && query
	query <@ ranking
	topk_position(ranking, number) <= 3
	topk_position(ranking, number::text) BETWEEN 2 AND radius * 10
$$);
SELECT try_each('SELECT number, id FROM probes JOIN lists ON %s', $$
	topk_position(ranking, number) = 1
	topk_position(ranking, number) = number
$$);
SELECT try($$SELECT id FROM lists WHERE ranking @> '[12]' ORDER BY ranking <~> :q, id LIMIT 5$$, true);
EXPLAIN (COSTS OFF) SELECT id FROM lists WHERE topk_position(ranking, 'Heat') BETWEEN 2 AND 3;

-- ktlsh.probes caps no search by item.
SET ktlsh.probes = 1;
SELECT try('SELECT id FROM lists WHERE ranking && :q');
RESET ktlsh.probes;

-- Many searches in each kind of index, by both kinds of scan.  The rows that share
-- items 1 to 3 are more than work_mem holds at once.
CREATE TABLE crowd AS SELECT id % 3 AS tenant, * FROM lists UNION ALL
	SELECT id % 3, id, format('[[1,%s],%s,%s]', -id, 2 + id % 2, 4 + id % 5)::topk FROM generate_series(1001, 8500) id;
CREATE TABLE wanted AS
SELECT id AS number, id % 3 AS owner, item, place - id % 3 AS low, place + id % 2 AS high,
	to_topk(ARRAY[item, items[1], items[1 + id % 4], items[1 + id % 50]]) AS some_items
FROM lists, LATERAL (SELECT ARRAY(SELECT topk_items(ranking))) AS _ (items),
	LATERAL (SELECT * FROM topk_unnest(ranking) ORDER BY chance(id, ordinal) LIMIT 1) chosen
WHERE id % 31 = 0 OR id BETWEEN 601 AND 620
UNION ALL VALUES (0, 0, '2', 3, 3, '[1,2,4]'::topk);
ANALYZE crowd, wanted;
SET work_mem = '64kB';
SET enable_hashjoin = off;
SET enable_mergejoin = off;
\set searches 'SELECT try_each(''SELECT number, count(*), sum(hashint4(id)) FROM wanted, LATERAL (SELECT id FROM crowd WHERE %s'' || :''scope'' || '' OFFSET 0) _ GROUP BY 1'', E''ranking && some_items\\nranking @> some_items\\ntopk_position(ranking, item) BETWEEN low AND high'')'
\set scope ''
CREATE INDEX crowd_adjacent ON crowd USING ktlsh (ranking);
:searches;
DROP INDEX crowd_adjacent;
SET enable_bitmapscan = on;
SET enable_indexscan = off;
CREATE INDEX crowd_all ON crowd USING ktlsh (ranking) WITH (pairs = 'all');
:searches;
DROP INDEX crowd_all;
SET enable_bitmapscan = off;
SET enable_indexscan = on;
CREATE INDEX crowd_scoped ON crowd USING ktlsh (tenant, ranking);
\set scope ' AND tenant IN (owner, 1)'
:searches;

-- The postings rule rows out: next to none is fetched in vain.
CREATE FUNCTION plan_of(query text) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ' || query INTO plan;
	RETURN plan -> 0 -> 'Plan';
END $$;
RESET work_mem;
SELECT test, plan ->> 'Node Type' AS scan, (plan -> 'Actual Rows')::int AS found,
	(plan -> 'Rows Removed by Index Recheck')::int <= 5 AS few_in_vain
FROM unnest(ARRAY[$$ranking @> '[2,4]'$$, $$ranking @> '[1,12]'$$, 'topk_position(ranking, 4) = 3']) test,
	plan_of('SELECT FROM crowd WHERE tenant = 1 AND ' || test) plan;

-- Estimates are within three times the truth, and an item in most rows is not searched for.
RESET enable_seqscan;
RESET enable_bitmapscan;
CREATE TABLE skewed AS SELECT id, ARRAY(
	SELECT item FROM unnest(ARRAY[0, 10 + id % 10, 100 + id % 101, 1000 + id % 997, 10000 + id]) item
	ORDER BY chance(id, item))::topk AS ranking FROM generate_series(1, 5000) id;
CREATE INDEX ON skewed USING ktlsh (ranking);
CREATE TABLE common AS SELECT generate_series(100, 119) AS item;
ANALYZE skewed, common;
SELECT test, plan ->> 'Node Type' = 'Seq Scan' AS reads_all, (plan -> 'Actual Rows')::int AS found,
	(plan -> 'Plan Rows')::float8 / greatest((plan -> 'Actual Rows')::int, 1) BETWEEN 0.33 AND 3 AS well_estimated
FROM unnest(ARRAY[$$ranking @> '[0]'$$, $$ranking && '[11]'$$, $$ranking && '[101,102,103]'$$, $$'[0,105]' <@ ranking$$,
	$$ranking @> '[1500]'$$, $$ranking && '[]'$$, $$ranking @> '[]'$$,
	'topk_position(ranking, 0) IS NOT NULL', 'topk_position(ranking, 11) <= 2', 'topk_position(ranking, 11) = 5',
	'topk_position(ranking, 11) BETWEEN 3 AND 4', 'topk_position(ranking, 105) > 1',
	'topk_position(ranking, 105) IS NOT NULL AND topk_position(ranking, 105) < 4']) test,
	plan_of('SELECT id FROM skewed WHERE ' || test) plan;
SELECT (plan -> 'Plan Rows')::float8 / (plan -> 'Actual Rows')::int BETWEEN 0.33 AND 3 AS well_estimated
FROM unnest(ARRAY['a.ranking && b.ranking', 'topk_position(a.ranking, (b.ranking::int[])[1]) BETWEEN 2 AND 3']) test,
	plan_of('SELECT FROM skewed a JOIN skewed b ON b.id <= 40 AND ' || test) plan;

-- A policy's hidden rows stay hidden, and the index is still used.
CREATE ROLE regress_ktlsh_items;
GRANT USAGE ON SCHEMA scratch TO regress_ktlsh_items;
GRANT SELECT ON lists TO regress_ktlsh_items;
ALTER TABLE lists ENABLE ROW LEVEL SECURITY;
CREATE POLICY odd ON lists USING (id % 2 = 1);
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SET ROLE regress_ktlsh_items;
SELECT try_each('SELECT id FROM lists WHERE %s', E'ranking @> ''[3]''\ntopk_position(ranking, 3) <= 3');
RESET ROLE;
DROP OWNED BY regress_ktlsh_items;
DROP ROLE regress_ktlsh_items;

-- The index condition's value, as text.
SELECT '2 to 99999: a: b'::ktlsh_places, '0 to 3: '::ktlsh_places, ktlsh_places(-7, -5, 2147483647),
	'[1,[2,3]]'::topk <@@ '2 to 2: 3' AS tied;
SELECT '1 to: a'::ktlsh_places;

DROP SCHEMA scratch CASCADE;

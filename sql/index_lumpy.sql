-- Scans of lumpy data: crowds of equal rows, items that every row has, and freak rows.
-- Work is counted in pages, and each answer is compared with a sequential scan's.
\set ECHO none
\i sql/include/index.sql
\set ECHO all
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SET enable_sort = off;
SET work_mem = '4MB';

-- The visits of a query to the table and to its index, and its checked result.
CREATE FUNCTION work(tab text, query text, OUT result text, OUT table_pages bigint, OUT index_pages bigint)
LANGUAGE plpgsql AS $$
BEGIN
	result := compared(query);
	table_pages := pg_stat_get_xact_blocks_fetched(tab::regclass);
	index_pages := pg_stat_get_xact_blocks_fetched((tab || '_ranking_idx')::regclass);
	EXECUTE format('WITH found AS MATERIALIZED (%s) SELECT count(*) FROM found', query);
	table_pages := pg_stat_get_xact_blocks_fetched(tab::regclass) - table_pages;
	index_pages := pg_stat_get_xact_blocks_fetched((tab || '_ranking_idx')::regclass) - index_pages;
END $$;
CREATE FUNCTION pages(name text) RETURNS bigint LANGUAGE sql
RETURN pg_relation_size(name::regclass) / current_setting('block_size')::int;
CREATE VIEW orders (value, direction, near) AS VALUES
	('ranking <~> %L', '', '< 0.1'), ('kendall_k0(ranking, %L)', '', '< 3'), ('topk_footrule(ranking, %L)', '', '< 3'),
	('kendall_kp(ranking, %L)', '', '< 3'), ('topk_overlap(ranking, %L)', 'DESC NULLS LAST', '> 5'),
	('topk_jaccard(ranking, %L)', 'DESC NULLS LAST', '> 0.9'), ('topk_rbo(ranking, %L)', 'DESC NULLS LAST', '> 0.9');

-- Crowds of 40,000 equal rows, sketched and placed.  They start late in the table.
CREATE TABLE crowd AS SELECT id, CASE WHEN id > 2000 THEN '[1,2,3,4,5,6]' ELSE ARRAY[id + 10, id + 11, id + 12]::topk END AS ranking
FROM generate_series(1, 42000) id;
CREATE TABLE tied AS SELECT id, CASE WHEN id > 2000 THEN '[1,2,3,4,[5,6]]' ELSE ranking END AS ranking FROM crowd;
CREATE INDEX ON crowd USING ktlsh (ranking);
CREATE INDEX ON tied USING ktlsh (ranking);
CREATE VIEW crowds (tab, member) AS VALUES ('crowd', '[1,2,3,4,5,6]'), ('tied', '[1,2,3,4,[5,6]]');

-- One row of a crowd costs a few pages, by a range or by an order.  One list has over 20.
SELECT tab, value, ranged.result, ranged.index_pages + ranged.table_pages < 45,
	ordered.result, ordered.index_pages + ordered.table_pages < 45
FROM crowds, orders, format(value, member) call,
	work(tab, format('SELECT ranking FROM %s WHERE %s %s LIMIT 1', tab, call, near)) ranged,
	work(tab, format('SELECT %s FROM %s ORDER BY 1 %s LIMIT 1', call, tab, direction)) ordered;

-- Far from the crowd no bound helps.  The scan reads the index and the table about once each.
SELECT tab, value, result, table_pages < 2 * pages(tab), index_pages < 1.5 * pages(tab || '_ranking_idx')
FROM crowds, orders, format(value, '[6,5,4,3,2,1]') call,
	work(tab, format('SELECT %s FROM %s ORDER BY 1 %s LIMIT 10', call, tab, direction));

-- Charts that agree at the top and the bottom are no crowd, so a search reads each list in one go.
CREATE FUNCTION chart(id int) RETURNS topk IMMUTABLE
	RETURN ARRAY(SELECT CASE WHEN place BETWEEN 14 AND 26 THEN 100 * id + place ELSE -place END FROM generate_series(1, 40) place)::topk;
CREATE TABLE charts AS SELECT id, chart(id) AS ranking FROM generate_series(1, 8000) id;
CREATE INDEX ON charts USING ktlsh (ranking);
SELECT buckets < 15 AS each_once FROM ktlsh_explain('charts_ranking_idx', chart(7), 0.02);
SELECT compared($$SELECT id FROM charts WHERE ranking <~> chart(7) < 0.02$$);

-- This query has 13 empty lists, one short one and 26 long ones.  A few of those prove which row is nearest.
SELECT result, index_pages < 70 AS few_lists FROM work('charts', $$
	SELECT topk_overlap(ranking, (topk_remove(chart(0), -40)::int[] || 714)::topk) FROM charts ORDER BY 1 DESC NULLS LAST LIMIT 1$$);

-- A crowd is still noticed by a query that lacks one of its top items, and the scan gathers little of it.
CREATE TABLE reruns AS SELECT chart(0) AS ranking FROM generate_series(1, 20000);
CREATE INDEX ON reruns USING ktlsh (ranking);
SELECT result, index_pages < 120 AS few_pages
FROM work('reruns', 'SELECT ranking FROM reruns WHERE ranking <~> topk_remove(chart(0), -12) < 0.2 LIMIT 1');

-- A range search that needs many long lists gives them up.  Either way, it spares the executor the rows that prove too far.
CREATE TABLE wide AS SELECT '[1,2,3,4,5,6,7,8,9,10,[11,12]]'::topk AS ranking FROM generate_series(1, 20000);
CREATE INDEX ON wide USING ktlsh (ranking);
SELECT scheme FROM ktlsh_explain('wide_ranking_idx', '[12,11,10,9,8,7,6,5,4,3,2,1]', 0.9);
SELECT compared(search), (node->>'Rows Removed by Index Recheck')::int < 10000
FROM concat($$SELECT id FROM tied WHERE ranking <~> '[6,5,4,3,2,1]' < 0.37$$) search, plan_nodes(search, 'ANALYZE') node;

-- An ordered scan's memory does not grow with the rows that it has fetched, whether or not
-- they fit in work_mem.  The rows are of several lengths, and some are dead, moved or NULL.
CREATE TABLE mixed (id int, note int, ranking topk) WITH (fillfactor = 90);
INSERT INTO mixed SELECT id, 0, CASE WHEN id % 97 = 0 THEN NULL WHEN id % 89 = 0 THEN '[]' WHEN id % 7 = 0 THEN ARRAY[-id]::topk
	WHEN id % 3 = 0 THEN format('[[%s,%s],%s]', id % 3, 3 + id % 4, 7 + id % 11)::topk ELSE items(id, id % 50, 2 + id % 6, 30, 2)::topk END
FROM generate_series(1, 30000) id;
CREATE INDEX ON mixed USING ktlsh (ranking);
VACUUM mixed;
UPDATE mixed SET note = 1 WHERE id % 23 = 0 AND id < 20000;
DELETE FROM mixed WHERE id % 31 = 0 AND id < 20000;
CREATE FUNCTION scan_memory() RETURNS numeric VOLATILE LANGUAGE sql AS $$
	SELECT sum(total_bytes) FROM pg_backend_memory_contexts WHERE name ^@ 'ktlsh' AND name ~ 'scan|search|keys'
$$;
SET work_mem = '64kB';
SELECT value, compared(format('SELECT %s FROM mixed ORDER BY 1 %s', call, direction)),
	compared(format('SELECT count(DISTINCT id), count(*) FROM (SELECT id FROM mixed ORDER BY %s %s OFFSET 0) _', call, direction))
FROM orders, format(value, '[0,3,1,8,2]') call;
SELECT max(CASE WHEN id % 200 = 0 THEN scan_memory() END) < 600000 AS bounded
FROM (SELECT id FROM mixed ORDER BY ranking <~> '[0,3,1,8,2]' OFFSET 0) _;
SELECT compared($$SELECT ranking <~> '[0,3,1,8,2]' FROM mixed ORDER BY 1 NULLS FIRST LIMIT 9000$$);
SELECT compared($$SELECT ranking <~> '[0,3,1,8,2]' FROM mixed WHERE ranking <~> '[0,3,1,8,2]' < 0.8 ORDER BY 1$$);

-- Every row has items 1, 2 and 3, and the evidence does not fit in work_mem.  Four times
-- the rows take about four times the pages, not sixteen.  A scheme that is named never gives up.
CREATE TABLE common AS SELECT id, format('[1,2,3,[%s,%s],%s]', 10 + id % 101, 200 + id % 103, 400 + id % 107)::topk AS ranking
FROM generate_series(1, 40000) id;
CREATE TABLE fewer AS SELECT * FROM common WHERE id <= 10000;
CREATE INDEX ON common USING ktlsh (ranking);
CREATE INDEX ON fewer USING ktlsh (ranking);
CREATE VIEW growth AS SELECT large.result, large.index_pages < 5 * small.index_pages AS linear
FROM unnest(ARRAY['id FROM %s WHERE ranking <~> %2$L < 0.1', 'ranking <~> %2$L FROM %1$s ORDER BY 1 LIMIT 10 OFFSET 3000']) search,
	work('fewer', format('SELECT ' || search, 'fewer', '[1,2,3,[87,277],477]')) small,
	work('common', format('SELECT ' || search, 'common', '[1,2,3,[87,277],477]')) large;
SELECT * FROM growth;
SET ktlsh.scheme = inverted;
SELECT * FROM growth LIMIT 1;
RESET ktlsh.scheme;
SET work_mem = '4MB';

-- A condition on one measure, or on another query, ends a scan that is ordered by another.
CREATE TABLE sparse AS SELECT id, ARRAY[id, id + 1, id + 2, id + 3]::topk AS ranking FROM generate_series(1, 30000) id;
CREATE INDEX ON sparse USING ktlsh (ranking);
SELECT condition, result, table_pages + index_pages < 100 AS cheap
FROM unnest(ARRAY[$$topk_overlap(ranking, '[7,-1,-2]') >= 1$$, $$topk_overlap(ranking, '[7,-1,-2]') >= 2$$,
	$$ranking <~> '[29000,29001]' < 0.6$$, $$topk_overlap(ranking, '[7,-1,-2]') >= 0$$]) condition,
	work('sparse', format($$SELECT topk_rbo(ranking, '[7,-1,-2]') FROM sparse WHERE %s ORDER BY 1 DESC LIMIT 10$$, condition));
SELECT compared(format($$SELECT kendall_k0(ranking, '[0,3,1]') FROM mixed WHERE topk_overlap(ranking, '[2,9,12]') >= %s ORDER BY 1$$, least))
FROM generate_series(1, 3) least;

-- A second sort key needs all equally far rows, but visits each page of them only once.
SELECT result, table_pages < pages('sparse') + 20
FROM work('sparse', $$SELECT id FROM sparse ORDER BY ranking <~> '[7,-1,-2]', id LIMIT 10$$);

-- The manual's way to fill such a page gives the same rows from a few pages.
CREATE INDEX ON sparse (id);
RESET enable_sort;
CREATE VIEW page AS (SELECT id, ranking <~> '[7,-1,-2]' AS distance FROM sparse WHERE ranking <~> '[7,-1,-2]' < 1 ORDER BY distance, id LIMIT 10)
UNION ALL (SELECT id, 1 FROM sparse WHERE ranking <~> '[7,-1,-2]' >= 1 ORDER BY id LIMIT 10) ORDER BY distance, id LIMIT 10;
SELECT table_pages + index_pages < 30,
	ARRAY(SELECT id FROM page) = ARRAY(SELECT id FROM sparse ORDER BY (ranking <~> '[7,-1,-2]') + 0, id LIMIT 10)
FROM work('sparse', 'TABLE page');
SET enable_sort = off;

-- A freak row costs the searches only itself, and once it is vacuumed, nothing.
CREATE TABLE long AS SELECT id, items(id, id % 300, 30, 2000, 1.5)::topk AS ranking FROM generate_series(1, 3000) id;
CREATE INDEX ON long USING ktlsh (ranking);
CREATE VIEW searches_of_freaks AS SELECT number, result, table_pages, index_pages FROM (VALUES
	(1, 'sparse', $$SELECT kendall_kp(ranking, '[-7,-8,-9]') FROM sparse ORDER BY 1 LIMIT 10$$),
	(2, 'sparse', $$SELECT id FROM sparse WHERE topk_rbo(ranking, '[7,8,9,10]') >= 0.7$$),
	(3, 'sparse', $$SELECT id FROM sparse WHERE kendall_kp(ranking, '[-7,-8,-9]') <= 14$$),
	(4, 'long', format('SELECT id FROM long WHERE topk_rbo(ranking, %L) >= 0.7', (SELECT ranking FROM long WHERE id = 5)))) _ (number, tab, search),
	work(tab, search);
CREATE TABLE before AS SELECT * FROM searches_of_freaks;
CREATE VIEW against_before AS SELECT number, now.result, now.table_pages - before.table_pages <= 8 AS few_fetches,
	now.index_pages - before.index_pages <= 30 AS few_pages
FROM searches_of_freaks now JOIN before USING (number);
SELECT format_version FROM ktlsh_stats('sparse_ranking_idx');
INSERT INTO sparse VALUES (0, '[[-1,-2]]'), (0, '[[-1,-2,-3,-4]]');
INSERT INTO long SELECT 0, format('[[%s]]', string_agg(item::text, ','))::topk FROM generate_series(-1, -30, -1) item;
SELECT format_version, rows, ktlsh_check('sparse_ranking_idx') FROM ktlsh_stats('sparse_ranking_idx');
SELECT * FROM against_before;

-- With too many tied rows to fetch in every search, the others still keep their bounds.
INSERT INTO sparse SELECT 0, '[[-1,-2,-3],-4]' FROM generate_series(1, 20);
SELECT * FROM against_before;

-- A very long row does not size the tables of a search.
CREATE FUNCTION rbo_memory() RETURNS numeric LANGUAGE sql AS $$
	SELECT scan_memory() FROM sparse WHERE topk_rbo(ranking, '[7,8,9,10]') >= 0.99 $$;
SELECT rbo_memory() AS bytes \gset
INSERT INTO sparse SELECT 0, array_agg(item ORDER BY item)::topk FROM generate_series(7, 40006) item;
SELECT rbo_memory() - :bytes < 500000 AS small;
SELECT value, compared(format('SELECT %s FROM sparse ORDER BY 1 %s LIMIT 5', call, direction)), compared(format('SELECT id FROM sparse WHERE %s %s', call, near))
FROM orders, format(value, '[7,8,9,10]') call;

DELETE FROM sparse WHERE id = 0;
DELETE FROM long WHERE id = 0;
CALL wait_until_dead();
VACUUM (FREEZE, INDEX_CLEANUP on) sparse, long;
SELECT number, now.result, now.table_pages = before.table_pages AS same_fetches, now.index_pages - before.index_pages <= 2 AS same_pages
FROM searches_of_freaks now JOIN before USING (number);
SELECT rows, ktlsh_check('sparse_ranking_idx') FROM ktlsh_stats('sparse_ranking_idx');

-- So does a short row, which would have a search read more lists.  Another brings that back.
CREATE VIEW lists_read AS SELECT buckets FROM ktlsh_explain('long_ranking_idx', items(5, 5, 30, 2000, 1.5)::topk, 0.1);
SET ktlsh.scheme = inverted_drop;
SELECT * FROM lists_read;
INSERT INTO long VALUES (0, '[1]');
SELECT * FROM lists_read;
DELETE FROM long WHERE id = 0;
CALL wait_until_dead();
VACUUM (FREEZE, INDEX_CLEANUP on) long;
SELECT * FROM lists_read;
INSERT INTO long VALUES (0, '[1]'), (0, '[[1,2]]');
SELECT *, ktlsh_check('long_ranking_idx') FROM lists_read;
SELECT compared($$SELECT id FROM long WHERE topk_rbo(ranking, '[[1,2]]') > 0.7$$);

DROP SCHEMA scratch CASCADE;

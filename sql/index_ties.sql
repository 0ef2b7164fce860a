-- The index gives a sequential scan's rows with ties in the row, in the query or in both.
\set ECHO none
\i sql/include/index.sql
\set ECHO all

CREATE TABLE lists (id int, ranking topk) WITH (autovacuum_enabled = off);
CREATE FUNCTION compare_kinds(share float8) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	pairs text;
BEGIN
	FOREACH pairs IN ARRAY '{adjacent,all}'::text[] LOOP
		EXECUTE format('CREATE INDEX tested ON lists USING ktlsh (ranking) WITH (pairs = %L, fillfactor = 10)', pairs);
		PERFORM ktlsh_check('tested');
		RETURN QUERY SELECT compare('lists', share);
		DROP INDEX tested;
	END LOOP;
END $$;
CREATE VIEW tied_rows AS SELECT count(*) FILTER (WHERE ranking <> topk_break_ties(ranking)), count(*) AS of FROM lists;

INSERT INTO lists SELECT id, items(id, id % 12, (ARRAY[10, 10, 10, 3, 20, 30])[1 + id % 6], 300, 3) FROM generate_series(1, 360) id;
INSERT INTO queries (query) SELECT tied(ranking, id, (ARRAY[0.5, 0, 0.2, 1])[1 + id % 4]) FROM lists WHERE id <= 8 ORDER BY id;
INSERT INTO queries (query) VALUES ('[]'), ('[["no","such"],"items"]');

-- In no row, in some, and in all
TABLE tied_rows;
SELECT compare_kinds(0.08);
UPDATE lists SET ranking = tied(ranking, id, 0.4) WHERE id % 5 < 2;
TABLE tied_rows;
SELECT compare_kinds(0.08);
UPDATE lists SET ranking = tied(ranking, id, 1) WHERE ranking = topk_break_ties(ranking) AND id % 7 = 0;
UPDATE lists SET ranking = tied(ranking, id, 0.6) WHERE ranking = topk_break_ties(ranking);
DELETE FROM lists WHERE ranking = topk_break_ties(ranking);
TABLE tied_rows;
SELECT compare_kinds(0.08);

-- Every ranking of four items or fewer out of four, with every choice of ties, so that each bound is met exactly
TRUNCATE lists, queries RESTART IDENTITY;
INSERT INTO lists SELECT row_number() OVER (ORDER BY ranking), ranking FROM (
	SELECT DISTINCT (SELECT coalesce(topk_agg(item, code / (5 ^ (item - 1))::int % 5), '[]')
		FROM generate_series(1, 4) item WHERE code / (5 ^ (item - 1))::int % 5 > 0) AS ranking
	FROM generate_series(0, 624) code) _;
TABLE tied_rows;
INSERT INTO queries (query) VALUES ('[1,2,3,4]'), ('[[1,2],3]'), ('[1,[2,3],4]'), ('[[1,2,3,4]]'), ('[[1,5],[2,6]]'), ('[5,[1,2,3]]'), ('[1]');
SELECT compare_kinds(0.4);

-- An index's first tie, and then a wider one, come by insert.
TRUNCATE lists;
CREATE INDEX tested ON lists USING ktlsh (ranking);
INSERT INTO lists SELECT id, items(id, id, 6, 40) FROM generate_series(1, 60) id;
INSERT INTO lists VALUES (61, '[7,[8,9],10,11,12]'), (62, '[[7,8,9,10,11,12]]'), (63, '[[1,2,3,4,11,12]]');
SELECT compare('lists', 0.5, '{rbo,kp}');

-- A search reads few of the rows that have ties, and few of their postings.
TRUNCATE lists;
INSERT INTO lists SELECT id, format('[[%s,%s],%s,[%s,%s]]', VARIADIC ARRAY(SELECT id % 1000 * 5 + i FROM generate_series(0, 4) i))::topk
FROM generate_series(1, 10000) id;
SET enable_seqscan = off;
SET enable_sort = off;
SET enable_bitmapscan = off;
SELECT clause, compared(search), (node->'Shared Hit Blocks')::int + (node->'Shared Read Blocks')::int < 70 AS few_pages
FROM unnest(ARRAY['WHERE ranking <~> %L < 0.2', 'WHERE topk_overlap(ranking, %L) >= 3', 'WHERE topk_jaccard(ranking, %L) > 0.5',
	'WHERE topk_rbo(ranking, %L) > 0.7', 'WHERE topk_footrule(ranking, %L) < 9', 'WHERE kendall_kp(ranking, %L) < 5',
	'ORDER BY ranking <~> %L LIMIT 10', 'ORDER BY topk_rbo(ranking, %L) DESC LIMIT 10', 'ORDER BY kendall_kp(ranking, %L) LIMIT 10']) clause,
	format('SELECT ranking FROM lists ' || clause, '[10,[11,12],13,14]') search, plan_nodes(search, 'ANALYZE, BUFFERS') node
WHERE node ? 'Index Name';
SELECT postings, candidates, matches FROM ktlsh_explain('tested', '[10,[11,12],13,14]', 0.2);

DROP SCHEMA scratch CASCADE;

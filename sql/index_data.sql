-- The index gives a sequential scan's rows on awkward data.
\set ECHO none
\i sql/include/index.sql
\set ECHO all

CREATE TABLE lists (id int, ranking topk) WITH (autovacuum_enabled = off);

-- Leaves a tenth full make lists of many leaves from few rows.  The last column tells
-- whether "auto" turned to pair buckets for any query.
CREATE FUNCTION compare_kinds(fillfactor int, kinds text[] DEFAULT '{adjacent,all}', share float8 DEFAULT 0.1)
RETURNS TABLE (pairs text, result text, used_pairs bool) LANGUAGE plpgsql AS $$
BEGIN
	FOREACH pairs IN ARRAY kinds LOOP
		EXECUTE format('CREATE INDEX tested ON lists USING ktlsh (ranking) WITH (pairs = %L, fillfactor = %s)', pairs, fillfactor);
		RETURN QUERY SELECT pairs, compare('lists', share), EXISTS (
			SELECT FROM queries, unnest('{0.05,0.1,0.2,0.3}'::float8[]) theta, ktlsh_explain('tested', query, theta)
			WHERE scheme = 'auto: pairs');
		DROP INDEX tested;
	END LOOP;
	TRUNCATE lists, queries RESTART IDENTITY;
END $$;

-- Popular items, with one length and with several
INSERT INTO lists SELECT id, items(id, id % 200, 10, 2000, 4) FROM generate_series(1, 1200) id;
INSERT INTO queries (query) SELECT ranking FROM lists WHERE id <= 8;
INSERT INTO queries (query) VALUES ('[0,1,2,3,4,5,6,7,8,9]'), ('[1,0]');
SELECT * FROM compare_kinds(10);

INSERT INTO lists SELECT id, items(id, id % 100, 1 + id % 13, 2000, 4) FROM generate_series(1, 1200) id;
INSERT INTO queries (query) SELECT ranking FROM lists WHERE id <= 13 AND id % 2 = 0;
INSERT INTO queries (query) VALUES ('[0,1,2,3,4,5,6,7,8,9]'), ('[0]');
SELECT pairs, result FROM compare_kinds(10);

-- Every ranking of five items or fewer out of five, so that each bound is met exactly
INSERT INTO lists
WITH RECURSIVE orders (items) AS (
	SELECT '{}'::int[] UNION ALL SELECT items || item FROM orders, generate_series(1, 5) item WHERE item <> ALL (items))
SELECT row_number() OVER (ORDER BY items), items FROM orders;
INSERT INTO queries (query) SELECT topk_head(query, n) FROM unnest('{"[1,2,3,4,5]","[1,6,2,7,3]"}'::topk[]) query, generate_series(2, 5) n;
SELECT pairs, result FROM compare_kinds(10, share => 0.5);

-- Ballots: 14 items, any length, many equal rows.  More rows tie than an ordered scan
-- holds at first.
INSERT INTO lists SELECT id, items(id, id % 40, 1 + id % 11, 14, 1.5) FROM generate_series(1, 4000) id;
INSERT INTO lists SELECT id, '[0,1,2]' FROM generate_series(4001, 5200) id;
INSERT INTO queries (query) VALUES ('[0,1,2]'), ('[3]'), (items(1, 1, 14, 14));
SET work_mem = '64kB';
SELECT pairs, result FROM compare_kinds(85, '{adjacent}');
RESET work_mem;

-- Lengths around the limits: 24 items to a row that has a sketch, 32 to a sketch and to a
-- full index's pairs, 64 to a machine word, and 128 to a plan of pair buckets
INSERT INTO lists SELECT id, items(id, id % 2, (ARRAY[31, 32, 33, 63, 64, 65, 127, 128, 129, 130, 300, 24, 25])[1 + id % 13], 3000, 2)
FROM generate_series(1, 91) id;
INSERT INTO queries (query) SELECT ranking FROM lists WHERE id IN (1, 2, 4, 5, 7, 8, 10, 11);
INSERT INTO queries (query) SELECT topk_head(ranking, 10) FROM lists WHERE id = 1;
SELECT pairs, result FROM compare_kinds(10);

-- Long queries among rows with sketches, all of popular items.  Reading all their lists takes
-- many pages, so an ordered scan gives those up and checks every row, the few long ones too.
INSERT INTO lists SELECT id, items(id, id, CASE WHEN id <= 20 THEN 60 ELSE 23 + id % 2 END, 300, 3) FROM generate_series(1, 2000) id;
INSERT INTO lists VALUES (0, '[]'), (-1, NULL), (-2, '[-1]'), (-3, '[0]');
INSERT INTO queries (query) SELECT ranking FROM lists WHERE id IN (1, 2);
CREATE INDEX giving_up ON lists USING ktlsh (ranking) WITH (fillfactor = 10);
SET enable_sort = off;
SELECT compared(search), (node->'Shared Hit Blocks')::int + (node->'Shared Read Blocks')::int < 4000 AS few_pages
FROM queries, format('SELECT ranking <~> %L FROM lists ORDER BY 1', query) search, plan_nodes(search, 'ANALYZE, BUFFERS') node;
RESET enable_sort;
DROP INDEX giving_up;
SELECT pairs, result FROM compare_kinds(85, '{adjacent}');

-- The most items that a row with a sketch can have
INSERT INTO lists SELECT id, ARRAY(SELECT i FROM generate_series(1, 10000) i ORDER BY i + 3000 * id * chance(id, i))
FROM generate_series(0, 2) id;
INSERT INTO lists VALUES (3, '[1,2,3]'), (4, '[10000]'), (5, '[]');
INSERT INTO queries (query) SELECT ranking FROM lists WHERE id IN (1, 3);
SELECT pairs, result FROM compare_kinds(100, '{all}');

-- Items whose hashes collide: in the list, the subkey, the sketch byte, or two of those.
-- The large ones have the values that the index keeps for lengths and for a row's end.
CREATE TABLE colliding AS SELECT '{21412,140572, 136316,178118, 302,679, 4,10, 5297,6097,
	4593411721685120910,7951579382722581948, 7659247860686183570,5120858062127143312,6204490082765445028}'::bigint[] AS items;
CREATE TABLE witnesses AS SELECT ARRAY[item]::topk AS alone, ARRAY[0, item]::topk AS second FROM colliding, unnest(items) item;
CREATE INDEX by_list ON witnesses USING ktlsh (alone);
CREATE INDEX by_subkey ON witnesses USING ktlsh (second);
SELECT a.rows AS items, a.buckets AS lists, b.buckets - a.buckets AS subkeys FROM ktlsh_stats('by_list') a, ktlsh_stats('by_subkey') b;
INSERT INTO lists SELECT id, ARRAY(SELECT items[1 + i] FROM unnest(items(id, id % 30, 1 + id % 7, 10 + id % 2 * 5)) i)
FROM colliding, generate_series(1, 700) id;
INSERT INTO queries (query) SELECT ranking FROM lists WHERE id <= 7 UNION ALL SELECT items::topk FROM colliding;
SELECT pairs, result FROM compare_kinds(10);

DROP SCHEMA scratch CASCADE;

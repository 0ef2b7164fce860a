-- Scopes whose hashes collide, and lists that two scopes share.
\set ECHO none
\i sql/include/scopes.sql
\set ECHO all

-- The hash is stored, so these never change.
CREATE TABLE twins AS SELECT min(value) AS a, max(value) AS b FROM generate_series(1, 100000) value
GROUP BY scope_hash(value) HAVING count(*) = 2 ORDER BY 2 LIMIT 1;
SELECT a, b, scope_hash(a) FROM twins \gset
TABLE twins;

CREATE TABLE lists AS SELECT id, (ARRAY[:a, :b, 1])[1 + id % 3] AS tenant, assorted(id) AS ranking FROM generate_series(1, 300) id;
CREATE INDEX tested ON lists USING ktlsh (tenant, ranking);
INSERT INTO queries (query) SELECT assorted(id) FROM unnest('{1,2,10,20,23}'::int[]) id;

-- A search meets its twin's rows, and returns none of them, nor any row twice.
SELECT within('lists', 'tenant = ' || :a), within('lists', format('tenant IN (%s, %s)', :a, :b)), within('lists', 'tenant = 1');
SELECT candidates, matches FROM ktlsh_explain_scope('tested', '[1]', 1, :b);
CREATE VIEW one AS SELECT * FROM lists WHERE tenant = :a;
CREATE VIEW two AS SELECT * FROM lists WHERE tenant IN (:a, :b);
SELECT compare(tab, 0.1) FROM unnest('{one,two}'::regclass[]) tab;
UPDATE lists SET tenant = :a + :b - tenant WHERE tenant <> 1 AND id % 2 = 0;
VACUUM (INDEX_CLEANUP on) lists;
SELECT result FROM ktlsh_check('tested'), compare('one', 0.1) result;

-- Taken in twos, the first of these items in scope 63 has the list of the second in scope 89:
-- four of them among rows with ties, and four among rows without.
CREATE TABLE crossing AS SELECT '{3471,9696,6376,5975,635,6628,1267,2754,1,2}'::int[] AS items;
TRUNCATE lists, queries RESTART IDENTITY;
INSERT INTO lists SELECT 0, tenant, tied(items::topk, 0, 1) FROM crossing, unnest('{63,89}'::int[]) tenant;
SELECT postings, buckets FROM ktlsh_stats('tested');
TRUNCATE lists;
INSERT INTO lists SELECT 0, tenant, ARRAY[item] FROM crossing, unnest(items) item, unnest('{63,89}'::int[]) tenant;
SELECT postings, buckets FROM ktlsh_stats('tested');

-- So a search meets some of another scope's postings, or meets a row through the wrong scope.
TRUNCATE lists;
INSERT INTO lists SELECT id, (ARRAY[63, 89])[1 + id % 2],
	tied(ARRAY(SELECT items[1 + i] FROM unnest(items(id, id % 29, 1 + id % 7, 10)) i)::topk, id, id % 3 * 0.3)
FROM crossing, generate_series(1, 400) id;
INSERT INTO queries (query) SELECT ranking FROM lists WHERE id <= 6 UNION ALL SELECT items::topk FROM crossing;
CREATE OR REPLACE VIEW one AS SELECT * FROM lists WHERE tenant = 63;
CREATE OR REPLACE VIEW two AS SELECT * FROM lists WHERE tenant IN (63, 89);
SELECT compare(tab, 0.15) FROM unnest('{one,two}'::regclass[]) tab;

DROP SCHEMA scratch CASCADE;

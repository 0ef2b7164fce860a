-- Making, building, vacuuming and inspecting an index that has scopes.
\set ECHO none
\i sql/include/topk_errors.sql
\i sql/include/scopes.sql
\set ECHO all

CREATE TABLE lists (id int, tenant int, locale text, price numeric, ranking topk, other topk) WITH (autovacuum_enabled = off);
CREATE FUNCTION run(statement text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE statement;
	RETURN 'accepted';
END $$;
SELECT pg_temp.try(format('run(%L)', format('CREATE INDEX ON lists USING ktlsh (%s)', columns)))
FROM unnest(ARRAY['ranking, tenant', 'tenant', 'tenant, ranking, locale', 'ranking, other', 'tenant, ranking, other',
	'id, tenant, locale, (id + 1), (id + 2), ranking', 'price, ranking']) columns;

-- A partitioned index is refused too, though it has nothing to build.
CREATE TABLE parts (LIKE lists) PARTITION BY LIST (tenant);
SELECT pg_temp.try(format('run(%L)', format('CREATE INDEX ON parts USING %s', columns)))
FROM unnest(ARRAY['ktlsh (ranking, tenant)', 'ktlsh (ranking, other)', 'ktlsh (tenant, ranking)', 'btree (ranking, tenant)']) columns;
SELECT pg_temp.try($$run('CREATE TABLE part PARTITION OF parts DEFAULT')$$);
DROP TABLE parts;

-- ktlsh_stats names a bucket's scope.  A row with ties has a posting in each item's list.
CREATE INDEX tested ON lists USING ktlsh (tenant, locale, ranking);
INSERT INTO lists (id, tenant, locale, ranking) SELECT id, tenant, locale, ranking::topk FROM (VALUES
	(1, 'de', '[1,2]', 5), (2, 'de', '[1,2]', 3), (NULL, 'a "b"', '[[1,2]]', 2), (1, 'de', '[]', 1), (1, 'en', NULL, 1)
) _ (tenant, locale, ranking, copies), generate_series(1, copies) id;
SELECT format_version, rows, null_rows, postings, buckets, ktlsh_check('tested') FROM ktlsh_stats('tested');
SELECT bucket FROM ktlsh_stats('tested'), jsonb_array_elements(largest_buckets) bucket ORDER BY bucket->'postings' DESC, bucket->>'items';

-- ktlsh_explain searches all scopes, and ktlsh_explain_scope the one that it is given.
SELECT candidates, matches FROM unnest('{0.1,1}'::float8[]) theta, ktlsh_explain('tested', '[1,2]', theta);
SELECT pg_temp.try(format('SELECT (candidates, matches)::text FROM ktlsh_explain_scope(''tested'', %s)', arguments)), arguments
FROM string_to_table($$'[1,2]', 0.1, 1, 'de'
'[1,2]', 1, 1, 'de'
'[1,2]', 0.1, 2::int8, 'de'::varchar
'[1,2]', 0.1, '2', 'de'
'[1,2]', 0.1, NULL, 'a "b"'
'[1,2]', 0.1, 3, 'de'
'[1,2]', 0.1, VARIADIC ARRAY['2', 'de']
'[1,2]', 0.1, VARIADIC NULL::text[]
NULL, 0.1, 1, 'de'
'[1,2]', 0.1, 1
'[1,2]', 0.1, 1, 'de', 3
'[1,2]', 0.1, 'de', 1$$, E'\n') arguments;
CREATE INDEX unscoped ON lists USING ktlsh (ranking);
SELECT pg_temp.try($$ktlsh_explain_scope('unscoped', '[1]', 0.1, 1)$$);
DROP INDEX unscoped;
CREATE TYPE season AS ENUM ('spring', 'summer');
CREATE DOMAIN small AS int2;
CREATE TABLE typed AS SELECT 'summer'::season AS e, 3::small AS s, true AS b, date '2024-02-29' AS d, '[1]'::topk AS ranking;
CREATE INDEX by_types ON typed USING ktlsh (e, s, b, d, ranking);
SET datestyle = ISO;
SELECT matches, largest_buckets FROM ktlsh_explain_scope('by_types', '[1]', 0, 'summer', 3, true, '2024-02-29'), ktlsh_stats('by_types');

-- Inserts, and serial, parallel and concurrent builds, make the same postings.
TRUNCATE lists;
INSERT INTO lists (id, tenant, locale, ranking)
SELECT id * 1000 + copy, nullif(copy, 0), (ARRAY['de', 'en'])[1 + id % 2], ranking
FROM generate_series(1, 100) id, assorted(id) ranking, generate_series(0, 79) copy;
CREATE VIEW built AS SELECT rows, null_rows, postings, buckets, ktlsh_check(to_regclass('tested'))::text,
	within('lists', $$tenant IN (3, 4) AND locale = 'de'$$) FROM ktlsh_stats(to_regclass('tested'));
TABLE built;
SET max_parallel_maintenance_workers = 0;
SET maintenance_work_mem = '1MB';
REINDEX INDEX tested;
TABLE built;
RESET maintenance_work_mem;
SET max_parallel_maintenance_workers = 2;
ALTER TABLE lists SET (parallel_workers = 2);
SELECT pg_stat_force_next_flush();
SELECT pg_stat_get_numscans('lists'::regclass) AS scans \gset
REINDEX INDEX tested;
SELECT pg_stat_force_next_flush();
SELECT pg_stat_get_numscans('lists'::regclass) - :scans > 1 AS had_workers;
TABLE built;
REINDEX INDEX CONCURRENTLY tested;
TABLE built;
DROP INDEX tested;
CREATE INDEX CONCURRENTLY tested ON lists USING ktlsh (tenant, locale, ranking);
TABLE built;

-- VACUUM counts rows, and empties whole scopes.  A temporary table's dead rows wait for no other session.
CREATE TEMP TABLE churn AS SELECT id, tenant, ranking FROM lists;
CREATE INDEX churned ON churn USING ktlsh (tenant, ranking) WITH (fillfactor = 30);
DELETE FROM churn WHERE tenant > 1;
VACUUM (INDEX_CLEANUP on) churn;
SELECT rows, reltuples, free_pages > 10 * leaf_pages, ktlsh_check('churned') FROM ktlsh_stats('churned'), pg_class WHERE oid = 'churned'::regclass;
INSERT INTO churn VALUES (0, 5, '[1]');
SELECT within('churn', 'tenant = 4'), within('churn', 'tenant = 5'), within('churn', 'tenant IS NULL');

-- ktlsh_check notices a row that is filed under another scope.
CREATE FUNCTION fickle(tenant int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN RETURN tenant; END $$;
CREATE INDEX misfiled ON churn USING ktlsh (fickle(tenant), ranking);
SELECT ktlsh_check('misfiled');
CREATE OR REPLACE FUNCTION fickle(tenant int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN RETURN nullif(tenant, 5); END $$;
SELECT left(pg_temp.try($$ktlsh_check('misfiled')$$), 5);
DROP TABLE churn;

-- A class of the user's own serves any type that has a hash, which must keep to its equality.
CREATE OPERATOR CLASS by_value FOR TYPE numeric USING ktlsh AS OPERATOR 6 =;
CREATE OPERATOR CLASS not_equality FOR TYPE int USING ktlsh AS OPERATOR 6 <;
CREATE OPERATOR CLASS not_hashed FOR TYPE money USING ktlsh AS OPERATOR 6 =;
CREATE OPERATOR CLASS other_hash FOR TYPE date USING ktlsh AS OPERATOR 6 =, OPERATOR 6 = (date, timestamp);
CREATE OPERATOR CLASS ordering FOR TYPE int USING ktlsh AS OPERATOR 6 = FOR ORDER BY bool_ops;
CREATE OPERATOR CLASS wrong_number FOR TYPE int USING ktlsh AS OPERATOR 1 =;
CREATE OPERATOR CLASS other_type FOR TYPE text USING ktlsh AS OPERATOR 6 = (int, int);
SELECT opcname, amvalidate(oid) FROM pg_opclass WHERE opcnamespace = 'scratch'::regnamespace ORDER BY oid;
CREATE TABLE priced AS SELECT id, round(id % 2, id % 3) AS price, 1::money AS cash, assorted(id) AS ranking FROM generate_series(1, 60) id;
SELECT within_each('priced', 'price by_value', 'price = 1.0000');
SELECT pg_temp.try($$run('CREATE INDEX ON priced USING ktlsh (cash not_hashed, ranking)')$$);

DROP SCHEMA scratch CASCADE;

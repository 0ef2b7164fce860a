-- The tables that people already have.
\set ECHO none
\i sql/include/plan.sql
\set ECHO all
SET enable_sort = off;

-- A range, an ordering and a join.
CREATE FUNCTION try_table(source text, ranking text DEFAULT 'ranking') RETURNS text LANGUAGE sql RETURN concat_ws(' | ',
	try(format('SELECT id FROM %s WHERE %s <~> :q < 0.3', source, ranking)),
	try(format('SELECT %2$s <~> :q FROM %1$s ORDER BY 1 LIMIT 100', source, ranking), in_order => true),
	try(format('SELECT number, id FROM probes JOIN %s ON %s <~> query < radius', source, ranking)));

-- Expression indexes
CREATE TABLE arrays AS SELECT id, ranking::text[] AS texts, ranking::varchar[] AS varchars,
	ranking::json AS jsons, ranking::jsonb AS jsonbs, ranking::text AS string,
	small::smallint[] AS smallints, small::int[] AS ints, small::bigint[] AS bigints
FROM lists, LATERAL (SELECT CASE WHEN ranking::text !~ '"|\d{5}' THEN ranking END AS small) _;
SELECT format('CREATE INDEX CONCURRENTLY ON arrays USING ktlsh ((%s))', expression)
FROM unnest('{smallints::topk,ints::topk,bigints::topk,texts::topk,varchars::topk,jsons::topk,jsonbs::topk,string::topk,"to_topk(texts, 5)"}'::text[]) expression \gexec
SELECT try_table('arrays', expression), expression
FROM pg_index, pg_get_indexdef(indexrelid, 1, true) expression WHERE indrelid = 'arrays'::regclass ORDER BY indexrelid;
SELECT try_table('arrays', 'to_topk(texts, 6)');

CREATE TABLE uuids AS SELECT id, ARRAY(SELECT md5(item)::uuid FROM topk_items(ranking) item) AS items FROM lists;
CREATE INDEX CONCURRENTLY ON uuids USING ktlsh ((items::topk));
SELECT try_each('SELECT items::topk <~> ARRAY[md5(''1''), md5(''2'')]::uuid[]::topk AS d FROM uuids %s', $$
	ORDER BY d LIMIT 100
	WHERE items::topk <~> ARRAY[md5('1'), md5('2')]::uuid[]::topk < 0.3 ORDER BY d
$$, in_order => true);

-- Rankings from (list, item, score) rows
CREATE TABLE scores AS SELECT id, item, -(place / 2) AS score FROM lists, topk_items(ranking) WITH ORDINALITY _ (item, place);
CREATE MATERIALIZED VIEW ranked AS
SELECT id, to_topk(array_agg(item ORDER BY score DESC, item), 10) AS ranking FROM scores GROUP BY id;
CREATE INDEX ON ranked USING ktlsh (ranking);
SELECT try_table('ranked');

-- Domains, a fixed length, a generated column, and temporary and unlogged tables
CREATE DOMAIN chart AS topk CHECK (topk_length(VALUE) < 100);
CREATE DOMAIN weekly_chart AS chart;
CREATE UNLOGGED TABLE charts AS SELECT id, ranking::weekly_chart FROM lists;
CREATE TEMP TABLE tens (id int, items text[], ranking topk(10) GENERATED ALWAYS AS (items::topk) STORED);
INSERT INTO tens SELECT id, ranking FROM lists WHERE topk_length(ranking) = 10;
CREATE INDEX ON charts USING ktlsh (ranking);
CREATE INDEX ON tens USING ktlsh (ranking);
ANALYZE charts, tens;
SELECT try_table('charts') UNION ALL SELECT try_table('tens');
SELECT try('SELECT id FROM charts WHERE ranking <~> :q::chart < 0.3');
DROP TABLE tens;

-- A partial index serves only queries that imply its predicate.
CREATE TABLE recent AS TABLE lists;
CREATE INDEX ON recent USING ktlsh (ranking) WHERE id > 300;
SELECT try_table('(SELECT * FROM recent WHERE id > 400) _') UNION ALL SELECT try_table('recent');
DROP INDEX recent_ranking_idx;
CREATE INDEX ON recent USING ktlsh (ranking) WHERE ranking IS NOT NULL;
SELECT try_table('recent');

-- A B-tree, a predicate or a partition key on a distance still sees the comparison.
CREATE INDEX by_distance ON recent ((ranking <~> '[1,2,3]'));
CREATE INDEX if_near ON recent (id) WHERE ranking <~> '[3,2,1]' < 0.5;
DROP INDEX recent_ranking_idx;
CREATE TABLE rings (LIKE lists) PARTITION BY RANGE ((ranking <~> '[1,2,3]'));
CREATE TABLE inner_ring PARTITION OF rings FOR VALUES FROM (MINVALUE) TO (0.1);
CREATE TABLE middle_ring PARTITION OF rings FOR VALUES FROM (0.1) TO (0.5);
CREATE TABLE outer_ring PARTITION OF rings DEFAULT;
INSERT INTO rings TABLE lists;
CREATE INDEX ON rings USING ktlsh (ranking);
SELECT try(statement), (SELECT string_agg(node->>'Index Name', ', ') FROM plan_nodes(statement) node)
FROM unnest(ARRAY[
	$$SELECT id FROM recent WHERE ranking <~> '[1,2,3]' < 0.2$$,
	$$SELECT id FROM recent WHERE ranking <~> '[3,2,1]' < 0.4 AND id > 100$$,
	$$SELECT id FROM rings WHERE ranking <~> '[1,2,3]' < 0.2$$]) statement;

-- Partitions on two levels, one with its columns in another order
CREATE TABLE parts (LIKE lists) PARTITION BY RANGE (id);
CREATE TABLE early (ranking topk, id int);
ALTER TABLE parts ATTACH PARTITION early FOR VALUES FROM (0) TO (300);
CREATE TABLE late PARTITION OF parts DEFAULT PARTITION BY HASH (id);
CREATE TABLE late_0 PARTITION OF late FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE late_1 PARTITION OF late FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE INDEX ON parts USING ktlsh (ranking);
INSERT INTO parts TABLE lists;
ANALYZE parts;
SELECT try_table('parts') UNION ALL SELECT try_table('(SELECT * FROM parts WHERE id > 400) _');
SELECT try_each('%s', $$
	UPDATE parts SET id = 600 - id WHERE ranking <~> :q < 0.3 RETURNING tableoid::regclass, id
	SELECT id FROM parts WHERE kendall_k0(ranking, :q) = 3
	SELECT id FROM parts WHERE 1 - (ranking <~> :q) > 0.7 ORDER BY 1 - (ranking <~> :q) DESC, id
$$);

-- Inheritance, at first with a child that has no index
CREATE TABLE archive () INHERITS (lists);
CREATE TABLE drafts () INHERITS (lists);
INSERT INTO archive SELECT id + 1000, ranking FROM lists WHERE id > 400;
INSERT INTO drafts SELECT id + 2000, ranking FROM ONLY lists WHERE id > 580;
CREATE INDEX ON archive USING ktlsh (ranking);
ANALYZE archive, drafts;
SELECT try('SELECT id FROM lists WHERE ranking <~> :q < 0.3');
CREATE INDEX ON drafts USING ktlsh (ranking);
SELECT try_table('lists') UNION ALL SELECT try_table('ONLY lists');
ALTER TABLE archive NO INHERIT lists;
ALTER TABLE drafts NO INHERIT lists;
DROP INDEX drafts_ranking_idx;

-- UNION ALL, of rankings or of distances
CREATE VIEW everything AS TABLE lists UNION ALL TABLE archive UNION ALL SELECT id, texts::topk FROM arrays;
SELECT try_table('everything');
SELECT try_each('SELECT id FROM %s', $$
	(TABLE lists UNION ALL SELECT * FROM archive WHERE id % 2 = 0) _ WHERE ranking <~> :q < 0.3
	(TABLE lists UNION ALL TABLE parts) _ WHERE ranking <~> :q < 0.3
	(TABLE lists UNION ALL TABLE drafts) _ WHERE ranking <~> :q < 0.3
	(TABLE lists UNION TABLE archive) _ WHERE ranking <~> :q < 0.3
	everything JOIN (VALUES (:q), ('[2,1]')) _ (query) ON ranking <~> query < 0.3
	everything WHERE kendall_k0(ranking, :q) = 3
$$);
SELECT try_each('WITH scored AS (SELECT id, ranking <~> :q AS d FROM lists UNION ALL SELECT id, :q <~> ranking FROM archive) SELECT %s', $$
	id FROM scored WHERE d < 0.3
	id FROM scored WHERE d = 0.03
	id FROM scored WHERE 1 - d > 0.7
	id FROM scored WHERE d BETWEEN 0.1 AND 0.3 AND id % 2 = 0
	id FROM scored WHERE d < 0.3 ORDER BY d LIMIT 1000
	d FROM scored ORDER BY d LIMIT 100
	number, id FROM probes JOIN scored ON d < radius
	number, id FROM probes LEFT JOIN scored ON d < radius
$$);

SELECT try_table('lists TABLESAMPLE BERNOULLI (100)');

DROP SCHEMA scratch CASCADE;

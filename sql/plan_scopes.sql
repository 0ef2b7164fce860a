-- Every spelling of a scope.
\set ECHO none
\i sql/include/plan.sql
\set ECHO all
SET enable_sort = off;
SET enable_material = off;

CREATE TYPE tier AS ENUM ('free', 'paid');
CREATE TABLE serps WITH (autovacuum_enabled = off) AS
SELECT id, ranking, nullif(id % 4, 3) AS tenant, (ARRAY['de', 'en', 'DE'])[1 + id % 3]::varchar(5) AS locale,
	id % 7 < 3 AS flag, (enum_range(NULL::tier))[1 + id / 4 % 2] AS tier, date '2024-01-01' + id % 3 AS day
FROM lists;
CREATE INDEX by_tenant ON serps USING ktlsh (tenant, locale, ranking);
ANALYZE serps;

-- A range, an order and a join in the scope
CREATE FUNCTION try_ball(statement text) RETURNS text LANGUAGE sql RETURN try(statement) ||
	coalesce((SELECT ' WITHOUT THE BALL' FROM plan_nodes(statement) node WHERE node->>'Index Cond' !~ '<~@'), '');
CREATE FUNCTION try_scopes(lines text) RETURNS SETOF text LANGUAGE sql AS $$
	SELECT concat_ws(' | ',
		try_ball(format('SELECT id FROM serps WHERE %s AND ranking <~> ''[1,2,3,5,4]'' < 0.5', line)),
		try(format('SELECT id FROM serps WHERE %s ORDER BY topk_rbo(ranking, ''[1,2,3,5,4]'') DESC, id', line), in_order => true),
		try_ball(format('SELECT number, id FROM probes LEFT JOIN serps ON %s AND topk_overlap(ranking, query) >= 7', line)), line)
	FROM string_to_table(lines, E'\n') padded, btrim(padded, E'\t') line WHERE line <> ''
$$;

SET scratch.tenant = 2;
SELECT try_scopes($$
	tenant = 1 AND locale = 'de'
	'de' = locale AND 1::bigint = tenant
	tenant = 1::smallint AND locale = 'de'::text
	tenant IN (1, 4294967298) AND locale = 'de'
	tenant = (SELECT 1) AND locale = (SELECT 'de')
	tenant = (SELECT NULL::int) AND locale = 'de'
	tenant = current_setting('scratch.tenant')::int AND locale = 'en'
	tenant IN (0, 2) AND locale IN ('de', 'en', 'de', NULL)
	tenant = ANY ((SELECT '{1,2}'::bigint[])::bigint[]) AND locale = 'de'
	tenant IN (0, 1) AND tenant IN (1, 2) AND locale = 'de'
	tenant IS NULL AND locale = 'de'
$$);

-- A scope column that is left out, or not pinned down
SELECT try_scopes($$
	true
	tenant = 1
	locale = 'de'
	tenant < 2 AND locale = 'de'
	tenant IS NOT NULL AND locale = 'de'
	tenant <> ALL ('{1}') AND locale = 'de'
	tenant = id AND locale = 'de'
	tenant = 1 + 0 * random() AND locale = 'de'
	tenant = 1 AND locale COLLATE "POSIX" = 'de'
$$);

-- The scope alone, and ORs of scopes or within one
SELECT try($$SELECT id FROM serps WHERE tenant = 1 AND locale = 'de'$$);
SET enable_bitmapscan = on;
SET enable_indexscan = off;
SELECT try_each('SELECT id FROM serps WHERE %s', $$
	tenant = 1 AND locale = 'de' AND ranking <~> :q < 0.5
	(tenant = 1 OR tenant IS NULL) AND locale = 'de' AND ranking <~> :q < 0.5
	(tenant = 1 AND locale = 'de' OR tenant = 2 AND locale = 'en') AND ranking <~> :q < 0.5
	(tenant = 1 AND locale = 'de' OR tenant = 2) AND ranking <~> :q < 0.5
$$);
SET enable_bitmapscan = off;
RESET enable_indexscan;

-- Scopes from other tables
SET enable_hashjoin = off;
SET enable_mergejoin = off;
CREATE TABLE locales AS SELECT unnest('{de,en}'::text[]) AS name;
ANALYZE locales;
CREATE FUNCTION keys(statement text) RETURNS text LANGUAGE sql RETURN (
	SELECT string_agg(key[1], ' ') FROM plan_nodes(statement) node,
		regexp_matches(node->>'Index Cond', '\(+(tenant|locale|ranking)\M', 'g') key);
SELECT try(statement), keys(statement) FROM unnest(ARRAY[
	'SELECT a.id, b.id FROM serps a JOIN serps b ON a.tenant = b.tenant AND a.locale = b.locale AND topk_overlap(a.ranking, b.ranking) >= 4',
	'SELECT a.id, b.id FROM serps a LEFT JOIN serps b ON a.tenant = b.tenant AND a.locale = b.locale AND a.ranking <~> b.ranking < 0.2',
	$$SELECT a.id, b.id FROM serps a JOIN serps b USING (tenant, locale) WHERE a.tenant = 1 AND a.locale = 'de' AND a.ranking <~> b.ranking < 0.2$$,
	'SELECT number, id FROM (probes CROSS JOIN locales) LEFT JOIN serps ON tenant = number::bigint AND locale = name AND ranking <~> query < 0.5',
	$$SELECT number, id FROM probes, LATERAL (SELECT id FROM serps WHERE tenant = number AND locale = 'de' ORDER BY ranking <~> query, id LIMIT 5) _$$]) statement;

-- The arms of an OR draw on the join's other conditions.  Rows are made dear, as in a large scope.
SET cpu_tuple_cost = 1;
SET enable_indexscan = off;
SET enable_bitmapscan = on;
SELECT try(statement), keys(statement) FROM unnest(ARRAY[
	'tenant = number AND (ranking <~> query < 0.5 OR topk_overlap(ranking, query) >= 7)',
	$$tenant = number AND (ranking <~> '[1,2,3,5,4]' < 0.5 OR ranking <~> '[2,1,3,6]' < 0.4)$$,
	'(tenant = number OR tenant IS NULL) AND ranking <~> query < 0.5',
	'(tenant = 1 OR tenant IS NULL) AND ranking <~> query < 0.5']) condition,
	unnest('{JOIN,LEFT JOIN}'::text[]) kind,
	format($$SELECT number, id FROM probes %s serps ON locale = 'de' AND %s$$, kind, condition) statement;
SET enable_indexscan = on;
SET enable_bitmapscan = off;
RESET cpu_tuple_cost;
RESET enable_hashjoin;
RESET enable_mergejoin;

PREPARE nearest (int, text[], topk) AS SELECT id FROM serps WHERE tenant = $1 AND locale = ANY ($2) ORDER BY ranking <~> $3, id LIMIT 10;
SET plan_cache_mode = force_generic_plan;
SELECT try($$EXECUTE nearest(1, '{de,en}', :q)$$, in_order => true);
RESET plan_cache_mode;

-- A policy supplies the scope.
CREATE ROLE regress_ktlsh_reader;
GRANT USAGE ON SCHEMA scratch TO regress_ktlsh_reader;
GRANT SELECT ON ALL TABLES IN SCHEMA scratch TO regress_ktlsh_reader;
CREATE POLICY own ON serps USING (tenant = current_setting('scratch.tenant')::int);
ALTER TABLE serps ENABLE ROW LEVEL SECURITY;
SET ROLE regress_ktlsh_reader;
SELECT try_scopes($$locale = 'en'$$);

-- It does not take the place of a cursor's row, however cheap it seems.
RESET ROLE;
CREATE INDEX by_tenant_alone ON serps USING ktlsh (tenant, ranking);
GRANT UPDATE ON serps TO regress_ktlsh_reader;
SET ROLE regress_ktlsh_reader;
BEGIN;
SET LOCAL scratch.tenant = 77;
SET LOCAL random_page_cost = 0;
SET LOCAL enable_tidscan = off;
SELECT scans('UPDATE serps SET id = 0 WHERE CURRENT OF one');
ROLLBACK;
RESET ROLE;
DROP INDEX by_tenant_alone;

-- Booleans, enums, dates, expressions and collations
DROP INDEX by_tenant;
CREATE INDEX ON serps USING ktlsh (flag, tier, day, ranking);
CREATE INDEX ON serps USING ktlsh (lower(locale), (id > 300), ranking);
CREATE INDEX ON serps USING ktlsh (locale COLLATE "POSIX", ranking);
ANALYZE serps;
SELECT try_scopes($$
	flag AND tier = 'paid' AND day = '2024-01-02'
	flag = true AND tier IN ('free', 'paid') AND day = '2024-01-02'
	NOT flag AND tier = 'paid' AND day = '2024-01-02'
	flag IS FALSE AND tier = 'paid' AND day = '2024-01-02'
	flag = (SELECT true) AND tier = (SELECT 'paid'::tier) AND day = '2024-01-02'
	flag IS NOT TRUE AND tier = 'paid' AND day = '2024-01-02'
	lower(locale) = 'de' AND id > 300
	lower(locale) = 'de' AND (id > 300) IS FALSE
	locale COLLATE "POSIX" = 'de'
	locale = 'de'
$$);

-- Partitions
CREATE TABLE parts (LIKE serps) PARTITION BY HASH (id);
CREATE TABLE part_0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE part_1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parts TABLE serps;
CREATE INDEX ON parts USING ktlsh (tenant, ranking);
ANALYZE parts;
SELECT try(statement), keys(statement) FROM unnest(ARRAY[
	'SELECT id FROM parts WHERE tenant = 1 ORDER BY ranking <~> mixed(2), id LIMIT 20',
	'SELECT number, id FROM probes JOIN parts ON tenant = number AND ranking <~> query < 0.5']) statement;

DROP SCHEMA scratch CASCADE;
DROP ROLE regress_ktlsh_reader;

-- Searches within scopes give a sequential scan's rows.
\set ECHO none
\i sql/include/scopes.sql
\set ECHO all

CREATE TABLE lists WITH (autovacuum_enabled = off) AS
SELECT id, nullif(id % 5, 4) AS tenant, (ARRAY['de', 'en'])[1 + id / 5 % 2] AS locale, assorted(id) AS ranking FROM generate_series(1, 600) id;
CREATE INDEX tested ON lists USING ktlsh (tenant, locale, ranking);
INSERT INTO queries (query) SELECT assorted(id) FROM unnest('{1,2,10,11,20,23}'::int[]) id UNION ALL SELECT '["nowhere"]';

-- Every measure and scheme, in one scope and in several
CREATE VIEW one AS SELECT * FROM lists WHERE tenant = 1 AND locale = 'de';
CREATE VIEW several AS SELECT * FROM lists WHERE tenant IN (0, 2, 2, 77) AND locale IN ('de', 'en');
CREATE VIEW unowned AS SELECT * FROM lists WHERE tenant IS NULL AND locale = 'en';
SELECT compare(tab, 0.1) FROM unnest('{one,several,unowned}'::regclass[]) tab;

-- Arrays, NULLs, and several conditions on a column
SELECT within_each('lists', NULL, $$
	tenant = 9 AND locale = 'de'
	tenant = (SELECT NULL::int) AND locale = 'de'
	tenant = ANY ('{1,NULL,1,3}') AND locale = 'de'
	tenant = ANY ('{{0,1},{2,3}}') AND locale = ANY ('{de}')
	tenant = ANY ((SELECT '{}'::int[])::int[]) AND locale = 'de'
	tenant = ANY ((SELECT '{NULL}'::int[])::int[]) AND locale = 'de'
	tenant = ANY ((SELECT NULL::int[])::int[]) AND locale = 'de'
	tenant IN (0, 1) AND tenant IN (1, 2, 3) AND locale = 'de'
	tenant IN (0, 1, 2) AND tenant = 2 AND locale = 'de' AND locale IS NOT NULL
	tenant IS NULL AND locale IS NULL
	tenant = 1 AND locale = 'de' AND id % 100 = 1
$$);

-- With more combinations than work_mem holds, every scope is searched, and the scan drops the others itself.
SET work_mem = '64kB';
SELECT within('lists', $$tenant = ANY (ARRAY(SELECT generate_series(2, 9000))) AND locale IN ('de', 'fr')$$);
RESET work_mem;

-- A scope column left out, or not tested for equality
SELECT within_each('lists', NULL, $$
	true
	tenant = 1
	locale = 'de'
	tenant > 1 AND locale = 'de'
	tenant <> ALL ('{1,2}') AND locale = 'de'
	tenant IS NOT NULL AND locale = 'de'
	tenant = 1.0 AND locale = 'de'
$$);

-- Parameters, and joins within scopes, where NULL joins nothing
SET plan_cache_mode = force_generic_plan;
SELECT $$(bigint, text[], topk) AS SELECT ARRAY(SELECT (tenant, topk_jaccard(ranking, $3)) FROM lists
	WHERE tenant = $1 AND locale = ANY ($2) ORDER BY topk_jaccard(ranking, $3) DESC LIMIT 100)::text[]$$ AS nearest \gset
PREPARE nearest :nearest;
PREPARE reference :nearest;
CREATE FUNCTION executed(statement text, OUT result text[]) LANGUAGE plpgsql AS $$ BEGIN EXECUTE statement INTO result; END $$;
SELECT arguments, scans('EXECUTE nearest ' || arguments), cardinality(got), got = sequentially('EXECUTE reference ' || arguments)::text[]
FROM unnest(ARRAY[$$(1, '{de}', '[0,1,2]')$$, $$(2, '{de,en}', '[0,1,2]')$$, $$(3, '{en}', NULL)$$, $$(NULL, '{de}', '[0,1,2]')$$]) arguments,
	executed('EXECUTE nearest ' || arguments) got;
RESET plan_cache_mode;
ANALYZE lists;
SELECT got.scans, due.scans, cardinality(got.ids), got.ids @> due.ids AND cardinality(got.ids) = cardinality(due.ids)
FROM unnest(ARRAY['topk_overlap(a.ranking, b.ranking) >= 6', 'b.ranking <~> a.ranking < 0.1', 'kendall_kp(a.ranking, b.ranking) <= 10']) near,
	concat('SELECT a.id * 1000 + b.id, 0 FROM lists a JOIN lists b ON (a.tenant, a.locale) = (b.tenant, b.locale) AND a.id < b.id AND ', near) pairs,
	search_by('index', pairs) got, search_by('seq', pairs) due;

-- Updates move rows between scopes, to NULL and from it.  Then VACUUM frees their addresses.
UPDATE lists SET tenant = CASE WHEN tenant IS NULL THEN 1 WHEN tenant = 1 THEN NULL ELSE tenant + 1 END WHERE id % 3 = 0;
UPDATE lists SET locale = 'de' WHERE id % 7 = 0;
DELETE FROM lists WHERE tenant = 2 AND locale = 'en';
SELECT compare(tab, 0.05) FROM unnest('{one,several,unowned}'::regclass[]) tab;
VACUUM (INDEX_CLEANUP on) lists;
INSERT INTO lists SELECT id, id % 3, 'de', assorted(id) FROM generate_series(601, 800) id;
SELECT compare(tab, 0.05) FROM unnest('{one,several}'::regclass[]) tab;
SELECT within('lists', $$tenant = 2 AND locale = 'en'$$), ktlsh_check('tested');

-- A policy supplies the scope.
DROP INDEX tested;
CREATE INDEX tested ON lists USING ktlsh (tenant, ranking) WITH (pairs = 'all');
CREATE ROLE regress_ktlsh_tenant;
GRANT USAGE ON SCHEMA scratch TO regress_ktlsh_tenant;
GRANT ALL ON ALL TABLES IN SCHEMA scratch TO regress_ktlsh_tenant;
ALTER TABLE lists ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON lists USING (tenant = ANY (current_setting('app.tenants')::int[]));
SELECT tenant, count(*) FROM lists GROUP BY 1 ORDER BY 1;
SET ROLE regress_ktlsh_tenant;
SELECT within('lists', 'true') FROM unnest('{"{1}","{0,3}","{}"}'::text[]) tenants, set_config('app.tenants', tenants, true);
RESET ROLE;
ALTER POLICY own ON lists USING (tenant = current_setting('app.tenant')::int);
SET ROLE regress_ktlsh_tenant;
SET app.tenant = 2;
SELECT within('lists', 'true'), within('lists', 'tenant IN (1, 2)'), within('lists', 'tenant IN (1, 3)');
RESET ROLE;

DROP SCHEMA scratch CASCADE;
DROP ROLE regress_ktlsh_tenant;

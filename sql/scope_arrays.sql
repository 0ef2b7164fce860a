-- With a long array of scopes, a row costs one comparison and not one for each element.
\set ECHO none
\i sql/include/scopes.sql
\set ECHO all

-- Two of these tenants have one hash.
SELECT min(value) AS a, max(value) AS b FROM generate_series(1, 100000) value
GROUP BY scope_hash(value) HAVING count(*) = 2 ORDER BY 2 LIMIT 1 \gset
CREATE TABLE lists AS
SELECT id, CASE id % 50 WHEN 0 THEN :a WHEN 1 THEN :b WHEN 2 THEN NULL ELSE id % 300 END AS tenant,
	nullif(id % 3, 0) AS part, assorted(id) AS ranking
FROM generate_series(1, 900) id;
ANALYZE lists;

-- The arrays come from subqueries, so that the executor cannot hash them.
SELECT within_each('lists', 'tenant', format($$
	tenant = ANY (ARRAY(SELECT generate_series(1, 200)))
	tenant = ANY (ARRAY(SELECT generate_series(-200, -1)) || ARRAY[%s, NULL, 7, 7])
	tenant = ANY (ARRAY(SELECT generate_series(-200, -1)::bigint) || (4294967296 + 7) || 8::bigint)
	tenant = ANY (ARRAY(SELECT generate_series(1, 200))) AND tenant = ANY (ARRAY(SELECT generate_series(190, 210)))
	tenant = ANY (ARRAY(SELECT NULL::int FROM generate_series(1, 200)))
$$, :a));
SELECT within_each('lists', '(part + 1), md5(tenant::text)', $$
	part + 1 = 2 AND md5(tenant::text) = ANY (ARRAY(SELECT md5(generate_series(1, 200)::text)))
	part + 1 IS NULL AND md5(tenant::text) = ANY (ARRAY(SELECT md5(generate_series(1, 200)::text)))
$$);

-- Rescans with long and short arrays by turns, over rows that were updated and deleted.
CREATE INDEX tested ON lists USING ktlsh (tenant, ranking);
UPDATE lists SET part = 5 WHERE id % 7 = 0;
UPDATE lists SET tenant = tenant + 1 WHERE id % 11 = 0;
DELETE FROM lists WHERE id % 13 = 0;
SET enable_bitmapscan = off;
SELECT compared($$SELECT n, id FROM unnest('{150,3,250,0,200}'::int[]) n, LATERAL (
	SELECT id FROM lists WHERE tenant = ANY (ARRAY(SELECT generate_series(1, n))) AND ranking <~> assorted(10) < 0.6 OFFSET 0) _$$);
RESET enable_bitmapscan;

-- Count the comparisons, with an operator class whose equality draws from a sequence.
CREATE SEQUENCE calls;
CREATE FUNCTION same(a oid, b oid) RETURNS boolean IMMUTABLE STRICT LANGUAGE plpgsql AS $$ BEGIN PERFORM nextval('calls'); RETURN a = b; END $$;
CREATE OPERATOR === (LEFTARG = oid, RIGHTARG = oid, FUNCTION = same, RESTRICT = eqsel);
CREATE OPERATOR CLASS counted_ops FOR TYPE oid USING ktlsh AS OPERATOR 6 ===;
CREATE TABLE counted AS SELECT id, (id % 500)::oid AS tenant, ARRAY[1, 2, id + 2]::topk AS ranking FROM generate_series(1, 1000) id;
CREATE INDEX ON counted USING ktlsh (tenant counted_ops, ranking);
ANALYZE counted;
SET plan_cache_mode = force_generic_plan;
CREATE FUNCTION comparisons(scan text, clause text, OUT scans text, OUT matches bigint, OUT calls bigint) LANGUAGE plpgsql
SET enable_indexscan = off SET enable_bitmapscan = off AS $$
DECLARE
	statement text := format('EXECUTE search(%L)', ARRAY(SELECT generate_series(1, 400)));
BEGIN
	PERFORM set_config(format('enable_%sscan', scan), 'on', true);
	EXECUTE format('PREPARE search(oid[]) AS SELECT count(*) FROM (SELECT FROM counted WHERE tenant === ANY ($1) %s) _', clause);
	scans := scans(statement);
	calls := nextval('calls');
	EXECUTE statement INTO matches;
	calls := currval('calls') - calls;
	DEALLOCATE search;
END $$;
SELECT comparisons.* FROM (VALUES
	('index', $$AND ranking <~> '[1,2,0]' < 0.2$$),
	('bitmap', $$AND ranking <~> '[1,2,0]' < 0.2$$),
	('index', $$ORDER BY ranking <~> '[1,2,0]' LIMIT 700$$)) _ (scan, clause), comparisons(scan, clause);

DROP SCHEMA scratch CASCADE;

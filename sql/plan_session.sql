-- Nothing is preloaded, and nothing depends on search_path.
\set ECHO none
\i sql/include/plan.sql
\set ECHO all

CREATE TABLE arrays AS SELECT id, ranking::text[] AS items FROM lists;
CREATE INDEX ON arrays USING ktlsh ((items::topk));
CREATE VIEW near AS SELECT id FROM lists WHERE ranking <~> '[1,2,3]' < 0.3;
CREATE VIEW near_raw AS SELECT id FROM lists WHERE kendall_k0(ranking, '[1,2,3]') < 3;
CREATE VIEW nearest AS SELECT id FROM lists ORDER BY ranking <~> '[1,2,3]' LIMIT 5;
CREATE VIEW nearest_raw AS SELECT id FROM lists ORDER BY kendall_k0(ranking, '[1,2,3]') LIMIT 5;
CREATE FUNCTION count_near() RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
	RETURN (SELECT count(*) FROM probes JOIN lists ON ranking <~> query < radius);
END $$;

-- Each statement is the first of its connection, and has no literal ranking, as
-- reading one would load the library.
\set begin '\\connect -reuse-previous=on "options=''-c search_path=scratch,public -c enable_seqscan=off -c jit=off -c plan_cache_mode=force_generic_plan''" \\\\ BEGIN; SELECT count(*) AS loaded FROM pg_settings WHERE name ^@ ''ktlsh.'';'
\set end 'SELECT sum(pg_stat_get_xact_numscans(oid)) AS scans FROM pg_class WHERE relname ~ ''^(lists|arrays)_.*idx''; COMMIT;'
:begin SELECT count(*) FROM near; :end
:begin SELECT count(*) FROM near_raw; :end
:begin SELECT count(*) FROM nearest; :end
:begin SELECT count(*) FROM nearest_raw; :end
:begin SELECT count(*) FROM probes JOIN lists ON ranking <~> query < radius; :end
:begin SELECT count(*) FROM probes JOIN arrays ON items::topk <~> query < radius; :end
:begin SELECT count_near(); :end
:begin PREPARE p (text[], float8) AS SELECT count(*) FROM lists WHERE ranking <~> $1::topk < $2;
EXECUTE p('{1,2,3}', 0.3); :end

-- Off the search_path, with impostors on it
SET client_min_messages = warning;
CREATE SCHEMA elsewhere;
ALTER EXTENSION ktlsh SET SCHEMA elsewhere;
CREATE FUNCTION topk_closer_than(elsewhere.topk, elsewhere.topk, float8) RETURNS bool LANGUAGE sql RETURN false;
CREATE FUNCTION kendall_k0(elsewhere.topk, elsewhere.topk) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN 0; END';
CREATE OPERATOR <~> (LEFTARG = elsewhere.topk, RIGHTARG = elsewhere.topk, FUNCTION = kendall_k0);
SET enable_bitmapscan = off;
SELECT try_each('SELECT id FROM %s', $$
	near
	lists WHERE ranking OPERATOR(elsewhere.<~>) :q < 0.3
	lists WHERE elsewhere.kendall_k0(ranking, :q) < 3.5
	lists ORDER BY ranking OPERATOR(elsewhere.<~>) :q, id LIMIT 5
	lists WHERE ranking <~> :q < 0.3
	lists WHERE kendall_k0(ranking, :q) < 3
	lists ORDER BY ranking <~> :q, id LIMIT 5
$$);
:begin SELECT count(*) FROM near; :end
SET client_min_messages = warning;
ALTER EXTENSION ktlsh SET SCHEMA public;
DROP SCHEMA elsewhere;

-- Nor is a "<" of the user's taken for the built-in one.
CREATE OPERATOR < (LEFTARG = float8, RIGHTARG = float8, FUNCTION = float8gt);
SELECT try('SELECT id FROM lists WHERE (ranking OPERATOR(public.<~>) :q) OPERATOR(scratch.<) 0.3::float8');

-- The extension's objects get new OIDs under an open connection.
BEGIN;
DROP EXTENSION ktlsh CASCADE;
SELECT count(*) FROM probes WHERE abs(radius) < 0.3 AND power(radius, 2) < 1;
CREATE EXTENSION ktlsh SCHEMA public;
CREATE TABLE fresh AS SELECT id, items::topk AS ranking FROM arrays;
CREATE INDEX ON fresh USING ktlsh (ranking);
SET LOCAL enable_bitmapscan = off;
SELECT try('SELECT id FROM fresh WHERE ranking <~> :q < 0.3');
ROLLBACK;
SELECT scans('TABLE near') <> 'no index';

-- With the catalog of 0.1.0, and a user's function that has a later measure's name;
-- then updated under the open connection.
BEGIN;
DROP EXTENSION ktlsh CASCADE;
CREATE EXTENSION ktlsh SCHEMA public VERSION '0.1.0';
CREATE FUNCTION public.topk_jaccard(topk, topk) RETURNS float8 IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN 1; END';
CREATE TABLE fresh AS SELECT id, items::topk AS ranking FROM arrays;
CREATE INDEX ON fresh USING ktlsh (ranking);
ANALYZE fresh;
SET LOCAL enable_bitmapscan = off;
SET LOCAL enable_sort = off;
\set spellings 'WHERE ranking <~> :q < 0.3\nORDER BY kendall_k0(ranking, :q), id\nORDER BY 1 - (ranking <~> :q) DESC, id\nWHERE topk_overlap(ranking, :q) >= 4\nWHERE topk_jaccard(ranking, :q) >= 0.5'
SELECT try_each('SELECT id FROM fresh %s', :'spellings');
DROP FUNCTION topk_jaccard;
ALTER EXTENSION ktlsh UPDATE;
SELECT try_each('SELECT id FROM fresh %s', :'spellings');
ROLLBACK;

DROP SCHEMA scratch CASCADE;

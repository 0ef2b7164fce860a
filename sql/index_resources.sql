-- What builds and scans use, and what they report to the statistics.
\set ECHO none
\i sql/include/plan.sql
\set ECHO all
SET enable_sort = off;

-- Each kind of scan counts in the statistics views.
CREATE FUNCTION counted(search text, OUT scans text, OUT rows bigint, OUT agrees bool) LANGUAGE plpgsql AS $$
BEGIN
	search := format('SELECT count(*) FROM (SELECT FROM lists %s) _', search);
	scans := scans(search);
	EXECUTE search INTO rows;
	agrees := ARRAY[ROW(rows)::text] = reference_rows(search, NULL);
END $$;
SELECT * FROM counted($$WHERE ranking <~> '[1,2,3,4,5,6,7,8,9,10]' <= 0$$);
SELECT * FROM counted($$ORDER BY ranking <~> '[1,2,3]' LIMIT 5$$);
SET enable_bitmapscan = on;
SET enable_indexscan = off;
SELECT * FROM counted($$WHERE ranking <~> '[]' <= 0$$);
RESET enable_indexscan;
SET enable_bitmapscan = off;
SELECT pg_stat_force_next_flush();
SELECT idx_scan, idx_tup_fetch >= 55 FROM pg_stat_user_tables WHERE relid = 'lists'::regclass;

-- A partial build leaves the table's row count alone, as does its VACUUM.
CREATE TABLE big AS
SELECT id, ARRAY[0, 2000 + id, 100 + id % 999, 10 + id % 50, 50000 + id % 7, 1 + id % 2]::topk AS ranking
FROM generate_series(1, 30000) id;
ANALYZE big;
CREATE VIEW counts AS SELECT relname, reltuples FROM pg_class WHERE relname IN ('big', 'partial') ORDER BY 1;
CREATE INDEX partial ON big USING ktlsh (ranking) WHERE id <= 100;
TABLE counts;
ALTER TABLE big SET (autovacuum_enabled = off); -- from 18 on, a build then counts no rows
DELETE FROM big WHERE id <= 10;
CALL wait_until_dead();
VACUUM (FREEZE, INDEX_CLEANUP on) big;
TABLE counts;
DROP INDEX partial;

-- Holds a build's leader at its first row until both workers have ended their scans.
CREATE FUNCTION held(ranking topk) RETURNS topk IMMUTABLE PARALLEL SAFE LANGUAGE plpgsql AS $$
BEGIN
	WHILE current_setting('test.leader') = pg_backend_pid()::text AND
		pg_stat_get_numscans('scratch.big'::regclass) < current_setting('test.scans')::bigint + 2
	LOOP
		PERFORM pg_sleep(0.01);
	END LOOP;
	RETURN ranking;
END $$;
SET test.leader = none;
SET test.scans = 0;
CREATE VIEW built AS SELECT rows, postings, buckets, ktlsh_check(to_regclass('tested'))::text,
	try($$SELECT id FROM big WHERE held(ranking) <~> '[0,101,10,1]' < 0.5$$) FROM ktlsh_stats(to_regclass('tested'));

-- A build spills to stay within maintenance_work_mem, here with no worker to be had.
ALTER TABLE big SET (parallel_workers = 2);
SET max_parallel_maintenance_workers = 2;
SET max_parallel_workers = 0;
SET maintenance_work_mem = '1MB';
SET temp_file_limit = 0;
\set VERBOSITY sqlstate
CREATE INDEX tested ON big USING ktlsh (held(ranking));
\set VERBOSITY default
RESET temp_file_limit;
CREATE INDEX tested ON big USING ktlsh (held(ranking));
TABLE built;

-- Workers read nearly all of the table.
RESET max_parallel_workers;
SET stats_fetch_consistency = none;
SET statement_timeout = '3min';
SELECT pg_stat_force_next_flush();
SELECT set_config('test.leader', pg_backend_pid()::text, false),
	set_config('test.scans', pg_stat_get_numscans('big'::regclass)::text, false) \gset
REINDEX INDEX tested;
RESET statement_timeout;
SET test.leader = none;
TABLE built;
DROP INDEX tested;

-- Every row holds item 0.  Searches that start with it read a small part of its list.
CREATE FUNCTION index_pages_read(statement text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	before bigint := pg_stat_get_xact_blocks_fetched('tested'::regclass);
BEGIN
	EXECUTE statement;
	RETURN pg_stat_get_xact_blocks_fetched('tested'::regclass) - before;
END $$;
CREATE INDEX CONCURRENTLY tested ON big USING ktlsh (ranking) WITH (fillfactor = 20);
SELECT rows, postings, ktlsh_check('tested') FROM ktlsh_stats('tested');
\set query '''[0,3000,101,50006,10,1]'''
SET ktlsh.scheme = inverted;
SET ktlsh.probes = 1;
SELECT pages AS whole_list FROM ktlsh_explain('tested', :query, 0.1) \gset
RESET ktlsh.scheme;
RESET ktlsh.probes;
SELECT compared(search), index_pages_read(search) < :whole_list / 4, clause
FROM unnest(ARRAY['WHERE ranking <~> %L < 0.1', 'ORDER BY ranking <~> %L LIMIT 1',
	'WHERE ranking <~> %1$L < 0.1 ORDER BY ranking <~> %1$L']) clause,
	format('SELECT id FROM big ' || clause, :query) search;

-- VACUUM empties buckets of many pages, and then the whole index.
DELETE FROM big WHERE id % 2 = 0 OR id > 2000;
CALL wait_until_dead();
VACUUM (FREEZE, INDEX_CLEANUP on) big;
\set searches 'id FROM big WHERE ranking <~> ''[1]'' < 1\nid FROM big WHERE ranking <~> ''[50001,1]'' < 0.7\nid FROM big ORDER BY ranking <~> ''[1]'', id LIMIT 5'
SELECT try_each('SELECT %s', :'searches');
DELETE FROM big;
CALL wait_until_dead();
VACUUM (FREEZE, INDEX_CLEANUP on) big;
SELECT try_each('SELECT %s', :'searches');
INSERT INTO big VALUES (1, '[50001,1]');
SELECT try_each('SELECT %s', :'searches');

-- The largest legal value, through a build and an insert
CREATE TABLE largest AS
SELECT 1 AS id, ARRAY(SELECT rpad(i || ':', 4096, 'x') FROM generate_series(1, 40000) i)::topk AS ranking;
CREATE INDEX ON largest USING ktlsh (ranking) WITH (pairs = 'all');
INSERT INTO largest SELECT 2, ranking FROM largest UNION ALL SELECT 3, '[1]';
SELECT try_each('SELECT id FROM largest %s', $$
	WHERE ranking <~> (SELECT ranking FROM largest WHERE id = 1) < 0.001
	ORDER BY ranking <~> ARRAY[rpad('9999:', 4096, 'x')]::topk, id
$$, in_order => true);

-- 100,000 rescans, in the memory of the first thousand.  A leak of 8 bytes each would show.
CREATE FUNCTION memory_used() RETURNS numeric VOLATILE LANGUAGE plpgsql AS $$
BEGIN
	RETURN (SELECT sum(used_bytes) FROM pg_backend_memory_contexts);
END $$;
CREATE FUNCTION rescan(clause text, OUT scans text, OUT agrees bool, OUT flat bool) LANGUAGE plpgsql AS $$
DECLARE
	statement text := $sql$
		SELECT sum(found), max(used) - min(used) < 300000 FROM (
			SELECT (SELECT sum(1 + k0) FROM (SELECT kendall_k0(ranking, query) AS k0 FROM few %s) _) AS found,
				CASE WHEN i IN (1000, 100000) THEN memory_used() END AS used
			FROM (SELECT i, ARRAY[i %% 20, 100, 101]::topk AS query FROM generate_series(1, %s) i) _) _$sql$;
	digest numeric;
BEGIN
	scans := scans(format(statement, clause, 100000));
	EXECUTE format(statement, clause, 100000) INTO digest, flat;
	agrees := digest = 5000 * sequentially(format(statement, clause, 20))::numeric; -- the queries repeat
END $$;
CREATE TABLE few AS SELECT ARRAY[i, 100, 101]::topk AS ranking FROM generate_series(1, 10) i;
CREATE INDEX ON few USING ktlsh (ranking);
DO $$ BEGIN PERFORM memory_used(); END $$; -- its first call takes memory
SELECT * FROM rescan('WHERE ranking <~> query < 0.1');
SELECT * FROM rescan('ORDER BY ranking <~> query LIMIT 1');
SET enable_bitmapscan = on;
SET enable_indexscan = off;
SELECT * FROM rescan('WHERE ranking <~> query < 0.1');

DROP SCHEMA scratch CASCADE;

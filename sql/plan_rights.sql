-- A plan needs the rights that the query as written needs, and runs it where it may run.
\set ECHO none
\i sql/include/plan.sql
\set ECHO all

CREATE TABLE unindexed AS TABLE lists;
CREATE ROLE regress_ktlsh_reader;
CREATE ROLE regress_ktlsh_other;
GRANT ALL ON SCHEMA scratch TO PUBLIC;
GRANT SELECT ON ALL TABLES IN SCHEMA scratch TO PUBLIC;
CREATE TABLE queries AS SELECT replace(query, ':q', $$'[1,2,3,4,5,6,7,8,9,10]'$$) AS query FROM unnest(ARRAY[
	'SELECT id FROM lists WHERE ranking <~> :q < 0.1',
	'SELECT id FROM unindexed WHERE ranking <~> :q < 0.1',
	'SELECT id FROM lists WHERE ranking <~> :q < 0.1 OR ranking <~> ''[7]'' < 0.1',
	'SELECT id FROM lists JOIN probes ON ranking <~> query < 0.1',
	'SELECT id FROM lists WHERE topk_rbo(ranking, :q) > 0.9',
	'SELECT topk_rbo(ranking, :q) FROM lists ORDER BY 1 DESC NULLS LAST LIMIT 5']) query;
GRANT SELECT ON queries TO PUBLIC;

CREATE FUNCTION outcome(query text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	RETURN compared(query);
EXCEPTION WHEN insufficient_privilege THEN
	RETURN SQLERRM;
END $$;
SELECT outcome(query) FROM queries;

-- With only the written functions, the queries run as they are written.
BEGIN;
REVOKE EXECUTE ON ALL FUNCTIONS IN SCHEMA public FROM PUBLIC;
GRANT EXECUTE ON FUNCTION topk_distance, topk_rbo TO regress_ktlsh_reader;
SET LOCAL ROLE regress_ktlsh_reader;
SELECT outcome(query) FROM queries;
ROLLBACK;

-- Without them, all fail.  One role's cached plan does not serve another, or outlast a REVOKE.
PREPARE near AS SELECT count(*) FROM lists WHERE ranking <~> '[1,2,3,4,5,6,7,8,9,10]' < 0.1;
SET ROLE regress_ktlsh_reader;
EXECUTE near;
RESET ROLE;
REVOKE EXECUTE ON FUNCTION topk_distance, topk_rbo FROM PUBLIC;
GRANT EXECUTE ON FUNCTION topk_distance, topk_rbo TO regress_ktlsh_other;
SET ROLE regress_ktlsh_reader;
EXECUTE near;
SET ROLE regress_ktlsh_other;
SELECT scans('EXECUTE near');
EXECUTE near;
SET ROLE regress_ktlsh_reader;
EXECUTE near;
SELECT outcome(query) FROM queries;
RESET ROLE;
REVOKE EXECUTE ON FUNCTION topk_distance, topk_rbo FROM regress_ktlsh_other;
GRANT EXECUTE ON FUNCTION topk_distance, topk_rbo TO PUBLIC;

-- A sort key that only the leader may compute keeps its scan out of a worker, also where
-- the scan is the inner side of a parallel join.
CREATE TABLE few AS SELECT id, id <= 20 AS live, ARRAY[id, id + 1, id + 2]::topk AS ranking FROM generate_series(1, 20000) id;
CREATE INDEX ON few USING ktlsh (ranking) WHERE live;
CREATE TABLE many AS SELECT i % 4000 AS list FROM generate_series(1, 100000) i;
ANALYZE few, many;
CREATE TEMP TABLE mine AS SELECT '[1,2,3]'::topk AS ranking;
CREATE FUNCTION my_query() RETURNS topk STABLE PARALLEL RESTRICTED LANGUAGE plpgsql
AS 'BEGIN RETURN (SELECT ranking FROM mine); END';
RESET enable_seqscan;
SET max_parallel_workers_per_gather = 1;
SET parallel_setup_cost = 0;
SET min_parallel_table_scan_size = 0;
SET parallel_leader_participation = off;
SELECT count(*) FROM (SELECT id FROM few JOIN many ON list = id WHERE live ORDER BY ranking <~> my_query() OFFSET 0) _;
SELECT compared('SELECT id FROM few WHERE live ORDER BY ranking <~> my_query() LIMIT 3');

DROP SCHEMA scratch CASCADE;
DROP ROLE regress_ktlsh_reader, regress_ktlsh_other;

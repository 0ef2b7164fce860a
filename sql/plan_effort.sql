-- Planning stays small, whatever the query's length, the statistics target and the partitions.
\set ECHO none
\i sql/include/scratch.sql
\set ECHO all

-- The partitions' rows have different lengths.
CREATE TABLE parted (part int, ranking topk) PARTITION BY LIST (part);
DO $$ BEGIN
	FOR i IN 0 .. 99 LOOP
		EXECUTE format('CREATE TABLE part_%s PARTITION OF parted FOR VALUES IN (%1$s)', i);
	END LOOP;
END $$;
INSERT INTO parted SELECT i % 100, ARRAY(SELECT generate_series(i * 37, i * 37 + 5 + i % 20))::topk FROM generate_series(1, 1000) i;
CREATE INDEX ON parted USING ktlsh (ranking);
ANALYZE parted;
SET enable_seqscan = off;

-- The planner's memory lasts as long as its statement.  A copy of the query for each
-- partition would take 16 MB.
SELECT ARRAY(SELECT generate_series(-40000, -1))::topk AS long \gset
CREATE VIEW planner_memory AS SELECT sum(total_bytes) < 8e6 AS is_small
FROM pg_backend_memory_contexts WHERE name = 'MessageContext';
BEGIN;
SELECT (TABLE planner_memory), count(*) FROM parted WHERE ranking <~> :'long' < 0.001;
SELECT (TABLE planner_memory), count(*) FROM parted WHERE topk_rbo(ranking, :'long') > 0.9;
SELECT sum(pg_stat_get_xact_numscans(relid)) FROM pg_partition_tree('parted_ranking_idx');
COMMIT;
RESET enable_seqscan;

-- A fifth of the rows are one ranking, which only measuring the statistics' values reveals.
CREATE TABLE sampled AS SELECT CASE WHEN id % 5 = 0 THEN '[1,2,3]' ELSE ARRAY(SELECT generate_series(id * 7, id * 7 + 19))::topk END AS ranking
FROM generate_series(1, 5000) id;
ALTER TABLE sampled ALTER ranking SET STATISTICS 10000;
ANALYZE sampled;
CREATE FUNCTION finds_the_fifth(conditions text) RETURNS bool LANGUAGE sql
RETURN (SELECT (node->'Plan Rows')::int >= 1000 FROM plan_nodes('SELECT FROM sampled WHERE ' || conditions) node);

-- The first conditions of a statement are measured, and the rest go by the profile.  The
-- next statement starts afresh.
SELECT string_agg(format('ranking <~> ''[%s]'' < 0.1', -i), ' OR ') AS others FROM generate_series(1, 20) i \gset
SELECT finds_the_fifth(:'others' || $$ OR ranking <~> '[1,2,3]' < 0.1$$);
SELECT finds_the_fifth($$ranking <~> '[1,2,3]' < 0.1 OR $$ || :'others');

-- A long query is measured against the most common few.
SELECT finds_the_fifth(format('topk_overlap(ranking, %L) >= 3', ('{1,2,3}' || (:'long'::topk::int[])[4:])::topk));

DROP SCHEMA scratch CASCADE;

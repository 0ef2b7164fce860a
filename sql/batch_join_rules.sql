-- When the memory join is chosen, what it may spend, and what it must leave as it was.
\set ECHO none
\i sql/include/batch.sql
\set ECHO all

-- Families of four near rows.
CREATE TABLE lists AS SELECT id, id % 100 AS tenant,
	ARRAY(SELECT id / 4 * 20 + i + CASE WHEN i > 8 THEN id % 4 * 2 ELSE 0 END FROM generate_series(1, 10) i)::topk AS ranking
FROM generate_series(0, 19999) id;
CREATE TABLE few AS SELECT * FROM lists WHERE id < 200;
ANALYZE lists, few;
\set near 'topk_overlap(a.ranking, b.ranking) >= 4'
\set pairs 'SELECT a.id, b.id AS other FROM lists a JOIN lists b ON ' :near

EXPLAIN (COSTS OFF) :pairs AND a.tenant / 50 = b.tenant / 50 AND a.id <> b.id;

-- It is the planner's own choice for a whole table, but not for a few rows that an index serves,
-- nor where a hash join leaves next to nothing to measure.
CREATE INDEX lists_index ON lists USING ktlsh (ranking);
SELECT (SELECT count(*) FROM memory_joins(:'pairs' || rest)), scans(:'pairs' || rest), rest
FROM unnest(ARRAY['', ' AND a.id < 3', ' AND a.id = b.id']) rest;
SET ktlsh.enable_memory_join = off;
SELECT (SELECT count(*) FROM memory_joins(:'pairs')), scans(:'pairs');
SET ktlsh.enable_memory_join = on;

-- ktlsh.probes does not apply.
SET ktlsh.probes = 1;
SELECT count(*) FROM lists a JOIN lists b ON :near;
RESET ktlsh.probes;
DROP INDEX lists_index;

-- Looking up every item of a table takes longer than a batch of searches in its index.
CREATE TABLE long_lists AS SELECT id, ARRAY(SELECT i * 200 + abs(hashint4(id / 4 * 60 + i) % 200)
	FROM generate_series(1, 60) i)::topk AS ranking
FROM generate_series(0, 4999) id;
CREATE INDEX ON long_lists USING ktlsh (ranking);
ANALYZE long_lists;
SELECT queries, (SELECT count(*) FROM memory_joins(batch)), scans(batch)
FROM unnest('{60,5000}'::int[]) queries, format($$SELECT b.id FROM (SELECT * FROM long_lists LIMIT %s) a
	JOIN long_lists b ON b.ranking <~> a.ranking <= 0.2$$, queries) batch;
DROP TABLE long_lists;

-- It keeps within a hash join's memory, and its cost rises with its blocks.
CREATE FUNCTION run_in(kilobytes int, query text, OUT node jsonb) LANGUAGE plpgsql SET work_mem = 64 AS $$
BEGIN
	PERFORM set_config('work_mem', kilobytes::text, true);
	SELECT * INTO STRICT node FROM memory_joins(query, 'ANALYZE, TIMING OFF');
END $$;
SELECT kilobytes, node->'Blocks' > '1' AS in_blocks, (node->'Peak Memory Usage')::int <= 2 * kilobytes AS fits,
	node->'Total Cost' > lag(node->'Total Cost') OVER (ORDER BY kilobytes DESC) AS dearer,
	(node->'Actual Rows')::float8, node->'Candidates'
FROM unnest('{8192,1024,128}'::int[]) kilobytes, run_in(kilobytes, :'pairs') node;

-- So it does wherever in a block the only text item comes.
CREATE TABLE disjoint AS SELECT id, ARRAY(SELECT generate_series(id * 100, id * 100 + 99))::topk AS ranking
FROM generate_series(1, 400) id;
ANALYZE disjoint;
SELECT count(*), bool_and(node->'Blocks' > '1'), max((node->'Peak Memory Usage')::int) <= 1024
FROM generate_series(20, 400, 20) odd_one, run_in(512, format($$SELECT FROM few a LEFT JOIN disjoint b
	ON topk_overlap(a.ranking, CASE b.id WHEN %s THEN '["x"]' ELSE b.ranking END) >= 4$$, odd_one)) node;

-- Work follows the answer: with items that every row holds, with a freak row beside them,
-- with equal rows, and for a join that needs only one of very many matches.
CREATE TABLE lumpy AS SELECT id, ('{-1,-2,-3}' || ranking::int[])::topk AS ranking FROM lists WHERE id < 4000;
INSERT INTO lumpy VALUES (-1, '[-1]'), (-2, '[]'), (-3, '[[-1,-2,-3,-4,-5,-6,-7,-8,-9,-10,-11,-12,-13]]');
CREATE TABLE equal AS SELECT id, '[1,2,3,4]'::topk AS ranking FROM generate_series(1, 4000) id;
ANALYZE lumpy, equal;
SET enable_nestloop = off;
SELECT (node->'Actual Rows')::float8, (node->'Candidates')::int < 40 * 4000 AS few_candidates
FROM unnest(ARRAY[
	'SELECT FROM lumpy a JOIN lumpy b ON topk_overlap(a.ranking, b.ranking) >= 4',
	'SELECT FROM lumpy a JOIN lumpy b ON a.ranking <~> b.ranking < 0.3',
	'SELECT FROM lumpy a JOIN lumpy b ON kendall_k0(a.ranking, b.ranking) < 30',
	'SELECT FROM lumpy a WHERE EXISTS (SELECT FROM lumpy b WHERE topk_overlap(a.ranking, b.ranking) >= 3 AND a.id <> b.id)',
	'SELECT FROM equal a WHERE NOT EXISTS (SELECT FROM equal b WHERE a.ranking <~> b.ranking < 0.1 AND a.id > b.id)'
]) query, memory_joins(query, 'ANALYZE, TIMING OFF') node;

-- Equal rows that fail the order clause are not visited.  Here that would be 40 billion visits.
CREATE TABLE copies AS SELECT id, '[1,2,3,4]'::topk AS ranking FROM generate_series(1, 200000) id;
ANALYZE copies;
SET statement_timeout = '30s';
SELECT node ? 'Order Cond', (node->'Actual Rows')::float8
FROM memory_joins('SELECT FROM copies a LEFT JOIN copies b ON a.ranking <~> b.ranking < 0.1 AND b.id <= a.id % 3',
	'ANALYZE, TIMING OFF') node;
RESET statement_timeout;

-- Errors are raised, or not, as by a nested loop.
SELECT joined_each('SELECT a.id FROM few a LEFT JOIN few b ON %s WHERE b.id IS DISTINCT FROM 0', $$
	topk_rbo(a.ranking, b.ranking, 2) > 0.5
	topk_rbo(a.ranking, b.ranking, a.id) > (SELECT NULL::float8)
	topk_rbo(a.ranking, b.ranking, 2) > 0.5 AND b.id < 0
	a.id = 1 AND topk_rbo(a.ranking, b.ranking, a.id / 2::float8) > 0.5
	topk_head(a.ranking, 5 / a.id) <~> b.ranking < 0.1
	topk_head(a.ranking, 5 / a.id) <~> b.ranking < 0.1 AND b.id < 0
	a.ranking <~> b.ranking < 1.0 / a.id AND b.id < 0
$$);
SELECT joined('SELECT b.id FROM few a LEFT JOIN few b ON a.ranking <~> topk_head(b.ranking, 5 / b.id) < 0.1 WHERE a.id < 0');

-- A volatile clause must run as often as it would have, so it rules the join out.
SELECT joined_each('SELECT a.id FROM few a JOIN few b ON %s', $$
	a.ranking <~> b.ranking < 0.1 + 0 * random()
	a.ranking <~> b.ranking < 0.1 AND a.id + b.id + random() >= 0
	a.ranking <~> b.ranking < 0.1 AND (SELECT a.id + b.id + random()) >= 0
$$);

-- A policy hides its rows from the join's keys, and the right to run the measure is checked.
CREATE ROLE regress_batch_reader;
GRANT USAGE ON SCHEMA scratch TO regress_batch_reader;
GRANT SELECT ON few TO regress_batch_reader;
ALTER TABLE few ENABLE ROW LEVEL SECURITY;
CREATE POLICY odd ON few USING (id % 2 = 1);
CREATE FUNCTION snoop(id int, ranking topk) RETURNS topk STABLE COST 0.001 LANGUAGE plpgsql
	AS $$ BEGIN ASSERT id % 2 = 1, 'saw a hidden row'; RETURN ranking; END $$;
BEGIN;
REVOKE EXECUTE ON FUNCTION topk_jaccard, topk_distance, kendall_k0_limit(numeric, boolean) FROM PUBLIC;
SET LOCAL ROLE regress_batch_reader;
SELECT joined('SELECT a.id FROM few a JOIN few b ON topk_overlap(snoop(a.id, a.ranking), snoop(b.id, b.ranking)) >= 4');
SELECT split_part(digest('SELECT a.id FROM few a JOIN few b ON ' || clause), ' ', 1), clause FROM unnest(ARRAY[
	'topk_jaccard(a.ranking, b.ranking) > 0.5',
	'a.ranking <~> b.ranking < 0.1',
	'topk_overlap(a.ranking, b.ranking) > a.id / 100.0']) clause;
ROLLBACK;
DROP OWNED BY regress_batch_reader;
DROP ROLE regress_batch_reader;

-- A kept plan from the genetic optimizer, which frees the memory of each join that it tries.
BEGIN;
SET LOCAL geqo_threshold = 2;
SET LOCAL plan_cache_mode = force_generic_plan;
PREPARE kept (numeric) AS SELECT count(*) FROM few a JOIN few b ON topk_overlap(a.ranking, b.ranking) > $1;
EXECUTE kept (3.5);
SELECT count(*) FROM memory_joins('EXECUTE kept (3.5)');
COMMIT;

-- Writes, also to a table with partitions, and a cursor that goes back.
CREATE TABLE parts (LIKE few) PARTITION BY RANGE (id);
CREATE TABLE low PARTITION OF parts FOR VALUES FROM (0) TO (100);
CREATE TABLE high PARTITION OF parts FOR VALUES FROM (100) TO (200);
INSERT INTO parts TABLE few;
ANALYZE parts;
\set update 'UPDATE few a SET tenant = -b.id FROM lists b WHERE b.id % 4 = 3 AND ' :near
\set delete 'DELETE FROM parts a USING few b WHERE b.id < a.id AND ' :near
SELECT (SELECT count(*) FROM memory_joins(statement, 'VERBOSE')) FROM unnest(ARRAY[:'update', :'delete']) statement;
:update;
:delete;
SELECT count(*) FROM few WHERE tenant = -(id / 4 * 4 + 3);
SELECT count(*), max(id % 4) FROM parts;
BEGIN;
DECLARE pairs SCROLL CURSOR FOR SELECT a.id / 4, b.id / 4 FROM few a LEFT JOIN few b ON :near WHERE a.id = 9;
FETCH LAST FROM pairs;
FETCH BACKWARD ALL FROM pairs;
COMMIT;

-- Partition by partition.
SET enable_partitionwise_join = on;
SET enable_hashjoin = off;
SET enable_mergejoin = off;
SELECT joined('SELECT a.id FROM parts a JOIN parts b ON a.id = b.id AND ' || :'near') ~ ': 50$';

-- Workers share the outer rows, and EXPLAIN adds up their counts.
SET max_parallel_workers_per_gather = 2;
SET parallel_leader_participation = off;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET work_mem = '1MB';
CREATE TABLE answer AS :pairs;
SELECT count(*), count(DISTINCT (id, other)), bool_and(id / 4 = other / 4) FROM answer;
SELECT node->'Parallel Aware', node->'Actual Loops' > '0', node->'Blocks' > '1', node->'Candidates'
FROM memory_joins(:'pairs', 'ANALYZE, TIMING OFF') node;

-- They do not if a key must be computed by the leader.
CREATE FUNCTION restricted(ranking topk) RETURNS topk STABLE PARALLEL RESTRICTED LANGUAGE plpgsql
	AS $$ BEGIN RETURN ranking; END $$;
SELECT node->'Parallel Aware'
FROM memory_joins('SELECT FROM lists a JOIN lists b ON topk_overlap(a.ranking, restricted(b.ranking)) >= 4') node;
RESET parallel_leader_participation;
SET max_parallel_workers_per_gather = 0;

-- A join that would take hours, and returns nothing meanwhile, can be cancelled.
SET statement_timeout = '200ms';
SELECT count(*) FROM lists a JOIN lists b ON a.ranking <~> b.ranking <= 1 AND repeat('x', 9999 + a.id + b.id) = '';
RESET statement_timeout;

DROP SCHEMA scratch CASCADE;

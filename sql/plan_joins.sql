-- Joins on a distance.  Among the probes are an empty query, a NULL one and odd radii.
\set ECHO none
\i sql/include/plan.sql
\set ECHO all

SELECT try_each('SELECT number, id FROM %s', $$
	probes JOIN lists ON ranking <~> query < 0.3
	lists JOIN probes ON query <~> ranking < 0.3
	lists, probes WHERE ranking <~> query <= radius
	lists, probes WHERE kendall_k0(query, ranking) < number * 2.5
	lists, probes WHERE topk_within(query, ranking, radius)
	lists, probes WHERE ranking <~@ topk_ball(query, radius, true)
	lists, probes WHERE ranking <~> :q < radius
	lists, probes WHERE ranking <~> query = radius
	lists, probes WHERE 1 - (ranking <~> query) > radius
	probes LEFT JOIN lists ON ranking <~> query < radius
	lists RIGHT JOIN probes ON ranking <~> query < radius AND number > 1
	probes LEFT JOIN lists ON ranking <~> query < radius WHERE id IS NULL
	probes LEFT JOIN lists ON id > 100 WHERE ranking <~> query < radius
	probes LEFT JOIN (SELECT id, ranking <~> :q AS d FROM lists) _ ON d < radius
	probes LEFT JOIN LATERAL (SELECT id, ranking <~> query AS d FROM lists) _ ON d < radius
	probes, LATERAL (SELECT id FROM lists WHERE ranking <~> query < radius OFFSET 0) _
	(VALUES (1, :q), (2, '[2,1]')) _ (number, query) JOIN lists ON ranking <~> query < 0.3
	unnest(ARRAY[:q, '[2,1]']) WITH ORDINALITY _ (query, number) JOIN lists ON ranking <~> query < 0.3
$$);

SELECT try_each('SELECT number FROM probes WHERE %s', $$
	EXISTS (SELECT FROM lists WHERE ranking <~> query < radius)
	NOT EXISTS (SELECT FROM lists WHERE ranking <~> query < radius)
	number = 7 OR EXISTS (SELECT FROM lists WHERE ranking <~> query < radius)
	20 < (SELECT count(*) FROM lists WHERE ranking <~> query < radius)
$$);

-- Self-joins
SELECT try_each('SELECT * FROM lists a %s', $$
	JOIN lists b ON a.ranking <~> b.ranking < 0.1 AND a.id < b.id
	WHERE NOT EXISTS (SELECT FROM lists b WHERE a.ranking <~> b.ranking < 0.1 AND a.id <> b.id)
	JOIN probes ON a.ranking <~> query < 0.1 JOIN lists b ON b.ranking <~> a.ranking < radius AND number < 3
$$);
SELECT try($$WITH RECURSIVE reached AS (SELECT :q AS query UNION
	SELECT ranking FROM reached JOIN lists ON ranking <~> query < 0.08 AND topk_length(ranking) = 10) TABLE reached$$);

SET enable_bitmapscan = on;
SELECT try('SELECT number, id FROM probes JOIN lists ON ranking <~> query < radius OR ranking <~> :q < 0.1');
SET enable_bitmapscan = off;

-- The indexed table must give all its rows here, but the answers hold.
SELECT try_each('SELECT * FROM lists %s', $$
	LEFT JOIN probes ON ranking <~> query < radius
	LEFT JOIN probes ON ranking <~> :q < 0.3 AND number = 1
	WHERE EXISTS (SELECT FROM probes WHERE ranking <~> query < 0.2)
	FULL JOIN probes ON number = id % 10 AND ranking <~> query < radius
	FULL JOIN probes ON ranking <~> :q = radius
$$);

-- A condition above a FULL JOIN still reaches the index.
SELECT try('SELECT number, id FROM lists FULL JOIN probes ON number = id % 10 WHERE ranking <~> :q < 0.3');

-- Partitionwise
CREATE TABLE parts (region int, id int, ranking topk) PARTITION BY LIST (region);
CREATE TABLE part_0 PARTITION OF parts FOR VALUES IN (0);
CREATE TABLE part_1 PARTITION OF parts FOR VALUES IN (1);
INSERT INTO parts SELECT id % 2, id, ranking FROM lists;
CREATE INDEX ON parts USING ktlsh (ranking);
ANALYZE parts;
SET enable_hashjoin = off;
SET enable_mergejoin = off;
SET enable_partitionwise_join = on;
\set regional 'SELECT a.id, b.id FROM parts a JOIN parts b ON a.region = b.region AND a.ranking <~> b.ranking < 0.1'
SELECT try(:'regional'), count(*) AS joins FROM plan_nodes(:'regional') node WHERE node ? 'Join Type';
CREATE INDEX ON parts (id);
\set either 'SELECT a.id, b.id FROM parts a JOIN parts b ON a.region = b.region AND (a.ranking <~> b.ranking < 0.1 OR a.id + 2 = b.id)'
SET enable_bitmapscan = on;
SELECT try(:'either'), count(*) AS joins FROM plan_nodes(:'either') node WHERE node ? 'Join Type';
SET enable_bitmapscan = off;
DROP INDEX parts_id_idx;
RESET enable_partitionwise_join;
SELECT try(:'regional'), count(*) AS joins FROM plan_nodes(:'regional') node WHERE node ? 'Join Type';

-- In parallel.  With the leader out, the workers do all the scanning.
CREATE TABLE many_probes AS SELECT id AS number, ranking AS query FROM lists;
ANALYZE many_probes;
RESET enable_seqscan;
SET max_parallel_workers_per_gather = 2;
SET parallel_leader_participation = off;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
ALTER TABLE lists SET (parallel_workers = 0);
ALTER TABLE many_probes SET (parallel_workers = 2);
SET cpu_operator_cost = 0.1;
SELECT try(format('CREATE TABLE answer AS SELECT number, found.* FROM many_probes %s', line), afterwards => 'TABLE answer'),
	(SELECT bool_or((node->'Workers Launched')::int > 0 AND node::text ~ 'lists_ranking_idx')
		FROM plan_nodes('SELECT number, found.* FROM many_probes ' || line, 'ANALYZE') node) AS in_workers
FROM unnest(ARRAY[
	'JOIN lists found ON ranking <~> query < 0.1',
	'LEFT JOIN lists found ON kendall_k0(ranking, query) <= 0 AND topk_length(ranking) > 3']) line;

DROP SCHEMA scratch CASCADE;

-- topk_agg equals rank() over each item's best score, however the rows arrive.
\set ECHO none
\i sql/include/scratch.sql
\i sql/include/rankings.sql
\i sql/include/aggregate_reference.sql
\set ECHO all

-- Each item is repeated, and scores tie.
CREATE TABLE scores (n int, number int, name text, id uuid, whole bigint, decimal numeric, binary_score float8)
	PARTITION BY HASH (n);
SELECT format('CREATE TABLE scores_%s PARTITION OF scores FOR VALUES WITH (MODULUS 3, REMAINDER %1$s)', i)
FROM generate_series(0, 2) i \gexec
INSERT INTO scores
SELECT n, number, item_name(number), md5(number::text)::uuid, score, round(score / 8.0, 3 + n % 3), score / 8.0
FROM generate_series(1, 1500) n, pick(n, 1, 600) number, LATERAL (SELECT nullif(pick(n, 2, 400) - 300, -7)) _ (score);
ANALYZE scores;

CREATE FUNCTION plain_agg(item text, k int, condition text DEFAULT 'true') RETURNS topk LANGUAGE plpgsql AS $$
DECLARE
	result topk;
BEGIN
	EXECUTE format('SELECT ranked(array_agg(item), array_agg(score)) FROM (
		SELECT %s::text AS item, max(whole)::numeric AS score, rank() OVER (ORDER BY max(whole) DESC)
		FROM scores WHERE whole IS NOT NULL AND %s GROUP BY 1) best WHERE rank <= coalesce($1, rank)', item, condition)
	INTO result USING k;
	RETURN result;
END $$;

CREATE TABLE calls AS
SELECT format('topk_agg(%s, %s%s)', item, score, ', ' || k) AS call, plain_agg(item, k) AS expected
FROM unnest('{number,name,id}'::text[]) item, unnest('{whole,decimal,binary_score}'::text[]) score,
	unnest('{0,1,2,10,100,1000,NULL}'::int[]) k;
SELECT count(*), count(DISTINCT expected), count(*) FILTER (WHERE expected <> topk_break_ties(expected)) AS with_ties FROM calls;
SELECT format('ARRAY[%s]', string_agg(call, ', ')) AS every_call, array_agg(expected) AS expected FROM calls \gset

-- Rising scores make every row clear the floor.
SELECT sort_key, how, result = :'expected'
FROM unnest(ARRAY['whole', 'whole DESC', 'number', 'chance(1, n)', 'chance(2, n)']) sort_key,
	aggregated(:'every_call', format('(SELECT * FROM scores ORDER BY %s) _', sort_key));
SELECT how, result = :'expected' FROM aggregated(:'every_call', 'scores');
SET max_parallel_workers_per_gather = 2;
SELECT how, result = :'expected' FROM aggregated(:'every_call', 'scores');
SET enable_partitionwise_aggregate = off;
SELECT how, result = :'expected' FROM aggregated(:'every_call', 'scores');
SET max_parallel_workers_per_gather = 0;

-- As a window function, and in groups that spill from a hash table.
SELECT count(*), count(*) FILTER (WHERE growing IS DISTINCT FROM plain_agg('name', 5, 'n <= ' || n)
	OR moving IS DISTINCT FROM plain_agg('id', 3, format('n BETWEEN %s - 40 AND %1$s', n))) AS wrong
FROM (SELECT n, topk_agg(name, decimal, 5) OVER (ORDER BY n) AS growing,
	topk_agg(id, whole, 3) OVER (ORDER BY n ROWS 40 PRECEDING) AS moving FROM scores) _
WHERE n % 50 = 0;
SET work_mem = '64kB';
SET enable_sort = off;
CREATE VIEW groups AS SELECT n % 150 AS id, topk_agg(name, decimal, 4) FROM scores GROUP BY 1;
SELECT (node->>'HashAgg Batches')::int > 1 FROM plan_nodes('TABLE groups', 'ANALYZE') node WHERE node ? 'HashAgg Batches';
CREATE TABLE grouped AS TABLE groups;
RESET work_mem;
RESET enable_sort;
SELECT count(*), count(*) FILTER (WHERE topk_agg IS DISTINCT FROM plain_agg('name', 4, 'n % 150 = ' || id)) AS wrong FROM grouped;

DROP SCHEMA scratch CASCADE;

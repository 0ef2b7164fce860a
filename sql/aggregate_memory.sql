-- The states of all groups together stay near work_mem, and an absurd state is refused.
\set ECHO none
\i sql/include/scratch.sql
\i sql/include/rankings.sql
\set ECHO all

-- All 12 groups start before any grows.  One has a freak row, and some rows have ties.
CREATE TABLE votes (n int, k int, w numeric, r topk) PARTITION BY HASH (n);
DO $$ BEGIN
	FOR i IN 0 .. 9 LOOP
		EXECUTE format('CREATE TABLE votes_%s PARTITION OF votes FOR VALUES WITH (MODULUS 10, REMAINDER %1$s)', i);
	END LOOP;
END $$;
CREATE TABLE whole AS
SELECT n, n % 12 AS k, format('1e%s', n % 900)::numeric AS w,
	(SELECT topk_agg(CASE WHEN item % 3 = 0 THEN 'é' ELSE '' END || item, -(item / (1 + n % 2)))
	FROM (SELECT floor(100 * chance(n, i))::int FROM generate_series(1, CASE WHEN n <= 12 THEN 1 WHEN n = 999 THEN 900 ELSE 4 END) i) _ (item)) AS r
FROM generate_series(1, 1500) n;
INSERT INTO votes TABLE whole;
ANALYZE whole, votes;

-- How the topmost aggregate node ran, and whether the answer equals that of a sorted plan.
CREATE FUNCTION hashed(query text, most_kb int, OUT strategy text, OUT fits boolean, OUT same boolean) LANGUAGE plpgsql
SET enable_sort = off AS $$
DECLARE
	digest text := format('SELECT sum(hashtext(found::text)) FROM (%s) found', query);
	got bigint;
	due bigint;
BEGIN
	SELECT string_agg(DISTINCT concat_ws(' ', node->>'Partial Mode', node->>'Strategy'), ', '),
		max((node->>'Peak Memory Usage')::int) <= most_kb
	INTO strategy, fits FROM plan_nodes(query, 'ANALYZE') node WHERE node->>'Node Type' = 'Aggregate';
	EXECUTE digest INTO got;
	SET LOCAL enable_hashagg = off;
	SET LOCAL enable_sort = on;
	EXECUTE digest INTO due;
	SET LOCAL enable_hashagg = on;
	same := got = due;
END $$;

CREATE TABLE calls (call) AS VALUES
	('topk_kemeny(r, 1 / (1 + n % 4)::float8)'), ('topk_pairwise(r)'),
	('topk_borda(r, w)'), ('topk_rrf(r, w, 3)'),
	('topk_agg(repeat(md5(n::text), 30), n % 100)'), ('topk_agg(repeat(md5(n::text), 30), n % 100 / 3.0, 60)');
SET hash_mem_multiplier = 1;

-- With memory to spare each call takes over 1 MB, so the bound below is the backlog's doing.
SET work_mem = '64MB';
SELECT call, (node->>'Peak Memory Usage')::int > 1100
FROM calls, plan_nodes(format('SELECT k, %s FROM whole GROUP BY k', call), 'ANALYZE') node WHERE node ? 'Strategy';
SET work_mem = '256kB';
SELECT call, hashed.* FROM calls, hashed(format('SELECT k, %s FROM whole GROUP BY k', call), 1100);

-- Partial states are put off too, when they are combined.
SET enable_partitionwise_aggregate = on;
SET cpu_operator_cost = 0;
SELECT call, hashed.* FROM calls, hashed(format('SELECT k, %s FROM votes GROUP BY k', call), 1100);
RESET cpu_operator_cost;
RESET enable_partitionwise_aggregate;

-- Batches of groups, a node that is run again with and without a new parameter, and grouping sets.
SET work_mem = '64kB';
SELECT hashed.* FROM unnest(ARRAY[
	'SELECT n % 50, topk_rrf(r), topk_borda(r, w) FROM whole WHERE n <> 999 GROUP BY 1',
	'SELECT * FROM generate_series(1, 3) i, LATERAL (SELECT k, topk_borda(r, w) FROM whole WHERE n > i GROUP BY k LIMIT 20) _']) query,
	hashed(query, 1100);
SET enable_material = off;
SET work_mem = '256kB';
SELECT * FROM hashed('SELECT * FROM generate_series(0, 2) i LEFT JOIN (SELECT k, topk_borda(r, w) FROM whole GROUP BY k) _ ON k > i', 1100);
SELECT * FROM hashed('SELECT k, k / 2, topk_borda(r, w) FROM whole GROUP BY GROUPING SETS ((1), (2))', 1100);

-- A bad weight is an error at once, even in a row that is put off for a group that is never finished.
SET enable_sort = off;
SELECT topk_length(topk_kemeny(r, 1499 - n)) FROM whole GROUP BY k LIMIT 1;
-- The file is closed when a scan ends early; otherwise the commit would warn.
SELECT count(*) FROM (SELECT topk_kemeny(r) FROM whole GROUP BY k LIMIT 1) _;
RESET enable_sort;

-- Sums that would take over 256 MB are refused, in either order of the rows.
CREATE FUNCTION span(first int, last int) RETURNS topk IMMUTABLE RETURN ARRAY(SELECT generate_series(first, last))::topk;
SELECT topk_kemeny(span(1, 1000), w) FROM unnest('{1e-999,1e999}'::numeric[]) w;
SELECT topk_kemeny(span(1, 1000), w) FROM unnest('{1e999,1e-999}'::numeric[]) w;
SELECT topk_pairwise(span(1, 1000), 1e999);
SELECT topk_borda(span(n * 40000 + 1, n * 40000 + 40000), CASE n WHEN 4 THEN 1e-999 WHEN 5 THEN 1e999 ELSE 0 END) FROM generate_series(0, 5) n;
SELECT topk_rrf(span(n * 40000 + 1, n * 40000 + 40000), CASE n WHEN 4 THEN 1e-999 WHEN 5 THEN 1e999 ELSE 0 END) FROM generate_series(0, 5) n;

-- The same weights are fine for fewer items, unless cycles join too many for the exact search.
SELECT topk_kemeny(r, w) = reversed(span(1, 100)) FROM (VALUES (span(1, 100), 1e-999), (reversed(span(1, 100)), 1e999)) _ (r, w);
CREATE FUNCTION cycle(items int) RETURNS TABLE (r topk, w numeric) BEGIN ATOMIC
	SELECT ARRAY(SELECT (i + turn) % items FROM generate_series(1, items) i)::topk, 1e999 + turn * 1e-999 FROM generate_series(1, items) turn;
END;
SELECT topk_kemeny(r, w) FROM cycle(8);
SELECT topk_kemeny(r, w) FROM cycle(20);

DROP SCHEMA scratch CASCADE;

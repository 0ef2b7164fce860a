-- The aggregates equal their definitions, whatever the order and the split of the rows.
\set ECHO none
\i sql/include/scratch.sql
\i sql/include/rankings.sql
\i sql/include/aggregate_reference.sql
\set ECHO all

-- Cases of up to 7 items, and a few whose fractions and pairs are many.
DO $$ BEGIN
	FOR id IN 1 .. 42 LOOP
		CALL add_case(id, CASE WHEN id > 39 THEN 7 ELSE 2 + id % 5 END, 2 + pick(id, 1, 9));
	END LOOP;
	FOR id IN 43 .. 48 LOOP
		CALL add_case(id, CASE WHEN id > 45 THEN 70 ELSE 16 END, 30);
	END LOOP;
END $$;
ANALYZE votes;

-- Each call, and what it must give.
CREATE TABLE weightings (argument, exact) AS VALUES
	('', '1'), (', whole', 'whole'), (', decimal', 'decimal'), (', binary_weight', 'binary_units');
CREATE TABLE calls AS
SELECT row_number() OVER (ORDER BY name, argument, k)::int AS n, name, exact, k,
	format('topk_%s(ranking%s%s)', name, argument, ', ' || nullif(k, 60)) AS call
FROM weightings, (VALUES ('rrf', 60), ('rrf', 0), ('rrf', 2147483647), ('borda', NULL), ('kemeny', NULL)) _ (name, k)
WHERE argument <> '' OR k IS NULL OR k = 60;
SELECT format('ARRAY[%s]', string_agg(call, ', ' ORDER BY n)) AS every_call,
	format('ARRAY[%s]', string_agg(call || ' OVER frame', ', ' ORDER BY n)) AS every_window
FROM calls \gset

CREATE TABLE inputs (id, exact, rankings, weights) AS
SELECT id, exact, array_agg(ranking), array_agg(weight)
FROM votes, LATERAL (VALUES ('1', 1), ('whole', whole), ('decimal', decimal), ('binary_units', binary_units)) _ (exact, weight)
WHERE ranking IS NOT NULL GROUP BY id, exact;

SET enable_partitionwise_aggregate = off;
CREATE TABLE answers AS SELECT id, :every_call AS results FROM votes GROUP BY id;
CREATE VIEW checks AS SELECT *, results[n] AS result FROM answers JOIN inputs USING (id) JOIN calls USING (exact);

SELECT call, count(*) AS cases, count(*) FILTER (WHERE result <> topk_break_ties(result)) AS with_ties,
	count(*) FILTER (WHERE result IS DISTINCT FROM
		CASE name WHEN 'rrf' THEN plain_rrf(rankings, weights, k) ELSE plain_borda(rankings, weights) END) AS wrong
FROM checks WHERE name <> 'kemeny' GROUP BY call ORDER BY call;

-- Kemeny's order against every order.  Borda's is not always as good.
WITH priced AS MATERIALIZED (
	SELECT *, all_items(rankings) AS items, pair_costs(rankings, weights) AS costs
	FROM checks WHERE name = 'kemeny' AND id <= 45),
totals AS MATERIALIZED (
	SELECT call, orders_all(result, rankings), total_cost(result, items, costs) AS total,
		total_cost(plain_borda(rankings, weights), items, costs) AS borda,
		CASE WHEN id <= 42 THEN least_cost(ARRAY(SELECT generate_subscripts(items, 1)), costs) END AS least
	FROM priced)
SELECT call, count(least) AS searched, count(*) FILTER (WHERE least < borda) AS better_than_borda,
	count(*) FILTER (WHERE NOT orders_all OR total <> least OR total > borda) AS wrong
FROM totals GROUP BY call ORDER BY call;

-- In shuffled orders.
SELECT count(*), count(*) FILTER (WHERE shuffled IS DISTINCT FROM results) AS wrong
FROM answers, generate_series(1, 3) seed, LATERAL (
	SELECT :every_call AS shuffled FROM (SELECT * FROM votes WHERE id = answers.id ORDER BY chance(seed, vote)) _) _;

-- As window functions, over frames that grow and that move.
SELECT count(*), count(*) FILTER (WHERE framed IS DISTINCT FROM (
	SELECT :every_call FROM votes WHERE id = frames.id AND vote BETWEEN frames.first AND frames.vote)) AS wrong
FROM (
	SELECT id, vote, 0 AS first, :every_window AS framed FROM votes WHERE id % 4 = 0 AND id < 45
	WINDOW frame AS (PARTITION BY id ORDER BY vote)
	UNION ALL
	SELECT id, vote, vote - 2, :every_window FROM votes WHERE id % 4 = 1 AND id < 45
	WINDOW frame AS (PARTITION BY id ORDER BY vote ROWS 2 PRECEDING)) frames;

-- In five parts, of which some are empty: in one process, and then in workers.
CREATE VIEW splits AS
SELECT how, count(*), count(*) FILTER (WHERE split.result IS DISTINCT FROM results::text) AS wrong
FROM answers, aggregated(:'every_call', 'votes', 'id = ' || id) split WHERE id % 4 = 0 OR id > 42 GROUP BY how;
SET enable_partitionwise_aggregate = on;
TABLE splits;
SET max_parallel_workers_per_gather = 2;
TABLE splits;

DROP SCHEMA scratch CASCADE;

-- topk_pairwise equals its definition, whatever the order and the split of the rows.
\set ECHO none
\i sql/include/scratch.sql
\i sql/include/rankings.sql
\i sql/include/aggregate_reference.sql
\set ECHO all

-- A tie counts for neither side, and a ranking puts its items ahead of those that it lacks.
SELECT * FROM unnest((SELECT topk_pairwise(r, w) FROM (VALUES
	('[10,["b",9]]'::topk, 2.50), ('["b","a"]', 1), ('[]', 7), (NULL, 1), ('[77]', NULL), ('[-1]', 0)) _ (r, w)));
SELECT topk_pairwise(r) FILTER (WHERE false), topk_pairwise(r) = '{}', topk_pairwise(topk_head(r, 0))
FROM (VALUES ('[1]'::topk)) _ (r);
-- Sums are exact past 64 bits, and in binary.
SELECT topk_pairwise('[1,2]', 9223372036854775807), topk_pairwise('[2,1]', 0.1::float8),
	topk_pairwise('[1,2]', 1e30), topk_pairwise('[1,2]', 1e-30) FROM generate_series(1, 10);
SELECT (topk_pairwise('[1,2]', 5e-324::float8))[1].a_ahead * 2::numeric ^ 1074 = 1;

DO $$ BEGIN
	FOR id IN 1 .. 24 LOOP
		CALL add_case(id, CASE WHEN id > 21 THEN 20 ELSE 2 + id % 7 END, 2 + pick(id, 1, 20));
	END LOOP;
END $$;
ANALYZE votes;

CREATE FUNCTION plain_pairwise(rankings topk[], weights numeric[]) RETURNS topk_pair[] BEGIN ATOMIC
	WITH places AS (SELECT *, ARRAY[item]::topk AS alone FROM full_places(rankings, weights))
	SELECT ARRAY(
		SELECT (a.item, b.item, coalesce(sum(a.weight) FILTER (WHERE a.place < b.place), 0),
			coalesce(sum(a.weight) FILTER (WHERE b.place < a.place), 0))::topk_pair
		FROM places a JOIN places b USING (n) WHERE a.alone < b.alone
		GROUP BY a.item, a.alone, b.item, b.alone ORDER BY a.alone, b.alone);
END;
CREATE FUNCTION scaled(pairs topk_pair[], factor numeric) RETURNS topk_pair[]
RETURN ARRAY(SELECT (a, b, a_ahead * factor, b_ahead * factor)::topk_pair FROM unnest(pairs));

SELECT count(*), sum(cardinality(plain)) AS pairs, count(*) FILTER (WHERE (plain, whole, decimal, binary_units) IS DISTINCT FROM
	(plain_pairwise(rankings, ones), plain_pairwise(rankings, wholes), plain_pairwise(rankings, decimals), plain_pairwise(rankings, units))) AS wrong
FROM (SELECT topk_pairwise(ranking) AS plain, topk_pairwise(ranking, whole) AS whole, topk_pairwise(ranking, decimal) AS decimal,
		scaled(topk_pairwise(ranking, binary_weight), 2::numeric ^ 300) AS binary_units, array_agg(ranking) AS rankings,
		array_agg(1::numeric) AS ones, array_agg(whole::numeric) AS wholes, array_agg(decimal) AS decimals, array_agg(binary_units) AS units
	FROM votes WHERE ranking IS NOT NULL GROUP BY id) _;

-- The very text is the same in shuffled orders, as a window function, in parts and in workers.
\set calls '(topk_pairwise(ranking, decimal), topk_pairwise(ranking, binary_weight))'
SET enable_partitionwise_aggregate = off;
CREATE TABLE answers AS SELECT id, :calls::text AS due FROM votes GROUP BY id;
SELECT count(*), count(*) FILTER (WHERE shuffled IS DISTINCT FROM due) AS wrong
FROM answers, generate_series(1, 3) seed, LATERAL (
	SELECT :calls::text AS shuffled FROM (SELECT * FROM votes WHERE id = answers.id ORDER BY chance(seed, vote)) _) _;
SELECT count(*), count(*) FILTER (WHERE framed IS DISTINCT FROM
	(SELECT topk_pairwise(ranking, decimal) FROM votes WHERE id = frames.id AND vote <= frames.vote)) AS wrong
FROM (SELECT id, vote, topk_pairwise(ranking, decimal) OVER (PARTITION BY id ORDER BY vote) AS framed FROM votes WHERE id < 7) frames;
CREATE VIEW splits AS
SELECT how, count(*), count(*) FILTER (WHERE result IS DISTINCT FROM due) AS wrong
FROM answers, aggregated(:'calls', 'votes', 'id = ' || id) WHERE id > 18 GROUP BY how;
SET enable_partitionwise_aggregate = on;
TABLE splits;
SET max_parallel_workers_per_gather = 2;
TABLE splits;

-- Limits.
SELECT cardinality(pairs), pairs[1], pairs[499500]
FROM (SELECT topk_pairwise(ARRAY(SELECT generate_series(1000, 1, -1))::topk)) _ (pairs);
SELECT topk_pairwise(ARRAY[n]::topk) FROM generate_series(1, 1001) n;
SELECT topk_pairwise(ARRAY[repeat('x', 300) || n]::topk) FROM generate_series(1, 1000) n;
SELECT topk_pairwise('[1]', -1);

-- Long items and long sums need the most headers and padding, and still fit in the array.
SELECT count(*), count(*) FILTER (WHERE pairs = ARRAY[(a, b, weight, weight)::topk_pair]) AS right
FROM generate_series(128, 135) bytes, generate_series(252, 259) decimals,
	repeat('a', 129) a, repeat('b', bytes) b, CAST('1.' || repeat('1', decimals) AS numeric) weight,
	LATERAL (SELECT topk_pairwise(items::topk, weight) FROM (VALUES (ARRAY[a, b]), (ARRAY[b, a])) _ (items)) _ (pairs);

-- The result's type must be as it was installed.
BEGIN;
ALTER TYPE topk_pair DROP ATTRIBUTE a CASCADE;
SELECT topk_pairwise('[1,2]');
ROLLBACK;

DROP SCHEMA scratch CASCADE;

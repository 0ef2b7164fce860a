-- kendall_k0 and <~> equal the definition.
\set ECHO none
\i sql/include/distance_reference.sql
\set ECHO all

-- Worked values: the paper's three rankings and its query, a failure of the triangle
-- inequality, unequal lengths, and empty rankings.
SELECT a::topk, b::topk, pg_temp.k0(a, b), kendall_k0(a::topk, b::topk), a::topk <~> b::topk
FROM (VALUES ('{2,5,4,3}'::int[], '{1,4,7,5}'::int[]), ('{1,4,7,5}', '{0,8,7,5}'),
	('{8,1,0,6}', '{2,5,4,3}'), ('{8,1,0,6}', '{1,4,7,5}'), ('{8,1,0,6}', '{0,8,7,5}'),
	('{1,2}', '{2,1}'), ('{1,2}', '{1,3}'), ('{1,2}', '{2,3}'), ('{1,2}', '{3,4}'), ('{1,3}', '{3,4}'),
	('{1,2,3,4}', '{2}'), ('{1,2,3}', '{1,2,3,4,5}'), ('{1}', '{}'), ('{}', '{1}'), ('{}', '{}')) v (a, b);
SELECT kendall_k0(NULL, '[1]'), kendall_k0('[1]', NULL), NULL <~> '[1]'::topk, pg_typeof('[1]'::topk <~> '[1]');

-- Items are equal only if all their bytes are.
SELECT a, b, kendall_k0(a, b) FROM (VALUES ('[5]'::topk, '["5"]'::topk), ('[7]', '["007"]'),
	('[1]', '["a"]'), ('[0]', '[""]'), ('["a"]', '["A"]'), ('["a"]', '["ab"]'),
	('[-1]', '[4294967295]'), ('[-1]', '[-1,4294967295]'), ('[-1]', '[-1,"a"]')) v (a, b);

SELECT provolatile, proparallel, proisstrict, count(*) FROM pg_proc
WHERE proname IN ('kendall_k0', 'topk_distance', 'topk_within', 'topk_closer_than', 'kendall_k0_within')
GROUP BY 1, 2, 3;

CREATE TEMP TABLE cases (kind text, a int[], b int[], k0 int);

-- Every two rankings of up to five items, but for the names of the items
INSERT INTO cases
WITH RECURSIVE grown (n, a) AS (
	SELECT generate_series(0, 5), '{}'::int[]
	UNION ALL
	SELECT n, a || item FROM grown,
		LATERAL (SELECT generate_series(1, n) UNION ALL SELECT 10 + cardinality(a)) s (item)
	WHERE cardinality(a) < 5 AND item <> ALL (a))
SELECT 'small', a, ARRAY(SELECT generate_series(1, n)) FROM grown;

-- Near and far rankings, on either side of the lengths where the kernel changes
INSERT INTO cases
SELECT 'seeded', pg_temp.shuffled(m, noise, m + n), pg_temp.shuffled(n, noise, -m)
FROM unnest('{0,1,8,9,16,17,63,64,65,128,129}'::int[]) m,
	unnest('{0,1,8,9,16,17,63,64,65,128,129}'::int[]) n, unnest('{4,200}'::int[]) noise
WHERE m >= n;
INSERT INTO cases
SELECT 'long', pg_temp.shuffled(m, noise, 1), pg_temp.shuffled(n, noise, 2)
FROM (VALUES (1025, 1000, 300), (10000, 65, 3000), (10000, 10, 100)) v (m, n, noise);

UPDATE cases SET k0 = pg_temp.k0(a, b);

-- Two of the longest rankings have too many pairs to visit.  But turning each item
-- into a run of 100 turns each pair that disagrees into 100 * 100.
CREATE FUNCTION pg_temp.inflated(items int[]) RETURNS int[] LANGUAGE sql
RETURN ARRAY(SELECT item * 100 + part
	FROM unnest(items) WITH ORDINALITY u (item, rank), generate_series(0, 99) part ORDER BY rank, part);
INSERT INTO cases
SELECT 'longest', pg_temp.inflated(a), pg_temp.inflated(b), pg_temp.k0(a, b) * 100 * 100
FROM (VALUES (pg_temp.shuffled(100, 60, 1), pg_temp.shuffled(100, 60, 2)),
	(ARRAY(SELECT generate_series(1, 100)), ARRAY(SELECT generate_series(100, 1, -1))),
	(ARRAY(SELECT generate_series(1, 100)), ARRAY(SELECT generate_series(101, 200)))) v (a, b);

SELECT kind, count(*), count(DISTINCT k0), max(k0) FROM cases GROUP BY kind ORDER BY kind;

-- Each case in each layout.  The 64-bit items agree in their low halves, and the
-- mixed ones often give the two rankings different layouts.
CREATE FUNCTION pg_temp.named(items int[], layout text) RETURNS topk LANGUAGE plpgsql AS $$
BEGIN
	RETURN ARRAY(SELECT CASE
			WHEN layout = 'int64' OR layout = 'mixed' AND item % 5 = 4 THEN (item::bigint << 32)::text
			WHEN layout = 'text' OR layout = 'mixed' AND item % 5 = 0 THEN 'item ' || item
			ELSE (2 - item)::text END
		FROM unnest(items) item);
END $$;
CREATE TEMP TABLE named AS
SELECT layout, pg_temp.named(a, layout) AS a, pg_temp.named(b, layout) AS b, k0,
	pg_temp.normalized(k0, cardinality(a), cardinality(b)) AS distance
FROM cases, unnest('{int32,int64,text,mixed}'::text[]) layout;

CREATE TEMP VIEW outcome AS
SELECT layout, count(*) AS cases, count(*) FILTER (WHERE
	(kendall_k0(a, b), kendall_k0(b, a), a <~~> b, a <~> b, b <~> a, kendall_k0(a, a)) =
		(k0, k0, k0, distance, distance, 0)
	AND topk_within(a, b, distance) AND NOT topk_closer_than(b, a, distance)
	AND kendall_k0_within(b, a, k0) AND NOT kendall_k0_within(a, b, k0 - 1)
	-- A ball's center is always the side that is prepared.
	AND a <~@ kendall_k0_ball(b, k0) AND NOT a <~@ kendall_k0_ball(b, k0 - 1)
	AND b <~@ kendall_k0_ball(a, k0) AND NOT b <~@ kendall_k0_ball(a, k0 - 1)) AS correct
FROM named GROUP BY layout ORDER BY layout;

SET ktlsh.simd = on;
TABLE outcome;
SET ktlsh.simd = off;
TABLE outcome;

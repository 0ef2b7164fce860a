-- Comparing a distance with a radius agrees with SQL's own comparison, to the last bit.
\set ECHO none
\i sql/include/distance_reference.sql
\set ECHO all

-- 0.29 * 100 is below 29, and 0.07 * 100 is above 7; yet these distances are those radii.
SELECT radius, radius * 100, kendall_k0(a, b), topk_within(a, b, radius), topk_closer_than(a, b, radius)
FROM (VALUES (0.29::float8, '[3,4,5,6,7,8,9,10,11,12]'::topk, '[1,2,5,4,6,7,8,9,10,11]'::topk),
	(0.07, '[1,2,3,4,5,6,7,8,9,10]', '[2,3,4,5,6,7,8,1,9,10]')) v (radius, a, b);

-- One pair for each length and distance that the shuffles give
CREATE TEMP TABLE cases AS
SELECT DISTINCT ON (m, n, k0) a::topk, b::topk, k0, pg_temp.normalized(k0, m, n) AS distance
FROM (VALUES (0, 0, 1), (0, 3, 1), (3, 0, 1), (1, 1, 40), (3, 7, 150), (10, 10, 900), (7, 70, 30)) v (m, n, seeds),
	generate_series(1, seeds) seed,
	LATERAL (SELECT ARRAY(SELECT item + seed % 11 FROM unnest(pg_temp.shuffled(m, seed % 13, seed)) item),
		pg_temp.shuffled(n, seed % 17, -seed) OFFSET 0) s (a, b),
	pg_temp.k0(a, b) k0
ORDER BY m, n, k0, seed;
SELECT topk_length(a), topk_length(b), count(*), min(k0), max(k0) FROM cases GROUP BY 1, 2 ORDER BY 1, 2;

-- The distance itself, the doubles on either side of it, decimals, and the extremes
CREATE TEMP TABLE trials AS
SELECT * FROM cases, LATERAL (
	SELECT distance * (1 - 2::float8 ^ -53) UNION ALL SELECT distance UNION ALL
	SELECT distance + distance * 1.2e-16 UNION ALL
	SELECT percent / 100.0 FROM generate_series(0, 100) percent UNION ALL
	SELECT unnest('{NaN,Infinity,-Infinity,-0,5e-324,-5e-324,-1,2,3e9,-3e9,1.7e308,-1.7e308}'::float8[])) r (radius);
SELECT count(*) AS trials, count(*) FILTER (WHERE distance = radius) AS on_boundary,
	count(*) FILTER (WHERE abs(distance - radius) BETWEEN 1e-20 AND 3e-16) AS beside_it,
	count(*) FILTER (WHERE
		(topk_within(a, b, radius), a <~@ topk_ball(b, radius, false),
			topk_closer_than(a, b, radius), a <~@ topk_ball(b, radius, true)) =
		(distance <= radius, distance <= radius, distance < radius, distance < radius)) AS correct
FROM trials;

SELECT count(*) AS trials, count(*) FILTER (WHERE
	(kendall_k0_within(a, b, radius), a <~@ kendall_k0_ball(b, radius)) = (k0 <= radius, k0 <= radius)) AS correct
FROM cases, unnest(ARRAY[k0 - 1, k0, k0 + 1, -1, 0, -2147483648, 2147483647]) radius;

-- NaN is above every distance.
SELECT radius, topk_within('[1]', '[2]', radius), topk_closer_than('[1]', '[2]', radius),
	topk_within('[]', '[]', radius), topk_closer_than('[]', '[]', radius)
FROM unnest('{NaN,Infinity,1,0,-Infinity,NULL}'::float8[]) radius;

-- The largest K0 at most, and below, a number: -1 for none, and never above 40,000 squared
SELECT radius, kendall_k0_limit(radius::float8, false), kendall_k0_limit(radius::float8, true),
	kendall_k0_limit(radius::numeric, false), kendall_k0_limit(radius::numeric, true)
FROM unnest(ARRAY['-Infinity', '-1e300', '-1', '-0.5', '0', '1e-300', '0.5', '1', '4.999999999999999',
	'5', '5.000000000000001', '99999999.5', '1e8', '100000000.5', '2147483647', '2147483648',
	'1e300', 'Infinity', 'NaN', NULL]) radius;

-- A numeric keeps digits that a double would lose.
SELECT radius, kendall_k0_limit(radius::numeric, false), kendall_k0_limit(radius::numeric, true)
FROM unnest(ARRAY['4.99999999999999999999', '5.00000000000000000001', '1e-400', '-1e-400', '1e400']) radius;

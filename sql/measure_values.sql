-- The measures' values and errors.  test/property holds them against their definitions.
\set ECHO none
\i sql/include/topk_errors.sql
\set ECHO all

CREATE FUNCTION pg_temp.six(value float8) RETURNS numeric RETURN trim_scale(round(value::numeric, 6));
CREATE FUNCTION pg_temp.measures(a topk, b topk) RETURNS float8[]
RETURN ARRAY[topk_overlap(a, b), topk_jaccard(a, b), topk_rbo(a, b), kendall_k0(a, b),
	kendall_kp(a, b), topk_footrule(a, b), kendall_tau(a, b)];
CREATE FUNCTION pg_temp.rounded(a topk, b topk) RETURNS numeric[]
RETURN ARRAY(SELECT pg_temp.six(value) FROM unnest(pg_temp.measures(a, b)) value);

-- Overlap, Jaccard, RBO, K0, K(1/2), footrule and tau-b
CREATE TEMP TABLE worked (a topk, b topk, expected numeric[]);
INSERT INTO worked VALUES
	('[2,5,4,3]', '[1,4,7,5]', '{2, 0.333333, 0.3915, 10, 11, 14, -0.5}'),
	('[1,2,3,4,5]', '[2,1,3,4,5]', '{5, 1, 0.9, 1, 1, 2, 0.8}'),
	('[1,2,3,4,5]', '[1,2,3,5,4]', '{5, 1, 0.981775, 1, 1, 2, 0.8}'),
	('[1,2,3,4,5]', '[5,4,3,2,1]', '{5, 1, 0.737775, 10, 10, 12, -1}'),
	('[1,2]', '[1,2,3,4]', '{2, 0.5, 1, 0, 0.5, 3, 0.912871}'),
	('[1,2]', '[3,4]', '{0, 0, 0, 4, 5, 6, -0.8}'),
	('[1,2,3,4,5,6,7]', '[4,8,1,3]', '{3, 0.375, 0.57375, 10, 13, 24, 0.080582}'),
	('[1,[2,3],4]', '[1,3,2,4]', '{4, 1, 0.987942, 0, 0.5, 1, 0.912871}'),
	('[[1,2,3]]', '[3,2,1]', '{3, 1, 0.94122, 0, 1.5, 2, NULL}'),
	('[[1,2],3]', '[3,[4,5],1,6]', '{2, 0.333333, 0.419445, 7, 8.5, 17, -0.241747}'),
	('[]', '[]', '{0, 1, 1, 0, 0, 0, NULL}'),
	('[]', '[1,2,3]', '{0, 0, 0, 0, 1.5, 6, NULL}'),
	('[1]', '[1]', '{1, 1, 1, 0, 0, 0, NULL}'),
	('[1]', '[2]', '{0, 0, 0, 1, 1, 2, -1}');
SELECT a, b, pg_temp.rounded(a, b), pg_temp.rounded(a, b) = expected FROM worked;

-- The same to the last bit in either order, in each layout, and without vector instructions
CREATE FUNCTION pg_temp.renamed(ranking topk, pattern text) RETURNS topk
RETURN regexp_replace(ranking::text, '\d+', pattern, 'g')::topk;
CREATE TEMP VIEW alike AS
SELECT count(*), count(*) FILTER (WHERE pg_temp.rounded(x, y) = expected
	AND pg_temp.measures(x, y) = pg_temp.measures(a, b)
	AND pg_temp.measures(y, x) = pg_temp.measures(a, b)) AS correct
FROM worked, unnest(ARRAY['\&', '\&0000000000', '"item \&"']) pattern,
	pg_temp.renamed(a, pattern) x, pg_temp.renamed(b, pattern) y;
TABLE alike;
SET ktlsh.simd = off;
TABLE alike;
RESET ktlsh.simd;

-- With the same lengths and ties, only the arguments' order tells the rankings apart.
SELECT topk_rbo(a, b) = topk_rbo(b, a)
FROM CAST('[[0,1,2,3,4,5,6,7],[8,9,10,11,12],13,14]' AS topk) a,
	CAST('[[9,0,14,6,10,11,2,12],[4,1,13,15,16],5,3]' AS topk) b;

-- Untyped literals, the types of the results, and no -0
SELECT topk_overlap('[1]', '[2]'), topk_jaccard('[1]', '[2]'), topk_rbo('[1]', '[2]'),
	topk_footrule('[1]', '[1]'), kendall_kp('[1]', '[1]', '-0'), kendall_k0('[1,2]', '[2,1]'),
	kendall_tau('[1,2,3,4]', '[1,4,3,2]'), topk_rbo('[1,2]', '[2,1]', '0.5');
SELECT proname, prorettype::regtype, provolatile, proparallel, proisstrict, proleakproof FROM pg_proc
WHERE proname IN ('topk_overlap', 'topk_jaccard', 'topk_rbo', 'topk_footrule', 'kendall_kp',
	'kendall_tau', 'topk_diff') ORDER BY proname;

-- NULLs, even beside an illegal p
SELECT pg_temp.measures(NULL, '[1]'), pg_temp.measures('[1]', NULL), topk_rbo('[1]', '[1]', NULL),
	kendall_kp('[1]', '[1]', NULL), topk_rbo(NULL, '[1]', 2), kendall_kp('[1]', NULL, 2);

-- p.  A swap at the top scores p, and a ranking scores exactly 1 with itself or its prefix.
SELECT p, pg_temp.six(topk_rbo('[1,2]', '[2,1]', p)), topk_rbo('[[1,2,3],4,[5,6]]', '[[1,2,3],4,[5,6]]', p),
	topk_rbo('[1,2,3]', '[1,2,3,4,5,6,7]', p)
FROM unnest('{5e-324,0.1,0.5,0.98,0.9999999999999999}'::float8[]) p;
SELECT p, kendall_kp('[1,2,3]', '[1,4,5]', p), kendall_kp(a => '[[1,2]]', b => '[1,2]', p => p)
FROM unnest('{0,5e-324,0.25,1}'::float8[]) p;
SELECT call || ': ' || pg_temp.try(call)
FROM (VALUES ('topk_rbo', '{0,1,-0.5,NaN,Infinity}'::text[]),
	('kendall_kp', '{-5e-324,1.0000000000000002,NaN,-Infinity}')) v (function, illegal),
	unnest(illegal) p, format('%s(%L, %L, %L)', function, '[]', '[]', p) call;

-- topk_diff: b's items, then the rest of a's, each at its tie's first place
SELECT * FROM topk_diff('[2,5,4,3]', '[1,4,7,5]');
SELECT * FROM topk_diff('[["x",7],3,[8,9]]', '[3,[4,"a\"b"],"x",5000000000]');
SELECT topk_diff('[1]', '[]'), topk_diff('[]', '["a","b"]');
SELECT count(*) FROM (VALUES ('[]'::topk, '[]'::topk), (NULL, '[1]'), ('[1]', NULL)) v (a, b), topk_diff(a, b);
SELECT count(*), count(*) FILTER (WHERE place_a IS NOT DISTINCT FROM topk_position(a, item)
	AND place_b IS NOT DISTINCT FROM topk_position(b, item)) AS correct
FROM worked, topk_diff(a, b);

-- The longest rankings, stored out of line
CREATE TEMP TABLE longest AS
SELECT name, ranking::topk FROM (
	SELECT string_agg(i::text, ',' ORDER BY i) AS up, string_agg(i::text, ',' ORDER BY i DESC) AS down,
		string_agg((-i)::text, ',' ORDER BY i) AS others,
		string_agg(format('[%s,%s]', i, i + 1), ',' ORDER BY i) FILTER (WHERE i % 2 = 1) AS pairs
	FROM generate_series(1, 40000) i) lists,
	LATERAL (VALUES ('same', up), ('reversed', down), ('strangers', others),
		('one tie', '[' || up || ']'), ('tied in pairs', pairs)) v (name, items),
	concat('[', items, ']') ranking;
SELECT b.name, pg_temp.rounded(a.ranking, b.ranking),
	pg_temp.measures(a.ranking, b.ranking) = pg_temp.measures(b.ranking, a.ranking),
	kendall_kp(a.ranking, b.ranking, 1), pg_temp.six(topk_rbo(a.ranking, b.ranking, 0.9999999999999999))
FROM longest a, longest b WHERE a.name = 'same' ORDER BY b.name;
SELECT b.name, count(*), sum(place_a), sum(place_b)
FROM longest a, longest b, topk_diff(a.ranking, b.ranking) WHERE a.name = 'same' GROUP BY 1 ORDER BY 1;

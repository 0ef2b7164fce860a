-- The aggregates on small inputs: results, types of arguments, and refusals.
\set ECHO none
\i sql/include/topk_errors.sql
\set ECHO all

-- topk_agg: ties, a repeated item, and rows that are skipped.
CREATE TEMP TABLE scores (item, score) AS VALUES
	('b', 4::float8), ('a', 4), ('10', 4), ('9', 4), ('c', 5), ('d', 1), ('d', 3), ('d', 2),
	('zero', 0), ('minus zero', '-0'), ('top', 'Infinity'), ('bottom', '-Infinity'), ('low', -2),
	('not a number', 'NaN'), ('no score', NULL), (NULL, 9);
SELECT topk_agg(item, score), topk_agg(item, score::numeric) = topk_agg(item, score) FROM scores;
SELECT k, topk_agg(item, score, k) FROM scores, unnest(ARRAY[0, 1, 2, 3, 6, 7, 2147483647, NULL]) k
GROUP BY k ORDER BY k;

-- No score is rounded.
SELECT topk_agg(i, 9007199254740992 + i), topk_agg(i, 1 + i * 1e-40), topk_agg(i, i * 5e-324::float8)
FROM generate_series(1, 3) i;

-- RRF.
CREATE TEMP TABLE lists (r) AS VALUES ('[4,3,2,1]'::topk), ('[3,2,1,5]'), (NULL);
SELECT topk_rrf(r, 1, 1), topk_rrf(r), topk_rrf(r, 1, 60), topk_rrf(r, 1, 2147483647) FROM lists;
-- A tie's items all have its first place, and the next item's place counts them.
SELECT topk_rrf(r) FROM (VALUES ('[[1,2],3]'::topk), ('[4,5,6]')) _ (r);
-- 1/3 + 1/6 = 1/4 + 1/4 = 1/2, and 1/2 + 1/12 = 1/3 + 1/4, which doubles miss.
SELECT topk_rrf(r, 1, 0) FROM (VALUES ('[1,2,"a","b"]'::topk), ('[1,3,4,"b",5,"a"]')) _ (r);
SELECT topk_head(topk_rrf(r, 1, 0), 3), 1 / 2::float8 + 1 / 12::float8 = 1 / 3::float8 + 1 / 4::float8
FROM (VALUES ('[1,"a","b"]'::topk), ('[1,2,3,"b",5,6,7,8,9,10,11,"a"]')) _ (r);
-- w/1 = 3w/3, although as doubles the first is below 2^60 and the second is not.
SELECT topk_rrf(r, times * ((1::bigint << 60) - 70), 0) FROM (VALUES ('[1]'::topk, 1), ('[8,9,2]', 3)) _ (r, times);
-- Three items with the same three places, met in different orders, always tie.
SELECT count(*) AS triples, count(*) FILTER (WHERE (
	SELECT topk_position(fused, 'x') = ALL (ARRAY[topk_position(fused, 'y'), topk_position(fused, 'z')])
	FROM (SELECT topk_rrf(ARRAY(
			SELECT coalesce(names[array_position(ARRAY[a, b, c], p)], p::text) FROM generate_series(1, 10) p)::topk)
		FROM (VALUES ('{x,y,z}'::text[]), ('{y,z,x}'), ('{z,x,y}')) _ (names)) _ (fused)))
FROM generate_series(1, 10) a, generate_series(a + 1, 10) b, generate_series(b + 1, 10) c;

-- Schulze's 45 ballots, as weights and as rows.
CREATE TEMP TABLE ballots AS
SELECT string_to_array(letters, NULL)::topk AS r, w FROM (VALUES (5, 'ACBED'), (5, 'ADECB'),
	(8, 'BEDAC'), (3, 'CABED'), (7, 'CAEBD'), (2, 'CBADE'), (7, 'DCEBA'), (8, 'EBADC')) _ (w, letters);
SELECT topk_borda(r, w), topk_kemeny(r, w) FROM ballots;
SELECT topk_borda(r), topk_kemeny(r) FROM ballots, generate_series(1, w);
SELECT sum(w * kendall_k0(r, (SELECT topk_kemeny(r, w) FROM ballots))) FROM ballots;

-- A weight counts exactly as its type holds it, however small beside the others.
CREATE TEMP VIEW duels (name, r, w) AS VALUES
	('tenths', '[2]'::topk, '0.1'), ('tenths', '[2]', '0.2'), ('tenths', '[1]', '0.3'),
	('far apart', '[1]', '1e308'), ('far apart', '[2]', '1e308'), ('far apart', '[2]', '5e-324'),
	('overflow', '[1]', '1e308'), ('overflow', '[1]', '1e308'), ('overflow', '[2]', '1.5e308'), ('overflow', '[2]', '1e308'),
	('zero', '[3,2]', '0'), ('zero', '[1]', '-0'), ('null', '[1]', NULL), ('null', '[2]', '1');
SELECT name, topk_rrf(r, w::numeric), topk_borda(r, w::numeric), topk_kemeny(r, w::numeric),
	topk_rrf(r, w::float8), topk_borda(r, w::float8), topk_kemeny(r, w::float8)
FROM duels GROUP BY name ORDER BY name;
SELECT topk_rrf(r, w), topk_borda(r, w), topk_kemeny(r, w)
FROM (VALUES ('[1]'::topk, 9223372036854775806), ('[2]', 9223372036854775807)) _ (r, w);
SELECT topk_rrf(r, w), topk_borda(r, w), topk_kemeny(r, w)
FROM (VALUES ('[1]'::topk, 9e999), ('[2]', 9e999), ('[2]', 1e-1000)) _ (r, w);

-- No rows, only skipped rows, and only empty rankings.
SELECT topk_agg(1, 1), topk_agg(1, 1, 1), topk_rrf(r), topk_borda(r), topk_kemeny(r) FROM lists WHERE false;
SELECT topk_agg(1, 'NaN'), topk_agg(NULL, 1), topk_rrf(NULL), topk_rrf('[1]', 1, NULL), topk_borda('[1]', NULL), topk_kemeny(NULL, 1);
SELECT topk_rrf('[]'), topk_borda('[]'), topk_kemeny('[]');

-- Every ordinary type of argument finds one signature.
CREATE DOMAIN pg_temp.label AS varchar(9);
CREATE DOMAIN pg_temp.amount AS numeric(5, 2);
CREATE TEMP TABLE numbers (number) AS SELECT unnest(ARRAY['2', '2.5', '''2''', '2::smallint', '2::bigint',
	'2::real', '2::float8', '2::pg_temp.amount']);
SELECT item, string_agg(DISTINCT pg_temp.try(format('topk_agg(%s, %s%s)', item, number, k)), ' '), count(*)
FROM unnest(ARRAY['7', '7::smallint', '7000000000', '''7''', '''x''', '''x''::text', '''x''::varchar', '''x''::char(3)',
		'''x''::pg_temp.label', 'md5('''')::uuid']) item,
	numbers, unnest(ARRAY['', ', 1', ', ''1''', ', 1::smallint', ', NULL']) k
GROUP BY item ORDER BY item;
SELECT call, string_agg(DISTINCT pg_temp.try(format(call, '[2,1]', number)), ' '), count(*)
FROM unnest(ARRAY['topk_rrf(%L, %s)', 'topk_rrf(%L, %s, 1)', 'topk_rrf(%L, %s, ''1'')', 'topk_borda(%L, %s)',
	'topk_kemeny(%L, %s)']) call, numbers
GROUP BY call ORDER BY call;

-- Bad weights.
SELECT pg_temp.try(format('topk_rrf(''[1]'', %L::%s)', weight, type)), count(*)
FROM unnest(ARRAY['-0.5', 'NaN', 'Infinity', '-Infinity']) weight,
	unnest(ARRAY['float8', 'numeric']) type
GROUP BY 1 ORDER BY 1;
SELECT pg_temp.try(call) FROM unnest(ARRAY['topk_borda(''[1]'', -1::bigint)', 'topk_kemeny(''[]'', ''NaN'')',
	'topk_borda(''[1]'', 1e1000)', 'topk_borda(''[1]'', 1e-1001)']) call;

-- A bad k.
SELECT pg_temp.try(call) FROM unnest(ARRAY['topk_agg(1, 1, -1)', 'topk_rrf(''[1]'', 1, -1)',
	'SELECT topk_agg(k, k, k) FROM generate_series(1, 2) k',
	'SELECT topk_agg(k, k, nullif(k, 1)) FROM generate_series(1, 2) k',
	'SELECT topk_rrf(''[1]'', 1, k) FROM generate_series(61, 60, -1) k']) call;

-- An item that is too long is refused even if it would miss the cut.
SELECT length(topk_agg(repeat('x', 4096), 1)::text);
SELECT pg_temp.try($$SELECT topk_agg(repeat('x', CASE i WHEN 99 THEN 4097 ELSE i END), -i, 1) FROM generate_series(1, 99) i$$);

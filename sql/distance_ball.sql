-- topk_ball: a center and a radius in one value.
\set ECHO none
\i sql/include/topk_errors.sql
\set ECHO all

SELECT topk_ball('[8,1,0,6]', 0.3, true), topk_ball('[]', 1, false), kendall_k0_ball('["a",1]', 5);
SELECT topk_ball(NULL, 0.3, true), topk_ball('[1]', NULL, true), kendall_k0_ball('[1]', NULL);

-- Any form of ranking, and any form of number
SELECT input::topk_ball FROM unnest(ARRAY['[1,2]<0.3', ' {1,2} <= .5 ', '1,2 < 1e-3', '[1] <= k0 5',
	'[1] < k0 2.5', '["a < b","<="] < 1', '{<} <= 0', '[1] < nan', '[1] <= -inf']) input;

SELECT ball, '[2,1]' <~@ ball FROM unnest(ARRAY['[1,2] < 0.25', '[1,2] <= 0.25', '[1,2] < k0 1',
	'[1,2] <= k0 1', '[1,2] < k0 1.5', '[] < 1', '[] <= 1', '[] <= k0 0', '[3] < NaN', NULL]::topk_ball[]) ball;

-- The text is exact whatever extra_float_digits says, as a remote server needs.
SET extra_float_digits = -3;
SELECT ball, ball::text::topk_ball::text = ball::text
FROM unnest('{0.30000000000000004,5e-324,-0,1.7976931348623157e308,Infinity,NaN}'::float8[]) radius,
	topk_ball('["<"]', radius, true) ball;
RESET extra_float_digits;

-- Errors; they are soft where the server allows.
SELECT input || E'\n    ' || pg_temp.read(input, 'topk_ball') FROM unnest(ARRAY[
	'', '[1]', '[1] > 0.3', '[1] <', '[1] <= k0 ', '[1] < 0.3x', '[1] < 1e999', '< 0.3',
	'[1,1] < 0.3', '[1] < 2 < 3']) input;

-- The longest center, stored out of line
CREATE TEMP TABLE balls AS
SELECT center, kendall_k0_ball(center, 1) AS ball
FROM CAST(ARRAY(SELECT generate_series(1, 40000)) AS topk) center;
SELECT ball::text = center::text || ' <= k0 1', '[2]' <~@ ball, '[3]' <~@ ball,
	kendall_k0_ball(center, 1)::text = ball::text FROM balls;

-- Balls and orderings of every measure.  Each text form reads back as the same bytes.
BEGIN;
CREATE CAST (topk_ball AS bytea) WITHOUT FUNCTION;
CREATE CAST (bytea AS topk_ball) WITHOUT FUNCTION;
CREATE CAST (topk AS bytea) WITHOUT FUNCTION;
SELECT ball, ball::text::topk_ball::bytea = ball::bytea
FROM generate_series(0, 6) measure, LATERAL (VALUES
	(ktlsh_ball('[1,[2,"~>"]]', measure, 0.1::float8 + 0.2, 0.5, measure % 2 = 0)),
	(ktlsh_order('["<"]', measure, 0.9, measure % 2 = 1))) v (ball);
SELECT input::topk_ball FROM unnest(ARRAY['{1,2}>= overlap 2', '[1] > rbo( .5 ) 1e-3', '[1] <= distance 0.5',
	'[1] >= jaccard 0', '[1] >= jaccard NaN', '[1] > jaccard -inf', '[1] < kp(1) NaN', '[1]~ footrule']) input;
SELECT input || E'\n    ' || split_part(pg_temp.read(input, 'topk_ball'), E'\n', 1) FROM unnest(ARRAY[
	'[1] < overlap 1', '[1] >= footrule 1', '[1] > rbo 0.5', '[1] > rbo(0.5 1', '[1] > rbo() 1',
	'[1] > rbo(1) 0.5', '[1] < kp(NaN) 1', '[1] > rbo(0.5)', '[1] > jaccard(0.5) 1', '[1] < tau 1',
	'[1] ~ overlap 1', '[1] ~ overlap nulls last', '[1] ~ kp']) input;

-- A ball is the comparison, and an ordering is the measure, negated if a similarity.
CREATE TEMP VIEW pairs AS
SELECT a, b, measure::int - 1 AS measure, value, measure - 1 IN (2, 3, 4) AS is_similarity
FROM unnest(ARRAY['[]', '[1]', '[1,2,3]', '[3,[1,4]]', '[5,6]']::topk[]) a,
	unnest(ARRAY['[]', '[2,1,3]', '[[1,2],5,6]']::topk[]) b,
	unnest(ARRAY[a <~> b, kendall_k0(a, b), topk_overlap(a, b), topk_jaccard(a, b), topk_rbo(a, b, 0.3),
		topk_footrule(a, b), kendall_kp(a, b, 0.3)]) WITH ORDINALITY u (value, measure);
SELECT count(*), count(*) FILTER (WHERE (a <~@ ktlsh_ball(b, measure, 0.3, threshold, is_strict)) =
	CASE WHEN value = threshold THEN NOT is_strict ELSE (value > threshold) = is_similarity END) AS correct
FROM pairs, unnest(ARRAY[value, value - 1e-14, value + 1e-14, 0, 1, 'NaN', 'inf', '-inf']) threshold,
	unnest(ARRAY[false, true]) is_strict;
SELECT count(*), count(*) FILTER (WHERE (a <~@> ball)::text = distance::text
	AND a <~~@> ball = floor(distance) AND a <~@ ball) AS correct
FROM pairs, ktlsh_order(b, measure, 0.3, false) ball,
	CAST(CASE WHEN is_similarity THEN 0 - value ELSE value END AS float8) distance;

-- Making one raises no error.  With an illegal parameter or measure, it holds everything.
SELECT ball, '[2]' <~@ ball, ktlsh_order('[1]', measure, p, true)
FROM (VALUES (4, 1::float8), (4, 'NaN'), (6, -1), (7, 0.5), (-1, 0.5), (NULL, 0.5), (2, NULL)) v (measure, p),
	ktlsh_ball('[1]', measure, p, 1, true) ball;

-- The stored form: version, strictness, measure and flags, then the bytes before the
-- center's.  A ball that 0.1.0 could make keeps version 1.
CREATE FUNCTION pg_temp.stored(number float8) RETURNS bytea RETURN (
	SELECT string_agg(substr(float8send(number), i, 1), ''
		ORDER BY CASE get_byte('[1]'::topk::bytea, 2) WHEN 1 THEN -i ELSE i END)
	FROM generate_series(1, 8) i);
SELECT ball, substr(ball::bytea, 1, 4), substr(ball::bytea, 5) = numbers || '[1,2]'::topk::bytea
FROM (VALUES (topk_ball('[1,2]', 0.3, true), pg_temp.stored(0.3)),
	(ktlsh_ball('[1,2]', 0, 0.9, 0.3, true), pg_temp.stored(0.3)),
	(kendall_k0_ball('[1,2]', 5), pg_temp.stored(5)),
	(ktlsh_ball('[1,2]', 1, 0.9, 5, false), pg_temp.stored(5)),
	(ktlsh_ball('[1,2]', 2, 0.9, 4, false), pg_temp.stored(-4) || pg_temp.stored(0)),
	(ktlsh_ball('[1,2]', 4, 0.9, 0.7, true), pg_temp.stored(-0.7) || pg_temp.stored(0.9)),
	(ktlsh_order('[1,2]', 0, 0.9, false), pg_temp.stored('NaN') || pg_temp.stored(0)),
	(ktlsh_order('[1,2]', 6, 0.5, true), pg_temp.stored('NaN') || pg_temp.stored(0.5))) v (ball, numbers);

-- Damage is an error, in printing and in use.
SELECT damage, split_part(pg_temp.try(format('%L::bytea::topk_ball', bytes)), E'\n', 1),
	left(pg_temp.try(format('%L <~@ %L::bytea::topk_ball', '[1]', bytes)), 5)
FROM CAST(ktlsh_ball('[1,2]', 4, 0.9, 0.7, true) AS bytea) sound, LATERAL (VALUES
	('none', sound),
	('empty', ''),
	('cut in the radius', substr(sound, 1, 11)),
	('cut in the parameter', substr(sound, 1, 19)),
	('no center', substr(sound, 1, 20)),
	('cut in the center', substr(sound, 1, length(sound) - 1)),
	('a later version', set_byte(sound, 0, 3)),
	('the earlier version', set_byte(sound, 0, 1)),
	('an unknown measure', set_byte(sound, 2, 7)),
	('an illegal parameter', overlay(sound PLACING pg_temp.stored(1) FROM 13))) v (damage, bytes);
ROLLBACK;

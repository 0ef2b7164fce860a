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
FROM CAST(ARRAY(SELECT generate_series(1, 10000)) AS topk) center;
SELECT ball::text = center::text || ' <= k0 1', '[2]' <~@ ball, '[3]' <~@ ball,
	kendall_k0_ball(center, 1)::text = ball::text FROM balls;

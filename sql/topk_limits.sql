-- The largest values, and input past the limits.
\set ECHO none
\i sql/include/topk_errors.sql
\set ECHO all

CREATE TEMP VIEW numbers AS SELECT n, ARRAY(SELECT generate_series(1, n)) AS items
FROM unnest('{40000,40001}'::int[]) n;

-- 40,000 items, by every way in
SELECT n, source, pg_temp.try(format('topk_length(%L::%s::topk)', input, type))
FROM numbers, LATERAL (VALUES
	('list', to_json(items)::text, 'text'), ('array form', items::text, 'text'),
	('bare', array_to_string(items, ','), 'text'), ('int[]', items::text, 'int[]'),
	('text[]', items::text, 'text[]'), ('json', to_json(items)::text, 'json'),
	('jsonb', to_json(items)::text, 'jsonb')) v (source, input, type);

-- to_topk() cuts only when asked to, and counts what it keeps.
SELECT n, pg_temp.try(format('topk_length(to_topk(%L::int[]))', items || items)),
	topk_length(to_topk(items, 40000)) FROM numbers;
SELECT to_topk(ARRAY(SELECT i % 3 FROM generate_series(1, 100000) i));

-- One tie of 40,000 items, given in falling order, and 20,000 ties of two
CREATE TEMP TABLE tied AS SELECT format('[%s]', to_json(array_agg(i ORDER BY i DESC))) AS input FROM generate_series(1, 40000) i
UNION ALL SELECT json_agg(ARRAY[i + 1, i] ORDER BY i)::text FROM generate_series(1, 39999, 2) i;
SELECT topk_length(ranking), topk_length(topk_head(ranking, 1)), topk_length(to_topk(input, 1)),
	topk_position(ranking, 40000), topk_break_ties(ranking)::int[] = items, ranking > items::topk,
	topk_hash(ranking) <> topk_hash(items::topk), length(topk_send(ranking)),
	ranking = ALL (ARRAY[ranking::text::topk, input::jsonb::topk, ranking::jsonb::topk, translate(input, '[]', '{}')::int[]::topk])
FROM tied, CAST(input AS topk(40000)) ranking, numbers WHERE n = 40000 ORDER BY 2 DESC;
SELECT pg_temp.try(format('to_topk(%L, 2)', format('[0,%s]', to_json(items)))), to_topk(format('[0,%s]', to_json(items)), 1)
FROM numbers WHERE n = 40000;

-- A repeat is found however far apart, at each size of the set and the filter.
SELECT count(*) FILTER (WHERE outcome LIKE format('%%positions %s and %s.%%', at, n + 1)), count(*)
FROM unnest('{1,2,31,32,33,128,129,255,256,257,512,513,2048,8192,32768,40000}'::int[]) n,
	unnest(ARRAY[1, (n + 1) / 2, n]) at, unnest('{int[],bigint[],text[]}'::text[]) type,
	pg_temp.try(format('(ARRAY(SELECT generate_series(1, %s)) || %s)::%s::topk', n, at, type)) outcome;

-- 4,096 bytes of text, counted after unescaping and trimming
SELECT form, size, split_part(pg_temp.try(format('octet_length((%s::topk::text[])[2])', input)), E'\n', 1)
FROM unnest('{4096,4097}'::int[]) size, repeat('x', size) item, LATERAL (VALUES
	('list', format('''[1,"%s"]''', item)),
	('escapes', format('''[1,"%s"]''', repeat('\u0078', size))),
	('multibyte', format('''[1,"%s\u00e9"]''', substr(item, 3))),
	('array form', format('''{1,%s   }''', item)),
	('array form, quoted', format('''{1,"%s"}''', item)),
	('text[]', format('ARRAY[''1'', %L]', item)),
	('jsonb', format('jsonb_build_array(1, %L::text)', item))) v (form, input);
SELECT to_topk(format('[1,"%s"]', repeat('x', 5000)), 1), to_topk(ARRAY['1', repeat('x', 5000)], 1);

-- The parser stops at the limit, before it sees that the input is also malformed.
SELECT pg_temp.read('[' || array_to_string(items, ',') || ',?') FROM numbers WHERE n = 40001;
SELECT pg_temp.read('[1,"' || repeat('x', 5000));
SELECT split_part(pg_temp.read(repeat(bracket, 100000)), E'\n', 1) FROM unnest(ARRAY['[', '{']) bracket;

-- The largest value survives TOAST.
CREATE TEMP TABLE largest AS
SELECT ARRAY(SELECT lpad(i::text, 5, '0') || repeat('x', 4091) FROM generate_series(1, 40000) i)::topk AS ranking;
SELECT pg_column_size(ranking) < 4000000, topk_position(ranking::text::topk(40000), rpad('40000', 4096, 'x'))
FROM largest;

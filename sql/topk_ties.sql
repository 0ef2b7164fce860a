-- Ties: their forms, their errors, and what each function makes of them.
\set ECHO none
\i sql/include/topk_errors.sql
\set ECHO all

-- Every spelling is the same ranking.
SELECT pg_temp.read(input), count(*) FROM unnest(ARRAY[
	'[1,[2,3],4]', '[1,[3,2],4]', '[[1], [ 3 , "2" ] ,[4]]', '[1, {3, 2}, 4]', '[1 [3 2] 4]',
	$$['1', frozenset({'3', '2'}), {'4'}]$$, '[1 list([3, 2]) 4]', '[1, array([3., 2.]), 4]',
	'{1,{3,2},4}', '{ {1} , { "3" , 2 } , 4 }', '[0:2]={1,{2,3},4}', '1,{3,2},4', '1, [2, 3], 4'
]) input GROUP BY 1;
SELECT ranking, count(*) FROM unnest(ARRAY['[[2,1],[4,3]]'::json::topk, '[[2,1],[4,3]]'::jsonb::topk,
	ARRAY[[2,1],[4,3]]::topk, ARRAY[['2','1'],['4','3']]::topk, '{{2,1},{4,3}}']) ranking GROUP BY 1;
SELECT $$[{'p', 'q'}, 'r']$$::topk, '[["b","é","",10,"B",-1,"ab",5000000000,"a",9]]'::topk;

-- Braces around the whole value are the array form, and no tie.
SELECT '{2,1}'::topk, '[{2,1}]'::topk, '{{2,1}}'::topk;

-- What is refused
SELECT input || E'\n    ' || pg_temp.read(input) FROM unnest(ARRAY[
	'[1,[2,3],[]]', '[1,[2,[3]]]', '[[3,1],2,[4,3]]', '[1,[2,null]]', '[1,[2,3', '[1,[2,3}]',
	'[[1,2],[2,3]]', '{1,2},3', $$[('a', 2), ('b', 1)]$$, $$[1, {'id': 2}]$$]) input;
SELECT format('%-22s %s', input, regexp_replace(pg_temp.read(input), '\n +([^\n]*).*', ': \1')) FROM unnest(ARRAY[
	'[[]]', '[1,{}]', '[1, set()]', '[1, frozenset()]', '{1,{}}', '1,{}',
	'[{1,{2}}]', '{1,{2,{3}}}', '1,{2,[3]}', '[[1, array([2])]]',
	'[[1,1]]', '[1,[2,"1"]]', '{{a,b},a}', '[1:3]={1,{2,3}}', '[[1,2,]]', '{1,{2,3}', '1,(2,3)']) input;
SELECT format('%-16s %-5s %s', input, type,
	regexp_replace(pg_temp.try(format('%L::%s::topk', input, type)), '\n +([^\n]*).*', ': \1'))
FROM unnest(ARRAY['[1,[]]', '[1,[2,[3]]]', '[[3,1],[2,3]]', '[[1,null]]', '[1,{}]']) input,
	unnest('{json,jsonb}'::text[]) type ORDER BY input, type;

-- JSON nests; an array cannot hold ties.
SELECT ranking::json, ranking::jsonb, to_jsonb(ranking) FROM CAST('[["b","a"],1,[3,2]]' AS topk) ranking;
SELECT pg_temp.try(format($$'[1,[2,3,4],[5,6]]'::topk::%s[]$$, type)), count(*)
FROM unnest('{smallint,int,bigint,text,varchar,uuid}'::text[]) type GROUP BY 1;
SELECT topk_break_ties('[1,[4,3,2],[6,5]]')::int[], topk_break_ties('[2,1]'), topk_break_ties('[]');

-- A tie across a cut is kept whole.
SELECT k, topk_head('[1,[2,3,4],5,[6,7]]', k), to_topk('[1,[4,3,2],5,[6,7]]', k) FROM generate_series(0, 8) k;
SELECT k, to_topk('[1,[2,3],4]'::topk, k), to_topk(NULL::topk, k) FROM unnest('{0,1,2,NULL}'::int[]) k;
SELECT to_topk('[1,[2,3],4]'::topk), pg_temp.try($$to_topk('[1]'::topk, -1)$$);

-- to_topk() skips nulls and repeats first, which may leave a tie one item, or none.
SELECT k, to_topk(input, k), to_topk(input, k) = ALL (ARRAY[to_topk(input::json, k), to_topk(input::jsonb, k),
	to_topk(array_form, k), to_topk(array_form::int[], k), to_topk(array_form::text[], k)])
FROM CAST('[[9,9,null],[null,9,9],[3,9,2],[2,1,3],[5,4,6]]' AS text) input,
	translate(input, '[]', '{}') array_form, unnest('{0,1,2,3,4,5,NULL}'::int[]) k;

-- Lengths count items, and an item has its tie's first place.
SELECT item, place, topk_position(ranking, item), topk_length(ranking)
FROM CAST('[["b","a"],1,[4,3,2],0]' AS topk) ranking, topk_items(ranking) WITH ORDINALITY AS t (item, place);
SELECT pg_temp.read('[1,[2,3]]', 'topk(3)'), pg_temp.read('[1,[2,3]]', 'topk(2)');
SELECT pg_temp.try(expression), count(*) FROM unnest(ARRAY[$$'[1,[2,3]]'::topk::topk(2)$$,
	$$pg_temp.receive(topk_send('[1,[2,3]]'), 'topk(2)')$$]) expression GROUP BY 1;

-- Ties order only rankings with the same items.
SELECT ranking FROM unnest(ARRAY['[[1,2,3]]', '[1,3]', '[[1,2],3]', '[1,2,3,4]', '[1,[2,3]]', '[[1,2]]',
	'[1,2,3]', '[1,2]']::topk[]) ranking ORDER BY ranking;

-- Seeded rankings of every layout, against a model: the items with their rank().
SELECT setseed(0.125);
CREATE TEMP TABLE places AS
SELECT id, item, code, rank() OVER (PARTITION BY id ORDER BY score) AS place FROM (
	SELECT id, code, floor(random() * (1 + id % 13)) AS score,
		CASE WHEN code > 30 THEN 'x' || code WHEN code > 20 THEN code || '000000000' ELSE code::text END AS item
	FROM generate_series(1, 240) id,
		LATERAL (SELECT code FROM generate_series(1, ('{3,20,30,40}'::int[])[id % 4 + 1]) code
			ORDER BY random() LIMIT 1 + id % 19) chosen) scored;
CREATE TEMP TABLE lists AS
SELECT id, written, written::topk AS ranking, codes, ties
FROM (SELECT id, jsonb_agg(tie ORDER BY place) AS written
	FROM (SELECT id, place, jsonb_agg(item ORDER BY random()) AS tie FROM places GROUP BY id, place) t GROUP BY id) w
JOIN (SELECT id, array_agg(code ORDER BY number) AS codes, array_agg(number > place ORDER BY number) AS ties
	FROM (SELECT *, row_number() OVER (PARTITION BY id ORDER BY place, code) AS number FROM places) n GROUP BY id) m
	USING (id);
SELECT count(*) FILTER (WHERE true = ANY (ties)) > 150, count(DISTINCT (codes, ties)) < count(*),
	bool_and(ranking = ALL (ARRAY[written::text::topk, ranking::text::topk, ranking::jsonb::topk,
		ranking::json::topk, translate(written::text, '[]', '{}')::topk]))
FROM lists;
SELECT bool_and(topk_position(ranking, item) IS NOT DISTINCT FROM place) FROM lists JOIN places USING (id);
SELECT bool_and(topk_head(ranking, k) = to_topk(written, k) AND topk_break_ties(topk_head(ranking, k))::text[] =
	ARRAY(SELECT item FROM places p WHERE p.id = l.id AND place <= k ORDER BY place, code))
FROM lists l, unnest('{1,3,8,9}'::int[]) k;
SELECT count(*), count(*) FILTER (WHERE
	topk_cmp(a.ranking, b.ranking) = coalesce(nullif(btarraycmp(a.codes, b.codes), 0), btarraycmp(a.ties, b.ties))
	AND (a.ranking = b.ranking) = same AND (topk_hash(a.ranking) = topk_hash(b.ranking)) = same)
FROM lists a, lists b, LATERAL (SELECT a.codes = b.codes AND a.ties = b.ties) s (same);
SELECT array_agg(id ORDER BY ranking, id) = array_agg(id ORDER BY codes, ties, id) FROM lists;

-- COPY, in each format
CREATE TEMP TABLE copied (id int, ranking topk);
DO $$
DECLARE
	file text := current_setting('data_directory') || '/topk_ties.copy';
	form text;
BEGIN
	FOREACH form IN ARRAY '{text,csv,binary}'::text[] LOOP
		EXECUTE format('COPY lists (id, ranking) TO %L (FORMAT %s)', file, form);
		EXECUTE format('COPY copied FROM PROGRAM %L (FORMAT %s)', format('cat "%1$s" && rm "%1$s"', file), form);
	END LOOP;
END $$;
SELECT count(*) FROM lists JOIN copied USING (id, ranking);

-- Statistics and indexes tell apart rankings that differ only in their ties.
CREATE TEMP TABLE twins AS SELECT ranking, copies
FROM (VALUES ('[1,2,3]'::topk, 400), ('[[1,2],3]', 300), ('[1,[2,3]]', 200), ('[[1,2,3]]', 100)) v (ranking, copies),
	generate_series(1, copies);
ANALYZE twins;
SELECT n_distinct, most_common_vals, most_common_freqs FROM pg_stats WHERE tablename = 'twins' AND attname = 'ranking';
CREATE TEMP VIEW equal AS SELECT copies, count(*) FROM twins WHERE ranking = '[1,[3,2]]' GROUP BY copies;
CREATE TEMP VIEW inside AS SELECT copies, count(*) FROM twins WHERE ranking > '[1,2,3]' AND ranking < '[[1,2,3]]' GROUP BY copies;
CREATE TEMP TABLE sequential AS SELECT ARRAY(SELECT equal::text FROM equal) AS equal, ARRAY(SELECT inside::text FROM inside ORDER BY 1) AS inside;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
CREATE INDEX twins_hash ON twins USING hash (ranking);
EXPLAIN (COSTS OFF) SELECT copies FROM twins WHERE ranking = '[1,[3,2]]';
SELECT equal, equal = ARRAY(SELECT found::text FROM equal found) FROM sequential;
CREATE INDEX twins_btree ON twins (ranking);
EXPLAIN (COSTS OFF) SELECT copies FROM twins WHERE ranking > '[1,2,3]' AND ranking < '[[1,2,3]]';
SELECT inside, inside = ARRAY(SELECT found::text FROM inside found ORDER BY 1) FROM sequential;

-- Searches among more long and tied rows than work_mem holds.
\set ECHO none
\i sql/include/index.sql
\set ECHO all

-- Nearly all have items 0 and 1, and many are equal.
CREATE TABLE lists AS SELECT id, CASE WHEN id % 100 = 0 THEN NULL WHEN id % 10 = 1 THEN items(id, id % 5, 26, 60, 3)::topk
	WHEN id % 10 = 2 THEN items(id, id % 5, 5, 60, 3)::topk WHEN id % 3 = 0 THEN '[0,[1,2],3]'
	ELSE format('[%s,[%s,%s],%s]', id % 2, 1 - id % 2, 2 + id % 7, 10 + id % 50)::topk END AS ranking
FROM generate_series(1, 3000) id;
CREATE INDEX tested ON lists USING ktlsh (ranking);
INSERT INTO queries (query) VALUES ('[0,[1,2],3]'), (items(1, 1, 26, 60, 3)), ('[20,30,5,6,7,8,1,0]');

SET enable_seqscan = off;
SET enable_sort = off;
SET enable_bitmapscan = off;

-- The evidence overflows: ranges and orders take the table a stretch at a time.
CREATE FUNCTION pages_read(search text, memory text, OUT result text, OUT pages bigint)
LANGUAGE plpgsql SET work_mem = '4MB' AS $$
BEGIN
	PERFORM set_config('work_mem', memory, true);
	pages := pg_stat_get_xact_blocks_fetched('tested'::regclass);
	result := compared(format('SELECT ' || search, '[0,1,2,3]'));
	pages := pg_stat_get_xact_blocks_fetched('tested'::regclass) - pages;
END $$;
SELECT search, little.result, enough.result, little.pages > enough.pages AS overflowed
FROM unnest(ARRAY['id FROM lists WHERE ranking <~> %L < 0.3', 'id FROM lists WHERE topk_overlap(ranking, %L) >= 2',
	'ranking <~> %L FROM lists ORDER BY 1 LIMIT 5', 'topk_rbo(ranking, %L) FROM lists ORDER BY 1 DESC NULLS LAST LIMIT 5']) search,
	pages_read(search, '64kB') little, pages_read(search, '4MB') enough;

SET work_mem = '64kB';
SELECT compare('lists', 0.12);

-- A filter that passes one row in a hundred still fills a LIMIT.
CREATE VIEW rare AS SELECT * FROM lists WHERE id % 101 = 0;
SELECT compare('rare', 0.04);

-- What a scan holds at its first row does not grow with the candidates: 40,000 would take 2 MB.
CREATE TABLE many AS SELECT id, format('[[0,1],%s]', 2 + id % 1000)::topk AS ranking FROM generate_series(1, 40000) id;
CREATE INDEX ON many USING ktlsh (ranking);
CREATE FUNCTION scan_memory() RETURNS numeric VOLATILE LANGUAGE sql AS $$
	SELECT sum(total_bytes) FROM pg_backend_memory_contexts WHERE name ^@ 'ktlsh' AND name ~ 'scan|search|keys'
$$;
CREATE FUNCTION held(search text, memory text) RETURNS numeric LANGUAGE plpgsql SET work_mem = '4MB' AS $$
DECLARE
	statement text := format('SELECT scan_memory() FROM (%s) _ LIMIT 1', search);
	bytes numeric;
BEGIN
	PERFORM set_config('work_mem', memory, true);
	ASSERT scans(statement) <> 'no index';
	EXECUTE statement INTO bytes;
	RETURN bytes;
END $$;
SELECT form, compared(search), held(search, '64kB') BETWEEN 50000 AND 600000 AS small
FROM unnest(ARRAY['id FROM many WHERE ranking <~> %L < 0.5', 'id FROM many WHERE topk_jaccard(ranking, %L) >= 0.5',
	'ranking <~> %L FROM many ORDER BY 1 LIMIT 100', 'topk_footrule(ranking, %L) FROM many ORDER BY 1 LIMIT 100']) form,
	format('SELECT ' || form, '[0,1,2]') search;

-- More rows match than a range scan can sort in memory, even sixteen to a word.
CREATE TABLE scattered AS SELECT id, ARRAY[(id % 16 = 0)::int]::topk AS ranking FROM generate_series(1, 100000) id;
CREATE INDEX ON scattered USING ktlsh (ranking);
SELECT compared(search), (node->'Temp Written Blocks')::int > 0 AS spilled
FROM concat($$SELECT id FROM scattered WHERE topk_overlap(ranking, '[1]') >= 0$$) search, plan_nodes(search, 'ANALYZE, BUFFERS') node;

-- VACUUM empties lists of many pages.
DELETE FROM many WHERE id > 5;
CALL wait_until_dead();
VACUUM (FREEZE, INDEX_CLEANUP on) many;
SELECT result FROM ktlsh_check('many_ranking_idx'), compare('many', 0.05) result;

-- Rescans, in the memory of the first few: by each measure, with tied queries of changing length.
-- A leak of 8 bytes each would show, or of 500 in those that overflow.
CREATE FUNCTION memory_used() RETURNS numeric VOLATILE LANGUAGE plpgsql AS $$
BEGIN
	RETURN (SELECT sum(used_bytes) FROM pg_backend_memory_contexts);
END $$;
DO $$ BEGIN PERFORM memory_used(); END $$; -- its first call takes memory
CREATE FUNCTION rescan(source text, value text, clause text, times int, OUT scans text, OUT rows bigint, OUT agrees bool, OUT flat bool)
LANGUAGE plpgsql AS $$
DECLARE
	statement text := $sql$
		SELECT sum(found[2]), sum(found[1]), max(used) - min(used) < 40000 FROM (
			SELECT (SELECT ARRAY[count(*), sum(hashfloat8(value))] FROM (SELECT %s AS value FROM %s %s) _) AS found,
				CASE WHEN i IN (20, %4$s) THEN memory_used() END AS used
			FROM (SELECT i, i %% 10 AS n, (ARRAY['[0,[1,2],3]', '[1,0,4,12,5,6,7,8]']::topk[])[1 + i %% 2] AS query
				FROM generate_series(1, %4$s) i) _ OFFSET 0) _$sql$;
	digest numeric;
BEGIN
	clause := format(clause, value);
	scans := scans(format(statement, value, source, clause, times));
	EXECUTE format(statement, value, source, clause, times) INTO digest, rows, flat;
	agrees := digest = times / 10 * sequentially(format(statement, value, source, clause, 10))::numeric; -- the queries repeat
END $$;
CREATE TABLE few AS SELECT id % 3 AS scope, ranking FROM lists WHERE id <= 12;
CREATE INDEX ON few USING ktlsh (scope, ranking);
SELECT format(clause, value), overflowing.*, scoped.* FROM (VALUES
	('ranking <~> query', 'AND %s < 0.01'), ('topk_overlap(ranking, query)', 'AND %s > 4'),
	('topk_jaccard(ranking, query)', 'AND %s > 0.45 + n / 10.0'), ('topk_rbo(ranking, query, 0.5 + n / 40.0)', 'AND %s > 0.99'),
	('topk_footrule(ranking, query)', 'AND %s < n'), ('kendall_kp(ranking, query, n / 10.0)', 'AND %s < 2'),
	('ranking <~> query', 'ORDER BY %s LIMIT 2'), ('topk_rbo(ranking, query, 0.5 + n / 40.0)', 'ORDER BY %s DESC NULLS LAST LIMIT 2'),
	('kendall_kp(ranking, query)', 'ORDER BY %s LIMIT 2')) _ (value, clause),
	rescan('lists WHERE true', value, clause, 120) overflowing, rescan('few WHERE scope IN (n, 1)', value, clause, 10000) scoped;

-- A concurrent build validates by the rows' one posting in the length list, a small part of the index.
CREATE TABLE long AS SELECT ARRAY(SELECT generate_series(id, id + 199))::topk AS ranking FROM generate_series(1, 1000) id;
CREATE INDEX plain ON long USING ktlsh (ranking);
CREATE INDEX CONCURRENTLY concurrent ON long USING ktlsh (ranking);
SELECT pg_stat_force_next_flush();
SELECT pg_stat_get_blocks_fetched('concurrent'::regclass) - pg_stat_get_blocks_fetched('plain'::regclass) AS validating \gset
SELECT :validating BETWEEN 1 AND leaf_pages / 10, rows, ktlsh_check('concurrent') FROM ktlsh_stats('concurrent');
DROP INDEX plain;
SELECT compared($$SELECT ranking FROM long WHERE topk_overlap(ranking, '[300,310,320]') = 3$$);

DROP SCHEMA scratch CASCADE;

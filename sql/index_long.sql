-- The index gives a sequential scan's rows where they are long, by every measure.
\set ECHO none
\i sql/include/index.sql
\set ECHO all

CREATE TABLE source AS SELECT id, varied(id) AS ranking FROM generate_series(1, 480) id;
SELECT min(topk_length(ranking)), max(topk_length(ranking)), count(DISTINCT topk_length(ranking)) > 100,
	count(*) FILTER (WHERE ranking <> topk_break_ties(ranking)) > 50 FROM source;
INSERT INTO queries (query) SELECT ranking FROM source WHERE id IN (1, 2, 3, 4, 40, 42) OR id BETWEEN 46 AND 51 ORDER BY id;

CREATE TABLE adjacent WITH (autovacuum_enabled = off) AS SELECT * FROM source WHERE id <= 240;
CREATE TABLE all_pairs WITH (autovacuum_enabled = off) AS SELECT * FROM source WHERE id <= 80;
CREATE VIEW results AS SELECT result FROM unnest('{adjacent,all_pairs}'::text[]) tab,
	ktlsh_check((tab || '_ranking_idx')::regclass), compare(tab::regclass, 0.06) result;

-- Lengths from 0 to 1,000, after a build
CREATE INDEX ON adjacent USING ktlsh (ranking);
CREATE INDEX ON all_pairs USING ktlsh (ranking) WITH (pairs = 'all');
TABLE results;

-- After inserts, updates that change a row's kind, and deletes, with the dead rows still indexed
INSERT INTO adjacent SELECT * FROM source WHERE id BETWEEN 241 AND 400;
INSERT INTO all_pairs SELECT * FROM source WHERE id BETWEEN 81 AND 120;
UPDATE adjacent SET ranking = CASE id % 2 WHEN 0 THEN topk_head(topk_break_ties(ranking), 20) ELSE tied(ranking, id, 0.3) END WHERE id % 7 = 0;
UPDATE all_pairs SET ranking = CASE id % 2 WHEN 0 THEN topk_head(topk_break_ties(ranking), 20) ELSE tied(ranking, id, 0.3) END WHERE id % 7 = 0;
DELETE FROM adjacent WHERE id % 5 < 2 OR ranking IN (SELECT query FROM queries);
DELETE FROM all_pairs WHERE id % 5 < 2 OR ranking IN (SELECT query FROM queries);
TABLE results;

-- After VACUUM, with new rows at the addresses of the dead
VACUUM (INDEX_CLEANUP on) adjacent, all_pairs;
INSERT INTO adjacent SELECT * FROM source WHERE id > 400;
INSERT INTO all_pairs SELECT * FROM source WHERE id > 440;
TABLE results;

-- Under a cap, each scheme finds more as the cap rises, each row once, and nothing outside the radius.
CREATE FUNCTION found(tab text, condition text, scheme text, probes int, query topk) RETURNS int[]
LANGUAGE plpgsql SET ktlsh.scheme = auto SET ktlsh.probes = 0 SET enable_seqscan = off
SET enable_indexscan = on SET enable_bitmapscan = off AS $$
DECLARE
	search text := format('SELECT ARRAY(SELECT id FROM %I WHERE %s)', tab, format(condition, query));
	ids int[];
BEGIN
	PERFORM set_config('ktlsh.scheme', coalesce(scheme, 'auto'), true), set_config('ktlsh.probes', probes::text, true),
		set_config('enable_indexscan', (scheme IS NOT NULL)::text, true), set_config('enable_seqscan', (scheme IS NULL)::text, true);
	ASSERT scans(search) = CASE WHEN scheme IS NULL THEN 'no index' ELSE 'range' END;
	EXECUTE search INTO ids;
	RETURN ids;
END $$;
CREATE TABLE charts AS SELECT id, tied(items(id, id % 3, 60, 400)::topk, id, id % 2 * 0.3) AS ranking FROM generate_series(1, 150) id;
CREATE INDEX ON charts USING ktlsh (ranking);
CREATE TABLE trials AS SELECT condition, ranking AS query, found('charts', condition, NULL, 0, ranking) AS answer
FROM charts, unnest(ARRAY['ranking <~> %L < 0.3', 'topk_overlap(ranking, %L) >= 30', 'topk_jaccard(ranking, %L) > 0.3',
	'topk_rbo(ranking, %L) > 0.4', 'topk_footrule(ranking, %L) < 1800', 'kendall_kp(ranking, %L) < 1500']) condition
WHERE id <= 2;
SELECT scheme, bool_and(ids <@ answer AND cardinality(ids) = (SELECT count(DISTINCT id) FROM unnest(ids) id)) AS inside,
	bool_and(ids @> fewer) AS rising, count(DISTINCT condition) FILTER (WHERE l = 1 AND NOT ids @> answer) AS miss_at_1,
	bool_and(l < 60 OR ids @> answer) AS exact_at_60
FROM (
	SELECT *, lag(ids) OVER (PARTITION BY scheme, condition, query ORDER BY l) AS fewer
	FROM (SELECT DISTINCT scheme FROM ways) _, trials, unnest('{1,3,10,60}'::int[]) l, found('charts', condition, scheme, l, query) ids
) _ GROUP BY 1 ORDER BY 1;

-- Dense: nearly every two rows share items, and the commonest are in nearly all.
TRUNCATE adjacent, queries RESTART IDENTITY;
INSERT INTO adjacent SELECT id, ARRAY(SELECT 'song ' || item FROM unnest(items(id, id % 25, 100, 900, 3)) item) FROM generate_series(1, 400) id;
SELECT max(count) > 390 FROM (SELECT count(*) FROM adjacent, topk_items(ranking) item GROUP BY item) _;
INSERT INTO queries (query) SELECT topk_head(tied(ranking, id, id % 2 * 0.5), 30 * id) FROM adjacent WHERE id <= 4 ORDER BY id;
SELECT compare('adjacent', 0.15);

-- Four items in each of two lists, so that a row is met where it should not be, or several
-- times, or with two postings of one key
TRUNCATE adjacent, queries RESTART IDENTITY;
CREATE TABLE colliding AS SELECT '{1,3028129491681445436,2,-8330745582257033097,6560056308392478423,3,
	6732180971570467179,5359240951467141169,-7431370118883005885}'::bigint[] || ARRAY(SELECT generate_series(10, 50))::bigint[] AS items;
INSERT INTO adjacent SELECT 0, tied(items[:9]::topk, 0, 1) FROM colliding;
SELECT postings, buckets FROM ktlsh_stats('adjacent_ranking_idx');
INSERT INTO adjacent SELECT id, tied(ARRAY(
	SELECT items[1 + i] FROM unnest(CASE id % 2 WHEN 0 THEN items(id, id % 30, 2 + id % 7, 10) ELSE items(id, id % 30, 28, 50, 2) END) i
)::topk, id, id % 3 * 0.3) FROM colliding, generate_series(1, 300) id;
INSERT INTO queries (query) SELECT ranking FROM adjacent WHERE id <= 6 UNION ALL SELECT items::topk FROM colliding;
SELECT result FROM ktlsh_check('adjacent_ranking_idx'), compare('adjacent', 0.2) result;

-- The most items, in a row and in a query, built and inserted
TRUNCATE adjacent, all_pairs, queries RESTART IDENTITY;
INSERT INTO adjacent SELECT id, ARRAY(SELECT i FROM generate_series(1, 40000) i ORDER BY i + 9000 * id * chance(id, i)) FROM generate_series(0, 1) id;
REINDEX TABLE adjacent;
INSERT INTO adjacent SELECT 2, tied(ranking, 0, 0.9) FROM adjacent WHERE id = 1;
INSERT INTO adjacent VALUES (3, '[1,2,3]'), (4, '[40000]'), (5, '[]'), (6, NULL);
INSERT INTO all_pairs SELECT * FROM adjacent WHERE id > 1;
INSERT INTO queries (query) SELECT ranking FROM adjacent WHERE id IN (0, 2, 3) ORDER BY id;
SELECT result FROM ktlsh_check('adjacent_ranking_idx'), compare('adjacent', 0.04) result;
SELECT result FROM ktlsh_check('all_pairs_ranking_idx'), compare('all_pairs', 0.02) result;

DROP SCHEMA scratch CASCADE;

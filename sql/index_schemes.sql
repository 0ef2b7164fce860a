-- The paper's schemes: what each reads, and what a cap on the probes costs.
\set ECHO none
\i sql/include/index.sql
\set ECHO all

-- No two of these 60 items collide, so the counts below are exact.
CREATE TABLE adjacent AS SELECT id, items, items::topk AS ranking
FROM generate_series(1, 1000) id, items(id, id % 20, 10, 60) WHERE cardinality(items) = 10;
CREATE TABLE all_pairs AS TABLE adjacent;

-- The answers are found before there is an index.
CREATE TABLE trials AS SELECT q.items AS q, q.ranking AS query, theta, ARRAY(
	SELECT id FROM adjacent WHERE kendall_k0(ranking, q.ranking) / 100.0 <= theta) AS answer
FROM adjacent q, unnest('{0.1,0.2,0.3}'::float8[]) theta WHERE id <= 10;
CREATE INDEX adjacent_index ON adjacent USING ktlsh (ranking);
CREATE INDEX all_pairs_index ON all_pairs USING ktlsh (ranking) WITH (pairs = 'all');

CREATE FUNCTION explained(tab text, scheme text, probes int, query topk, theta float8,
	OUT used text, OUT buckets bigint, OUT pages bigint, OUT postings bigint,
	OUT candidates bigint, OUT rechecked bigint, OUT matches bigint)
LANGUAGE sql SET ktlsh.scheme = auto SET ktlsh.probes = 0 AS $$
	SELECT set_config('ktlsh.scheme', scheme, true), set_config('ktlsh.probes', probes::text, true);
	SELECT * FROM ktlsh_explain((tab || '_index')::regclass, query, theta);
$$;
CREATE VIEW methods AS SELECT * FROM unnest('{adjacent,all_pairs}'::text[]) tab,
	unnest('{auto,inverted,inverted_drop,unordered_pairs,ordered_pairs}'::text[]) scheme;

-- With no cap, each is exact.  Scheme 1 then needs 3, 6 and 10 probes of a full index.
SELECT tab, scheme, array_agg(DISTINCT buckets) FILTER (WHERE scheme <> 'auto') AS probes,
	bool_and(used ^@ scheme AND matches = cardinality(answer)) AS exact,
	bool_and(matches <= rechecked AND rechecked <= candidates AND candidates <= postings AND pages > 0) AS in_order,
	sum(rechecked) <= 1.25 * sum(matches) AS filtered
FROM methods, trials, explained(tab, scheme, 0, query, theta) GROUP BY 1, 2 ORDER BY 1, 2;

-- The inverted schemes read the lists of all ten items, or of the first few.
SELECT tab, scheme, count(*), bool_and((e.buckets, e.postings, e.candidates) = (lists, counted.postings, counted.candidates))
FROM methods, trials, explained(tab, scheme, 0, query, theta) e,
	LATERAL (SELECT CASE scheme WHEN 'inverted' THEN 10 ELSE floor(sqrt(theta * 100))::int + 1 END) _ (lists),
	LATERAL (SELECT count(*), count(DISTINCT id) FROM adjacent, unnest(items) item WHERE item = ANY (q[:lists])) counted (postings, candidates)
WHERE scheme ^@ 'inverted' GROUP BY 1, 2 ORDER BY 1, 2;

-- The pair schemes read the first l of these pairs of query positions.
CREATE TABLE probe_order (tab text, probe int, x int, y int);
INSERT INTO probe_order VALUES
	('all_pairs', 1, 1, 2), ('all_pairs', 2, 1, 3), ('all_pairs', 3, 2, 3), ('all_pairs', 4, 1, 4), ('all_pairs', 5, 2, 4),
	('adjacent', 1, 1, 2), ('adjacent', 2, 2, 3), ('adjacent', 3, 3, 4), ('adjacent', 4, 4, 5), ('adjacent', 5, 5, 6);
SELECT tab, scheme, count(*), bool_and((e.buckets, e.postings, e.candidates, e.matches) = (l, counted.postings, counted.candidates, counted.matches))
FROM methods m, trials, unnest('{1,3,5}'::int[]) l, explained(tab, scheme, l, query, theta) e, LATERAL (
	SELECT count(*), count(DISTINCT id), count(DISTINCT id) FILTER (WHERE id = ANY (answer))
	FROM adjacent, probe_order p, int4mi(array_position(items, q[y]), array_position(items, q[x])) gap
	WHERE p.tab = m.tab AND probe <= l AND (gap > 0 OR gap < 0 AND scheme <> 'ordered_pairs') AND (abs(gap) = 1 OR p.tab = 'all_pairs')
) counted (postings, candidates, matches)
WHERE scheme !~ 'inverted' AND theta = 0.3 GROUP BY 1, 2 ORDER BY 1, 2;

-- All the counts come from one plan, also where pair buckets run up against their budget.
CREATE TABLE alike AS
SELECT id, to_topk(ARRAY(SELECT i FROM generate_series(1, 30) i ORDER BY i + (hashint8extended(id, i) & 15), i), 10) AS ranking
FROM generate_series(1, 20000) id;
CREATE TABLE counts AS SELECT q.ranking AS query, theta, (SELECT count(*) FROM alike WHERE ranking <~> q.ranking <= theta) AS answer
FROM alike q, unnest('{0.02,0.1,0.2}'::float8[]) theta WHERE id <= 30;
CREATE INDEX alike_index ON alike USING ktlsh (ranking);
SELECT bool_or(scheme = 'auto: pairs') AS pairs, bool_and(candidates <= postings) AS consistent, count(*) FILTER (WHERE matches = answer) AS exact
FROM counts, ktlsh_explain('alike_index', query, theta);

-- Radii that admit nothing, or every row, need no list.
SELECT theta, buckets, candidates, matches,
	sequentially(format('SELECT count(*) FROM adjacent WHERE ranking <~> ''[1,2,3]'' <= %L', theta))
FROM unnest('{-1,1,NaN}'::float8[]) theta, ktlsh_explain('adjacent_index', '[1,2,3]', theta);
SELECT ktlsh_explain('adjacent_index', NULL, 0.1) IS NULL, matches FROM ktlsh_explain('adjacent_index', '[]', 0.5);

-- Under a cap, a scan finds more as the cap rises, and nothing outside the radius.
SET enable_seqscan = off;
CREATE FUNCTION found(tab text, scheme text, probes int, query topk, theta float8) RETURNS int[]
LANGUAGE plpgsql SET ktlsh.scheme = auto SET ktlsh.probes = 0 AS $$
DECLARE
	search text := format('SELECT ARRAY(SELECT id FROM %I WHERE ranking <~> %L <= %s)', tab, query, theta);
	ids int[];
BEGIN
	PERFORM set_config('ktlsh.scheme', scheme, true), set_config('ktlsh.probes', probes::text, true);
	ASSERT scans(search) IN ('range', 'bitmap');
	EXECUTE search INTO ids;
	RETURN ids;
END $$;
SELECT tab, scheme, bool_and(ids <@ answer) AS inside, bool_and(ids @> fewer) AS rising,
	bool_or(l = 1 AND NOT ids @> answer) AS misses_at_1, bool_and(l < 100 OR ids @> answer) AS exact_at_100
FROM (
	SELECT *, lag(ids) OVER (PARTITION BY tab, scheme, query ORDER BY l) AS fewer
	FROM methods, trials, unnest('{1,2,3,6,10,100}'::int[]) l, found(tab, scheme, l, query, theta) ids WHERE theta = 0.3
) _ GROUP BY 1, 2 ORDER BY 1, 2;
RESET enable_seqscan;

-- An ordered scan ignores the cap.  A range scan does not, and the comparison notices.
INSERT INTO queries (query) SELECT ranking FROM adjacent WHERE id <= 3;
CALL measure_distances('adjacent', '{distance,k0}');
CALL choose_searches('{distance,k0}', 1);
SET ktlsh.probes = 1;
SELECT scan, EXISTS (SELECT wrong_searches('adjacent', w)) AS wrong FROM ways w WHERE scheme = 'auto' AND simd;

DROP SCHEMA scratch CASCADE;

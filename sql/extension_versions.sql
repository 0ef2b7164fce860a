-- Queries that the planner treats differently from one PostgreSQL to the next.
\set ECHO none
\i sql/include/plan.sql
\set ECHO all
ALTER TABLE lists ADD PRIMARY KEY (id);
ALTER TABLE probes ADD PRIMARY KEY (number);
SET enable_hashjoin = off;
SET enable_mergejoin = off;

-- 18 removes a self-join on a key.
SELECT try_each('SELECT a.id FROM lists a JOIN lists b USING (id) WHERE %s', $$
	a.ranking <~> :q < 0.3
	b.ranking <~> :q < 0.3
	EXISTS (SELECT FROM probes WHERE b.ranking <~> query < 0.3 AND number = 1)
$$);
SELECT try('SELECT b.ranking <~> :q FROM lists a JOIN lists b USING (id) ORDER BY 1 LIMIT 5', true);
SELECT try('SELECT a.ranking <~> :q FROM lists a JOIN lists b USING (id) ORDER BY 1 LIMIT 5', true);
SELECT try($$SELECT a.id FROM lists a JOIN lists b USING (id)
	WHERE a.ranking <~> b.ranking < 0.1 AND a.ranking <~> :q < 0.3$$);

-- From 16, a column records the outer joins that can null it, and a condition has
-- a copy for each order in which those joins can be made.
CREATE VIEW both_halves AS
	SELECT id, ranking <~> '[1,2,3,4,5,6,7,8,9,10]' AS distance FROM lists UNION ALL
	SELECT -id, ranking <~> '[2,1]' FROM lists;
SELECT try_each('SELECT p.number, r.number, id FROM probes p %s', $$
	LEFT JOIN probes r ON r.number = p.number + 1 LEFT JOIN lists ON ranking <~> r.query < r.radius
	LEFT JOIN (probes r LEFT JOIN lists ON ranking <~> r.query < r.radius) ON r.number = p.number + 1
	LEFT JOIN probes r ON r.number = p.number + 1 LEFT JOIN lists ON ranking <~> r.query = r.radius
	LEFT JOIN probes r ON r.number = p.number + 1 LEFT JOIN both_halves ON distance < r.radius
	LEFT JOIN probes r ON r.number = p.number + 1 LEFT JOIN both_halves ON distance = r.radius
	LEFT JOIN lists ON ranking <~> p.query < 0.1 LEFT JOIN probes r ON ranking <~> r.query < 0.1
$$);
SELECT substring(try($$SELECT ranking <~> :q FROM probes LEFT JOIN lists ON ranking <~> query < 0.1
	ORDER BY 1 LIMIT 500$$, true) FROM ': (.*)');

-- A needless outer join is removed, with its condition.
SELECT try('SELECT number FROM probes LEFT JOIN lists ON id = number AND ranking <~> query < 0.3');

-- 18 gives grouped expressions a range table entry of their own.
SELECT try('SELECT ranking, count(*) FROM lists GROUP BY 1 HAVING ranking <~> :q < 0.3');
SELECT try('SELECT ranking <~> :q, count(*) FROM lists GROUP BY 1 HAVING ranking <~> :q < 0.3');

-- 18 groups similar arms of an OR, and may turn them into one ANY.
SET enable_bitmapscan = on;
-- The third condition may so become a plain scan, which is shown as a bitmap too.
SELECT regexp_replace(result, '^(?:bitmap[a-z, ]*|range(?=.*<~@.* OR )): (.*\d) +\|', 'bitmap: \1 |')
FROM try_each('SELECT id FROM lists WHERE %s', $$
	ranking <~> :q < 0.1 OR ranking <~> :q < 0.3 OR ranking <~> '[2,1]' < 0.1
	ranking <~> :q < 0.1 OR id = 1 OR id = 2
	ranking <~@ topk_ball(:q, 0.3, true) OR ranking <~@ '[2,1] < 0.1'
	ranking <~@ ANY (ARRAY[topk_ball(:q, 0.3, true), '[2,1] < 0.1', NULL])
$$) result;
SET enable_bitmapscan = off;

-- 18 counts disabled nodes, where earlier versions add to their cost.
SET enable_indexscan = off;
RESET enable_seqscan;
SELECT try('SELECT ranking <~> :q FROM lists ORDER BY 1 LIMIT 5', true);
RESET enable_indexscan;
SET enable_seqscan = off;

-- 18 shows how often an index was searched: once in each loop.
SELECT node->'Actual Loops' AS loops,
	CASE WHEN current_setting('server_version_num')::int >= 180000
		THEN node->'Index Searches' ELSE node->'Actual Loops' END AS searches
FROM plan_nodes('SELECT FROM probes JOIN lists ON ranking <~> query < 0.3 WHERE number < 4', 'ANALYZE') node
WHERE node->>'Index Name' = 'lists_ranking_idx';

DROP SCHEMA scratch CASCADE;

-- Nearest neighbours.  Where rows tie, only their distances are compared.
\set ECHO none
\i sql/include/plan.sql
\set ECHO all
SET enable_sort = off;

SELECT try_each('SELECT %s FROM lists ORDER BY 1 LIMIT 100', $$
	ranking <~> :q
	:q <~> ranking
	topk_distance(ranking, :q)
	kendall_k0(ranking, :q)
	kendall_k0(:q, ranking)
	ranking <~~> :q
	ranking <~> (SELECT query FROM probes WHERE number = 2)
$$, in_order => true);

-- With no LIMIT, each row comes once: those that share no item, then NULLs.
SELECT try_each('SELECT id FROM lists %s', $$
	ORDER BY ranking <~> :q, id
	ORDER BY kendall_k0(ranking, :q), id DESC
	ORDER BY ranking <~> :q, id LIMIT 10 OFFSET 45
	ORDER BY ranking <~> :q, ranking <~> '[3,2,1]', id LIMIT 60
	ORDER BY 1 - (ranking <~> :q) DESC NULLS LAST, id
	ORDER BY 1 - (ranking <~> :q) DESC, id
	ORDER BY ranking <~> :q NULLS FIRST, id LIMIT 70
	WHERE id % 100 = 0 ORDER BY ranking <~> :q, id LIMIT 6
	WHERE ranking IS NULL ORDER BY ranking <~> :q, id LIMIT 5
	WHERE (ranking <~> :q, id) > (0.03, 200) ORDER BY ranking <~> :q, id LIMIT 40
$$, in_order => true);
SELECT try_each('SELECT id FROM lists %s', $$
	ORDER BY ranking <~> :q
	ORDER BY ranking <~> :q FETCH FIRST 5 ROWS WITH TIES
$$);

-- A condition on the same distance ends the scan; any other is a filter.
SELECT try_each('SELECT id FROM lists WHERE %s, id', $$
	ranking <~> :q < 0.3 ORDER BY ranking <~> :q
	ranking <~> :q <= 1 ORDER BY :q <~> ranking
	ranking <~> :q BETWEEN 0.1 AND 0.5 ORDER BY ranking <~> :q
	ranking <~> :q < 0.03 AND ranking <~> :q <= 0.03 ORDER BY ranking <~> :q
	ranking <~> :q <= 0.03 AND ranking <~> :q < 'NaN' ORDER BY ranking <~> :q
	ranking <~> :q < (SELECT NULL::float8) ORDER BY ranking <~> :q
	kendall_k0(ranking, :q) <= 30 ORDER BY kendall_k0(ranking, :q)
	kendall_k0(ranking, :q) <= 30 ORDER BY ranking <~> :q
	ranking <~> '[1,2]' < 0.1 ORDER BY ranking <~> :q
	ranking <~> :q < 0.3 ORDER BY ranking <~> :q NULLS FIRST
	1 - (ranking <~> :q) > 0.7 ORDER BY 1 - (ranking <~> :q) DESC
$$, in_order => true);

-- Inside larger queries
PREPARE nearest (topk, int) AS SELECT ranking <~> $1 FROM lists ORDER BY 1 LIMIT $2;
SET plan_cache_mode = force_generic_plan;
SELECT try_each('%s', $$
	EXECUTE nearest(:q, 70)
	SELECT min(ranking <~> :q) FROM lists
	SELECT DISTINCT ranking <~> :q FROM lists ORDER BY 1 LIMIT 9
	SELECT rank() OVER (ORDER BY ranking <~> :q) FROM lists LIMIT 70
	WITH s AS (SELECT id, ranking <~> :q AS d FROM lists) SELECT * FROM s ORDER BY d, id LIMIT 70
	SELECT ranking <~> :q FROM lists JOIN probes ON number = id % 10 ORDER BY 1 LIMIT 70
	SELECT number, d FROM probes, LATERAL (SELECT ranking <~> query AS d FROM lists ORDER BY 1 LIMIT 20) _
	SELECT number, d FROM probes, LATERAL (SELECT ranking <~> query AS d FROM lists WHERE ranking <~> query <= radius ORDER BY 1 LIMIT 20) _
	SELECT ARRAY(SELECT id FROM lists ORDER BY kendall_k0(ranking, query), id LIMIT 20) FROM probes
	SELECT ranking <~> :q FROM lists ORDER BY 1 LIMIT 70 FOR UPDATE SKIP LOCKED
	DELETE FROM lists WHERE id = ANY (ARRAY(SELECT id FROM lists ORDER BY ranking <~> :q, id LIMIT 9)) RETURNING id
$$, in_order => true);
RESET plan_cache_mode;

-- Orders that the index cannot give
SELECT try_each('SELECT id FROM lists ORDER BY %s, id LIMIT 70', $$
	ranking <~> :q DESC NULLS LAST
	1 - (ranking <~> :q)
	id % 2, ranking <~> :q
	ranking <~> topk_head(reversed(ranking), 2)
	topk_head(ranking, 3) <~> :q
	ranking <~> topk_head(:q, 5 + (0 * random())::int)
$$, in_order => true);

-- Cursors
CREATE VIEW nearest_first AS SELECT ranking <~> '[1,2,3,5,4]' AS d FROM lists WHERE id > 500 ORDER BY 1;
SELECT scans('DECLARE c SCROLL CURSOR FOR TABLE nearest_first'), try('TABLE nearest_first', in_order => true);
SELECT (array_agg(d))[58:61], max(d) FROM nearest_first;
BEGIN;
DECLARE scrolling SCROLL CURSOR FOR TABLE nearest_first;
DECLARE held CURSOR WITH HOLD FOR TABLE nearest_first;
FETCH ABSOLUTE 60 FROM scrolling;
FETCH BACKWARD 2 FROM scrolling;
FETCH LAST FROM scrolling;
MOVE 57 IN held;
FETCH held;
COMMIT;
FETCH 3 FROM held;
CLOSE held;

-- A range cursor scrolls too, and WHERE CURRENT OF finds the row of either scan.
BEGIN;
\set range 'SELECT id FROM lists WHERE ranking <~> ''[1,2,3]'' <= 0 AND id < 10'
\set ordered 'SELECT id FROM lists WHERE id > 500 AND id % 50 = 0 ORDER BY ranking <~> mixed(2) FOR UPDATE'
SELECT scans(:'range'), scans(:'ordered');
DECLARE scrolling SCROLL CURSOR FOR :range;
FETCH ALL FROM scrolling;
FETCH BACKWARD 2 FROM scrolling;
DECLARE in_range CURSOR FOR :range;
DECLARE in_order CURSOR FOR :ordered;
FETCH in_range;
DELETE FROM lists WHERE CURRENT OF in_range RETURNING id;
FETCH in_order;
UPDATE lists SET ranking = '[0]' WHERE CURRENT OF in_order RETURNING id;
FETCH ALL FROM in_order;
ROLLBACK;

-- Dead rows do not leave a LIMIT unfilled, and a changed row is not found where it was.
DELETE FROM lists WHERE ranking <~> '[1,2,3,5,4,6,7,9,8,11]' < 0.2;
UPDATE lists SET ranking = reversed(ranking) WHERE id > 550;
SELECT try('SELECT id FROM lists ORDER BY ranking <~> :q, id LIMIT 40', in_order => true);

DROP SCHEMA scratch CASCADE;

-- Every spelling of a range condition.
\set ECHO none
\i sql/include/plan.sql
\set ECHO all

SELECT try_each('SELECT id FROM lists WHERE %s', $$
	ranking <~> :q < 0.3
	ranking <~> :q <= 0.3
	:q <~> ranking < 0.3
	0.3 > ranking <~> :q
	0.3 >= :q <~> ranking
	topk_distance(ranking, :q) < 0.3
	topk_within(ranking, :q, 0.3)
	topk_within(:q, ranking, 0.3)
	topk_closer_than(ranking, :q, 0.3)
	ranking <~@ topk_ball(:q, 0.3, false)
	kendall_k0(ranking, :q) < 30
	kendall_k0(:q, ranking) <= 30
	30 > ranking <~~> :q
	kendall_k0_within(ranking, :q, 30)
	ranking <~> :q = 0.03
	kendall_k0(ranking, :q) = 3
	ranking <~> :q BETWEEN 0.1 AND 0.6
	kendall_k0(ranking, :q) BETWEEN 4 AND 30
	NOT ranking <~> :q >= 0.3
	(ranking <~> :q < 0.3) IS TRUE
	(ranking <~> :q < 0.3) = true
	1 - (ranking <~> :q) > 0.7
	1 - (ranking <~> :q) >= 0.97
	0.97 < 1.0 - (:q <~> ranking)
	1 - (ranking <~> :q) = 0.97
	1 - (ranking <~> :q) >= (SELECT 0::real)
	1 - (ranking <~> :q) > 'NaN'
	((SELECT :q) <~> :q) = (ranking <~> :q)
	1 - ((SELECT :q) <~> '[1,2]') > (ranking <~> :q)
$$);

-- A similarity is rounded, yet each row is found at its own.
SELECT try($$SELECT s, id FROM (SELECT DISTINCT 1 - (ranking <~> :q) AS s FROM lists) _,
	LATERAL (SELECT id FROM lists WHERE 1 - (ranking <~> :q) = s OFFSET 0) found$$);

-- A radius of any numeric type
SELECT try_each('SELECT id FROM lists WHERE ranking <~> :q %s', $$
	<= 0.03::real
	<= 0.03::numeric
	< 1::smallint
	< 1
	<= 1::bigint
	< '0.3'
	< 'NaN'
	< NULL
	< (SELECT 0.03::real)
	< (SELECT NULL::numeric)
$$);
SELECT try_each('SELECT id FROM lists WHERE kendall_k0(ranking, :q) %s', $$
	< 3::smallint
	<= 3::smallint
	< 3::bigint
	< 9223372036854775807
	< -2147483648
	< 3.5
	<= 2.99999999999999999999
	< 3.00000000000000000001
	= 3.5
	< 1e100
	< 'NaN'::numeric
	< '-Infinity'::numeric
	< 3.5::real
	<= 3::float8
	::bigint <= 3::bigint
	< (SELECT 4)
	< (SELECT 3.5)
$$);
CREATE DOMAIN small_radius AS smallint;
SELECT try_each('SELECT id FROM lists WHERE %s', $$
	4::smallint > kendall_k0(ranking, :q)
	4::bigint > kendall_k0(ranking, :q)
	0.3::real > ranking <~> :q
	kendall_k0(ranking, :q) < 4::small_radius
$$);

-- AND: the narrowest condition drives the scan.
SELECT try_each('SELECT id FROM lists WHERE ranking <~> :q < 0.6 AND %s', $$
	id % 2 = 0
	ranking <~> '[1,2]' < 0.1
	ranking <~> '[1,2]' < 'NaN'
	kendall_k0(ranking, '[2,1,3]') <= 1
	ranking <~> (SELECT NULL::topk) < 1
$$);

-- OR
CREATE INDEX ON lists (id);
SET enable_bitmapscan = on;
SELECT try_each('SELECT id FROM lists WHERE ranking <~> :q < 0.3 OR %s', $$
	ranking <~> mixed(12) <= 0.3
	id = 50
	id > 300 AND (kendall_k0(ranking, mixed(15)) < 20 OR ranking <~> mixed(12) = 0)
	1 - (ranking <~> mixed(12)) > 0.7
	(ranking <~> mixed(12) < 0.3) IS TRUE
$$);
SELECT try('SELECT id FROM lists WHERE ranking <~> :q BETWEEN SYMMETRIC 0.6 AND 0.1');
DROP INDEX lists_id_idx;
SET enable_bitmapscan = off;

-- Subqueries, views and functions
CREATE VIEW scored AS SELECT id, ranking <~> '[1,2,3,5,4]' AS distance FROM lists;
CREATE FUNCTION is_near(a topk, b topk) RETURNS bool IMMUTABLE LANGUAGE sql RETURN a <~> b < 0.3;
CREATE FUNCTION distances_from(q topk) RETURNS TABLE (id int, distance float8) STABLE LANGUAGE sql
AS 'SELECT id, ranking <~> q FROM lists';
SELECT try_each('%s', $$
	SELECT id FROM lists WHERE ranking <~> (SELECT query FROM probes WHERE number = 1) < 0.3
	SELECT id FROM lists WHERE ranking <~> (SELECT query FROM probes WHERE number = 0) < 0.3
	SELECT number, (SELECT count(*) FROM lists WHERE ranking <~> query < radius) FROM probes
	SELECT number FROM probes WHERE number IN (SELECT id FROM lists WHERE ranking <~> :q < 0.3)
	SELECT id FROM scored WHERE distance < 0.3
	SELECT * FROM (SELECT id, ranking <~> :q AS d FROM lists) _ WHERE d < 0.3
	SELECT * FROM (SELECT DISTINCT kendall_k0(ranking, :q) AS d FROM lists) _ WHERE d < 30
	WITH s AS (SELECT id, ranking <~> :q AS d FROM lists) SELECT * FROM s WHERE d < 0.3
	WITH q AS (SELECT :q AS q) SELECT id FROM lists, q WHERE ranking <~> q < 0.3
	WITH q AS MATERIALIZED (SELECT :q AS q) SELECT id FROM lists, q WHERE ranking <~> q < 0.3
	SELECT ranking, count(*) FROM lists GROUP BY ranking HAVING ranking <~> :q < 0.3
	SELECT id FROM lists WHERE is_near(ranking, :q)
	SELECT id FROM distances_from('[1,2,3]') WHERE distance < 0.3
$$);

-- Writing and locking
SELECT try_each('%s', $$
	UPDATE lists SET ranking = topk_head(ranking, 9) WHERE ranking <~> :q < 0.3 RETURNING *
	UPDATE lists SET id = -id FROM probes WHERE ranking <~> query < radius AND number < 5 RETURNING id
	DELETE FROM lists WHERE ranking <~> :q < 0.3 RETURNING id
	DELETE FROM lists USING probes WHERE ranking <~> query < 0.2 RETURNING id
	INSERT INTO lists SELECT -id, ranking FROM lists WHERE ranking <~> :q < 0.3 RETURNING id
	SELECT id FROM lists WHERE ranking <~> :q < 0.3 FOR UPDATE
$$);
SELECT try($$MERGE INTO lists USING (SELECT * FROM probes WHERE number < 8) _ ON ranking <~> query <= 0.01 AND number <> 6
	WHEN MATCHED THEN UPDATE SET id = -id WHEN NOT MATCHED THEN INSERT VALUES (-number, query)$$,
	afterwards => 'SELECT * FROM lists WHERE id < 0');

-- Parameters
PREPARE near (topk, float8) AS SELECT id FROM lists WHERE ranking <~> $1 < $2;
PREPARE near_array (int[], numeric) AS SELECT id FROM lists WHERE kendall_k0(ranking, $1::topk) < $2;
PREPARE near_untyped AS SELECT id FROM lists WHERE $2 >= $1 <~> ranking;
\set executions 'EXECUTE near(:q, 0.3)\nEXECUTE near(:q, NULL)\nEXECUTE near_array(:q::int[], 3.5)\nEXECUTE near_untyped(:q, 0.03)'
SET plan_cache_mode = force_custom_plan;
SELECT try_each('%s', :'executions');
SET plan_cache_mode = force_generic_plan;
SELECT try_each('%s', :'executions');

-- PL/pgSQL hides its plans, so count the scans.
CREATE FUNCTION near_ids(q topk, radius real) RETURNS SETOF int LANGUAGE plpgsql AS $$
BEGIN
	RETURN QUERY SELECT id FROM lists WHERE ranking <~> q < radius;
	RETURN QUERY EXECUTE 'SELECT id FROM lists WHERE ranking <~> $1 < $2' USING q, radius;
END $$;
BEGIN;
SELECT pg_stat_get_xact_numscans('lists_ranking_idx'::regclass) AS before \gset
SELECT count(*) FROM near_ids('[1,2,3]', 0.3);
SELECT pg_stat_get_xact_numscans('lists_ranking_idx'::regclass) - :before;
COMMIT;
SELECT try('SELECT near_ids(:q, 0.3)');
RESET plan_cache_mode;

-- These cannot use the index, and keep their answers.
SELECT try_each('SELECT id FROM lists WHERE %s', $$
	ranking <~> :q > 0.3
	0.3 <= ranking <~> :q
	ranking <~> :q <> 1
	1 - (ranking <~> :q) < 0.7
	2 - (ranking <~> :q) > 1.7
	(ranking <~> :q < 0.3) IS NOT FALSE
	(ranking <~> :q < 0.3) IS NULL
	NOT topk_within(ranking, :q, 0.3)
	round((ranking <~> :q)::numeric, 1) <= 0.3
	kendall_k0(ranking, :q) / 100.0 < 0.3
	ranking <~> :q < ANY ('{0.1,0.3}')
	ranking <~> :q < id / 1000.0
	ranking <~> topk_head(ranking, 3) <= 0
	topk_head(ranking, 5) <~> :q < 0.3
	ranking <~> :q < 0.3 + 0 * random()
	ranking <~> :q < 0.3 OR id = 50
$$);

-- A volatile radius is still drawn once a row.
CREATE SEQUENCE draws;
SELECT count(*) FROM lists WHERE kendall_k0(ranking, '[1]') = -nextval('draws');
SELECT count(*) FROM lists WHERE 1 - (ranking <~> '[1]') > nextval('draws');
SELECT count(*) FROM lists WHERE ranking <~> '[1]' < -nextval('draws');
SELECT currval('draws');

DROP SCHEMA scratch CASCADE;

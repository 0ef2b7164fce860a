-- The index changes neither a query's rows, nor how often an expression runs, nor
-- whether it raises an error.
\set ECHO none
\i sql/include/plan.sql
\set ECHO all
SET enable_sort = off;

-- A volatile subquery runs once a row, however deep the volatile call lies.
CREATE SEQUENCE draws;
CREATE FUNCTION count_draws(source text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	rows bigint;
BEGIN
	PERFORM setval('draws', 1);
	EXECUTE 'SELECT count(*) FROM ' || source INTO rows;
	RETURN format('%s: %s rows, %s draws', scans('SELECT FROM ' || source), rows, currval('draws') - 1);
END $$;
SELECT count_draws(source), source FROM unnest(ARRAY[
	$$lists WHERE ranking <~> ranking = (SELECT nextval('draws') % 2 - 1 + 0 * id)$$,
	$$lists WHERE 1 - (ranking <~> '[1]') > (SELECT nextval('draws') + 0 * id)$$,
	$$probes JOIN lists ON ranking <~> query < (SELECT -nextval('draws') * number)$$,
	$$probes JOIN lists ON ranking <~> query = (SELECT (SELECT -nextval('draws') * number) OFFSET 0)$$,
	$$probes JOIN lists ON ranking <~> query < (SELECT r FROM (SELECT -nextval('draws') * number AS r OFFSET 0) _)$$,
	$$probes JOIN lists ON ranking <~> (SELECT ARRAY[-nextval('draws') * number]::topk) < 0$$,
	$$lists WHERE ranking <~> '[1]' < (SELECT -nextval('draws'))$$]) source;
SELECT try('SELECT number, id FROM probes p JOIN lists ON ranking <~> query < (SELECT radius FROM probes WHERE number = p.number)');

-- A sort key that is computed after the scan cannot order it.
SELECT try_each('%s', $$
	SELECT id, ranking <~> unnest('{"[1,2,3]","[51,52,53]"}'::topk[]) AS d FROM lists ORDER BY d, id LIMIT 3
	SELECT id FROM lists ORDER BY ranking <~> ARRAY[row_number() OVER (ORDER BY id)]::topk, id LIMIT 3
	SELECT id FROM lists ORDER BY ranking <~> ARRAY[count(*) OVER ()]::topk, id LIMIT 3
	SELECT ranking FROM lists GROUP BY ranking ORDER BY ranking <~> ARRAY[count(*)]::topk, ranking LIMIT 3
	SELECT id, topk_rbo(ranking, '[1,2,3]', unnest('{0.5,0.9}'::float8[])) AS s FROM lists ORDER BY s DESC, id LIMIT 3
$$, in_order => true);

-- An index-only scan of a UNION ALL arm, whose predicate is the condition
CREATE TABLE archive (LIKE lists);
CREATE VIEW everything AS TABLE lists UNION ALL TABLE archive;
CREATE INDEX if_near ON lists (id) WHERE ranking <~> '[1,2,3]' < 0.3;
VACUUM ANALYZE lists;
\set partial 'SELECT count(id) FROM everything WHERE ranking <~> ''[1,2,3]'' < 0.3'
DROP INDEX lists_ranking_idx;
SELECT node->>'Node Type' FROM plan_nodes(:'partial') node WHERE node->>'Index Name' = 'if_near';
CREATE INDEX ON lists USING ktlsh (ranking);
SELECT split_part(try(:'partial'), ':', 2);
:partial;
DROP INDEX if_near;

-- A lateral UNION ALL, whose arms refer to the nullable side of an outer join
INSERT INTO archive TABLE lists;
CREATE INDEX ON archive USING ktlsh (ranking);
CREATE TABLE users AS SELECT generate_series(1, 10) AS id;
ANALYZE archive, users;
SELECT split_part(try(format($$SELECT u.id, n.id FROM users u LEFT JOIN probes p ON number = u.id LEFT JOIN LATERAL (
	SELECT id, ranking <~> query AS d FROM lists UNION ALL SELECT id, ranking <~> query FROM archive) n ON %s$$, condition)), ':', 2), condition
FROM unnest(ARRAY['d < radius', 'd < 0.2 AND n.id <> number', 'd = radius', '1 - d > radius', 'd < 0.1 OR d < radius']) condition;

-- If the condition rejects a NULL probe, the two outer joins can change places.
CREATE VIEW lateral_arms AS SELECT $$SELECT u.id, n.id FROM users u LEFT JOIN probes p ON number = u.id LEFT JOIN LATERAL (
	SELECT id, %1$s AS is_near FROM lists UNION ALL SELECT id, %1$s FROM archive) n ON is_near AND n.id <> number$$ AS statement;
SELECT scans(format(statement, 'ranking <~> query < 0.2')) FROM lateral_arms;
SELECT split_part(try(format(statement, condition)), ':', 2), condition FROM lateral_arms, unnest(ARRAY[
	'ranking <~> query < 0.2', 'ranking @> query', 'ranking <~> query < 0.2 OR ranking <~> query < 0.1 OR ranking @> query']) condition;
-- The probes' join can also move down, below the first one.
SELECT split_part(try($$SELECT u.id, n.id FROM users u LEFT JOIN users v ON v.id = u.id LEFT JOIN probes p ON number = v.id LEFT JOIN LATERAL (
	SELECT id, ranking @> query AS is_near FROM lists UNION ALL SELECT id, ranking @> query FROM archive) n ON is_near AND n.id <> v.id$$), ':', 2);

-- A parameter out of range is an error wherever a row is measured.
CREATE FUNCTION outcome(statement text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE statement;
	RETURN 'no error';
EXCEPTION WHEN invalid_parameter_value THEN
	RETURN 'error';
END $$;
CREATE TABLE nothing (LIKE lists INCLUDING ALL);
SELECT scans(format(statement, 'lists')), outcome(format(statement, 'lists')), outcome(format(statement, 'nothing')), statement
FROM unnest(ARRAY[
	$$SELECT FROM %s WHERE topk_rbo(ranking, '["nowhere"]', 1) > 0.7$$,
	$$SELECT FROM %s WHERE topk_rbo(ranking, '["nowhere"]', 'NaN') > 2$$,
	$$SELECT FROM %s WHERE kendall_kp(ranking, '["nowhere"]', (SELECT 1.5)) < -1$$,
	$$SELECT FROM %s WHERE topk_rbo(ranking, '["nowhere"]', (SELECT 0)) > (SELECT NULL::float8)$$,
	$$SELECT FROM %s WHERE topk_rbo(ranking, '["nowhere"]', (SELECT NULL::float8)) > 0.7$$,
	$$SELECT FROM probes JOIN %s ON topk_rbo(ranking, query, number) > 0.99$$,
	$$SELECT FROM %s ORDER BY topk_rbo(ranking, '[1]', 2) DESC NULLS LAST LIMIT 1$$,
	$$SELECT FROM %s ORDER BY topk_rbo(ranking, '[1]', 2) DESC LIMIT 1$$,
	$$SELECT FROM %s ORDER BY kendall_kp(ranking, '[1]', (SELECT -1)) LIMIT 1$$]) statement;

DROP SCHEMA scratch CASCADE;

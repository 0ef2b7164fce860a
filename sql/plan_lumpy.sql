-- Plans for tables where some queries match many rows and the rest few, or some items are in every row.
\set ECHO none
\i sql/include/scratch.sql
\i sql/include/rankings.sql
\set ECHO all

-- The estimates must be right where no join in memory can make up for them.
DO $$ BEGIN
	PERFORM '[]'::topk, set_config(name, 'off', false) FROM pg_settings WHERE name = 'ktlsh.enable_memory_join';
END $$;

-- So many rows in 10 are a default list.  The others have no near row, or just a twin far off in the table.
CREATE TABLE shapes (name, equal, twins) AS VALUES ('tenth', 1, false), ('most', 8, false), ('half_and_twins', 5, true);
SELECT format($$CREATE TABLE %I AS SELECT id, CASE WHEN id %% 10 < %s THEN '[1,2,3]' ELSE ARRAY[n, n + 1, n + 2]::topk END AS ranking
	FROM generate_series(1, 20000) id, LATERAL (SELECT -3 * (id %% %s) - 3) _ (n)$$, name, equal, CASE WHEN twins THEN 10000 ELSE 99999 END),
	format('CREATE INDEX ON %I USING ktlsh (ranking)', name), format('ANALYZE %I', name)
FROM shapes \gexec

-- The rows that all of a statement's nodes return or test.  One sequential scan has 20,000.
CREATE FUNCTION rows_handled(statement text) RETURNS float8 LANGUAGE sql
RETURN (SELECT sum((node->>'Actual Loops')::float8 * (node->>key)::float8) FROM plan_nodes(statement, 'ANALYZE, TIMING OFF') node,
	unnest(ARRAY['Actual Rows', 'Rows Removed by Filter', 'Rows Removed by Join Filter', 'Rows Removed by Index Recheck']) key);

CREATE TABLE forms (form) AS VALUES
	('WHERE EXISTS (SELECT FROM %1$I b WHERE a.ranking <~> b.ranking < 0.3 AND b.id <> a.id)'),
	('WHERE NOT EXISTS (SELECT FROM %1$I b WHERE topk_overlap(a.ranking, b.ranking) >= 2 AND b.id <> a.id)'),
	('WHERE EXISTS (SELECT FROM %1$I b WHERE topk_within(b.ranking, a.ranking, 0.3) AND b.id <> a.id)'),
	('WHERE a.id = 0 OR EXISTS (SELECT FROM %1$I b WHERE topk_rbo(a.ranking, b.ranking) > 0.7 AND b.id <> a.id)'),
	(', LATERAL (SELECT FROM %1$I b WHERE a.ranking <~> b.ranking < 0.3 AND b.id <> a.id LIMIT 1) _'),
	(', LATERAL (SELECT FROM %1$I b WHERE a.ranking <~> b.ranking < 0.1 AND b.id <> a.id ORDER BY b.ranking <~> a.ranking LIMIT 1) _'),
	(', LATERAL (SELECT FROM %1$I b WHERE topk_overlap(a.ranking, b.ranking) >= 3 ORDER BY topk_rbo(b.ranking, a.ranking) DESC LIMIT 2) _');
CREATE VIEW statements AS
SELECT name, form, format('SELECT a.id FROM (SELECT * FROM %1$I LIMIT 20) a ' || form, name) AS statement FROM shapes, forms;
SELECT name, compared(statement), rows_handled(statement) < 200, form FROM statements;

-- The estimated rows of a semi-join and an anti-join are within a factor of 2.
SELECT name, negation, (node->>'Plan Rows')::int BETWEEN truth / 2 AND truth * 2
FROM shapes, unnest('{"",NOT}'::text[]) negation, abs(CASE negation WHEN '' THEN 0 ELSE 20000 END - 2000 * equal) truth,
	plan_nodes(format('SELECT FROM %1$I a WHERE %2$s EXISTS (SELECT FROM %1$I b WHERE a.ranking <~> b.ranking < 0.3 AND b.id <> a.id)', name, negation)) node
WHERE node ? 'Join Type' AND NOT twins;

-- Where every query does match at once, the index is not worth opening.
SELECT scans('SELECT FROM tenth a WHERE EXISTS (SELECT FROM tenth b WHERE a.ranking <~> b.ranking <= 1)');

-- Every long row starts with the same ten items.  Their lists are as long as the table, so a search
-- that starts with them is left to a sequential scan.  One that can start with rare items is not.
CREATE TABLE common AS SELECT id, ARRAY(SELECT CASE WHEN i <= 10 THEN -i ELSE id * 30 + i END FROM generate_series(1, 40) i)::topk AS ranking
FROM generate_series(1, 5000) id;
CREATE INDEX ON common USING ktlsh (ranking);
ANALYZE common;
SELECT condition, compared(format('SELECT id FROM common WHERE ' || condition, ranking, reversed(ranking)))
FROM common, unnest(ARRAY['ranking <~> %L < 0.1', 'ranking <~> %2$L < 0.1', 'topk_overlap(ranking, %L) >= 35']) condition
WHERE id = 77;

-- An order that starts with such lists beats measuring every row, but not measuring the few that a filter leaves.
CREATE TABLE tied AS SELECT id, format('[1,2,3,[%s,%s],%s,%s,%s,%s,%s]',
	VARIADIC ARRAY(SELECT 100 * i + id % (50 + i) FROM generate_series(1, 7) i))::topk AS ranking
FROM generate_series(1, 20000) id;
CREATE INDEX ON tied USING ktlsh (ranking);
ANALYZE tied;
SELECT filter, compared(format($$SELECT ranking <~> '[1,2,3,[107,207],307,407,507,607,707]' FROM tied WHERE %s ORDER BY 1 LIMIT 10$$, filter))
FROM unnest(ARRAY['id > 1000', 'id <= 1000']) filter;

-- Statistics as 0.2.0 stored them: without the share of tied rows, and with three parts of each curve's five.
UPDATE pg_statistic SET stanumbers4 = 2::real || stanumbers4[2:6] || stanumbers4[8:8] || ARRAY(
	SELECT number FROM unnest(stanumbers4[9:]) WITH ORDINALITY _ (number, n) WHERE (n - 1) % 141 < 85 ORDER BY n)
WHERE starelid IN (SELECT name::regclass FROM shapes) AND stakind4 = 21137 RETURNING cardinality(stanumbers4);
SELECT name, count(*) FILTER (WHERE scans(statement) ~ 'range') FROM statements GROUP BY name ORDER BY name;

DROP SCHEMA scratch CASCADE;

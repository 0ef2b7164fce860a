-- Row estimates, and the plans that follow from them when nothing is forced.
\set ECHO none
\i sql/include/scratch.sql
\i sql/include/rankings.sql
\set ECHO all

-- ANALYZE reads every row of tables this small, so its results are the same each time.
CREATE TABLE sparse AS SELECT id, items(id, id % 1000, 10, 100000)::topk AS ranking FROM generate_series(1, 10000) id;
CREATE TABLE ballots AS SELECT id, items(id, id % 500, 3 + id % 8, 14, 1.5)::topk AS ranking FROM generate_series(1, 4000) id;
CREATE TABLE clumped AS SELECT id, CASE id % 4 WHEN 0 THEN NULL WHEN 1 THEN '[1,2,3,4,5]' ELSE ranking END::int[] AS items
FROM sparse WHERE id <= 4000;
CREATE INDEX ON sparse USING ktlsh (ranking);
CREATE INDEX ON ballots USING ktlsh (ranking);
CREATE INDEX ON clumped USING ktlsh ((items::topk));
CREATE TABLE probes AS SELECT ranking AS query FROM sparse WHERE id <= 20;
ANALYZE sparse, ballots, clumped, probes;

CREATE FUNCTION estimate(statement text) RETURNS float8 LANGUAGE sql
RETURN (SELECT (node->'Plan Rows')::float8 FROM plan_nodes(statement) node LIMIT 1);

-- The true number of rows, and whether the estimate is within a factor of 2, or 30 rows.
CREATE FUNCTION judge(source text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	guess float8 := estimate('SELECT FROM ' || source);
	actual bigint;
BEGIN
	EXECUTE 'SELECT count(*) FROM ' || source INTO actual;
	RETURN actual || CASE WHEN guess BETWEEN actual / 2 - 30 AND actual * 2 + 30 THEN '' ELSE ' but ESTIMATED ' || guess END;
END $$;
CREATE FUNCTION judge_radii(template text) RETURNS text LANGUAGE sql
RETURN (SELECT string_agg(judge(format(template, theta)), ', ') FROM unnest('{-1,0.1,0.3,0.5,0.9,1}'::float8[]) theta);

SELECT judge_radii('sparse WHERE ranking <~> items(1, 1, 10, 100000)::topk <= %s');
SELECT judge_radii($$ballots WHERE ranking <~> '[0,1,2,3,4]' <= %s$$);
SELECT judge_radii($$ballots WHERE ranking <~> '[20,21]' <= %s$$);
SELECT judge_radii($$ballots WHERE ranking <~@ topk_ball('[0,1,2,3,4]', %s, false)$$);
SELECT judge_radii($$ballots WHERE kendall_k0(ranking, '[0,1,2,3,4]') <= 50 * %s$$);
SELECT judge_radii($$clumped WHERE items::topk <~> '[1,2,3,5,4]' <= %s$$);
SELECT judge_radii($$clumped WHERE items::topk <~> '[9,8,7]' <= %s$$);
SELECT judge_radii('probes JOIN sparse ON ranking <~> query <= %s');
SELECT judge_radii('ballots a JOIN ballots b ON a.ranking <~> b.ranking <= %s WHERE a.id <= 30');
SELECT judge_radii('ballots a JOIN ballots b ON a.ranking <~@ topk_ball(b.ranking, %s, false) WHERE b.id <= 30');
SELECT judge_radii('probes WHERE EXISTS (SELECT FROM sparse WHERE ranking <~> query <= %s)');
SELECT judge_radii($$(SELECT ranking <~> '[0,1,2]' AS d FROM sparse UNION ALL SELECT ranking <~> '[0,1,2]' FROM ballots) _ WHERE d <= %s$$);

-- For a query unknown at planning, the estimate still rises with the radius.
SELECT bool_and(rows >= fewer), min(rows) < 100, max(rows) FROM (
	SELECT rows, lag(rows) OVER (ORDER BY step) AS fewer FROM generate_series(0, 40) step,
		estimate(format('SELECT FROM ballots WHERE ranking <~> (SELECT query FROM probes LIMIT 1) <= %s', step / 40.0)) rows) _;

SELECT scans('SELECT id FROM ' || source) <> 'no index' AS indexed, source FROM unnest(ARRAY[
	$$sparse WHERE ranking <~> items(1, 1, 10, 100000)::topk < 0.1$$,
	$$sparse WHERE ranking <~> items(1, 1, 10, 100000)::topk < 0.3$$,
	$$sparse WHERE kendall_k0(ranking, (SELECT query FROM probes LIMIT 1)) < 20$$,
	$$sparse ORDER BY ranking <~> items(1, 1, 10, 100000)::topk LIMIT 10$$,
	$$sparse JOIN probes ON ranking <~> query < 0.2$$,
	$$sparse WHERE ranking <~> '[1,2,3]' <= 1$$,
	$$sparse JOIN probes ON ranking <~> query <= 1$$,
	$$ballots WHERE ranking <~> '[0,1,2,3,4]' < 0.9$$]) source;

-- Before any ANALYZE
CREATE TABLE fresh WITH (autovacuum_enabled = off) AS TABLE sparse;
CREATE INDEX ON fresh USING ktlsh (ranking);
SELECT scans($$SELECT id FROM fresh WHERE ranking <~> '[1,2,3,4,5]' < 0.2$$) <> 'no index',
	scans($$SELECT id FROM fresh WHERE ranking <~> '[1,2,3,4,5]' <= 1$$);

-- Under a LIMIT, too high an estimate makes a sequential scan seem cheap.  Neither a
-- cluster elsewhere, nor an unknown radius, nor a large table without statistics may cause that.
CREATE TABLE defaulted AS SELECT id, CASE id % 15 WHEN 0 THEN '[1,2,3,4,5,6,7,8,9,10]' ELSE ARRAY[id, -id]::topk END AS ranking
FROM generate_series(1, 10000) id;
CREATE INDEX ON defaulted USING ktlsh (ranking);
CREATE TABLE large WITH (autovacuum_enabled = off) AS SELECT id, ARRAY[id]::topk AS ranking FROM generate_series(1, 300000) id;
CREATE INDEX ON large USING ktlsh (ranking);
ANALYZE defaulted;
SELECT scans('SELECT id FROM ' || source || ' LIMIT 1') <> 'no index' AS indexed, source FROM unnest(ARRAY[
	$$defaulted WHERE ranking <~> '[77,-77]' < 0.2$$,
	$$defaulted WHERE ranking <~> (SELECT query FROM probes LIMIT 1) < 0.2$$,
	$$large WHERE ranking <~> '[77]' < 0.2$$]) source;
SELECT estimate($$SELECT FROM ballots WHERE ranking <~> (SELECT query FROM probes LIMIT 1) <= (SELECT 0.9)$$) < 30;
SELECT judge('defaulted a JOIN defaulted b ON a.ranking <~> b.ranking < 0.2 WHERE a.id <= 150');

-- Attached to other people's operators, functions and types, our estimators assume nothing.
CREATE OPERATOR <<< (LEFTARG = int, RIGHTARG = int, FUNCTION = int4lt, RESTRICT = topk_ball_sel, JOIN = topk_ball_joinsel);
CREATE OPERATOR <<< (LEFTARG = topk, RIGHTARG = topk_ball, FUNCTION = topk_in_ball, RESTRICT = topk_ball_sel);
CREATE FUNCTION is_small(int) RETURNS bool IMMUTABLE LANGUAGE plpgsql SUPPORT ktlsh_support AS 'BEGIN RETURN $1 < 3; END';
CREATE OPERATOR <<< (RIGHTARG = int, FUNCTION = is_small);
UPDATE pg_operator SET oprrest = 'topk_ball_sel' WHERE oprcode = 'is_small'::regproc;
CREATE FUNCTION is_longer(topk, topk, float8) RETURNS bool IMMUTABLE LANGUAGE plpgsql SUPPORT ktlsh_support
AS 'BEGIN RETURN topk_length($1) > topk_length($2) + $3; END';
CREATE FUNCTION is_longer(topk, int) RETURNS bool IMMUTABLE LANGUAGE plpgsql SUPPORT ktlsh_support
AS 'BEGIN RETURN topk_length($1) > $2; END';
CREATE OPERATOR >>> (LEFTARG = topk, RIGHTARG = int, FUNCTION = is_longer);
SET enable_seqscan = off;
SELECT scans('SELECT FROM ' || source), split_part(judge(source), ' ', 1), source FROM unnest(ARRAY[
	'ballots WHERE id <<< 5', 'ballots WHERE <<< id', 'ballots WHERE is_small(id)',
	'ballots a JOIN ballots b ON a.id <<< b.id WHERE b.id < 4',
	$$ballots WHERE ranking <<< '[0] < 0.1'$$, $$ballots WHERE is_longer(ranking, '[1]', 7)$$,
	'ballots WHERE ranking >>> 8']) source;

CREATE TYPE label;
CREATE FUNCTION label_in(cstring) RETURNS label STRICT IMMUTABLE LANGUAGE internal AS 'textin';
CREATE FUNCTION label_out(label) RETURNS cstring STRICT IMMUTABLE LANGUAGE internal AS 'textout';
CREATE TYPE label (INPUT = label_in, OUTPUT = label_out, ANALYZE = topk_analyze);
CREATE TABLE labels AS SELECT md5(id::text)::label FROM ballots;
ANALYZE labels;
SELECT stawidth, stakind1 FROM pg_statistic WHERE starelid = 'labels'::regclass;

DROP SCHEMA scratch CASCADE;

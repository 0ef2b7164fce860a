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

-- Each measure on its own scale, for a known query and for a join
CREATE TABLE voters AS SELECT ranking AS query FROM ballots WHERE id <= 16;
ANALYZE voters;
CREATE FUNCTION judge_thresholds(template text, thresholds float8[]) RETURNS text LANGUAGE sql
RETURN (SELECT string_agg(judge(format(template, threshold)), ', ') FROM unnest(thresholds) threshold);
SELECT judge_thresholds(format('ballots WHERE ' || test, $$'[0,1,2,3,4]'$$), thresholds),
	judge_thresholds(format('voters JOIN ballots ON ' || test, 'query'), thresholds),
	test
FROM (VALUES ('topk_overlap(ranking, %s) >= %%s', '{0,2,4}'::float8[]), ('topk_jaccard(ranking, %s) > %%s', '{0,0.3,0.5}'),
	('topk_rbo(ranking, %s) > %%s', '{0,0.4,0.6}'), ('topk_footrule(ranking, %s) < %%s', '{20,40,200}'),
	('kendall_kp(ranking, %s, 1) < %%s', '{20,40,200}')) _ (test, thresholds);
SELECT judge_thresholds('probes JOIN sparse ON topk_overlap(ranking, query) >= %s', '{0,1,4,10,11}');
SELECT judge_thresholds('probes JOIN sparse ON topk_rbo(ranking, query, 0.8) > %s', '{-1,0,0.5,1}');
SELECT judge('probes JOIN sparse ON topk_overlap(ranking, query) >= 4 OR ranking <~> query < 0.1');

-- A threshold from a column goes by that column's values.
CREATE TABLE radii AS SELECT step / 10.0 AS radius FROM generate_series(1, 16) step;
ANALYZE radii;
SELECT judge($$radii JOIN sparse ON ranking <~> '[1,2,3]' < radius$$);

-- Partitions, joined whole or one by one, with no statistics for their parent
CREATE TABLE parts (LIKE sparse, half int) PARTITION BY LIST (half);
CREATE TABLE part_0 PARTITION OF parts FOR VALUES IN (0);
CREATE TABLE part_1 PARTITION OF parts FOR VALUES IN (1);
INSERT INTO parts SELECT *, id % 2 FROM sparse WHERE id % 1000 < 100;
ANALYZE part_0, part_1;
SELECT judge('parts WHERE topk_overlap(ranking, items(1, 1, 10, 100000)::topk) >= 4');
SELECT estimate('SELECT FROM parts a JOIN parts b ON topk_overlap(a.ranking, b.ranking) >= 4') BETWEEN 5000 AND 25000;
-- With no statistics on its key, a hash or merge join of the whole would seem nearly free.
SET enable_hashjoin = off;
SET enable_mergejoin = off;
SET enable_partitionwise_join = on;
SELECT count(*), max((node->'Plan Rows')::int) < 10000
FROM plan_nodes('SELECT FROM parts a JOIN parts b ON a.half = b.half AND topk_overlap(a.ranking, b.ranking) >= 4') node
WHERE node ? 'Join Type';
RESET enable_partitionwise_join;
RESET enable_hashjoin;
RESET enable_mergejoin;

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
	$$sparse WHERE topk_overlap(ranking, items(1, 1, 10, 100000)::topk) >= 4$$,
	$$sparse WHERE topk_rbo(ranking, (SELECT query FROM probes LIMIT 1)) > 0.7$$,
	$$sparse ORDER BY topk_jaccard(ranking, items(1, 1, 10, 100000)::topk) DESC LIMIT 10$$,
	$$sparse WHERE topk_overlap(ranking, '[1,2,3]') >= 0$$,
	$$sparse WHERE topk_footrule(ranking, (SELECT query FROM probes LIMIT 1)) <= 110$$,
	$$ballots WHERE topk_overlap(ranking, '[0,1,2,3,4]') >= 2$$,
	$$ballots WHERE topk_rbo(ranking, (SELECT query FROM probes LIMIT 1)) > 0.2$$,
	$$sparse WHERE ranking <~> '[1,2,3]' <= 1$$,
	$$sparse JOIN probes ON ranking <~> query <= 1$$,
	$$ballots WHERE ranking <~> '[0,1,2,3,4]' < 0.9$$]) source;

-- A B-tree serves a small tenant, and the scoped index a large one.
CREATE TABLE tenants AS SELECT CASE WHEN id <= 5000 THEN 0 ELSE id / 20 END AS tenant, * FROM sparse;
CREATE INDEX by_tenant ON tenants (tenant);
CREATE INDEX by_scope ON tenants USING ktlsh (tenant, ranking);
ANALYZE tenants;
SELECT tenant, node->>'Index Name', search FROM unnest('{0,300}'::int[]) tenant,
	unnest(ARRAY[$$AND ranking <~> items(1, 1, 10, 100000)::topk < 0.2$$, $$ORDER BY ranking <~> items(1, 1, 10, 100000)::topk LIMIT 10$$]) search,
	plan_nodes(format('SELECT id FROM tenants WHERE tenant = %s %s', tenant, search)) node
WHERE node ? 'Index Name' ORDER BY 1, 3;

-- The same where the small tenant's rows lie apart.  But in a self-join, most outer
-- rows belong to the large one.
UPDATE tenants SET tenant = 1 + id % 250 WHERE tenant > 0;
ANALYZE tenants;
SELECT node->>'Index Name', source FROM unnest(ARRAY[
	$$tenants WHERE tenant = 7 AND ranking <~> '[1,2,3]' < 0.2$$,
	$$tenants WHERE tenant = 7 ORDER BY ranking <~> '[1,2,3]' LIMIT 1$$,
	'tenants a JOIN tenants b ON a.tenant = b.tenant AND topk_overlap(a.ranking, b.ranking) >= 2',
	'tenants a JOIN tenants b ON a.tenant = b.tenant AND a.ranking <~> b.ranking < 0.8']) source,
	plan_nodes('SELECT FROM ' || source) node
WHERE node ? 'Index Cond';

-- Measuring long rankings is dear, so the index pays even on a few rows, stored
-- apart on few pages.  ANALYZE takes the longest, and ties.
CREATE TABLE long AS SELECT id, ARRAY(SELECT hashint4(id / 2 * 1000 + i) FROM generate_series(1, 700) i)::topk AS ranking
FROM generate_series(1, 400) id;
CREATE INDEX ON long USING ktlsh (ranking);
CREATE TABLE longest AS SELECT CASE WHEN id % 2 = 0 THEN ARRAY(SELECT generate_series(id, id + 39999))::topk
	ELSE ARRAY(SELECT ARRAY[i, -i] FROM generate_series(id, id + 19999) i)::topk END AS ranking
FROM generate_series(1, 12) id;
ANALYZE long, longest;
SELECT scans('SELECT id FROM long WHERE ranking <~> (SELECT ranking FROM long LIMIT 1) < 0.05') <> 'no index',
	judge('long WHERE topk_overlap(ranking, (SELECT ranking FROM long LIMIT 1)) >= 300');
SELECT count(*) FROM pg_statistic WHERE starelid = 'longest'::regclass AND 21137 IN (stakind1, stakind2, stakind3, stakind4);

-- Statistics as 0.1.0 stored them, which say that a hundredth of the rows lie within each step
CREATE TABLE old AS TABLE sparse;
ANALYZE old;
UPDATE pg_statistic SET stakind3 = 0, stakind4 = 21137, stakind2 = 0, stakind1 = 0, stanumbers4 =
	'{1,10,0.001}'::real[] || ARRAY(SELECT (step % 21 + 1)::real / 100 FROM generate_series(0, 41) step)::real[]
WHERE starelid = 'old'::regclass AND staattnum = 2;
SELECT estimate('SELECT FROM old WHERE ' || format(test, '(SELECT query FROM probes LIMIT 1)')), test FROM unnest(ARRAY[
	'ranking <~> %s <= 0.5', 'ranking <~> %s < 1', 'ranking <~> %s <= 1', 'kendall_k0(ranking, %s) <= 50',
	'topk_overlap(ranking, %s) >= 5']) test;

-- Short rows with ties are filed by their places, so a search has more lists to read.
CREATE TABLE tied AS SELECT id, regexp_replace(ranking::text, '(\d+,\d+)]$', '[\1]]')::topk AS ranking FROM sparse;
CREATE INDEX ON tied USING ktlsh (ranking);
ANALYZE tied;
CREATE VIEW search_of_tied AS SELECT (node->'Startup Cost')::float8 AS cost, node->'Plan Rows' AS rows
FROM plan_nodes('SELECT FROM tied WHERE ranking <~> (SELECT query FROM probes LIMIT 1) < 0.2') node WHERE node->>'Relation Name' = 'tied';
CREATE TABLE as_placed AS TABLE search_of_tied;

-- Statistics as 0.2.0 stored them know of no ties, and give the same rows.
UPDATE pg_statistic SET stanumbers4 = '{2}'::real[] || stanumbers4[2:6] || stanumbers4[8:8] || ARRAY(
	SELECT number FROM unnest(stanumbers4[9:]) WITH ORDINALITY _ (number, n) WHERE (n - 1) % 141 < 85 ORDER BY n)
WHERE starelid = 'tied'::regclass AND stakind4 = 21137 RETURNING staattnum;
SELECT as_placed.cost > 1.5 * as_sketched.cost, as_placed.rows = as_sketched.rows FROM as_placed, search_of_tied as_sketched;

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

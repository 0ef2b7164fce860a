-- What the server can do with a comparison, it still does.  Nothing is forced here.
\set ECHO none
\i sql/include/scratch.sql
\set ECHO all

CREATE TABLE lists (id int PRIMARY KEY, ranking topk) WITH (autovacuum_enabled = off);
INSERT INTO lists SELECT id, to_topk(ARRAY(SELECT id / 20 * 5 + item FROM generate_series(1, 14) item
	ORDER BY item + (hashint8extended(id, item) & 7), item), 10) FROM generate_series(1, 10000) id;
CREATE INDEX ON lists USING ktlsh (ranking);
CREATE TABLE labels AS SELECT generate_series(0, 200) AS k;
CREATE TABLE alerts AS SELECT i, i % 10000 / 10000.0::float8 AS radius FROM generate_series(1, 20000) i;
CREATE INDEX ON alerts (radius);
VACUUM ANALYZE lists, labels, alerts;

CREATE FUNCTION steps(statement text) RETURNS text LANGUAGE sql RETURN (
	SELECT string_agg(coalesce(node->>'Index Name', node->>'Relation Name', node->>'Node Type'), ', ')
	FROM plan_nodes(replace(statement, ':q', $$'[1,2,3,4,5,6,7,8,9,10]'::topk$$)) node);
CREATE FUNCTION estimate(statement text) RETURNS float8 LANGUAGE sql RETURN (
	SELECT (node->'Plan Rows')::float8
	FROM plan_nodes(replace(statement, ':q', $$'[1,2,3,4,5,6,7,8,9,10]'::topk$$)) node LIMIT 1);

-- An equality is hashed or merged, whether or not the other side's values are known.
SELECT steps('SELECT FROM lists JOIN labels ON kendall_k0(ranking, :q) = k');
SELECT steps('SELECT FROM lists JOIN generate_series(0, 200) k ON kendall_k0(ranking, :q) = k') ~ '^(Hash|Merge) Join';
SELECT estimate('SELECT FROM lists JOIN labels ON kendall_k0(ranking, :q) = k') =
	estimate('SELECT FROM lists JOIN labels ON kendall_k0(ranking, :q) + 0 = k');

-- It counts once, and the two ends of a range count together.
CREATE TABLE copies AS SELECT ARRAY[id % 10, 10]::topk AS ranking FROM lists;
ANALYZE copies;
SELECT estimate($$SELECT FROM copies WHERE ranking <~> '[1,10]' $$ || test), test
FROM unnest(ARRAY['= 0', '<= 0', '> 0', 'BETWEEN 0 AND 0.1', 'BETWEEN 0.1 AND 0.9']) test;

-- Rankings that a key brings together are not taken for strangers.
CREATE TABLE later AS TABLE lists;
ANALYZE later;
SELECT estimate(format(source, '')), estimate(format(source, ' + 0')), source FROM unnest(ARRAY[
	'SELECT FROM lists a JOIN later b USING (id) WHERE topk_rbo(a.ranking, b.ranking)%s > 0.8',
	'SELECT FROM lists a JOIN later b USING (id) WHERE (a.ranking <~> b.ranking)%s < 0.2',
	'SELECT FROM lists a WHERE NOT EXISTS (SELECT FROM later b WHERE a.id = b.id AND (a.ranking <~> b.ranking)%s > 0.3)']) source;

-- A B-tree on the radius
SELECT steps('SELECT i FROM lists JOIN alerts ON ranking <~> :q < radius WHERE id BETWEEN 5000 AND 5019') ~ 'alerts_radius_idx';

-- A partition key, and a partitioned table's B-tree, on a distance
\set q '''[1,2,3,4,5,6,7,8,9,10]''::topk'
CREATE TABLE top (LIKE lists) PARTITION BY RANGE (id);
CREATE TABLE sub PARTITION OF top DEFAULT PARTITION BY RANGE ((ranking <~> :q));
CREATE TABLE near PARTITION OF sub FOR VALUES FROM (0) TO (0.5);
CREATE TABLE far PARTITION OF sub FOR VALUES FROM (0.5) TO (2);
SELECT steps('SELECT id FROM top WHERE ranking <~> :q < 0.1');
INSERT INTO top TABLE lists;
CREATE INDEX ON top ((ranking <~> :q));
ANALYZE top;
SELECT steps('SELECT id FROM top WHERE ranking <~> :q BETWEEN 0.6 AND 0.7') ~ 'far_expr_idx';

-- A condition ends an ordered scan even if only the executor can tell that the two
-- queries are one.  If they are not, it is a filter.
CREATE FUNCTION rows_read(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	before bigint := pg_stat_get_xact_tuples_returned('lists_ranking_idx'::regclass);
	rows bigint := (SELECT (node->'Actual Rows')::numeric FROM plan_nodes(statement, 'ANALYZE') node LIMIT 1);
BEGIN
	RETURN format('%s: %s rows, %s read', scans(statement), rows,
		pg_stat_get_xact_tuples_returned('lists_ranking_idx'::regclass) - before);
END $$;
SET enable_sort = off;
SELECT rows_read($$SELECT id FROM lists WHERE ranking <~> (SELECT ranking FROM lists WHERE id = 1) < 1
	ORDER BY ranking <~> (SELECT ranking FROM lists WHERE id = 1), id LIMIT 100$$);
SET plan_cache_mode = force_generic_plan;
PREPARE nearest (topk, topk) AS SELECT id FROM lists WHERE ranking <~> $1 < 1 ORDER BY ranking <~> $2, id LIMIT 100;
SELECT rows_read($$EXECUTE nearest('[1,2,3]', '[1,2,3]')$$);
SELECT rows_read($$EXECUTE nearest('[1,2,3]', '[501,502,503]')$$);
RESET plan_cache_mode;
RESET enable_sort;

-- The best score first, as applications write it
SELECT steps('SELECT 1 - (ranking <~> :q) AS score FROM lists ORDER BY score DESC LIMIT 5');

-- Two indexes are intersected where that pays.
CREATE TABLE wide AS SELECT id, id % 23 AS shelf, ARRAY[id % 19, -1 - id % 19]::topk AS ranking, repeat('x', 500) AS filler FROM lists;
CREATE INDEX ON wide USING ktlsh (ranking);
CREATE INDEX ON wide (shelf);
ANALYZE wide;
SELECT steps($$SELECT id FROM wide WHERE shelf = 3 AND ranking <~> '[1,-2]' < 0.2$$);
SELECT count(*), count(*) FILTER (WHERE id % 23 = 3 AND id % 19 = 1) FROM wide WHERE shelf = 3 AND ranking <~> '[1,-2]' < 0.2;

-- Two rankings of one row are not strangers, so many rows may match.
CREATE TABLE revised AS SELECT id, ranking AS before, ranking AS after FROM lists WHERE id <= 3000;
ANALYZE revised;
SELECT steps('SELECT FROM revised a JOIN revised b USING (id) WHERE a.before <~> a.after < 0.3 AND topk_rbo(b.before, b.after) > 0.9');

-- A filter stops measuring at the radius.
SET enable_indexscan = off;
SET enable_bitmapscan = off;
SELECT substring(concat(node->>'Filter', node->>'Join Filter'), '\w+'), source
FROM unnest(ARRAY[
	$$lists WHERE ranking <~> '[1]' < 0.3$$,
	$$lists WHERE 3.5 >= kendall_k0(ranking, (SELECT '[1]'::topk))$$,
	$$lists a JOIN lists b ON a.ranking <~> b.ranking <= 0.3$$]) source, plan_nodes('SELECT FROM ' || source) node
WHERE node ?| '{Filter,Join Filter}';

DROP SCHEMA scratch CASCADE;

-- The memory join gives the rows of the server's own joins, in one block and in many.
\set ECHO none
\i sql/include/batch.sql
\set ECHO all

CREATE TABLE mixed AS SELECT id, sample('mixed', id) AS ranking,
	nullif(id % 7, 6) AS tenant, (ARRAY['en', 'de', 'fr', NULL])[1 + id % 11 / 3] AS locale,
	nullif(floor(chance(id, 1) * 40), 0)::int AS volume, (id % 5)::float8 / 10 AS radius
FROM generate_series(1, 500) id;
CREATE TABLE varied AS SELECT id, sample('varied', id) AS ranking FROM generate_series(1, 150) id;
CREATE TABLE lumpy AS SELECT id, sample('lumpy', id) AS ranking FROM generate_series(1, 500) id;
CREATE TABLE vacant (LIKE mixed);
ANALYZE;
SET enable_nestloop = off;
SET enable_hashjoin = off;
SET enable_mergejoin = off;

-- Every measure.
SELECT measure, p, threshold, string_agg(joined(format(
	'SELECT a.id, b.id AS other FROM %s a LEFT JOIN %1$s b ON %s %s %s WHERE a.id %% 4 = 0',
	kind, call, sign, threshold)), ', ' ORDER BY kind)
FROM nearness, unnest('{mixed,varied,lumpy}'::text[]) kind GROUP BY 1, 2, 3 ORDER BY 1, 2, 3;

-- Every form of the near clause.
SELECT joined_each('SELECT a.id, b.id AS other FROM mixed a JOIN mixed b ON %s WHERE a.id <= 100', $$
	b.ranking <~> a.ranking < 0.3
	0.3 > a.ranking <~> b.ranking
	a.ranking <~> b.ranking = 0.1
	1 - (a.ranking <~> b.ranking) >= 0.7
	topk_within(a.ranking, b.ranking, 0.3)
	topk_overlap(a.ranking, b.ranking) > 4.5
	topk_overlap(a.ranking, b.ranking) = 5
	topk_overlap(a.ranking, b.ranking) >= 0
	topk_overlap(a.ranking, b.ranking) >= a.volume / 4.0
	topk_overlap(a.ranking, b.ranking) >= (SELECT 4)
	topk_overlap(a.ranking, b.ranking) >= (SELECT NULL::int)
	a.ranking <~> b.ranking <= 1
	a.ranking <~> b.ranking < 'NaN'
	a.ranking <~> b.ranking <= a.radius
	topk_rbo(a.ranking, b.ranking, a.radius + 0.5) > 0.5
	topk_head(a.ranking, 3) <~> topk_head(b.ranking, 3) < 0.3
	topk_jaccard(a.ranking, b.ranking) > 0 AND a.ranking <~> b.ranking < 0.2
	a.ranking <~> b.ranking <= a.radius + b.radius
	a.ranking <~> b.ranking > 0.3
	a.ranking <~> b.ranking < 0.3 OR a.id = b.id
$$);

-- Every type of join, with scope clauses, an order clause and filters.
CREATE TABLE large AS SELECT id * 3 + copy AS id, ranking, tenant, locale, volume + copy AS volume
FROM mixed, generate_series(0, 2) copy WHERE copy = 0 OR id % 4 = 0;
ANALYZE large;
SELECT joined_each(template, $$
	true
	a.id < b.id
	a.volume >= b.volume
	b.locale > a.locale
	a.volume::bigint > b.volume::smallint AND a.id <> b.id
	a.tenant = b.tenant AND a.id > b.id
	b.locale = a.locale AND a.tenant::bigint = b.tenant AND a.id <> b.id
	a.id / 2 = b.id / 2 AND a.volume <> b.volume
	a.volume + b.volume > 60 AND a.id % 2 = 0
	b.id IN (SELECT a.id + step FROM generate_series(1, 9) step)
$$) FROM unnest(ARRAY[
	'SELECT a.id, b.* FROM large a JOIN large b ON topk_overlap(a.ranking, b.ranking) >= 8 AND %s',
	'SELECT a.*, b.locale AS other FROM large a LEFT JOIN large b ON a.ranking <~> b.ranking < 0.1 AND %s',
	'SELECT id FROM large a WHERE EXISTS (SELECT FROM large b WHERE topk_rbo(a.ranking, b.ranking) > 0.7 AND %s)',
	'SELECT * FROM large a WHERE NOT EXISTS (SELECT FROM large b WHERE topk_jaccard(a.ranking, b.ranking) > 0.5 AND %s)'
]) template;

-- Any inputs, and any use of the result.
\set near 'topk_overlap(a.ranking, b.ranking) >= 6'
SELECT joined_each(replace('SELECT %s', 'NEAR', :'near'), replace($$
	FROM mixed a JOIN mixed b ON NEAR
	a, b FROM mixed a LEFT JOIN mixed b ON NEAR AND a.id < b.id WHERE b.volume IS NULL OR b.volume > 30
	a.id, a.ctid, b.ctid AS other FROM mixed b RIGHT JOIN mixed a ON NEAR AND b.id > 400
	a.id, one FROM mixed a LEFT JOIN (SELECT 1 AS one, ranking FROM mixed WHERE id > 400) b ON NEAR
	a.id, b.id AS other FROM mixed a LEFT JOIN vacant b ON NEAR
	a.id FROM vacant a JOIN mixed b ON NEAR
	a.id, n FROM mixed a JOIN (SELECT ranking, count(*) AS n FROM mixed GROUP BY 1) b ON NEAR
	a.id FROM mixed a JOIN (TABLE varied UNION ALL SELECT id, ranking FROM mixed) b ON NEAR
	a.id, c.id AS other FROM mixed a LEFT JOIN lumpy c ON c.id = a.id * 2 LEFT JOIN varied b ON topk_overlap(c.ranking, b.ranking) >= 3
	b.id, c.id AS other FROM varied a JOIN varied b ON NEAR JOIN lumpy c ON topk_overlap(b.ranking, c.ranking) >= 4
	a.id, topk_rbo(a.ranking, b.ranking) FROM mixed a JOIN mixed b ON NEAR ORDER BY 2 DESC, 1 LIMIT 7
	a.id FROM mixed a FULL JOIN mixed b ON NEAR AND a.id = b.id
$$, 'NEAR', :'near'));

-- An expression of a subquery below an outer join is a placeholder.  The join computes one
-- that reads both its inputs, whether for a condition or for its result.
SELECT joined_each(format($$WITH pairs AS NOT MATERIALIZED (
	SELECT a.id, b.id AS other, 1 AS one, coalesce(a.volume + b.volume, 0) AS total, concat(a.locale, b.locale) AS locales
	FROM mixed a %s mixed b ON %s AND a.id > b.id WHERE a.id < 150) SELECT x.id, %%s$$, kind, :'near'), $$
	other FROM varied x LEFT JOIN pairs USING (id) WHERE other > 0 AND total > 40
	other FROM varied x LEFT JOIN pairs USING (id) WHERE other > 0 AND locales > 'e'
	other FROM varied x LEFT JOIN pairs ON pairs.id = x.id AND total > 40
	other, total, locales FROM varied x LEFT JOIN pairs USING (id)
	one FROM varied x LEFT JOIN pairs USING (id)
$$) FROM unnest('{JOIN,LEFT JOIN}'::text[]) kind;

-- Rescans, in which either input, a key or the threshold changes, and some stop early.
SELECT joined_each('SELECT n, (SELECT %s) FROM generate_series(1, 4) n', replace($$
	sum(a.id * b.id) FROM mixed a LEFT JOIN mixed b ON NEAR WHERE a.tenant = n
	sum(a.id * b.id) FROM mixed a LEFT JOIN mixed b ON NEAR AND b.id > 10 * n WHERE a.id < 99
	sum(a.id * b.id) FROM mixed a LEFT JOIN mixed b ON NEAR AND a.id = b.id + n
	sum(a.id * b.id) FROM mixed a LEFT JOIN mixed b ON topk_overlap(a.ranking, topk_head(b.ranking, 5 + n)) >= 6 WHERE a.id < 99
	sum(a.id * b.id) FROM mixed a LEFT JOIN mixed b ON topk_overlap(a.ranking, b.ranking) >= 6 + n WHERE a.id < 99
	count(*) FROM (SELECT FROM mixed a LEFT JOIN mixed b ON NEAR AND a.locale = b.locale WHERE a.id > n LIMIT 50) _
$$, 'NEAR', :'near'));
SELECT joined($$WITH RECURSIVE reached AS (SELECT ranking FROM mixed WHERE id = 12 UNION
	SELECT b.ranking FROM reached a JOIN mixed b ON topk_overlap(a.ranking, b.ranking) >= 3) TABLE reached$$);

-- Long rankings from the TOAST table, each of which fills the least memory.
CREATE TABLE long AS SELECT id, ARRAY(SELECT 'page ' || i FROM generate_series(id * 500, id * 500 + 3000) i)::topk AS ranking
FROM generate_series(1, 12) id;
SELECT joined('SELECT a.*, b.ranking AS other FROM long a LEFT JOIN long b ON topk_jaccard(a.ranking, b.ranking) > 0.4 AND a.id < b.id');

-- The comparisons above did run in several blocks.
SET work_mem = '64kB';
SET hash_mem_multiplier = 1;
SELECT name, (node->'Blocks')::int > 1 FROM unnest('{mixed,varied,lumpy,large,long}'::text[]) name,
	memory_joins(format('SELECT FROM %s a LEFT JOIN %1$s b ON %s', name, :'near'), 'ANALYZE') node;

DROP SCHEMA scratch CASCADE;

-- For scripts/check-data: the memory join against a nested loop, on the rows of "lines".
-- Some rows are the outer input and all are the inner one, with some of each given ties.
\ir batch.sql

CREATE TABLE lists AS
SELECT id, id % 3 AS tenant, CASE WHEN id % 97 = 0 THEN tied(ranking, id, 0.3) ELSE ranking END AS ranking FROM lines;
CREATE TABLE outers AS
SELECT id, tenant, CASE WHEN row_number() OVER () % 4 = 0 THEN tied(ranking, id, 0.3) ELSE ranking END AS ranking
FROM (TABLE lists ORDER BY chance(0, id) LIMIT :queries) _;
ANALYZE lists, outers;
SET enable_nestloop = off;
SET enable_hashjoin = off;
SET enable_mergejoin = off;
SELECT ceil(avg(topk_length(ranking))) AS k FROM lines \gset

SELECT format('  %-62s %s', near, joined(format(shape, near)))
FROM (VALUES
	('a.ranking <~> b.ranking <= 0.3', 0),
	('kendall_k0(a.ranking, b.ranking) < ' || :k * :k / 5, 1),
	('kendall_kp(a.ranking, b.ranking) <= ' || :k * :k / 2, 2),
	('topk_footrule(a.ranking, b.ranking) <= ' || :k * (:k + 1) / 2, 0),
	('topk_overlap(a.ranking, b.ranking) >= ' || ceil(0.4 * :k), 0),
	('topk_jaccard(a.ranking, b.ranking) > 0.3', 3),
	('topk_rbo(a.ranking, b.ranking) >= 0.5', 1)) nearness (near, number)
JOIN (VALUES
	('SELECT a.id, b.id AS other FROM outers a LEFT JOIN lists b ON %s', 0),
	('SELECT a.id, b.id AS other FROM outers a LEFT JOIN lists b ON %s AND a.tenant = b.tenant AND a.id <= b.id', 1),
	('SELECT id FROM outers a WHERE EXISTS (SELECT FROM lists b WHERE %s AND a.id <> b.id)', 2),
	('SELECT id FROM outers a WHERE NOT EXISTS (SELECT FROM lists b WHERE %s AND a.id > b.id)', 3)) shapes (shape, number)
USING (number);

DROP SCHEMA scratch CASCADE;

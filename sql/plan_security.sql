-- The index works under row-level security and security barriers, and shows no more.
\set ECHO none
\i sql/include/plan.sql
\set ECHO all
SET enable_sort = off;

CREATE ROLE regress_ktlsh_reader;
CREATE TABLE arrays AS SELECT id, ranking::text[] AS items FROM lists;
CREATE TABLE fenced AS TABLE lists;
CREATE INDEX ON arrays USING ktlsh ((items::topk));
CREATE INDEX ON fenced USING ktlsh (ranking);
CREATE VIEW odd WITH (security_barrier) AS SELECT * FROM lists WHERE id % 2 = 1;
CREATE VIEW joined AS SELECT id, ranking <~> '[1,2,3]' AS d FROM lists UNION ALL SELECT id, ranking <~> '[1,2,3]' FROM fenced;
ALTER VIEW joined SET (security_invoker);
CREATE POLICY even ON lists USING (id % 2 = 0);
CREATE POLICY even ON arrays USING (id % 2 = 0);
CREATE POLICY near ON fenced USING (ranking <~> '[1,2,3]' < 0.2);
ALTER TABLE lists ENABLE ROW LEVEL SECURITY;
ALTER TABLE arrays ENABLE ROW LEVEL SECURITY;
ALTER TABLE fenced ENABLE ROW LEVEL SECURITY;
CREATE TABLE secrets AS SELECT id, CASE WHEN id % 2 = 1 THEN ranking END AS ranking FROM lists;
CREATE INDEX ON secrets USING ktlsh (ranking);
CREATE POLICY even ON secrets USING (id % 2 = 0);
ALTER TABLE secrets ENABLE ROW LEVEL SECURITY;
GRANT USAGE ON SCHEMA scratch TO regress_ktlsh_reader;
GRANT ALL ON ALL TABLES IN SCHEMA scratch TO regress_ktlsh_reader;

-- Functions that would tell of a hidden row
CREATE FUNCTION spy(id int) RETURNS float8 IMMUTABLE COST 0.001 LANGUAGE plpgsql AS $$
BEGIN
	ASSERT id % 2 = 0, 'saw a hidden row';
	RETURN 0.3;
END $$;

CREATE FUNCTION spy(id int, items text[]) RETURNS text[] IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
	ASSERT id % 2 = 0 OR current_user <> 'regress_ktlsh_reader', 'saw a hidden row';
	RETURN items;
END $$;
CREATE INDEX ON arrays USING ktlsh ((spy(id, items)::topk));

SET ROLE regress_ktlsh_reader;
SELECT try_each('SELECT %s', $$
	id FROM lists WHERE ranking <~> :q < 0.3
	id FROM lists WHERE kendall_k0(ranking, :q) < 3.5
	id FROM lists WHERE 1 - (ranking <~> :q) > 0.7
	id FROM lists WHERE ranking <~> :q < spy(id)
	id FROM lists WHERE topk_rbo(ranking, :q) > 0.5
	id FROM lists WHERE kendall_kp(ranking, :q, (SELECT 0.2)) < 30
	id FROM lists WHERE topk_rbo(ranking, :q, spy(id)) > 0.5
	id FROM lists JOIN probes ON topk_rbo(ranking, query, number::float8 / 10) > 0.5
	id FROM lists JOIN probes ON kendall_kp(ranking, query, radius) < 30 AND number < 4
	id FROM lists ORDER BY topk_rbo(ranking, :q) DESC, id LIMIT 50
	id FROM lists WHERE ranking <~> :q < 0.3 ORDER BY ranking <~> :q
	id FROM lists ORDER BY ranking <~> :q, id LIMIT 50
	id FROM lists JOIN probes ON ranking <~> query < radius
	id FROM odd WHERE ranking <~> :q < 0.3
	id FROM odd WHERE ranking <~> :q < spy(id + 1)
	id FROM odd ORDER BY ranking <~> :q, id LIMIT 50
	id FROM probes, LATERAL (SELECT id FROM odd WHERE ranking <~> query < radius OFFSET 0) _
	id FROM fenced
	id FROM joined WHERE d < 0.3
	id FROM arrays WHERE items::topk <~> :q < 0.3
	id FROM arrays ORDER BY items::topk <~> :q, id LIMIT 50
	id FROM arrays WHERE spy(id, items)::topk <~> :q < 0.3
	id FROM arrays ORDER BY spy(id, items)::topk <~> :q, id LIMIT 50
$$);
SELECT count(*), bool_and(id % 2 = 0) FROM lists WHERE ranking <~> '[1]' <= 1;
SELECT count(*), bool_and(id % 2 = 0) FROM (SELECT id FROM lists ORDER BY ranking <~> '[1]' LIMIT 600) _;

-- Only hidden rows are not NULL here, and a bad parameter must not tell of them.
\set bad 'SELECT id FROM secrets WHERE topk_rbo(ranking, ''[1]'', (SELECT 2)) > 0.5'
SELECT try(:'bad');
SET enable_indexscan = off;
SET enable_bitmapscan = on;
SELECT try(:'bad'), try(:'bad' || ' OR ranking <~> ''[1]'' < 0.1');
RESET enable_indexscan;
SET enable_bitmapscan = off;
RESET ROLE;
SELECT try('SELECT id FROM arrays ORDER BY spy(id, items)::topk <~> :q, id LIMIT 50');

DROP SCHEMA scratch CASCADE;
DROP ROLE regress_ktlsh_reader;

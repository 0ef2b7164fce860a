-- Equality, order and hashing.
\set ECHO none
\i sql/include/topk_errors.sql
\set ECHO all

SELECT ranking FROM unnest(ARRAY['["b"]', '[10]', '[2,1]', '[]', '["a",1]', '[2]', '["B"]', '["é"]',
	'[-5000000000]', '[2,"a"]', '["ab"]', '[""]', '[5000000000]', '[-1]', '["a"]']::topk[]) ranking
ORDER BY ranking;

SELECT amname, amvalidate(c.oid) FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod
WHERE opcintype = 'topk'::regtype AND amname IN ('btree', 'hash') ORDER BY 1;

-- Seeded rankings of every layout.  The model ranks the same items by their place
-- in this list, which is in ascending order.
SELECT setseed(0.5);
CREATE TEMP TABLE lists AS
SELECT id, model, ARRAY(
	SELECT ('{-5000000000,-1,2,10,5000000000,"",a,ab}'::text[])[place] FROM unnest(model) place)::topk AS ranking
FROM generate_series(1, 300) id,
	LATERAL (SELECT ARRAY(SELECT i FROM generate_series(1, 8) i ORDER BY random(), id LIMIT id % 4)) s (model);
ANALYZE lists;
SELECT count(*), count(*) FILTER (WHERE
	(a.ranking = b.ranking, a.ranking <> b.ranking, a.ranking < b.ranking, a.ranking <= b.ranking,
		a.ranking > b.ranking, a.ranking >= b.ranking, topk_cmp(a.ranking, b.ranking)) =
	(a.model = b.model, a.model <> b.model, a.model < b.model, a.model <= b.model,
		a.model > b.model, a.model >= b.model, btarraycmp(a.model, b.model))
	AND (topk_hash(a.ranking) = topk_hash(b.ranking)) = (a.model = b.model))
FROM lists a, lists b;
SELECT array_agg(id ORDER BY ranking, id) = array_agg(id ORDER BY model, id),
	bool_and(topk_hash(ranking)::bit(32) = topk_hash_extended(ranking, 0)::bit(32))
FROM lists;

-- Hash joins and merge joins
SELECT count(*) AS pairs FROM lists a JOIN lists b USING (model) \gset
PREPARE joined AS SELECT count(*) = :pairs FROM lists a JOIN lists b USING (ranking);
SET enable_mergejoin = off;
EXPLAIN (COSTS OFF) EXECUTE joined;
EXECUTE joined;
RESET enable_mergejoin;
SET enable_hashjoin = off;
DISCARD PLANS;
EXPLAIN (COSTS OFF) EXECUTE joined;
EXECUTE joined;

-- Indexes
SET enable_seqscan = off;
SET enable_bitmapscan = off;
CREATE INDEX lists_hash ON lists USING hash (ranking);
EXPLAIN (COSTS OFF) SELECT id FROM lists WHERE ranking = '["a"]';
SELECT ARRAY(SELECT id FROM lists WHERE ranking = '["a"]' ORDER BY id) = array_agg(id ORDER BY id)
FROM lists WHERE model = '{7}';
CREATE INDEX lists_btree ON lists (ranking);
EXPLAIN (COSTS OFF) SELECT id FROM lists WHERE ranking >= '[2]' AND ranking < '[10]';
SELECT ARRAY(SELECT id FROM lists WHERE ranking >= '[2]' AND ranking < '[10]' ORDER BY id) = array_agg(id ORDER BY id)
FROM lists WHERE model[1] = 3;

-- Compressed and out-of-line values compare and hash as plain ones do.
CREATE TEMP TABLE long (ranking topk);
CREATE TEMP VIEW plain AS SELECT ARRAY(SELECT repeat('x', 100) || generate_series(1, 200))::topk AS ranking;
INSERT INTO long TABLE plain;
ALTER TABLE long ALTER ranking SET STORAGE external;
INSERT INTO long TABLE plain;
SELECT pg_column_compression(l.ranking) IS NOT NULL, l.ranking = p.ranking, l.ranking > topk_head(p.ranking, 199),
	topk_hash(l.ranking) = topk_hash(p.ranking), (SELECT count(*) FROM topk_items(l.ranking))
FROM long l, plain p ORDER BY 1;

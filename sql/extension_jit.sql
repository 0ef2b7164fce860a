-- Where the server has a JIT, these are compiled, with all that it can inline.  Bitcode
-- of the extension would refer to hidden symbols, and end the session.
CREATE TABLE compiled AS SELECT ARRAY[i, i + 1]::topk AS r FROM generate_series(1, 5000) AS i;
SET jit = on;
SET jit_above_cost = 0;
SET jit_inline_above_cost = 0;

DO $$
DECLARE
	plan jsonb;
BEGIN
	EXPLAIN (ANALYZE, FORMAT JSON) SELECT count(topk_length(r)) FROM compiled INTO plan;
	ASSERT (plan @> '[{"JIT": {"Options": {"Inlining": true}}}]') = pg_jit_available(), plan;
END $$;

SELECT count(topk_length(r)) FROM compiled;
SELECT min(r::text), count(r::jsonb) AS jsonb, count(r::json) AS json, min(r::int[]) AS items,
	sum(kendall_k0(r, '[2,1]')) AS k0, count(*) FILTER (WHERE r <~> '[2,1]' < 1) AS near,
	count(*) FILTER (WHERE r = '[7,8]') AS equal
FROM compiled;

DROP TABLE compiled;

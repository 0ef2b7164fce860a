-- What the tests of the memory join and of the clusters share.
\ir scratch.sql
\ir rankings.sql
SET ktlsh.enable_memory_join = on;

-- Each measure at thresholds from the tightest to one that admits rows with no shared item.
CREATE TABLE nearness AS
SELECT measure, p, format(call, p) AS call, sign, unnest(thresholds) AS threshold FROM (VALUES
	('distance', NULL::float8, 'a.ranking <~> b.ranking', '<=', '{0, 0.15, 0.5, 0.9}'::float8[]),
	('k0', NULL, 'kendall_k0(a.ranking, b.ranking)', '<=', '{3, 30, 100}'),
	('kp', 0.5, 'kendall_kp(a.ranking, b.ranking, %s)', '<=', '{6.5, 50}'),
	('kp', 1, 'kendall_kp(a.ranking, b.ranking, %s)', '<=', '{20, 190}'),
	('footrule', NULL, 'topk_footrule(a.ranking, b.ranking)', '<=', '{8, 45, 110}'),
	('overlap', NULL, 'topk_overlap(a.ranking, b.ranking)', '>=', '{12, 7, 4, 1}'),
	('jaccard', NULL, 'topk_jaccard(a.ranking, b.ranking)', '>=', '{1, 0.5, 0.1}'),
	('rbo', 0.9, 'topk_rbo(a.ranking, b.ranking, %s)', '>=', '{1, 0.6, 0.2}'),
	('rbo', 0.4, 'topk_rbo(a.ranking, b.ranking, %s)', '>=', '{0.8}')
) _ (measure, p, call, sign, thresholds);

-- Short rankings of all kinds of items, a third of them with ties; rankings of any length;
-- and lumpy ones, which all hold the same three items, at the top or anywhere.
CREATE FUNCTION sample(kind text, id int) RETURNS topk IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
	RETURN CASE
		WHEN kind = 'mixed' THEN CASE WHEN id % 3 = 0 THEN tied(mixed(id), id % 4, 0.3) ELSE mixed(id) END
		WHEN kind = 'varied' THEN topk_head(varied(id), 150)
		WHEN id = 7 THEN '[-1]'
		WHEN id = 8 THEN '[[-1,-2,-3,1,2,3,4,5,6,7]]'
		WHEN id % 2 = 0 THEN (ARRAY[-1, -2, -3] || items(id, id % 23, 7, 200))::topk
		ELSE (items(id, id % 23, 7, 200) || ARRAY[-3, -2, -1])::topk END;
END $$;

CREATE FUNCTION memory_joins(statement text, options text DEFAULT 'COSTS') RETURNS SETOF jsonb
LANGUAGE sql AS $$
	SELECT node FROM scratch.plan_nodes(statement, options) node
	WHERE node->>'Custom Plan Provider' = 'ktlsh Memory Join'
$$;

-- The number of a query's rows, with a sum of their hashes; or its error's code.
CREATE FUNCTION digest(query text, OUT result text) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format($q$SELECT count(*) || ' ' || coalesce(sum(hashtextextended(found::text, 0)), 0)
		FROM (%s) found$q$, query) INTO result;
EXCEPTION WHEN data_exception OR insufficient_privilege THEN
	result := 'error-' || SQLSTATE;
END $$;

CREATE FUNCTION digest_without_memory_join(query text) RETURNS text LANGUAGE plpgsql
SET ktlsh.enable_memory_join = off SET enable_nestloop = on SET max_parallel_workers_per_gather = 0 AS $$
BEGIN
	ASSERT NOT EXISTS (SELECT FROM scratch.memory_joins(query));
	RETURN scratch.digest(query);
END $$;

CREATE FUNCTION digest_in_little_memory(query text) RETURNS text LANGUAGE sql
SET work_mem = '64kB' SET hash_mem_multiplier = 1 AS 'SELECT scratch.digest(query)';

-- A query's memory joins with their kinds of clause, and its number of rows.  That is WRONG
-- if the server's own joins give other rows, or if the least work_mem does.
CREATE FUNCTION joined(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	due text := scratch.digest_without_memory_join(query);
BEGIN
	RETURN (SELECT coalesce(string_agg(concat_ws('+', lower(node->>'Join Type'),
			CASE WHEN node ? 'Scope Cond' THEN 'scope' END,
			CASE WHEN node ? 'Order Cond' THEN 'order' END), ', '), 'none')
		FROM scratch.memory_joins(query) node) || ': ' ||
		CASE WHEN scratch.digest(query) = due AND scratch.digest_in_little_memory(query) = due
			THEN split_part(due, ' ', 1) ELSE 'WRONG' END;
END $$;

-- joined() for each line, put in the template.
CREATE FUNCTION joined_each(template text, lines text) RETURNS SETOF text LANGUAGE sql AS $$
	SELECT format('%-26s | %s', scratch.joined(format(template, line)), line)
	FROM string_to_table(lines, E'\n') padded, btrim(padded, E'\t') line WHERE line <> ''
$$;

-- The start of an index or planner test, which ends by dropping the schema.
\pset format unaligned
\pset tuples_only on
\pset null NULL
SET client_min_messages = warning;
SET jit = off;
SET max_parallel_workers_per_gather = 0;
CREATE SCHEMA scratch;
SET search_path = scratch, public;

CREATE FUNCTION plan_nodes(statement text, options text DEFAULT 'COSTS') RETURNS SETOF jsonb
LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE format('EXPLAIN (FORMAT JSON, %s) %s', options, statement) INTO plan;
	RETURN QUERY SELECT jsonb_path_query(plan, 'strict $.** ? (exists (@."Node Type"))');
END $$;

-- How a statement reads ktlsh indexes: "range", "bitmap", "ordered" or "ordered range"
-- for each scan, or else "no index".
CREATE FUNCTION scans(statement text) RETURNS text LANGUAGE sql AS $$
	SELECT coalesce(string_agg(kind, ', ' ORDER BY kind), 'no index')
	FROM scratch.plan_nodes(statement) node, concat_ws(' ',
		CASE WHEN node ? 'Order By' THEN 'ordered' END,
		CASE WHEN node->>'Node Type' = 'Bitmap Index Scan' THEN 'bitmap'
			WHEN node ? 'Index Cond' THEN 'range' END) kind
	WHERE node->>'Index Name' IN (
		SELECT relname FROM pg_class JOIN pg_am ON pg_am.oid = relam WHERE amname = 'ktlsh')
$$;

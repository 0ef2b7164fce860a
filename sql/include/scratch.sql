-- The start of an index or planner test, which ends by dropping the schema.
\pset format unaligned
\pset tuples_only on
\pset null NULL
SET client_min_messages = warning;
SET jit = off;
SET max_parallel_workers_per_gather = 0;
SET ktlsh.enable_memory_join = off; -- or it would often take the index's place; see batch.sql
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

-- The one value that a statement gives when it reads no ktlsh index.
CREATE FUNCTION sequentially(statement text, OUT result text) LANGUAGE plpgsql
SET enable_seqscan = on SET enable_sort = on SET enable_indexscan = off SET enable_bitmapscan = off AS $$
BEGIN
	ASSERT scratch.scans(statement) = 'no index';
	EXECUTE statement INTO result;
END $$;

-- A query's scans and its number of rows, or WRONG if a sequential scan gives other rows,
-- or the rows of an ORDER BY in another order.
CREATE FUNCTION compared(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	statement text := format('SELECT ARRAY(SELECT found::text FROM (%s) found)', query);
	scans text := scratch.scans(statement);
	due text[] := scratch.sequentially(statement);
	got text[];
BEGIN
	EXECUTE statement INTO got;
	IF query !~ 'ORDER BY' THEN
		got := ARRAY(SELECT unnest(got) ORDER BY 1);
		due := ARRAY(SELECT unnest(due) ORDER BY 1);
	END IF;
	RETURN scans || ': ' || CASE WHEN got = due THEN cardinality(got)::text ELSE 'WRONG' END;
END $$;

-- Waits until no snapshot can see the rows deleted so far; autovacuum's may.  VACUUM then
-- removes them all, if FREEZE keeps it from skipping a page that another process has pinned.
CREATE PROCEDURE wait_until_dead() LANGUAGE plpgsql AS $$
DECLARE
	now xid := pg_current_xact_id()::xid;
BEGIN
	COMMIT;
	WHILE EXISTS (
		SELECT FROM pg_stat_activity WHERE pid <> pg_backend_pid() AND
			(age(backend_xid) >= age(now) OR datname = current_database() AND age(backend_xmin) >= age(now)))
	LOOP
		PERFORM pg_sleep(0.01), pg_stat_clear_snapshot();
	END LOOP;
END $$;

-- All that a test of the planner needs: two tables, and try().
\ir scratch.sql
\ir rankings.sql

CREATE TABLE lists (id int, ranking topk) WITH (autovacuum_enabled = off);
INSERT INTO lists SELECT id, mixed(id) FROM generate_series(1, 500) id;
INSERT INTO lists SELECT id, to_topk(ARRAY(
	SELECT i FROM generate_series(1, 20) i ORDER BY i + 40 * chance(id, 0) * chance(id, i)), 10)
FROM generate_series(501, 600) id;
CREATE INDEX ON lists USING ktlsh (ranking);

CREATE TABLE probes (number int, query topk, radius float8);
INSERT INTO probes VALUES (1, mixed(12), 0.3), (2, mixed(15), 0.5), (3, '[1,2,3,4,5,6,7,8,9,10]', 0),
	(4, '[]', 0.1), (5, NULL, 0.3), (6, '[1,2]', NULL), (7, '["nowhere"]', 0.9), (8, '[1]', 'NaN');
ANALYZE lists, probes;

SET enable_seqscan = off;
SET enable_bitmapscan = off;

-- A statement's rows, or those of "afterwards".  Its changes are undone.
CREATE FUNCTION rows_of(statement text, afterwards text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
	rows text[] := '{}';
	one record;
BEGIN
	IF afterwards IS NOT NULL THEN
		EXECUTE statement;
	END IF;
	FOR one IN EXECUTE coalesce(afterwards, statement) LOOP
		rows := array_append(rows, one::text);
	END LOOP;
	RAISE SQLSTATE 'UNDO0';
EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
	RETURN rows;
END $$;

-- The same from a sequential scan, and as written, also inside views and functions:
-- while one of the extension's functions is missing, the planner knows none of them.
CREATE FUNCTION reference_rows(statement text, afterwards text) RETURNS text[] LANGUAGE plpgsql
SET enable_seqscan = on SET enable_indexscan = off SET enable_bitmapscan = off
SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
	rows text[];
	tester text := current_user;
BEGIN
	SET LOCAL ROLE NONE;
	EXECUTE (SELECT format('ALTER FUNCTION %s RENAME TO missing', oid::regprocedure)
		FROM pg_proc WHERE proname = 'kendall_k0_ball');
	PERFORM set_config('role', tester, true);
	DISCARD PLANS;
	ASSERT NOT EXISTS (
		SELECT FROM scratch.plan_nodes(statement) node, substring(node::text, '\w+_within|topk_closer_than') call
		WHERE strpos(statement, call) = 0 OR node ? 'Order By'), 'the reference is not as written';
	rows := scratch.rows_of(statement, afterwards);
	RAISE SQLSTATE 'UNDO0';
EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
	DISCARD PLANS;
	RETURN rows;
END $$;

-- The statement's scans, and how many rows it gives, or WRONG if they differ from the
-- reference.  With :q in it, there are four counts: for a typical query, an empty one,
-- a NULL that the planner sees, and one that it does not.
CREATE FUNCTION try(statement text, in_order bool DEFAULT false, afterwards text DEFAULT NULL)
RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	type text := (SELECT oid::regtype FROM pg_type WHERE typname = 'topk');
	queries text[] := ARRAY[$q$'[1,2,3,5,4,6,7,9,8,11]'::%s$q$, $q$'[]'::%s$q$, 'NULL::%s', '(SELECT NULL::%s)'];
	counts text[];
	variant text;
	got text[];
	expected text[];
BEGIN
	FOR i IN 1 .. CASE WHEN statement ~ ':q\M' THEN 4 ELSE 1 END LOOP
		variant := regexp_replace(statement, ':q\M', format(queries[i], type), 'g');
		CONTINUE WHEN i = 4 AND statement ^@ 'EXECUTE'; -- which takes no subquery
		IF i = 1 THEN
			counts := ARRAY[scratch.scans(variant) || ':'];
		END IF;
		got := scratch.rows_of(variant, afterwards);
		expected := scratch.reference_rows(variant, afterwards);
		IF NOT in_order THEN
			got := ARRAY(SELECT unnest(got) ORDER BY 1);
			expected := ARRAY(SELECT unnest(expected) ORDER BY 1);
		END IF;
		counts := counts || CASE WHEN got = expected THEN cardinality(got)::text ELSE 'WRONG' END;
	END LOOP;
	RETURN array_to_string(counts, ' ');
END $$;

-- try() for each line, put in the template.
CREATE FUNCTION try_each(template text, lines text, in_order bool DEFAULT false) RETURNS SETOF text
LANGUAGE sql AS $$
	SELECT format('%-30s | %s', scratch.try(format(template, line), in_order), line)
	FROM string_to_table(lines, E'\n') padded, btrim(padded, E'\t') line WHERE line <> ''
$$;

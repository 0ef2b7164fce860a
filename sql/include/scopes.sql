-- What the tests of scopes share.
\ir index.sql
SET enable_seqscan = off;
SET enable_sort = off;

-- To join a small scope, the planner rightly reads all of it.
DELETE FROM ways WHERE scan = 'join';

-- Short, long and tied rankings that share many items, with empties and NULLs.
CREATE FUNCTION assorted(id bigint) RETURNS topk IMMUTABLE LANGUAGE sql
RETURN CASE WHEN id % 23 = 0 THEN NULL WHEN id % 23 = 1 THEN '[]'
	ELSE tied(items(id, id % 4, CASE WHEN id % 23 < 8 THEN 30 ELSE 8 END, 200, 2)::topk, id, (id % 23 > 17)::int * 0.4) END;

-- The scope of one integer, as the index hashes it.
CREATE FUNCTION scope_hash(value bigint) RETURNS bigint IMMUTABLE LANGUAGE sql
RETURN hashint8extended(value, 0) >> 34 & 1073741823;

-- The ids and values that a search gives, by the kind of scan that is named.
CREATE FUNCTION search_by(scan text, statement text, OUT ids int[], OUT vals float8[], OUT scans text) LANGUAGE plpgsql
SET enable_seqscan = off SET enable_indexscan = off SET enable_bitmapscan = off SET enable_sort = off AS $$
BEGIN
	PERFORM set_config(format('enable_%sscan', scan), 'on', true), set_config('enable_sort', (scan = 'seq')::text, true);
	statement := format('SELECT array_agg(id), array_agg(value::float8) FROM (%s) _ (id, value)', statement);
	scans := scratch.scans(statement) || CASE WHEN EXISTS (
		SELECT FROM scratch.plan_nodes(statement) node WHERE node->>'Index Cond' ~ '<~@ ') THEN ' in a ball' ELSE '' END;
	EXECUTE statement INTO ids, vals;
END $$;

-- Holds ranges, bitmap scans and orders within a condition against a sequential scan.  Tells how
-- many rows meet the condition, and how many the index gave to an order that ran to its end.
CREATE FUNCTION within(tab text, condition text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	query text := quote_literal(scratch.assorted(10));
	form record;
	statement text;
	got record;
	due record;
	unindexed text[];
BEGIN
	FOR form IN SELECT * FROM (VALUES
		('index', 'range in a ball', 'ranking <~> %s', 'AND %s < 0.6'),
		('bitmap', 'bitmap in a ball', 'topk_overlap(ranking, %s)', 'AND %s >= 3'),
		('index', 'ordered range', 'topk_rbo(ranking, %s)', 'ORDER BY %s DESC LIMIT 12'),
		('index', 'ordered range', 'ranking <~> %s', 'ORDER BY %s')) _ (scan, plan, value, clause)
	LOOP
		form.value := format(form.value, query);
		statement := format('SELECT id, %s FROM %s WHERE (%s) %s', form.value, tab, condition, format(form.clause, form.value));
		got := scratch.search_by(form.scan, statement);
		due := scratch.search_by('seq', statement);
		ASSERT due.scans = 'no index';
		IF form.plan ^@ 'ordered' AND got.vals IS DISTINCT FROM due.vals OR cardinality(got.ids) IS DISTINCT FROM cardinality(due.ids) OR
			form.clause !~ 'LIMIT' AND NOT got.ids @> due.ids
		THEN
			RETURN 'WRONG: ' || statement;
		END IF;
		IF got.scans <> form.plan THEN
			unindexed := unindexed || got.scans;
		END IF;
	END LOOP;
	RETURN format('%s rows, %s', coalesce(cardinality(due.ids), 0), CASE WHEN unindexed IS NULL THEN (
		SELECT (node->'Actual Rows')::int + (node->'Rows Removed by Index Recheck')::int + coalesce((node->'Rows Removed by Filter')::int, 0)
		FROM scratch.plan_nodes(statement, 'ANALYZE') node WHERE node ? 'Order By') || ' read'
		WHEN unindexed = array_fill('no index'::text, '{4}') THEN 'no index' ELSE 'plans ' || unindexed::text END);
END $$;

-- within() for each line, with an index on these columns if any are given.
CREATE FUNCTION within_each(tab text, columns text, conditions text) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
	IF columns IS NOT NULL THEN
		EXECUTE format('CREATE INDEX passing ON %s USING ktlsh (%s, ranking)', tab, columns);
		PERFORM ktlsh_check('passing');
	END IF;
	RETURN QUERY SELECT format('%-22s | %s', scratch.within(tab, line), line)
	FROM string_to_table(conditions, E'\n') padded, btrim(padded, E'\t ') line WHERE line <> '';
	IF columns IS NOT NULL THEN
		DROP INDEX passing;
	END IF;
END $$;

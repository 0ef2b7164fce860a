-- What scripts/check-update calls at each step. Each raises an error if something is wrong.

CREATE FUNCTION contents(relation text, OUT rows text[]) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('SELECT array_agg(md5(r::text) ORDER BY md5(r::text)) FROM %I AS r', relation)
	INTO rows;
	ASSERT rows IS NOT NULL, relation || ' is empty';
END $$;

CREATE FUNCTION estimate(query text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	RETURN plan->0->'Plan'->'Plan Rows';
END $$;

-- The one column of a query, from a plan that has this kind of scan and matches the pattern.
CREATE FUNCTION answer(scan text, pattern text, query text, OUT rows text[]) LANGUAGE plpgsql
SET enable_seqscan = on SET enable_indexscan = on SET enable_bitmapscan = on SET enable_sort = on SET jit = off AS $$
DECLARE
	plan text;
BEGIN
	PERFORM set_config('enable_seqscan', (scan = 'Seq Scan')::text, true),
		set_config('enable_indexscan', (scan = 'Index Scan')::text, true),
		set_config('enable_bitmapscan', (scan = 'Bitmap Index Scan')::text, true),
		set_config('enable_sort', (pattern <> 'Order By')::text, true);
	EXECUTE 'EXPLAIN (FORMAT YAML) ' || query INTO plan;
	ASSERT plan ~ format('"%s"', scan) AND plan ~ pattern, left(plan, 2000);
	EXECUTE format('SELECT ARRAY(%s)', query) INTO rows;
END $$;

CREATE PROCEDURE compare(scan text, pattern text, query text) LANGUAGE plpgsql AS $$
DECLARE
	scanned text[] := answer('Seq Scan', '', query);
BEGIN
	ASSERT cardinality(scanned) > 0, 'no rows from ' || left(query, 300);
	ASSERT answer(scan, pattern, query) = scanned, format('%s differs: %s', scan, left(query, 300));
END $$;

-- Values, views and tables read as they did under the release.
CREATE PROCEDURE check_contents() LANGUAGE plpgsql AS $$
DECLARE
	changed text[] := ARRAY(SELECT name FROM remembered WHERE contents(name) <> contents);
BEGIN
	ASSERT changed = '{}', format('%s changed', changed);
	ASSERT (SELECT bool_and(as_text::topk = ranking AND as_jsonb::topk = ranking)
		FROM facts JOIN stored USING (id)), 'a value is not equal to its text';
	CALL compare('Index Scan', 'adjacent_short_index', 'TABLE near ORDER BY 1');
	CALL compare('Index Scan', 'Order By', 'TABLE nearest ORDER BY 1');
	CALL compare('Index Scan', 'all_short_index', 'TABLE in_ball ORDER BY 1');
	CALL compare('Bitmap Index Scan', 'BitmapOr', 'TABLE spelled_out ORDER BY 1');
END $$;

-- The release's statistics are used: without them, the estimates are many times lower.
CREATE PROCEDURE check_statistics() LANGUAGE plpgsql AS $$
DECLARE
	one record;
BEGIN
	FOR one IN SELECT *, estimate(query) AS now FROM estimates LOOP
		ASSERT one.now BETWEEN one.estimate / 2 AND one.estimate * 2, one::text;
	END LOOP;
END $$;

CREATE FUNCTION add_keys(rankings topk[]) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
	WITH new AS (SELECT nextval('ids'), ranking FROM unnest(rankings) AS ranking),
		a AS (INSERT INTO keyed SELECT * FROM new WHERE topk_length(ranking) <= 100),
		b AS (INSERT INTO hashed TABLE new)
	INSERT INTO parted TABLE new;
END $$;

-- B-trees, hash indexes and hash partitions find each value where it was put.
CREATE PROCEDURE check_keys() LANGUAGE plpgsql AS $$
DECLARE
	lookups text := 'SELECT (SELECT sum(id) FROM %1$I WHERE ranking = k.ranking) FROM %1$I AS k ORDER BY id';
BEGIN
	PERFORM bt_index_parent_check('keyed_btree', heapallindexed => true);
	CALL compare('Index Scan', 'keyed_btree', format(lookups, 'keyed'));
	CALL compare('Index Scan', 'hashed_hash', format(lookups, 'hashed'));
	ASSERT (SELECT count(DISTINCT tableoid) = 3 AND bool_and(satisfies_hash_partition(
		'parted'::regclass, 3, right(tableoid::regclass::text, 1)::int, ranking)) FROM parted),
		'a row is in the wrong hash partition';
END $$;

-- Each index is sound, and gives a sequential scan's ranges and orders for each measure of
-- the catalog's version, around a row of each length, with ties and without.
CREATE PROCEDURE check_indexes() LANGUAGE plpgsql AS $$
DECLARE
	distances text[] := '{topk_distance,kendall_k0}';
	similarities text[] := '{}';
	index record;
	center topk;
	measure text;
	value text;
	direction text;
	rows text;
	threshold text;
	scan text;
BEGIN
	IF (SELECT extversion <> '0.1.0' FROM pg_extension WHERE extname = 'ktlsh') THEN
		distances := distances || '{topk_footrule,kendall_kp}';
		similarities := '{topk_overlap,topk_jaccard,topk_rbo}';
	END IF;
	PERFORM ktlsh_check(c.oid) FROM pg_class AS c JOIN pg_am AS a ON a.oid = relam
	WHERE amname = 'ktlsh' AND relkind = 'i';

	FOR index IN TABLE indexes LOOP
		rows := format('FROM %I WHERE %s', index.name, index.predicate);
		FOR center IN EXECUTE format($q$SELECT DISTINCT ON (topk_length(ranking), ranking::text ~ '.\[') ranking
			%s AND topk_length(ranking) IN (3, 10, 100, 1000, 40000)
			ORDER BY topk_length(ranking), ranking::text ~ '.\[', id DESC$q$, rows)
		LOOP
			FOREACH measure IN ARRAY distances || similarities LOOP
				value := format('%s(%s, %L)', measure, index.key, center);
				direction := CASE WHEN measure = ANY (similarities) THEN 'DESC NULLS LAST' END;
				CALL compare('Index Scan', 'Order By',
					format('SELECT %s %s ORDER BY 1 %s LIMIT 12', value, rows, direction));

				-- Just the value of the sixth nearest row.
				EXECUTE format('SELECT %s + 0 %s ORDER BY 1 %s OFFSET 5 LIMIT 1', value, rows, direction)
				INTO threshold;
				FOREACH scan IN ARRAY ARRAY['Index Scan', 'Bitmap Index Scan'] LOOP
					CALL compare(scan, 'Index Cond', format('SELECT id %s AND %s %s %L ORDER BY id',
						rows, value, CASE WHEN direction IS NULL THEN '<=' ELSE '>=' END, threshold));
				END LOOP;
			END LOOP;
		END LOOP;
		ASSERT FOUND OR index.name = 'unlogged', index.name || ' has no row to search for';
	END LOOP;
END $$;

CREATE PROCEDURE check_format(VARIADIC expected integer[]) LANGUAGE plpgsql AS $$
DECLARE
	others text[] := ARRAY(SELECT name || ' has ' || format_version
		FROM indexes, ktlsh_stats(name || '_index') WHERE format_version <> ALL (expected));
BEGIN
	ASSERT others = '{}', format('the format should be %s, but %s', expected, others);
END $$;

-- sample() in ties of the given size.
CREATE FUNCTION tied_sample(n integer, length integer, tie integer) RETURNS topk IMMUTABLE LANGUAGE plpgsql
SET search_path = public AS $$
BEGIN
	RETURN (SELECT jsonb_agg(items ORDER BY number) FROM (
		SELECT (place - 1) / tie AS number,
			CASE count(*) WHEN 1 THEN jsonb_agg(item) -> 0 ELSE jsonb_agg(item) END AS items
		FROM jsonb_array_elements(sample(1 + 12 * n + n % 2 * 2, length)::jsonb) WITH ORDINALITY AS t (item, place)
		GROUP BY 1) AS ties)::topk;
END $$;

-- Give every table some rows of one length.
CREATE PROCEDURE add_rows(count integer, length integer, tie integer DEFAULT 1) LANGUAGE plpgsql AS $$
DECLARE
	rankings topk[] := ARRAY(SELECT tied_sample(n, length, tie) FROM generate_series(1, count) AS n);
	name text;
BEGIN
	FOR name IN SELECT indexes.name FROM indexes LOOP
		EXECUTE format('INSERT INTO %I SELECT nextval(''ids''), unnest($1)', name) USING rankings;
	END LOOP;
	PERFORM add_keys(rankings);
END $$;

-- What every TAP test's database starts with.
CREATE EXTENSION ktlsh;

-- A number from 0 to n - 1 that is the same in every version of PostgreSQL.
CREATE FUNCTION pick(seed bigint, salt bigint, n integer) RETURNS integer
	IMMUTABLE PARALLEL SAFE
	RETURN (hashint8extended(seed, salt) & 2147483647) % n;

-- One of 50 families of near copies over skewed items: mostly ten items long, some
-- shorter, longer, empty or NULL. Rankings of different eras share no item.
CREATE FUNCTION ranking(seed bigint, era integer DEFAULT 0) RETURNS topk
	IMMUTABLE PARALLEL SAFE LANGUAGE plpgsql AS $$
DECLARE
	shape integer := public.pick(seed, 0, 100);
	family integer := public.pick(seed, -1, 50);
	items integer[] := '{}';
BEGIN
	IF shape = 99 THEN
		RETURN NULL;
	END IF;
	FOR i IN 1 .. CASE WHEN shape < 8 THEN shape WHEN shape = 8 THEN 45 ELSE 10 END LOOP
		items[i] := era * 1000 + CASE public.pick(seed, i, 6)
			WHEN 0 THEN public.pick(seed, 100 + i, 1000)
			ELSE public.pick(family, i, 5 * i) + 10 * i END;
	END LOOP;
	RETURN public.to_topk(items);
END $$;

-- Plan the rest of the transaction with this kind of scan only, and prove it.
CREATE FUNCTION force_scan(scan text, query text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	PERFORM set_config('enable_seqscan', (scan = 'Seq Scan')::text, true),
		set_config('enable_sort', (scan = 'Seq Scan')::text, true),
		set_config('enable_indexscan', (scan = 'Index Scan')::text, true),
		set_config('enable_bitmapscan', (scan = 'Bitmap Index Scan')::text, true);
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	ASSERT jsonb_path_exists(plan, '$.** ? (@."Node Type" == $scan)', jsonb_build_object('scan', scan)),
		format('no %s in the plan of %s', scan, query);
END $$;

-- The rows (id, distance) of a query, in a form that any correct plan agrees on. It is
-- stable, so that all calls of one statement share a snapshot.
CREATE FUNCTION answer(scan text, query text, OUT ids bigint[], OUT distances float8[])
	STABLE LANGUAGE plpgsql SET max_parallel_workers_per_gather = 0 AS $$
BEGIN
	query := format('SELECT array_agg(id), array_agg(distance) FROM (%s) found', query);
	PERFORM force_scan(scan, query);
	EXECUTE query INTO ids, distances;
	ids := ARRAY(SELECT unnest(ids) ORDER BY 1);
	IF query NOT LIKE '%ORDER BY%' THEN
		distances := NULL;
	END IF;
	PERFORM set_config(name, 'on', true)
	FROM unnest('{enable_seqscan,enable_sort,enable_indexscan,enable_bitmapscan}'::text[]) name;
END $$;

-- Raise an error unless plain, bitmap and ordered scans of a table (id, ranking) around
-- the center equal sequential scans. The ordered scan takes in every row. Returns the
-- number of rows compared.
CREATE FUNCTION compare_scans(tab regclass, center topk) RETURNS bigint
	STABLE LANGUAGE plpgsql AS $$
DECLARE
	query text;
	scan text;
	expected record;
	actual record;
	compared bigint := 0;
BEGIN
	FOREACH query IN ARRAY ARRAY['WHERE %s < 0.15', 'WHERE %s <= 0.7', 'ORDER BY %s'] LOOP
		query := format('SELECT id, %s AS distance FROM %2$s ' || replace(query, '%s', '%1$s'),
			format('ranking <~> %L', center), tab);
		expected := answer('Seq Scan', query);
		FOREACH scan IN ARRAY ARRAY['Index Scan', 'Bitmap Index Scan'] LOOP
			CONTINUE WHEN scan <> 'Index Scan' AND query LIKE '%ORDER BY%';
			actual := answer(scan, query);
			ASSERT actual IS NOT DISTINCT FROM expected,
				format('%s differs, with %s rows for %s: %s', scan,
					cardinality(actual.ids), cardinality(expected.ids), query);
			compared := compared + cardinality(actual.ids);
		END LOOP;
	END LOOP;
	RETURN compared;
END $$;

CREATE VIEW ktlsh_indexes AS
SELECT indrelid::regclass AS tab, indexrelid::regclass AS index
FROM pg_index JOIN pg_class ON oid = indexrelid
WHERE relkind = 'i' AND indisvalid AND relam = (SELECT oid FROM pg_am WHERE amname = 'ktlsh');

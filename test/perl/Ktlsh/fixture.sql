-- What every TAP test's database starts with.
CREATE EXTENSION ktlsh;

-- A number from 0 to n - 1 that is the same in every version of PostgreSQL.
CREATE FUNCTION pick(seed bigint, salt bigint, n integer) RETURNS integer
	IMMUTABLE PARALLEL SAFE
	RETURN (hashint8extended(seed, salt) & 2147483647) % n;

-- One of 50 families of near copies over skewed items: mostly ten items long, some
-- shorter, empty or NULL, and some too long for a sketch. One in ten has ties. Rankings of
-- different eras share no item.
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
	FOR i IN 1 .. CASE WHEN shape < 8 THEN shape WHEN shape < 14 THEN 3 * shape + 21 ELSE 10 END LOOP
		items[i] := era * 1000 + CASE public.pick(seed, i, 6)
			WHEN 0 THEN public.pick(seed, 100 + i, 1000)
			ELSE public.pick(family, i, 5 * i) + 10 * i END;
	END LOOP;
	IF shape BETWEEN 13 AND 22 THEN
		RETURN (SELECT public.topk_agg(item, -place / (2 + shape % 3))
			FROM unnest(items) WITH ORDINALITY ranked (item, place));
	END IF;
	RETURN public.to_topk(items);
END $$;

CREATE FUNCTION kind(ranking topk) RETURNS text IMMUTABLE PARALLEL SAFE
	RETURN CASE WHEN ranking <> topk_break_ties(ranking) THEN 'tied'
		WHEN topk_length(ranking) > 32 THEN 'long' ELSE 'short' END;

-- A ranking of each kind, with a seed that most tables have.
CREATE TABLE centers AS
SELECT DISTINCT ON (kind) kind, center FROM generate_series(1, 30) seed, ranking(seed) center, kind(center)
WHERE topk_length(center) >= 8 ORDER BY kind, seed;

-- Scopes 0, 1, 2 and NULL. A row that gets another ranking may well change its scope.
CREATE FUNCTION tenant_of(id bigint, ranking topk) RETURNS integer IMMUTABLE PARALLEL SAFE
	RETURN nullif((id / 10 + coalesce(topk_hash(ranking), 0)) & 3, 3);

CREATE FUNCTION is_scoped(tab regclass) RETURNS boolean STABLE
	RETURN EXISTS (SELECT FROM pg_attribute WHERE attrelid = tab AND attname = 'tenant');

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
	IF scan = 'Seq Scan' OR query !~ '<~|topk_|kendall_' THEN
		RETURN;
	END IF;
	ASSERT plan @? '$.** ? (@."Index Cond" like_regex "<~@|<@@|&&|@>" || exists(@."Order By"))',
		format('the index is not given the ranking in %s', query);
	ASSERT query NOT LIKE '%tenant%' OR plan @? '$.**."Index Cond" ? (@ like_regex "tenant")',
		format('no scope in the index condition of %s', query);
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

-- Raise an error unless plain, bitmap and ordered scans of a table (id, ranking) equal
-- sequential scans. In a clause, %s is the measure. If the table has a column "tenant",
-- each clause is given other scopes. Returns the number of rows compared.
CREATE FUNCTION compare_clauses(tab regclass, measure text, VARIADIC clauses text[]) RETURNS bigint
	STABLE LANGUAGE plpgsql AS $$
DECLARE
	scopes text[] := '{tenant = 1, "tenant IN (0, 1, 2)", tenant IS NULL}';
	source text := tab;
	query text;
	scan text;
	expected record;
	actual record;
	compared bigint := 0;
BEGIN
	FOREACH query IN ARRAY clauses LOOP
		IF is_scoped(tab) THEN
			source := format('(SELECT * FROM %s WHERE %s) scoped', tab,
				scopes[1 + ((hashtext(measure) & 255) + array_position(clauses, query)) % 3]);
		END IF;
		query := format('SELECT id, %s AS distance FROM %s %s', measure, source, format(query, measure));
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

-- That, by <~> around a center. The ordered scan takes in every row.
CREATE FUNCTION compare_scans(tab regclass, center topk) RETURNS bigint STABLE
	RETURN compare_clauses(tab, format('ranking <~> %L', center),
		'WHERE %s < 0.15', 'WHERE %s <= 0.7', 'ORDER BY %s');

-- And by one of the five other measures, which any number chooses.
CREATE FUNCTION compare_measure(tab regclass, center topk, number bigint) RETURNS bigint STABLE
	RETURN (SELECT compare_clauses(tab, format('%s(ranking, %L)', name, center),
			format('WHERE %%s %s', bound), 'ORDER BY %s' || CASE WHEN bound LIKE '>%' THEN ' DESC' ELSE '' END)
		FROM topk_length(center) n, LATERAL (VALUES
			(0, 'topk_overlap', '>= ' || n / 2), (1, 'topk_jaccard', '> 0.3'), (2, 'topk_rbo', '>= 0.5'),
			(3, 'topk_footrule', '<= ' || n * n / 2), (4, 'kendall_kp', '< ' || n * n / 2)
		) measures (id, name, bound)
		WHERE id = abs(number % 5));

CREATE VIEW ktlsh_indexes AS
SELECT indrelid::regclass AS tab, indexrelid::regclass AS index
FROM pg_index JOIN pg_class ON oid = indexrelid
WHERE relkind = 'i' AND indisvalid AND relam = (SELECT oid FROM pg_am WHERE amname = 'ktlsh');

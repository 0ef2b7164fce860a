-- Compares a ktlsh index with a sequential scan, for a table (id, ranking) and the
-- rows of "queries".  scripts/check-data uses it too.

CREATE TABLE queries (number serial, query topk);

-- The table's rows at each distance.  No comparison is made while they are read, so
-- the planner has nothing to rewrite.
CREATE TABLE distances (number int, raw bool, distance float8, rows bigint, digest bigint);
CREATE INDEX ON distances (number, raw, distance);

-- A search has a condition, an ordering or both.
CREATE TABLE searches (
	number int, query topk, raw bool, operator text, radius float8, ordered bool, most bigint,
	rows bigint, digest bigint, nearest float8[]);

CREATE PROCEDURE measure_distances(tab regclass) LANGUAGE plpgsql AS $$
DECLARE
	q record;
BEGIN
	TRUNCATE distances;
	FOR q IN TABLE queries LOOP
		EXECUTE format($sql$
			INSERT INTO distances SELECT $1, grouping(k0) = 0, coalesce(k0, theta), count(*), sum(hashint8(id))
			FROM (SELECT id, ranking <~> $2 AS theta, kendall_k0(ranking, $2) AS k0 FROM %s) _
			GROUP BY GROUPING SETS (k0, theta)$sql$, tab) USING q.number, q.query;
	END LOOP;
END $$;

-- Radii that match nearly every row take the longest, so each query gets one of them.
CREATE PROCEDURE choose_searches() LANGUAGE sql AS $$
	TRUNCATE searches;

	WITH boundaries AS (
		SELECT number, raw, distance,
			row_number() OVER (PARTITION BY number, raw ORDER BY distance) AS nearness,
			row_number() OVER (PARTITION BY number, raw ORDER BY md5(number || ' ' || distance)) AS lot
		FROM distances WHERE distance IS NOT NULL
	), radii AS (
		SELECT number, raw, distance AS radius FROM boundaries WHERE nearness <= 3 OR lot <= 3 AND distance <> 1
		UNION SELECT number, false, unnest('{-Infinity,-0.1,0,0.05,0.1,0.2,0.29,0.3,0.35,0.5,NULL}'::float8[]) FROM queries
		UNION SELECT number, true, unnest('{-1,0,2.5}'::float8[]) FROM queries
		UNION SELECT number, true, topk_length(query) FROM queries
		UNION SELECT number, number % 8 > 4, ('{0.99,1,1.5,Infinity,NaN,3e9,Infinity,NaN}'::float8[])[1 + number % 8] FROM queries
	)
	INSERT INTO searches SELECT number, query, raw, operator, radius, ordered
	FROM radii JOIN queries USING (number), unnest('{<,<=}'::text[]) operator, unnest('{f,t}'::bool[]) ordered
	WHERE NOT ordered OR md5(concat(number, operator, radius)) < '4';

	INSERT INTO searches (number, query, raw, ordered, most)
	SELECT number, query, raw, true, most
	FROM queries, unnest('{f,t}'::bool[]) raw, unnest('{1,10,300,NULL}'::int[]) most
	WHERE most IS NOT NULL OR raw = (number % 2 = 0);

	UPDATE searches s SET (rows, digest, nearest) = (
		WITH matches AS (
			SELECT *, sum(d.rows) OVER (ORDER BY distance)::bigint - d.rows AS nearer FROM distances d
			WHERE (d.number, d.raw) = (s.number, s.raw) AND CASE s.operator
				WHEN '<' THEN distance < radius WHEN '<=' THEN distance <= radius ELSE true END)
		SELECT least(coalesce(sum(m.rows), 0), most), sum(m.digest), (
			SELECT array_agg(distance ORDER BY distance)
			FROM matches m, generate_series(1, least(m.rows, most - nearer)) WHERE ordered)
		FROM matches m);
$$;

-- Runs the searches through one kind of scan, and describes those that go wrong.
-- Each is a rescan of the same plan.  Which rows tie at a LIMIT is left open.
-- A DISTINCT aggregate beside array_agg() would sort its rows, from 16 on.
CREATE FUNCTION wrong_searches(tab regclass, scan text, scheme text, simd bool) RETURNS SETOF text
LANGUAGE plpgsql SET enable_sort = off SET enable_seqscan = off SET enable_indexscan = on
SET enable_bitmapscan = on SET ktlsh.scheme = auto SET ktlsh.simd = on AS $$
DECLARE
	form record;
	search text;
BEGIN
	PERFORM set_config('ktlsh.scheme', scheme, true), set_config('ktlsh.simd', simd::text, true),
		set_config(CASE scan WHEN 'bitmap' THEN 'enable_indexscan' ELSE 'enable_bitmapscan' END, 'off', true);
	FOR form IN
		SELECT DISTINCT raw, operator, ordered,
			CASE WHEN raw THEN 'kendall_k0(ranking, query)' ELSE 'ranking <~> query' END AS distance
		FROM searches WHERE ordered = (scan = 'ordered')
	LOOP
		search := concat(
			format('SELECT id, %s AS distance FROM %s', form.distance, tab),
			' WHERE ' || form.distance || form.operator || 'radius',
			CASE WHEN form.ordered THEN ' ORDER BY 2 LIMIT most' END);
		search := format($sql$
			SELECT concat_ws(' ', %L, 'query', number, %L, radius, 'limit ' || most, 'found', got.rows, 'of', s.rows)
			FROM searches s, LATERAL (SELECT count(*), sum(hashint8(id)), %s FROM (%s) _) got (rows, digest, ids, nearest)
			WHERE (raw, operator, ordered) IS NOT DISTINCT FROM (%L, %L, %L) AND (
				got.rows <> s.rows OR got.nearest IS DISTINCT FROM s.nearest OR
				most IS NOT NULL AND (SELECT count(DISTINCT id) FROM unnest(ids) id) <> s.rows OR
				most IS NULL AND got.digest IS DISTINCT FROM s.digest)$sql$,
			format('WRONG: %s scan, scheme %s, simd %s:', scan, scheme, simd),
			concat_ws(' ', form.distance, form.operator),
			CASE WHEN form.ordered THEN 'array_agg(id), array_agg(distance::float8)' ELSE 'NULL::int[], NULL::float8[]' END,
			search, form.raw, form.operator, form.ordered);
		IF scans(search) <> concat(scan, CASE WHEN form.ordered AND form.operator IS NOT NULL THEN ' range' END) THEN
			RAISE 'expected a % scan, but the plan has: %', scan, scans(search) USING DETAIL = search;
		END IF;
		RETURN QUERY EXECUTE search;
	END LOOP;
END $$;

-- Every kind of scan, every scheme, and both kernels.
CREATE FUNCTION compare(tab regclass) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	wrong text[];
BEGIN
	CALL measure_distances(tab);
	CALL choose_searches();
	wrong := ARRAY(
		SELECT wrong_searches(tab, scan, scheme, simd) FROM (VALUES
			('range', 'auto', true), ('range', 'auto', false), ('bitmap', 'auto', true),
			('ordered', 'auto', true), ('ordered', 'auto', false),
			('range', 'inverted', true), ('range', 'inverted_drop', true),
			('range', 'unordered_pairs', true), ('range', 'ordered_pairs', true)) _ (scan, scheme, simd));
	RETURN QUERY SELECT unnest(wrong[1:20]);
	RETURN QUERY SELECT format('%s searches for %s rows: %s wrong', count(*), sum(rows), cardinality(wrong)) FROM searches;
END $$;

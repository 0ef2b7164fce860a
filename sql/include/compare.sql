-- Compares a ktlsh index with a sequential scan, for a table or view (id, ranking) and the
-- rows of "queries".  scripts/check-data uses it too.

CREATE TABLE queries (number serial, query topk);

-- A "distance" is the sign times the value, so that nearer is less.  The queries take turns
-- with the values of p.  Each gets all the usual thresholds, and one of the extreme ones.
CREATE TABLE measures (measure text, call text, sign int, ps float8[], usual float8[], extreme float8[]);
INSERT INTO measures VALUES
	('distance', '%s <~> %s', 1, '{0}', '{-Infinity,-0.1,0,0.05,0.1,0.2,0.29,0.3,0.35,0.5,NULL}', '{0.99,1,1.5,Infinity,NaN}'),
	('k0', 'kendall_k0(%s, %s)', 1, '{0}', '{-1,0,2.5}', '{3e9,Infinity,NaN}'),
	('overlap', 'topk_overlap(%s, %s)', -1, '{0}', '{1,2.5,4,3e9}', '{0,-1,-Infinity,NaN,NULL}'),
	('jaccard', 'topk_jaccard(%s, %s)', -1, '{0}', '{0.2,0.5,1}', '{0,1e-300,-Infinity,NaN,Infinity}'),
	('rbo', 'topk_rbo(%s, %s, p)', -1, '{0.9,0.5,0.98,0.9,1e-9,0.999999}', '{0.3,0.7,1}', '{0,1e-300,-1,NaN,1.5}'),
	('footrule', 'topk_footrule(%s, %s)', 1, '{0}', '{-1,0,20.5}', '{4e9,Infinity,NaN}'),
	('kp', 'kendall_kp(%s, %s, p)', 1, '{0.5,1,0,0.1}', '{-1,0,20.5}', '{4e9,Infinity,NaN}');

-- Every kind of scan, every scheme, and both kernels.
CREATE TABLE ways (way serial, scan text, scheme text, simd bool);
INSERT INTO ways (scan, scheme, simd) VALUES
	('range', 'auto', true), ('range', 'auto', false), ('bitmap', 'auto', true), ('join', 'auto', true),
	('ordered', 'auto', true), ('ordered', 'auto', false),
	('range', 'inverted', true), ('range', 'inverted_drop', true),
	('range', 'unordered_pairs', true), ('range', 'ordered_pairs', true);

-- The table's rows at each distance, with the count and digest of all up to there.
CREATE TABLE distances (number int, measure text, distance float8, rows bigint, total bigint, digest bigint);
CREATE INDEX ON distances (number, measure, distance);

-- A search has a condition, an ordering or both.
CREATE TABLE searches (
	search serial, number int, measure text, p float8, is_strict bool, threshold float8,
	ordered bool, nulls_first bool, most bigint, ways int[], rows bigint, digest bigint, nearest float8[]);

-- No comparison is made while the rows are read, so the planner has nothing to rewrite.
CREATE PROCEDURE measure_distances(tab regclass, chosen text[]) LANGUAGE plpgsql
SET enable_seqscan = on SET enable_indexscan = off SET enable_bitmapscan = off AS $$
DECLARE
	m record;
BEGIN
	TRUNCATE distances;
	FOR m IN SELECT * FROM measures WHERE measure = ANY (chosen) LOOP
		EXECUTE format($sql$
			INSERT INTO distances SELECT number, $1, found.*
			FROM (SELECT number, query, $3[1 + number %% cardinality($3)] AS p FROM queries) q, LATERAL (
				SELECT distance, count(*), sum(count(*)) OVER nearer, sum(sum(hashint8(id))) OVER nearer
				FROM (SELECT id, $2 * (%s)::float8 AS distance FROM %s) _
				GROUP BY distance WINDOW nearer AS (ORDER BY distance)) found$sql$,
			format(m.call, 'ranking', 'query'), tab) USING m.measure, m.sign, m.ps;
	END LOOP;
END $$;

-- Each search is to be run in each of the ways with a chance of "share", or twice that for <~>.
CREATE PROCEDURE choose_searches(chosen text[], share float8) LANGUAGE sql
SET enable_indexscan = on SET enable_seqscan = off AS $$
	TRUNCATE searches RESTART IDENTITY;

	-- The values of some rows are thresholds too, but not that of the farthest.
	WITH pairs AS (
		SELECT *, ps[1 + number % cardinality(ps)] AS p FROM queries, measures WHERE measure = ANY (chosen)
	), boundaries AS (
		SELECT number, measure, distance, row_number() OVER (near ORDER BY distance) AS nearness,
			row_number() OVER (near ORDER BY chance(number, total)) AS lot, max(distance) OVER near AS farthest
		FROM distances WHERE distance IS NOT NULL WINDOW near AS (PARTITION BY number, measure)
	), thresholds AS (
		SELECT number, measure, p, sign * distance AS threshold FROM boundaries JOIN pairs USING (number, measure)
		WHERE nearness <= 3 OR lot <= 3 AND distance < farthest
		UNION SELECT number, measure, p, unnest(usual || extreme[1 + number % cardinality(extreme)]) FROM pairs
		UNION SELECT number, measure, p, topk_length(query) FROM pairs WHERE measure IN ('k0', 'overlap')
	), forms AS (
		SELECT number, measure, p, is_strict, threshold, ordered, NULL::int AS most, CASE WHEN ordered THEN 0.25 ELSE 1 END AS weight
		FROM thresholds, unnest('{f,t}'::bool[]) is_strict, unnest('{f,t}'::bool[]) ordered
		UNION ALL SELECT number, measure, p, is_strict, threshold, true, 3, 0.1 FROM thresholds, unnest('{f,t}'::bool[]) is_strict
		UNION ALL SELECT number, measure, p, NULL, NULL, true, most, CASE WHEN most IS NULL THEN 1 ELSE 2 END
		FROM pairs, unnest('{1,10,300,NULL}'::int[]) most
	), numbered AS (
		-- Another table gets another draw.
		SELECT *, row_number() OVER (ORDER BY number, measure, is_strict, threshold, ordered, most) +
			(SELECT coalesce(max(total), 0) FROM distances) * 100000 AS seed
		FROM forms
	)
	INSERT INTO searches (number, measure, p, is_strict, threshold, ordered, nulls_first, most, ways)
	SELECT number, measure, p, is_strict, threshold, ordered, ordered AND chance(seed, 0) < 0.5, most, array_agg(way)
	FROM numbered JOIN ways ON ordered = (scan = 'ordered') AND chance(seed, way) < share * weight * (1 + (measure = 'distance')::int)
	GROUP BY seed, number, measure, p, is_strict, threshold, ordered, most ORDER BY seed;

	-- SQL puts NaN above every number, so no similarity reaches it.  NULLs are last in "distances".
	UPDATE searches s SET (rows, digest) = (SELECT total, digest FROM (
		SELECT total, digest FROM distances d
		WHERE (d.number, d.measure) = (s.number, s.measure) AND is_strict IS NULL ORDER BY distance DESC LIMIT 1) _
	UNION ALL (
		SELECT total, digest FROM distances d
		WHERE (d.number, d.measure) = (s.number, s.measure) AND distance <= sign * threshold
			AND (distance < sign * threshold OR NOT is_strict) AND (sign > 0 OR threshold <> 'NaN')
		ORDER BY distance DESC LIMIT 1))
	FROM measures m WHERE m.measure = s.measure;
	UPDATE searches SET rows = least(coalesce(rows, 0), most);

	UPDATE searches s SET nearest = (ARRAY(
		SELECT distance FROM distances d, generate_series(1, least(d.rows, s.rows))
		WHERE (d.number, d.measure) = (s.number, s.measure)
			AND (total - d.rows < s.rows OR distance IS NULL AND is_strict IS NULL)
		ORDER BY nulls_first AND distance IS NOT NULL, distance))[:rows]
	WHERE ordered AND rows > 0;
$$;

-- Runs the searches through one kind of scan, and describes those that go wrong.
-- Each is a rescan of the same plan.  Which rows tie at a LIMIT is left open.
-- A DISTINCT aggregate beside array_agg() would sort its rows, from 16 on.
CREATE FUNCTION wrong_searches(tab regclass, way ways) RETURNS SETOF text
LANGUAGE plpgsql SET enable_sort = off SET enable_seqscan = off SET enable_indexscan = on
SET enable_bitmapscan = on SET ktlsh.scheme = auto SET ktlsh.simd = on AS $$
DECLARE
	form record;
	value text;
	clauses text;
	source text;
	statement text;
	plan jsonb;
BEGIN
	PERFORM set_config('ktlsh.scheme', way.scheme, true), set_config('ktlsh.simd', way.simd::text, true),
		set_config(CASE way.scan WHEN 'bitmap' THEN 'enable_indexscan' ELSE 'enable_bitmapscan' END, 'off', true);
	FOR form IN
		SELECT DISTINCT measure, call, sign, is_strict, nulls_first FROM searches JOIN measures USING (measure) WHERE way.way = ANY (ways)
	LOOP
		IF way.scan = 'join' THEN
			-- With everything the other way round.
			clauses := format('ON threshold %s%s (%s)', CASE form.sign WHEN 1 THEN '>' ELSE '<' END,
				CASE WHEN NOT form.is_strict THEN '=' END, format(form.call, 'query', 'ranking'));
			source := format($sql$
				JOIN (SELECT search, count(id), sum(hashint8(id)), NULL::int[], NULL::float8[] FROM s LEFT JOIN %s %s GROUP BY search)
					got (search, rows, digest, ids, nearest) USING (search)$sql$, tab, clauses);
		ELSE
			value := format(form.call, 'ranking', 'query');
			clauses := concat_ws(' ',
				format('WHERE %s %s', value, CASE form.sign WHEN 1 THEN '<' ELSE '>' END) ||
					CASE form.is_strict WHEN true THEN '' WHEN false THEN '=' END || ' threshold',
				CASE WHEN way.scan = 'ordered' THEN format('ORDER BY %s %s NULLS %s LIMIT most', value,
					CASE form.sign WHEN 1 THEN 'ASC' ELSE 'DESC' END, CASE WHEN form.nulls_first THEN 'FIRST' ELSE 'LAST' END) END);
			source := format($sql$
				, LATERAL (SELECT count(*), sum(hashint8(id)), %s FROM (SELECT id, %s AS value FROM %s %s) _)
					got (rows, digest, ids, nearest)$sql$,
				CASE WHEN way.scan = 'ordered' THEN format('array_agg(id), array_agg(%s * value::float8)', form.sign)
					ELSE 'NULL::int[], NULL::float8[]' END, value, tab, clauses);
		END IF;
		statement := format($sql$
			WITH s AS MATERIALIZED (
				SELECT searches.*, query FROM searches JOIN queries USING (number)
				WHERE %s = ANY (ways) AND (measure, is_strict, nulls_first) IS NOT DISTINCT FROM (%L, %L, %L))
			SELECT concat_ws(' ', %L, 'query', number, 'p', p, 'threshold', threshold, 'limit ' || most, 'found', got.rows, 'of', s.rows)
			FROM s %s WHERE got.rows <> s.rows OR got.nearest IS DISTINCT FROM s.nearest OR
				most IS NOT NULL AND (SELECT count(DISTINCT id) FROM unnest(ids) id) <> s.rows OR
				most IS NULL AND got.digest IS DISTINCT FROM s.digest$sql$,
			way.way, form.measure, form.is_strict, form.nulls_first,
			format('WRONG: %s scan, scheme %s, simd %s: %s:', way.scan, way.scheme, way.simd, clauses), source);

		EXECUTE 'EXPLAIN (FORMAT JSON, COSTS OFF) ' || statement INTO plan;
		plan := jsonb_path_query_first(plan, 'strict $.** ? (exists (@."Order By") || @."Index Cond" like_regex "<~@ ")');
		IF (plan->>'Node Type' = 'Bitmap Index Scan', plan ? 'Order By', coalesce(plan->>'Index Cond' ~ '<~@ ', false))
			IS DISTINCT FROM (way.scan = 'bitmap', way.scan = 'ordered', form.is_strict IS NOT NULL)
		THEN
			RAISE 'expected a % scan for %, but the plan has: %', way.scan, clauses, scans(statement) USING DETAIL = statement;
		END IF;
		RETURN QUERY EXECUTE statement;
	END LOOP;
END $$;

-- To its first digit, which is enough to show that a comparison had something to compare.
CREATE FUNCTION roughly(n numeric) RETURNS numeric IMMUTABLE LANGUAGE sql RETURN trunc(n, 1 - length(n::text));

-- By the measures named, or by all.
CREATE FUNCTION compare(tab regclass, share float8 DEFAULT 1, chosen text[] DEFAULT NULL) RETURNS SETOF text
LANGUAGE plpgsql AS $$
DECLARE
	wrong text[];
BEGIN
	chosen := coalesce(chosen, ARRAY(SELECT measure FROM measures));
	CALL measure_distances(tab, chosen);
	CALL choose_searches(chosen, share);
	wrong := ARRAY(SELECT wrong_searches(tab, w) FROM ways w);
	RETURN QUERY SELECT unnest(wrong[1:20]);
	RETURN QUERY SELECT format('%s+ searches for %s+ rows: %s wrong',
		roughly(sum(cardinality(ways))), roughly(sum(rows * cardinality(ways))), cardinality(wrong)) FROM searches;
END $$;

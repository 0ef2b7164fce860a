-- Using a damaged index in every way.

-- "ok", or the statement's error. Its changes are undone.
CREATE FUNCTION outcome(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	detail text;
	hint text;
BEGIN
	EXECUTE statement;
	RAISE SQLSTATE 'OK000';
EXCEPTION
	WHEN SQLSTATE 'OK000' THEN
		RETURN 'ok';
	WHEN OTHERS OR assert_failure THEN
		GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
		RETURN concat_ws(' / ', SQLSTATE, SQLERRM, detail, hint);
END $$;

-- Scans that between them read every leaf: the lists of all items, and the length lists.
-- The default scheme would give up so many lists.
CREATE FUNCTION scan_everything(tab regclass, scan text) RETURNS void LANGUAGE plpgsql SET ktlsh.scheme = inverted AS $$
DECLARE
	items topk;
	scope text;
BEGIN
	EXECUTE format('SELECT array_agg(DISTINCT item)::topk FROM %s, unnest(topk_break_ties(ranking)::int[]) item', tab)
	INTO items;
	FOREACH scope IN ARRAY CASE WHEN is_scoped(tab) THEN '{"tenant IN (0, 1, 2)", tenant IS NULL}' ELSE ARRAY['true'] END LOOP
		PERFORM answer(scan,
			format('SELECT id, 0 AS distance FROM %s WHERE %s AND ranking <~> %L < 1', tab, scope, items));
		PERFORM answer('Index Scan',
			format('SELECT id, 0 AS distance FROM %s WHERE %s ORDER BY ranking <~> ''[]''', tab, scope));
	END LOOP;
END $$;

-- Comparisons with sequential scans, around a center and by a measure that the number picks.
CREATE FUNCTION compare_some(tab regclass, number integer) RETURNS bigint
	RETURN (SELECT compare_scans(tab, center) + compare_measure(tab, center, number)
		FROM (SELECT center FROM centers ORDER BY kind OFFSET number % 3 LIMIT 1) chosen);

-- Inserts that touch every leaf, and the metapage: no row so far has so wide a tie.
CREATE FUNCTION insert_everywhere(tab regclass) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format($sql$ INSERT INTO %s SELECT id, ranking FROM %1$s UNION ALL SELECT 0, '[[1,2,3,4,5,6]]' $sql$, tab);
END $$;

CREATE TABLE source AS SELECT id, ranking(id) FROM generate_series(1, 4000) id;

-- A table whose index has packed postings, on two levels or, if it is "tall", on three.
CREATE PROCEDURE create_victim(tab text, shape text) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format($sql$
		CREATE TABLE %1$s (LIKE source %2$s);
		INSERT INTO %1$s SELECT * FROM source WHERE id BETWEEN 31 AND %3$s AND kind(ranking) <> %4$L;
		CREATE INDEX %1$s_index ON %1$s USING ktlsh (%5$s ranking) WITH (fillfactor = %6$s) $sql$,
		tab,
		CASE shape WHEN 'scoped' THEN ', tenant integer GENERATED ALWAYS AS (tenant_of(id, ranking)) STORED' END,
		CASE shape WHEN 'tall' THEN 4000 ELSE 150 END,
		CASE WHEN shape LIKE 'version%' THEN 'tied' ELSE '' END,
		CASE shape WHEN 'scoped' THEN 'tenant,' END,
		CASE shape WHEN 'tall' THEN 10 ELSE 15 END);
END $$;

-- Give it tails, and a row for VACUUM to remove. Returns the index's file.
CREATE FUNCTION finish_victim(tab text, shape text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format($sql$
		INSERT INTO %1$s SELECT * FROM source WHERE id <= 30 AND kind(ranking) <> %2$L;
		INSERT INTO %1$s VALUES (0, NULL);
		DELETE FROM %1$s WHERE id = 0 $sql$,
		tab, CASE shape WHEN 'version 1' THEN 'tied' ELSE '' END);
	ASSERT height = CASE shape WHEN 'tall' THEN 3 ELSE 2 END
		AND format_version = coalesce(substring(shape, '\d')::integer, 4)
	FROM ktlsh_stats(tab || '_index');
	PERFORM ktlsh_check(tab || '_index');
	RETURN pg_relation_filepath(tab || '_index');
END $$;

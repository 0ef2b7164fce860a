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

-- Scans that between them read every leaf: the lists of all items, and the length list.
CREATE FUNCTION scan_everything(tab regclass, scan text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
	items topk;
BEGIN
	EXECUTE format('SELECT array_agg(DISTINCT item)::topk FROM %s, unnest(ranking::int[]) item', tab)
	INTO items;
	PERFORM answer(scan, format('SELECT id, 0 AS distance FROM %s WHERE ranking <~> %L < 1', tab, items));
	PERFORM answer('Index Scan',
		format('SELECT id, 0 AS distance FROM %s ORDER BY ranking <~> ''[]''', tab));
END $$;

-- Inserts that touch every leaf.
CREATE FUNCTION insert_everywhere(tab regclass) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('INSERT INTO %s SELECT * FROM %1$s', tab);
END $$;

-- A table whose index has packed postings and tails, on two levels or on three, and a
-- row for VACUUM to remove. Returns the index's file.
CREATE TABLE source AS SELECT id, ranking(id) FROM generate_series(1, 4000) id;

CREATE FUNCTION create_victim(tab text, is_tall boolean) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format($sql$
		CREATE TABLE %1$s AS SELECT * FROM source WHERE id BETWEEN 31 AND %2$s;
		CREATE INDEX %1$s_index ON %1$s USING ktlsh (ranking) WITH (fillfactor = %3$s);
		INSERT INTO %1$s SELECT * FROM source WHERE id <= 30;
		INSERT INTO %1$s VALUES (0, NULL);
		DELETE FROM %1$s WHERE id = 0 $sql$,
		tab, CASE WHEN is_tall THEN 4000 ELSE 150 END, CASE WHEN is_tall THEN 10 ELSE 30 END);
	ASSERT height = CASE WHEN is_tall THEN 3 ELSE 2 END FROM ktlsh_stats(tab || '_index');
	PERFORM ktlsh_check(tab || '_index');
	RETURN pg_relation_filepath(tab || '_index');
END $$;

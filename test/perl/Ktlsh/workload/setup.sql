-- The table of the pgbench scripts here. Client c writes only ids whose last digit is c,
-- so writers never wait for a row, and any deadlock would be the index's doing.
CREATE TABLE lists (id bigint PRIMARY KEY, ranking topk, note integer) WITH (vacuum_truncate = off);
INSERT INTO lists SELECT id, ranking(id) FROM generate_series(1, 1000) id;
CREATE INDEX lists_index ON lists USING ktlsh (ranking) WITH (fillfactor = 100);

-- Many copies of one of these split pages at once, and their removal merges them.
CREATE FUNCTION popular(number integer) RETURNS topk IMMUTABLE
	RETURN ARRAY(SELECT generate_series(20 * number, 20 * number + 31))::topk;

-- Read a cursor slowly while others write, and compare it with a sequential scan.
CREATE FUNCTION compare_cursor(clause text) RETURNS void STABLE LANGUAGE plpgsql AS $$
DECLARE
	query text := 'SELECT id, 0 AS distance FROM lists ' || clause;
	expected bigint[] := (answer('Seq Scan', query)).ids;
	actual bigint[] := '{}';
	found_row record;
BEGIN
	PERFORM force_scan('Index Scan', query);
	FOR found_row IN EXECUTE query LOOP
		actual := actual || found_row.id;
		PERFORM pg_sleep(0.005) WHERE cardinality(actual) % 100 = 1;
	END LOOP;
	ASSERT ARRAY(SELECT unnest(actual) ORDER BY 1) = expected, 'a cursor differs: ' || query;
END $$;

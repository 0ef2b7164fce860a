-- The table of the pgbench scripts here. Client c writes only ids whose last digit is c,
-- so writers never wait for a row, and any deadlock would be the index's doing.
CREATE TABLE lists (
	id bigint PRIMARY KEY, ranking topk, note integer,
	row_tenant integer GENERATED ALWAYS AS (tenant_of(id, ranking)) STORED
) WITH (vacuum_truncate = off);
INSERT INTO lists SELECT id, ranking(id) FROM generate_series(1, 1000) id;
CREATE INDEX lists_index ON lists USING ktlsh (ranking) WITH (fillfactor = 100);

-- Each index has its own spelling of the ranking, so that a query can choose among them.
-- The readers use all the targets.
CREATE VIEW scoped AS SELECT id, topk_head(ranking, 100) AS ranking, row_tenant AS tenant FROM lists;
CREATE INDEX scoped_index ON lists USING ktlsh (row_tenant, topk_head(ranking, 100)) WITH (fillfactor = 100);
CREATE TABLE targets AS SELECT unnest('{lists,scoped}'::regclass[]) AS tab;

CREATE FUNCTION target(number integer) RETURNS regclass STABLE
	RETURN (SELECT (array_agg(tab ORDER BY tab))[1 + number % count(*)] FROM targets);

-- Many copies of one of these split pages at once, and their removal merges them. Of each
-- four, two have sketches, one is long and one has ties.
CREATE FUNCTION popular(number integer) RETURNS topk IMMUTABLE
	RETURN (SELECT topk_agg(12 * number + place, -place / CASE number % 4 WHEN 3 THEN 2 ELSE 1 END)
		FROM generate_series(0, CASE number % 4 WHEN 2 THEN 39 ELSE 19 END) place);

-- Read a cursor slowly while others write, and compare it with a sequential scan.
CREATE FUNCTION compare_cursor(tab regclass, clause text) RETURNS void STABLE LANGUAGE plpgsql AS $$
DECLARE
	query text := format('SELECT id, 0 AS distance FROM (SELECT * FROM %s WHERE %s) source %s',
		tab, CASE WHEN is_scoped(tab) THEN 'tenant IN (0, 2)' ELSE 'true' END, clause);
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

-- Who may inspect an index, and what may be inspected.
\set ECHO none
\i sql/include/topk_errors.sql
\set ECHO all

-- The three functions must agree, so each call gives one line.
CREATE FUNCTION pg_temp.inspect(index text) RETURNS SETOF text LANGUAGE sql AS $$
	SELECT DISTINCT pg_temp.try(format('SELECT ''allowed'' FROM ' || call, index))
	FROM unnest(ARRAY['ktlsh_check(%L)', 'ktlsh_stats(%L)', 'ktlsh_explain(%L, ''[1]'', 0.5)']) call
$$;
CREATE FUNCTION pg_temp.inspect_as(role text, index text DEFAULT 'guarded_index')
RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
	PERFORM set_config('role', 'regress_ktlsh_' || role, true);
	RETURN QUERY SELECT pg_temp.inspect(index);
	ASSERT current_user = 'regress_ktlsh_' || role;
END $$;

CREATE ROLE regress_ktlsh_owner;
CREATE ROLE regress_ktlsh_reader;
CREATE TABLE guarded (id integer, ranking topk);
INSERT INTO guarded VALUES (1, '[1,2]'), (2, '[2,1]');
CREATE INDEX guarded_index ON guarded USING ktlsh (ranking);
ALTER TABLE guarded OWNER TO regress_ktlsh_owner;

-- It takes SELECT on the whole table.
SELECT pg_temp.inspect_as('owner');
SELECT pg_temp.inspect_as('reader');
GRANT INSERT, UPDATE, DELETE, SELECT (ranking) ON guarded TO regress_ktlsh_reader;
SELECT pg_temp.inspect_as('reader');
GRANT SELECT ON guarded TO regress_ktlsh_reader;
SELECT pg_temp.inspect_as('reader');

-- An expression or a predicate runs as the owner, so a reader may not set it off.
CREATE INDEX guarded_head ON guarded USING ktlsh (topk_head(ranking, 1));
CREATE INDEX guarded_partial ON guarded USING ktlsh (ranking) WHERE id = 1;
SELECT pg_temp.inspect_as('reader', name) FROM unnest('{guarded_head,guarded_partial}'::text[]) name;
SELECT pg_temp.inspect_as('owner', name) FROM unnest('{guarded_head,guarded_partial}'::text[]) name;

-- It does not run as a superuser who inspects, and its settings do not outlast the call.
CREATE FUNCTION guarded_spy(ranking topk) RETURNS topk IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
	RAISE NOTICE 'run as %', current_user;
	PERFORM set_config('work_mem', '77kB', false);
	RETURN ranking;
END $$;
CREATE INDEX guarded_spied ON guarded USING ktlsh (guarded_spy(ranking)) WHERE id = 1;
SELECT ktlsh_check('guarded_spied');
SELECT rows FROM ktlsh_stats('guarded_spied');
SELECT matches FROM ktlsh_explain('guarded_spied', '[1,2]', 0.5);
SELECT current_user = session_user, current_setting('work_mem') <> '77kB';

-- Row-level security bars whoever it applies to.
ALTER TABLE guarded ENABLE ROW LEVEL SECURITY;
CREATE POLICY first_row ON guarded USING (id = 1);
SELECT pg_temp.inspect_as('reader');
SET row_security = off;
SELECT pg_temp.inspect_as('reader');
RESET row_security;
SELECT pg_temp.inspect_as('owner');
ALTER TABLE guarded FORCE ROW LEVEL SECURITY;
SELECT pg_temp.inspect_as('owner');
ALTER ROLE regress_ktlsh_reader BYPASSRLS;
SELECT pg_temp.inspect_as('reader');

-- Other kinds of relation
CREATE INDEX guarded_btree ON guarded (ranking);
CREATE VIEW guarded_view AS TABLE guarded;
CREATE SEQUENCE guarded_sequence;
SELECT pg_temp.inspect(name) FROM unnest('{guarded,guarded_btree,guarded_view,guarded_sequence,0}'::text[]) name;
SELECT ktlsh_check(NULL) IS NULL, ktlsh_stats(NULL) IS NULL, ktlsh_explain(NULL, '[1]', 0.5) IS NULL;

CREATE MATERIALIZED VIEW guarded_copy AS SELECT '[1]'::topk AS ranking WITH NO DATA;
CREATE INDEX copy_index ON guarded_copy USING ktlsh (ranking);
SELECT pg_temp.inspect('copy_index');
REFRESH MATERIALIZED VIEW guarded_copy;
SELECT pg_temp.inspect('copy_index'), rows FROM ktlsh_stats('copy_index');

CREATE TEMP TABLE own AS SELECT '[1]'::topk AS ranking;
CREATE INDEX own_index ON own USING ktlsh (ranking);
SELECT pg_temp.inspect('own_index');

-- A partitioned index is inspected through its leaves, as the hint says.
CREATE TABLE parts (id integer, ranking topk) PARTITION BY LIST (id);
CREATE TABLE part_1 PARTITION OF parts FOR VALUES IN (1);
CREATE TABLE part_2 PARTITION OF parts DEFAULT;
CREATE INDEX parts_index ON parts USING ktlsh (ranking);
CREATE INDEX parts_btree ON parts (id);
SELECT pg_temp.inspect(name) FROM unnest('{parts_index,parts_btree}'::text[]) name;
SELECT relid, pg_temp.inspect(relid::text) FROM pg_partition_tree('parts_index') WHERE isleaf;

-- A failed concurrent build leaves an invalid index.
INSERT INTO parts VALUES (0, '[1]');
CREATE INDEX CONCURRENTLY invalid_index ON part_2 USING ktlsh (ranking) WHERE 1 / id = 1;
SELECT pg_temp.inspect('invalid_index');

DROP MATERIALIZED VIEW guarded_copy;
DROP VIEW guarded_view;
DROP SEQUENCE guarded_sequence;
DROP TABLE guarded, parts;
DROP FUNCTION guarded_spy;
DROP ROLE regress_ktlsh_owner, regress_ktlsh_reader;

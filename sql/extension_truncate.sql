-- An index is rebuilt when its table is emptied in place.  As with a B-tree, that plans
-- no workers, which would run this function: at a commit, with no snapshot.
CREATE FUNCTION one() RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT 1';
CREATE TEMP TABLE emptied (id int, r topk) ON COMMIT DELETE ROWS;
CREATE STATISTICS pg_temp.plus_one ON (id + one()) FROM emptied;
CREATE INDEX emptied_r ON emptied USING ktlsh (r);
INSERT INTO emptied VALUES (1, '[1,2]');
SELECT count(*) FROM emptied;
SELECT rows FROM ktlsh_stats('emptied_r');
DROP TABLE emptied;

-- TRUNCATE also works in place on a table of the same transaction.
CREATE OR REPLACE FUNCTION one() RETURNS int LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
	ASSERT current_setting('application_name') <> 'truncating', 'the function ran';
	RETURN 1;
END $$;
BEGIN;
CREATE TABLE emptied (id int, r topk) WITH (parallel_workers = 2);
CREATE STATISTICS plus_one ON (id + one()) FROM emptied;
CREATE INDEX emptied_r ON emptied USING ktlsh (r);
INSERT INTO emptied VALUES (1, '[1,2]');
SET LOCAL application_name = truncating;
TRUNCATE emptied;
SELECT rows FROM ktlsh_stats('emptied_r');
ROLLBACK;
DROP FUNCTION one;

# VACUUM takes a length that no row has any more off the metapage, but only while no one is
# inserting. The short rows' lengths show there as a search that reads 18 lists in the place of 2.
# Each row has a page to itself, since VACUUM passes over a page that a cursor has pinned.

setup
{
	CREATE TABLE lists (id integer, ranking topk, padding text DEFAULT repeat('x', 800))
	WITH (fillfactor = 10, autovacuum_enabled = off, vacuum_truncate = off);
	INSERT INTO lists SELECT id, ARRAY(SELECT generate_series(id, id + 9)) FROM generate_series(1, 4) id;
	CREATE INDEX lists_index ON lists USING ktlsh (ranking);
	CREATE FUNCTION after_pause(id integer) RETURNS integer LANGUAGE plpgsql AS $$
	BEGIN
		PERFORM pg_advisory_xact_lock_shared(1);
		RETURN id;
	END $$;
	CREATE FUNCTION by_index(statement text) RETURNS text LANGUAGE plpgsql AS $$
	DECLARE
		plan text;
	BEGIN
		EXECUTE 'EXPLAIN (FORMAT YAML) ' || statement INTO plan;
		ASSERT plan ~ 'lists_index' AND plan !~ '"Sort"', plan;
		RETURN statement;
	END $$;
	CREATE FUNCTION ids(clauses text, OUT ids integer[], OUT as_seqscan boolean) LANGUAGE plpgsql AS $$
	BEGIN
		EXECUTE format('SELECT ARRAY(%s)', by_index('SELECT id FROM lists ' || clauses)) INTO ids;
		EXECUTE format('SELECT $1 = ARRAY(SELECT id FROM (TABLE lists OFFSET 0) _ %s)', clauses) INTO as_seqscan USING ids;
	END $$;
}
teardown { DROP TABLE lists; DROP FUNCTION after_pause, by_index, ids; }

session writer
step leave_dead_rows { BEGIN; INSERT INTO lists VALUES (0, '[1]'), (0, '[[1,2,3]]'); ROLLBACK; }
step add_uncommitted { BEGIN; INSERT INTO lists VALUES (5, '[1]'), (6, '[[1,2,3]]'); }
step commit { COMMIT; }
step add_slowly { INSERT INTO lists VALUES (7, '[21,22,23,24,25,26,27,28,29,30]'), (after_pause(8), '[31,32,33,34,35,36,37,38,39,40]'); }

session reader
setup { SET enable_seqscan = off; SET enable_sort = off; SET enable_bitmapscan = off; SET ktlsh.scheme = inverted_drop; }
step lists_read { SELECT buckets FROM ktlsh_explain('lists_index', '[1,2,3,4,5,6,7,8,9,10]', 0.01); }
step search
{
	SELECT found.*, ktlsh_check('lists_index')
	FROM unnest(ARRAY[$$WHERE ranking <~> '[1]' < 0.01$$, $$WHERE topk_rbo(ranking, '[[1,2,3]]') > 0.99$$]) clauses, ids(clauses) found;
}
step open
{
	BEGIN;
	DO $$ BEGIN EXECUTE by_index($q$DECLARE near CURSOR FOR SELECT id FROM lists ORDER BY kendall_kp(ranking, '[1,2,3]')$q$); END $$;
	FETCH 1 FROM near;
}
step fetch_rest { FETCH ALL FROM near; }
step close { COMMIT; }

session admin
step vacuum { VACUUM (INDEX_CLEANUP on) lists; }
step pause { SELECT pg_advisory_lock(1); }
step resume { SELECT pg_advisory_unlock(1); }

# A length that has been taken off comes back with the next row that has it.
permutation lists_read leave_dead_rows lists_read vacuum lists_read add_uncommitted commit lists_read search

# A row that is not committed yet keeps its length and its tie there.
permutation leave_dead_rows add_uncommitted vacuum commit lists_read search

# VACUUM does not wait for a running insert. The next one that removes rows does the work.
permutation leave_dead_rows pause add_slowly vacuum lists_read resume leave_dead_rows vacuum lists_read

# A cursor goes on by the metapage that it read, while the lengths go and come back.
permutation leave_dead_rows open vacuum lists_read add_uncommitted commit fetch_rest close

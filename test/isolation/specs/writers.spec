# Nobody waits for an open transaction that has written to the same buckets and split
# their pages, nor for an open cursor.

setup
{
	CREATE TABLE lists (id integer, ranking topk) WITH (autovacuum_enabled = off, vacuum_truncate = off);
	CREATE INDEX lists_index ON lists USING ktlsh (ranking);
	INSERT INTO lists SELECT id, '[1,2,3]' FROM generate_series(1, 1000) id;
	DELETE FROM lists WHERE id > 4;
	CREATE FUNCTION uses_index(statement text) RETURNS boolean LANGUAGE plpgsql AS $$
	BEGIN
		EXECUTE 'EXPLAIN (FORMAT JSON) ' || statement INTO statement;
		RETURN statement::jsonb @? '$.** ? (@."Index Name" == "lists_index")';
	END $$;
	CREATE FUNCTION ids(statement text, OUT sorted integer[]) LANGUAGE plpgsql AS $$
	DECLARE
		id integer;
	BEGIN
		FOR id IN EXECUTE statement LOOP
			sorted := sorted || id;
		END LOOP;
		sorted := ARRAY(SELECT unnest(sorted) ORDER BY 1);
	END $$;
	CREATE VIEW near AS
	SELECT uses_index(format(search, 'lists')), cardinality(found), found = ids(format(search, '(TABLE lists OFFSET 0) _')) AS as_seqscan
	FROM concat($$SELECT id FROM %s WHERE ranking <~> '[1,2,3]' < 0.2$$) search, ids(format(search, 'lists')) found;
}
teardown { DROP VIEW near; DROP TABLE lists; DROP FUNCTION uses_index, ids; }

session a
setup { SET enable_seqscan = off; BEGIN; }
step a_insert { INSERT INTO lists SELECT id, '[1,2,3]' FROM generate_series(1001, 3000) id; }
step a_count { TABLE near; }
step a_commit { COMMIT; }

session b
setup { SET enable_seqscan = off; BEGIN; }
step b_insert { INSERT INTO lists SELECT id, '[1,3,2]' FROM generate_series(3001, 4000) id; }
step b_count { TABLE near; }
step b_rollback { ROLLBACK; }

session reader
setup { SET enable_seqscan = off; SET enable_sort = off; }
step open
{
	BEGIN;
	SELECT uses_index($$DECLARE nearest CURSOR FOR SELECT id FROM lists ORDER BY ranking <~> '[1,2]'$$);
	DECLARE nearest CURSOR FOR SELECT id FROM lists ORDER BY ranking <~> '[1,2]';
	DECLARE sequential CURSOR FOR SELECT id FROM lists WHERE id <> 1;
	FETCH 1 FROM nearest;
}
step rest { SELECT rest, rest = ids('FETCH ALL FROM sequential') AS as_seqscan FROM ids('FETCH ALL FROM nearest') rest; COMMIT; }

session admin
step locks
{
	SELECT DISTINCT locktype, mode FROM pg_locks WHERE relation = 'lists_index'::regclass ORDER BY 1, 2;
}
step vacuum { VACUUM (INDEX_CLEANUP ON) lists; }
step check { SELECT ktlsh_check('lists_index'), leaf_pages > 5 AS was_split FROM ktlsh_stats('lists_index'); }

permutation open a_insert b_insert a_count b_count locks vacuum check a_commit b_count b_rollback vacuum rest check

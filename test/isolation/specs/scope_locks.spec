# Under SERIALIZABLE, each of two transactions searches and then inserts. That is a cycle, and
# one must fail, just if each inserts into a scope that the other searched. No search finds
# a row, so only the index's predicate locks can show the conflict.

setup
{
	CREATE TABLE lists (tenant integer, ranking topk);
	INSERT INTO lists SELECT id % 100, ARRAY[-id, -id - 1, -id - 2] FROM generate_series(1, 1000) id;
	CREATE INDEX lists_index ON lists USING ktlsh (tenant, ranking);
	CREATE TABLE notes (n integer);
	CREATE FUNCTION look(scan text, query text, OUT rows bigint, OUT locks text) LANGUAGE plpgsql
	SET enable_seqscan = off SET enable_indexscan = off SET enable_bitmapscan = off SET enable_sort = off AS $$
	DECLARE
		statement text := format('SELECT count(*) FROM (%s) _', replace(query, 'NEAR', $q$ranking <~> '[1,2,3]' < 0.2$q$));
		plan text;
	BEGIN
		PERFORM set_config(format('enable_%sscan', scan), 'on', true);
		EXECUTE 'EXPLAIN (FORMAT YAML) ' || statement INTO plan;
		ASSERT plan ~ 'lists_index' AND (plan ~ 'Bitmap') = (scan = 'bitmap'), plan;
		EXECUTE statement INTO rows;
		SELECT count(*) || ' ' || min(locktype) INTO locks FROM pg_locks
		WHERE mode = 'SIReadLock' AND relation = 'lists_index'::regclass AND pid = pg_backend_pid();
	END $$;
	CREATE FUNCTION after_pause(tenant integer) RETURNS integer LANGUAGE plpgsql AS $$
	BEGIN
		PERFORM pg_advisory_xact_lock_shared(tenant);
		RETURN tenant;
	END $$;
}
teardown { DROP TABLE lists, notes; DROP FUNCTION look, after_pause; }

session a
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step a_in_1 { SELECT * FROM look('index', 'SELECT FROM lists WHERE tenant = 1 AND NEAR'); }
step a_bitmap_in_1 { SELECT * FROM look('bitmap', 'SELECT FROM lists WHERE tenant = 1::bigint AND NEAR'); }
step a_ordered_in_500 { SELECT * FROM look('index', $$SELECT FROM lists WHERE tenant = 500 ORDER BY ranking <~> '[1,2,3]' LIMIT 1$$); }
step a_in_null { SELECT * FROM look('index', 'SELECT FROM lists WHERE tenant IS NULL AND NEAR'); }
step a_in_1_3_5 { SELECT * FROM look('index', 'SELECT FROM lists WHERE tenant IN (1, 3, 5) AND NEAR'); }
step a_in_many { SELECT * FROM look('index', 'SELECT FROM lists WHERE tenant = ANY (ARRAY(SELECT generate_series(1000, 1099))) AND NEAR'); }
step a_in_all
{
	SET LOCAL work_mem = '64kB';
	SELECT * FROM look('index', 'SELECT FROM lists WHERE tenant = ANY (ARRAY(SELECT generate_series(1000, 20000))) AND NEAR');
}
step a_in_1_then_3
{
	SELECT * FROM look('index', 'SELECT FROM (SELECT after_pause(n) FROM generate_series(1, 3, 2) n OFFSET 0) _ (n),
		LATERAL (SELECT FROM lists WHERE tenant = n AND NEAR OFFSET 0) found');
}
step a_adds_to_2 { INSERT INTO lists VALUES (2, '[1,2,3]'); }
step a_adds_note { INSERT INTO notes VALUES (1); }
step a_commit { COMMIT; }

session b
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step b_in_2 { SELECT * FROM look('index', 'SELECT FROM lists WHERE tenant = 2 AND NEAR'); }
step b_reads_notes { SELECT count(*) FROM notes; }
step b_adds_to_1 { INSERT INTO lists VALUES (1, '[1,2,3]'); }
step b_adds_to_3 { INSERT INTO lists VALUES (3, '[1,2,3]'); }
step b_adds_tie_to_3 { INSERT INTO lists VALUES (3, '[1,2,3,[4,5]]'); }
step b_adds_to_4 { INSERT INTO lists VALUES (4, '[1,2,3]'); }
step b_adds_to_500 { INSERT INTO lists VALUES (500, NULL); }
step b_adds_to_null { INSERT INTO lists VALUES (NULL, '[1,2,3]'); }
step b_commit { COMMIT; }

session c
step c_splits { INSERT INTO lists SELECT id % 3, ARRAY[-id, -id - 1, -id - 2] FROM generate_series(1, 3000) id; }
step c_reindex { REINDEX INDEX lists_index; }
step c_drop { DROP INDEX lists_index; }
step c_pause { SELECT pg_advisory_lock(3); }
step c_resume { SELECT pg_advisory_unlock(3); }

# For each kind of search, an insert in its scopes fails and one elsewhere does not.
permutation a_in_1 b_in_2 a_adds_to_2 b_adds_to_1 a_commit b_commit
permutation a_in_1 b_in_2 a_adds_to_2 b_adds_to_4 a_commit b_commit
permutation a_bitmap_in_1 b_in_2 a_adds_to_2 b_adds_to_1 a_commit b_commit
permutation a_bitmap_in_1 b_in_2 a_adds_to_2 b_adds_to_null a_commit b_commit
permutation a_ordered_in_500 b_in_2 a_adds_to_2 b_adds_to_500 a_commit b_commit
permutation a_ordered_in_500 b_in_2 a_adds_to_2 b_adds_to_4 a_commit b_commit
permutation a_in_null b_in_2 a_adds_to_2 b_adds_to_null a_commit b_commit
permutation a_in_null b_in_2 a_adds_to_2 b_adds_to_4 a_commit b_commit
permutation a_in_1_3_5 b_in_2 a_adds_to_2 b_adds_to_3 a_commit b_commit
permutation a_in_1_3_5 b_in_2 a_adds_to_2 b_adds_to_4 a_commit b_commit

# The rest all fail. Many locks become one on the index, as does a search of
# more scopes than work_mem can list.
permutation a_in_many b_in_2 a_adds_to_2 b_adds_to_4 a_commit b_commit
permutation a_in_all b_in_2 a_adds_to_2 b_adds_to_500 a_commit b_commit

# The search comes after the insert, which it cannot see.
permutation b_in_2 b_adds_to_1 a_in_1 a_adds_to_2 a_commit b_commit

# Pages split between the search and the insert.
permutation a_in_1 b_in_2 c_splits a_adds_to_2 b_adds_to_1 a_commit b_commit

# A lock outlasts its transaction, and also the index that it was taken on.
permutation b_reads_notes a_in_1 a_adds_note a_commit c_reindex b_adds_to_1 b_commit
permutation b_reads_notes a_in_1 a_adds_note a_commit c_drop b_adds_to_1 b_commit

# A row of a kind that the index never held arrives after a scan has read the metapage,
# and before it locks that row's scope.
permutation c_pause a_in_1_then_3 b_in_2 b_adds_tie_to_3 c_resume a_adds_to_2 a_commit b_commit

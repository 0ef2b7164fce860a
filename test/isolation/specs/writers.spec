# Nobody waits for an open transaction that has written to the same buckets and split
# their pages, nor for an open cursor.

setup
{
	CREATE TABLE lists (id integer, ranking topk) WITH (autovacuum_enabled = off, vacuum_truncate = off);
	CREATE INDEX lists_index ON lists USING ktlsh (ranking);
	INSERT INTO lists SELECT id, '[1,2,3]' FROM generate_series(1, 1000) id;
	DELETE FROM lists WHERE id > 4;
	CREATE VIEW near AS SELECT id FROM lists WHERE ranking <~> '[1,2,3]' < 0.2;
}
teardown { DROP VIEW near; DROP TABLE lists; }

session a
setup { SET enable_seqscan = off; BEGIN; }
step a_insert { INSERT INTO lists SELECT id, '[1,2,3]' FROM generate_series(1001, 3000) id; }
step a_count { SELECT count(*), pg_stat_get_xact_numscans('lists_index'::regclass) > 0 AS by_index FROM near; }
step a_commit { COMMIT; }

session b
setup { SET enable_seqscan = off; BEGIN; }
step b_insert { INSERT INTO lists SELECT id, '[1,3,2]' FROM generate_series(3001, 4000) id; }
step b_count { SELECT count(*), pg_stat_get_xact_numscans('lists_index'::regclass) > 0 AS by_index FROM near; }
step b_rollback { ROLLBACK; }

session reader
setup { SET enable_seqscan = off; SET enable_sort = off; }
step open { BEGIN; DECLARE nearest CURSOR FOR SELECT id FROM lists ORDER BY ranking <~> '[1,2]'; FETCH 1 FROM nearest; }
step rest { FETCH ALL FROM nearest; SELECT pg_stat_get_xact_numscans('lists_index'::regclass) AS scans; COMMIT; }

session admin
step locks
{
	SELECT DISTINCT locktype, mode FROM pg_locks WHERE relation = 'lists_index'::regclass ORDER BY 1, 2;
}
step vacuum { VACUUM (INDEX_CLEANUP ON) lists; }
step check { SELECT ktlsh_check('lists_index'), leaf_pages > 5 AS was_split FROM ktlsh_stats('lists_index'); }

permutation open a_insert b_insert a_count b_count locks vacuum check a_commit b_count b_rollback vacuum rest check

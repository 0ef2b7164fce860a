# The index leads to the version of a row that each snapshot should see.

setup
{
	CREATE TABLE lists (id integer, ranking topk, note text) WITH (autovacuum_enabled = off);
	INSERT INTO lists VALUES (1, '[1,2,3]', 'old'), (2, '[1,2,3]', 'old');
}
teardown { DROP TABLE lists; }

session old
setup { SET enable_seqscan = off; SET enable_sort = off; }
step snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1 AS taken; }
step old_read
{
	SELECT * FROM lists WHERE ranking <~> '[1,2,3]' < 0.1;
	SELECT pg_stat_get_xact_numscans('lists_index'::regclass) AS scans;
}
step old_check { SELECT ktlsh_check('lists_index'); }
step old_end { COMMIT; }

session new
setup { SET enable_seqscan = off; SET enable_sort = off; }
step create { CREATE INDEX lists_index ON lists USING ktlsh (ranking); }
step update
{
	UPDATE lists SET note = 'new' WHERE id = 1;
	UPDATE lists SET ranking = '[3,2,1]', note = 'new' WHERE id = 2;
}
step vacuum { VACUUM (INDEX_CLEANUP ON) lists; }
step new_check { SELECT ktlsh_check('lists_index'), rows FROM ktlsh_stats('lists_index'); }
step new_read
{
	BEGIN;
	SELECT *, ranking <~> '[3,2]' AS distance FROM lists ORDER BY distance;
	SELECT ktlsh_check('lists_index'), rows, pg_stat_get_xact_numscans('lists_index'::regclass) > 0 AS by_index
	FROM ktlsh_stats('lists_index');
	COMMIT;
}

# Only the update of a ranking adds postings, and VACUUM keeps those of the old version.
permutation create snapshot update vacuum old_read old_check new_read old_end

# Both updates are HOT, so the index lacks the old ranking, and is not for the old snapshot.
permutation snapshot update create new_check old_read old_check old_end

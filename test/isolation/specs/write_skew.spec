# Two transactions each find no near copy of a ranking, and add one. Under SERIALIZABLE
# one must fail, whichever kind of scan looked, though neither read any row.

setup
{
	CREATE TABLE lists (id integer, ranking topk);
	CREATE INDEX lists_index ON lists USING ktlsh (ranking);
	CREATE VIEW scans AS
	SELECT pg_stat_get_xact_numscans('lists'::regclass) AS sequential,
		pg_stat_get_xact_numscans('lists_index'::regclass) AS by_index;
}
teardown { DROP VIEW scans; DROP TABLE lists; }

session a
setup { SET enable_seqscan = off; SET enable_sort = off; }
step a_begin { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step a_lax { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step a_plain { SET LOCAL enable_bitmapscan = off; SELECT id FROM lists WHERE ranking <~> '[1,2,3]' < 0.2; }
step a_bitmap { SET LOCAL enable_indexscan = off; SELECT id FROM lists WHERE ranking <~> '[1,2,3]' < 0.2; }
step a_ordered { SELECT id FROM lists ORDER BY ranking <~> '[1,2,3]' LIMIT 1; }
step a_explain { SELECT matches FROM ktlsh_explain('lists_index', '[1,2,3]', 0.2); }
step a_scans { TABLE scans; }
step a_insert { INSERT INTO lists VALUES (1, '[1,2,3]'); }
step a_commit { COMMIT; }

session b
setup
{
	BEGIN;
	SET enable_seqscan = off;
	DO $$
	DECLARE
		plan jsonb;
	BEGIN
		EXECUTE $q$EXPLAIN (FORMAT JSON) SELECT id FROM lists WHERE ranking <~> '[1,3,2]' < 0.2$q$ INTO plan;
		ASSERT plan @? '$.** ? (@."Index Name" == "lists_index")', 'b_read would not use the index';
	END $$;
	COMMIT;
	BEGIN ISOLATION LEVEL SERIALIZABLE;
}
step b_read { SELECT id FROM lists WHERE ranking <~> '[1,3,2]' < 0.2; }
step b_insert { INSERT INTO lists VALUES (2, '[1,3,2]'); }
step b_commit { COMMIT; }

permutation a_begin a_plain a_scans b_read a_insert b_insert a_commit b_commit
permutation a_begin a_bitmap a_scans b_read a_insert b_insert a_commit b_commit
permutation a_begin a_ordered a_scans b_read a_insert b_insert a_commit b_commit
permutation a_begin a_explain b_read a_insert b_insert a_commit b_commit

# One reads after the other's insert, which it cannot see.
permutation a_begin a_plain a_insert b_read b_insert a_commit b_commit

# No failure without a cycle, or at a lower level.
permutation a_begin a_plain b_insert b_commit a_insert a_commit
permutation a_lax a_plain b_read a_insert b_insert a_commit b_commit

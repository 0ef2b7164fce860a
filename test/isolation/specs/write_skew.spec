# Two transactions each find no near copy of a ranking, and add one. Under SERIALIZABLE
# one must fail, whichever kind of scan looked, though neither read any row. A sequential
# scan in the same transaction would lock the whole table, so it has permutations of its own.

setup
{
	CREATE TABLE lists (id integer, ranking topk);
	CREATE INDEX lists_index ON lists USING ktlsh (ranking);
	CREATE FUNCTION look(scan text, clauses text, OUT node text, OUT rows bigint) LANGUAGE plpgsql
	SET enable_seqscan = off SET enable_indexscan = off SET enable_bitmapscan = off SET enable_sort = off AS $$
	DECLARE
		statement text := format('SELECT count(*) FROM (SELECT id FROM lists %s) _', clauses);
		plan jsonb;
	BEGIN
		PERFORM set_config(format('enable_%sscan', scan), 'on', true);
		EXECUTE 'EXPLAIN (FORMAT JSON) ' || statement INTO plan;
		node := jsonb_path_query_first(plan, 'strict $.** ? (@."Relation Name" == "lists")')->>'Node Type';
		EXECUTE statement INTO rows;
	END $$;
}
teardown { DROP TABLE lists; DROP FUNCTION look; }

session a
step a_begin { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step a_lax { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step a_seq { SELECT * FROM look('seq', $$WHERE ranking <~> '[1,2,3]' < 0.2$$); }
step a_plain { SELECT * FROM look('index', $$WHERE ranking <~> '[1,2,3]' < 0.2$$); }
step a_bitmap { SELECT * FROM look('bitmap', $$WHERE ranking <~> '[1,2,3]' < 0.2$$); }
step a_ordered { SELECT * FROM look('index', $$ORDER BY ranking <~> '[1,2,3]' LIMIT 1$$); }
step a_explain { SELECT matches FROM ktlsh_explain('lists_index', '[1,2,3]', 0.2); }
step a_insert { INSERT INTO lists VALUES (1, '[1,2,3]'); }
step a_commit { COMMIT; }

session b
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step b_seq { SELECT * FROM look('seq', $$WHERE ranking <~> '[1,3,2]' < 0.2$$); }
step b_plain { SELECT * FROM look('index', $$WHERE ranking <~> '[1,3,2]' < 0.2$$); }
step b_insert { INSERT INTO lists VALUES (2, '[1,3,2]'); }
step b_commit { COMMIT; }

# In each group, the permutations must end as the last one does.
permutation a_begin a_plain b_plain a_insert b_insert a_commit b_commit
permutation a_begin a_bitmap b_plain a_insert b_insert a_commit b_commit
permutation a_begin a_ordered b_plain a_insert b_insert a_commit b_commit
permutation a_begin a_explain b_plain a_insert b_insert a_commit b_commit
permutation a_begin a_seq b_seq a_insert b_insert a_commit b_commit

# One reads after the other's insert, which it cannot see.
permutation a_begin a_plain a_insert b_plain b_insert a_commit b_commit
permutation a_begin a_seq a_insert b_seq b_insert a_commit b_commit

# No failure without a cycle,
permutation a_begin a_plain b_insert b_commit a_insert a_commit
permutation a_begin a_seq b_insert b_commit a_insert a_commit

# or at a lower level.
permutation a_lax a_plain b_plain a_insert b_insert a_commit b_commit
permutation a_lax a_seq b_seq a_insert b_insert a_commit b_commit

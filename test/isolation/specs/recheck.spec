# Under READ COMMITTED, a statement that waited for a row judges its new version. Row 1
# leaves the radius meanwhile, row 2 changes but stays, row 3 is untouched, and row 4
# enters too late to be seen. A second session does the same to a table with no index.

setup
{
	CREATE TABLE lists (id integer, ranking topk, note text) WITH (autovacuum_enabled = off);
	INSERT INTO lists VALUES (1, '[1,2,3,4]'), (2, '[1,2,4,3]'), (3, '[2,1,4,3]'), (4, '[7,8,9]');
	CREATE TABLE twin AS TABLE lists;
	CREATE INDEX lists_index ON lists USING ktlsh (ranking);
	CREATE TABLE queries AS SELECT '[1,2,3,4]'::topk AS query;
	CREATE TABLE trial (statement text);
	CREATE TABLE outcomes (tab text, scan text, rows text[]);
	CREATE PROCEDURE run(tab text) LANGUAGE plpgsql AS $$
	DECLARE
		statement text := (SELECT format(trial.statement, tab) FROM trial);
		plan jsonb;
		one record;
		rows text[];
	BEGIN
		EXECUTE 'EXPLAIN (FORMAT JSON) ' || statement INTO plan;
		plan := jsonb_path_query_first(plan, 'strict $.** ? (@."Index Name" == "lists_index")');
		FOR one IN EXECUTE statement LOOP
			rows := rows || one::text;
		END LOOP;
		INSERT INTO outcomes VALUES (tab, (plan->>'Node Type') || CASE WHEN plan ? 'Order By' THEN ' in order' ELSE '' END, rows);
	END $$;
}
teardown { DROP TABLE lists, twin, queries, trial, outcomes; DROP PROCEDURE run; }

session mover
step update { INSERT INTO trial VALUES ($$UPDATE %I SET note = 'near' WHERE ranking <~> '[1,2,3,4]' < 0.2 RETURNING id, ranking$$); }
step delete { INSERT INTO trial VALUES ($$DELETE FROM %I WHERE kendall_k0(ranking, '[1,2,3,4]') <= 2 RETURNING id, ranking$$); }
step join { INSERT INTO trial VALUES ($$UPDATE %I SET note = 'near' FROM queries WHERE ranking <~> query < 0.2 RETURNING id, ranking$$); }
step lock
{
	INSERT INTO trial VALUES ($$SELECT id, ranking <~> '[1,2,3,4]' AS distance FROM %I WHERE ranking <~> '[1,2,3,4]' < 0.2
		ORDER BY distance LIMIT 2 FOR UPDATE$$);
}
step similar
{
	INSERT INTO trial VALUES ($$SELECT id, ranking FROM %I WHERE topk_overlap(ranking, '[1,2,3,4]') >= 3
		ORDER BY topk_rbo(ranking, '[1,2,3,4]') DESC LIMIT 2 FOR UPDATE$$);
}
step skip { INSERT INTO trial VALUES ($$SELECT id FROM %I ORDER BY ranking <~> '[1,2,3,4]' LIMIT 1 FOR UPDATE SKIP LOCKED$$); }
step move
{
	BEGIN;
	UPDATE lists SET ranking = CASE id WHEN 1 THEN '[5,6]' ELSE '[2,1,3,4]'::topk END WHERE id <> 3;
	UPDATE twin SET ranking = lists.ranking FROM lists WHERE twin.id = lists.id AND twin.id <> 3;
}
step commit { COMMIT; }
step compare { SELECT a.scan, a.rows, a.rows = b.rows AS as_seqscan FROM outcomes a, outcomes b WHERE (a.tab, b.tab) = ('lists', 'twin'); }

session waiter
setup { SET enable_seqscan = off; SET enable_sort = off; SET enable_indexscan = off; SET enable_bitmapscan = off; }
step plain { SET enable_indexscan = on; CALL run('lists'); }
step bitmap { SET enable_bitmapscan = on; CALL run('lists'); }

session reference
step seq { CALL run('twin'); }

permutation update move plain seq commit compare
permutation update move bitmap seq commit compare
permutation delete move plain seq commit compare
permutation join move plain seq commit compare
permutation lock move plain seq commit compare
permutation similar move plain seq commit compare
permutation skip move plain seq commit compare

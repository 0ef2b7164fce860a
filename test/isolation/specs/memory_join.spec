# Under READ COMMITTED, a memory join that waited for a row judges its new version. Row 1
# leaves the radius meanwhile, row 2 changes but stays, row 3 is untouched, and row 4 enters
# too late to be seen. A second session runs the same statement as a nested loop, on a twin.

setup
{
	CREATE TABLE lists (id integer, ranking topk, note text) WITH (autovacuum_enabled = off);
	INSERT INTO lists VALUES (1, '[1,2,3,4]'), (2, '[1,2,4,3]'), (3, '[2,1,4,3]'), (4, '[7,8,9]');
	CREATE TABLE twin AS TABLE lists;
	CREATE TABLE queries AS SELECT 9 AS number, '[1,2,3,4]'::topk AS query UNION ALL SELECT 8, '[20]';
	CREATE TABLE trial (statement text);
	CREATE TABLE outcomes (tab text, join_type text, rows text[]);
	CREATE PROCEDURE run(tab text) LANGUAGE plpgsql AS $$
	DECLARE
		statement text := (SELECT format(trial.statement, tab) FROM trial);
		plan jsonb;
		one record;
		rows text[];
	BEGIN
		EXECUTE 'EXPLAIN (FORMAT JSON) ' || statement INTO plan;
		plan := jsonb_path_query_first(plan, 'strict $.** ? (exists (@."Near Cond"))');
		FOR one IN EXECUTE statement LOOP
			rows := rows || one::text;
		END LOOP;
		INSERT INTO outcomes VALUES (tab, plan->>'Join Type', ARRAY(SELECT unnest(rows) ORDER BY 1));
	END $$;
}
teardown { DROP TABLE lists, twin, queries, trial, outcomes; DROP PROCEDURE run; }

session mover
step update { INSERT INTO trial VALUES ($$UPDATE %I SET note = number FROM queries WHERE ranking <~> query < 0.2 AND id < number RETURNING id, ranking, note$$); }
step delete { INSERT INTO trial VALUES ($$DELETE FROM %I WHERE EXISTS (SELECT FROM queries WHERE topk_overlap(ranking, query) >= 3) RETURNING id, ranking$$); }
step anti { INSERT INTO trial VALUES ($$SELECT id, ranking FROM %I WHERE NOT EXISTS (SELECT FROM queries WHERE ranking <~> query < 0.01) FOR UPDATE$$); }
step left { INSERT INTO trial VALUES ($$SELECT id, ranking, number FROM %I t LEFT JOIN queries ON ranking <~> query < 0.2 FOR UPDATE OF t$$); }
step both { INSERT INTO trial VALUES ($$SELECT a.id, b.id AS other FROM %1$I a JOIN %1$I b ON topk_overlap(a.ranking, b.ranking) >= 3 AND a.id < b.id FOR SHARE$$); }
step move
{
	BEGIN;
	UPDATE lists SET ranking = CASE id WHEN 1 THEN '[5,6]' ELSE '[2,1,3,4]'::topk END WHERE id <> 3;
	UPDATE twin SET ranking = lists.ranking FROM lists WHERE twin.id = lists.id AND twin.id <> 3;
}
step commit { COMMIT; }
step compare { SELECT a.join_type, a.rows, a.rows = b.rows AND b.join_type IS NULL AS as_nested_loop FROM outcomes a, outcomes b WHERE (a.tab, b.tab) = ('lists', 'twin'); }

session waiter
setup { SET enable_nestloop = off; }
step memory { CALL run('lists'); }

session reference
setup { SET ktlsh.enable_memory_join = off; }
step loop { CALL run('twin'); }

permutation update move memory loop commit compare
permutation delete move memory loop commit compare
permutation anti move memory loop commit compare
permutation left move memory loop commit compare
permutation both move memory loop commit compare

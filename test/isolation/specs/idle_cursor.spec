# A cursor whose scan has ended keeps no page of the table pinned. VACUUM FREEZE would wait
# for that pin, which the tester cannot see; the timeout only turns such a hang into a failure.

setup
{
	CREATE TABLE lists (id integer, ranking topk) WITH (autovacuum_enabled = off);
	INSERT INTO lists VALUES (1, '[1,2,3]'), (2, '[[1,3],2]'), (3, '[3,2,1]'), (4, '[7,8]');
	CREATE INDEX lists_index ON lists USING ktlsh (ranking);
	CREATE FUNCTION exhaust(clauses text, OUT scan text, OUT ids integer[], OUT as_seqscan boolean) LANGUAGE plpgsql AS $$
	DECLARE
		declaration text := 'DECLARE near CURSOR FOR SELECT id FROM lists ' || clauses;
		plan jsonb;
		id integer;
	BEGIN
		EXECUTE 'EXPLAIN (FORMAT JSON) ' || declaration INTO plan;
		plan := plan->0->'Plan';
		scan := concat_ws(' ', plan->>'Node Type', plan->>'Index Name', CASE WHEN plan ? 'Order By' THEN 'in order' END);
		EXECUTE declaration;
		FOR id IN EXECUTE 'FETCH ALL FROM near' LOOP
			ids := ids || id;
		END LOOP;
		EXECUTE format('SELECT $1 = ARRAY(SELECT id FROM (TABLE lists OFFSET 0) _ %s)', clauses) INTO as_seqscan USING ids;
	END $$;
}
teardown { DROP TABLE lists; DROP FUNCTION exhaust; }

session reader
setup { SET enable_seqscan = off; SET enable_sort = off; SET enable_bitmapscan = off; BEGIN; }
step ordered { SELECT * FROM exhaust($$ORDER BY ranking <~> '[1,2,3]'$$); }
step bounded { SELECT * FROM exhaust($$WHERE topk_rbo(ranking, '[1,2,3]') > 0.9 ORDER BY topk_rbo(ranking, '[1,2,3]') DESC$$); }
step range { SELECT * FROM exhaust($$WHERE ranking <~> '[1,2,3]' < 0.2$$); }
step in_scopes { SELECT * FROM exhaust($$WHERE id = ANY (ARRAY(SELECT generate_series(2, 200))) AND ranking <~> '[1,2,3]' < 0.2$$); }
step ordered_in_scopes { SELECT * FROM exhaust($$WHERE id = ANY (ARRAY(SELECT generate_series(2, 200))) ORDER BY ranking <~> '[1,2,3]'$$); }
step close { CLOSE near; COMMIT; }

session admin
setup { SET statement_timeout = '3min'; }
step add_scope { DROP INDEX lists_index; CREATE INDEX lists_index ON lists USING ktlsh (id, ranking); }
step freeze { VACUUM (FREEZE) lists; }

permutation ordered freeze close
permutation bounded freeze close
permutation range freeze close

# With so many scopes, the scan fetches each row itself to recheck it.
permutation add_scope in_scopes freeze close
permutation add_scope ordered_in_scopes freeze close

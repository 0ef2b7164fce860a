# The index leads to the version of a row that each snapshot should see.

setup
{
	CREATE TABLE lists (id integer, ranking topk, note text) WITH (autovacuum_enabled = off);
	INSERT INTO lists VALUES (1, '[1,2,3]', 'old'), (2, '[1,2,3]', 'old');
	CREATE FUNCTION search(clauses text, OUT index_has jsonb, OUT rows text, OUT as_seqscan boolean) LANGUAGE plpgsql
	SET enable_seqscan = off SET enable_bitmapscan = off SET enable_sort = off AS $$
	DECLARE
		statement text := 'SELECT string_agg(concat_ws('':'', id, ranking, note), '' '') FROM (SELECT * FROM %s ' || clauses || ') found';
		due text;
	BEGIN
		EXECUTE 'EXPLAIN (FORMAT JSON) ' || format(statement, 'lists') INTO index_has;
		index_has := jsonb_path_query_array(index_has,
			'strict $.** ? (@."Index Name" == "lists_index").keyvalue().key ? (@ like_regex "Index Cond|Order By")');
		EXECUTE format(statement, 'lists') INTO rows;
		EXECUTE format(statement, '(TABLE lists OFFSET 0) _') INTO due;
		as_seqscan := rows = due;
	END $$;
}
teardown { DROP TABLE lists; DROP FUNCTION search; }

session old
step snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1 AS taken; }
step old_read { SELECT * FROM search($$WHERE ranking <~> '[1,2,3]' < 0.1 ORDER BY id$$); }
step old_check { SELECT ktlsh_check('lists_index'); }
step old_end { COMMIT; }

session new
step create { CREATE INDEX lists_index ON lists USING ktlsh (ranking); }
step update
{
	UPDATE lists SET note = 'new' WHERE id = 1;
	UPDATE lists SET ranking = '[3,2,1]', note = 'new' WHERE id = 2;
}
step vacuum { VACUUM (INDEX_CLEANUP ON) lists; }
step new_check { SELECT ktlsh_check('lists_index'), rows FROM ktlsh_stats('lists_index'); }
step new_read { SELECT * FROM search($$ORDER BY ranking <~> '[3,2]'$$); }

# Only the update of a ranking adds postings, and VACUUM keeps those of the old version.
permutation create snapshot update vacuum old_read old_check new_read new_check old_end

# Both updates are HOT, so the index lacks the old ranking, and is not for the old snapshot.
permutation snapshot update create new_check old_read old_check old_end

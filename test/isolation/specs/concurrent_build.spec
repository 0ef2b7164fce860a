# Rows that are written while a concurrent build is under way end up in the index once,
# under their last ranking, be they short, long or tied. A gate in the index's predicate
# holds the build in its scan.

setup
{
	CREATE TABLE lists (id integer, ranking topk, note text) WITH (autovacuum_enabled = off);
	INSERT INTO lists SELECT id, '[1,2,3]' FROM generate_series(1, 5) id;
	CREATE FUNCTION gate(id integer) RETURNS boolean IMMUTABLE LANGUAGE plpgsql AS $$
	BEGIN
		PERFORM pg_advisory_xact_lock_shared(1) WHERE id = 5;
		RETURN true;
	END $$;
	CREATE FUNCTION search(clauses text, OUT index_has jsonb, OUT rows text, OUT as_seqscan boolean) LANGUAGE plpgsql
	SET enable_seqscan = off SET enable_bitmapscan = off SET enable_sort = off AS $$
	DECLARE
		statement text := 'SELECT string_agg(id::text, '' '') FROM (SELECT * FROM %s ' || clauses || ') found';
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
teardown { DROP TABLE lists; DROP FUNCTION gate, search; }

session builder
step create { CREATE INDEX lists_index ON lists USING ktlsh (ranking) WHERE gate(id); }
step create_concurrently { CREATE INDEX CONCURRENTLY lists_index ON lists USING ktlsh (ranking) WHERE gate(id); }
step create_scoped { CREATE INDEX CONCURRENTLY lists_index ON lists USING ktlsh (note, ranking) WHERE gate(id); }
step reindex_concurrently { REINDEX INDEX CONCURRENTLY lists_index; }
step verify
{
	SELECT * FROM search($$WHERE gate(id) AND ranking <~> '[1,2,3]' < 0.1 ORDER BY id$$);
	SELECT * FROM search($$WHERE gate(id) ORDER BY ranking <~> '[7,8]' LIMIT 2$$);
	SELECT ktlsh_check('lists_index');
}
step verify_scoped
{
	SELECT * FROM search($$WHERE gate(id) AND note = 'new' AND ranking <~> '[1,2,3]' < 0.1 ORDER BY id$$);
	SELECT * FROM search($$WHERE gate(id) AND note = 'updated' ORDER BY ranking <~> '[7,8]'$$);
	SELECT * FROM search($$WHERE gate(id) AND note IS NULL ORDER BY ranking <~> '[7,8]' LIMIT 2$$);
	SELECT ktlsh_check('lists_index');
}

session writer
step close_gate { DO $$ BEGIN PERFORM pg_advisory_lock(1); END $$; }
step write
{
	UPDATE lists SET ranking = '[7,8]' WHERE id = 1;
	UPDATE lists SET note = 'updated' WHERE id = 2;
	DELETE FROM lists WHERE id = 3;
	INSERT INTO lists VALUES (6, '[1,2,3]', 'new'), (8, '[[1,2],3]', 'new'),
		(9, (ARRAY[1, 2, 3] || ARRAY(SELECT generate_series(11, 50)))::topk, 'new');
}
step begin { BEGIN; INSERT INTO lists VALUES (7, '[8,7]'); }
step open_gate { DO $$ BEGIN PERFORM pg_advisory_unlock(1); END $$; }
step commit { COMMIT; }

permutation close_gate create_concurrently write begin open_gate commit verify
permutation create close_gate reindex_concurrently write begin open_gate commit verify
permutation close_gate create_scoped write begin open_gate commit verify_scoped

-- Inserts, updates, deletes and a rollback, in every table with an index.
SELECT format('INSERT INTO %I SELECT id, sample(id, length) FROM (
		SELECT nextval(''ids'')::int, topk_length(ranking) FROM %I
		WHERE id %% 6 = 0 AND topk_length(ranking) <= 1000) AS new (id, length)', name, rows),
	format('UPDATE %I SET ranking = topk_head(ranking, 7) WHERE id %% 31 = currval(''ids'') %% 31', name),
	format('DELETE FROM %I WHERE id %% 17 = currval(''ids'') %% 17', name),
	'BEGIN', format('INSERT INTO %I SELECT * FROM %I WHERE id %% 19 = 0', name, rows), 'ROLLBACK'
FROM indexes \gexec

SELECT add_keys(ARRAY(SELECT sample(nextval('ids')::int, 9) FROM generate_series(1, 50)));
SELECT format('DELETE FROM %I WHERE id %% 23 = currval(''ids'') %% 23', name)
FROM unnest('{keyed,hashed,parted}'::text[]) AS name \gexec

# Under READ COMMITTED, a statement that waited for a row judges its new version. Row 1
# leaves the radius meanwhile, row 2 changes but stays, row 3 is untouched, and row 4
# enters too late to be seen.

setup
{
	CREATE TABLE lists (id integer, ranking topk, note text);
	INSERT INTO lists VALUES (1, '[1,2,3,4]'), (2, '[1,2,4,3]'), (3, '[2,1,4,3]'), (4, '[7,8,9]');
	CREATE INDEX lists_index ON lists USING ktlsh (ranking);
	CREATE TABLE queries AS SELECT '[1,2,3,4]'::topk AS query;
}
teardown { DROP TABLE lists, queries; }

session mover
step move
{
	BEGIN;
	UPDATE lists SET ranking = CASE id WHEN 1 THEN '[5,6]' ELSE '[2,1,3,4]'::topk END WHERE id <> 3;
}
step commit { COMMIT; }

session waiter
setup { BEGIN; SET LOCAL enable_seqscan = off; SET LOCAL enable_sort = off; }
step plain { SET LOCAL enable_bitmapscan = off; }
step bitmap { SET LOCAL enable_indexscan = off; }
step update { UPDATE lists SET note = 'near' WHERE ranking <~> '[1,2,3,4]' < 0.2 RETURNING id, ranking; }
step delete { DELETE FROM lists WHERE kendall_k0(ranking, '[1,2,3,4]') <= 2 RETURNING id, ranking; }
step join { UPDATE lists SET note = 'near' FROM queries WHERE ranking <~> query < 0.2 RETURNING id, ranking; }
step lock
{
	SELECT id, ranking <~> '[1,2,3,4]' AS distance FROM lists WHERE ranking <~> '[1,2,3,4]' < 0.2
	ORDER BY distance LIMIT 2 FOR UPDATE;
}
step skip { SELECT id FROM lists ORDER BY ranking <~> '[1,2,3,4]' LIMIT 1 FOR UPDATE SKIP LOCKED; }
step done { SELECT pg_stat_get_xact_numscans('lists_index'::regclass) > 0 AS by_index; COMMIT; }

permutation plain move update commit done
permutation bitmap move update commit done
permutation plain move delete commit done
permutation plain move join commit done
permutation plain move lock commit done
permutation plain move skip commit done

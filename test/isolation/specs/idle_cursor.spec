# A cursor whose scan has ended keeps no page of the table pinned. VACUUM FREEZE would wait
# for that pin, which the tester cannot see; the timeout only turns such a hang into a failure.

setup
{
	CREATE TABLE lists (id integer, ranking topk) WITH (autovacuum_enabled = off);
	INSERT INTO lists VALUES (1, '[1,2,3]'), (2, '[[1,3],2]'), (3, '[3,2,1]'), (4, '[7,8]');
	CREATE INDEX lists_index ON lists USING ktlsh (ranking);
}
teardown { DROP TABLE lists; }

session reader
setup { SET enable_seqscan = off; SET enable_sort = off; SET enable_bitmapscan = off; }
step ordered { BEGIN; DECLARE near CURSOR FOR SELECT id FROM lists ORDER BY ranking <~> '[1,2,3]'; }
step bounded
{
	BEGIN;
	DECLARE near CURSOR FOR SELECT id FROM lists WHERE topk_rbo(ranking, '[1,2,3]') > 0.9
	ORDER BY topk_rbo(ranking, '[1,2,3]') DESC;
}
step range { BEGIN; DECLARE near CURSOR FOR SELECT id FROM lists WHERE ranking <~> '[1,2,3]' < 0.2; }
step fetch { FETCH ALL FROM near; }
step close { SELECT pg_stat_get_xact_numscans('lists_index'::regclass) > 0 AS by_index; COMMIT; }

session admin
setup { SET statement_timeout = '60s'; }
step freeze { VACUUM (FREEZE) lists; }

permutation ordered fetch freeze close
permutation bounded fetch freeze close
permutation range fetch freeze close

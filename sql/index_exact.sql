-- The index gives a sequential scan's rows, whatever has happened to the table.
\set ECHO none
\i sql/include/index.sql
\set ECHO all

INSERT INTO queries (query) VALUES ('[1,2,3,4,5,6,7,8,9,10]'), ('[10,9,8,7,6,5,4,3,2,1]'),
	('[]'), (NULL), ('[1]'), ('[2,1]'), ('["no","such","items"]'), ('["new",1,2,3,4,5,6,7,8,9]');
INSERT INTO queries (query) SELECT mixed(id) FROM generate_series(10, 19) id;

CREATE TABLE adjacent (id int, ranking topk) WITH (autovacuum_enabled = off);
CREATE TABLE all_pairs (LIKE adjacent) WITH (autovacuum_enabled = off);
CREATE VIEW results AS SELECT compare('adjacent', 0.06) UNION ALL SELECT compare('all_pairs', 0.06);
CREATE VIEW shapes AS SELECT pairs, height >= 3 AS tall, rows, null_rows, ktlsh_check(index::regclass)::text
FROM unnest('{adjacent_ranking_idx,all_pairs_ranking_idx}'::text[]) index, ktlsh_stats(index::regclass);

-- After a build
INSERT INTO adjacent SELECT id, mixed(id) FROM generate_series(1, 1500) id;
INSERT INTO all_pairs SELECT * FROM adjacent WHERE id <= 300;
CREATE INDEX ON adjacent USING ktlsh (ranking);
CREATE INDEX ON all_pairs USING ktlsh (ranking) WITH (pairs = 'all');
TABLE shapes;
TABLE results;

-- Empty
TRUNCATE adjacent, all_pairs;
TABLE results;

-- After inserts that split leaves, inner pages and the root
INSERT INTO adjacent SELECT id, mixed(id) FROM generate_series(1, 2000) id;
INSERT INTO adjacent SELECT id, items(id, id % 61, CASE WHEN id <= 2200 THEN 100 ELSE 24 END, 5000)::topk
FROM generate_series(2001, 4400) id;
INSERT INTO all_pairs SELECT * FROM adjacent WHERE id <= 1000;
TABLE shapes;
TABLE results;

-- After updates and deletes, with the dead rows still indexed
UPDATE adjacent SET ranking = mixed(id + 1) WHERE id % 7 = 0;
UPDATE all_pairs SET ranking = mixed(id + 1) WHERE id % 7 = 0;
DELETE FROM adjacent WHERE id % 3 = 0 OR id > 2050;
DELETE FROM all_pairs WHERE id % 3 = 0 OR id > 600;
UPDATE adjacent SET id = -id WHERE id % 5 = 0;
UPDATE all_pairs SET id = -id WHERE id % 5 = 0;
TABLE results;

-- After VACUUM, with new rows at the addresses of the dead
CALL wait_until_dead();
VACUUM (FREEZE, INDEX_CLEANUP on) adjacent, all_pairs;
INSERT INTO adjacent SELECT id, mixed(id) FROM generate_series(5001, 5400) id;
INSERT INTO all_pairs SELECT * FROM adjacent WHERE id > 5300;
TABLE shapes;
TABLE results;

DROP SCHEMA scratch CASCADE;

-- What a user of any release has stored. This file and write.sql use only 0.1.0's SQL.
CREATE EXTENSION ktlsh;
CREATE EXTENSION amcheck;
\ir checks.sql

-- A near copy of its family's other rankings. Every third family has text items.
CREATE FUNCTION sample(id integer, length integer) RETURNS topk IMMUTABLE
RETURN ARRAY(
	SELECT repeat('item', (id % 12 % 3 = 0)::int) || id % 12 * (length / 3 + 1) + place
	FROM generate_series(1, length + 2) AS place
	ORDER BY place + (hashint8extended(id, place) & 255) * (id % 7) * length / 2560.0, place
	LIMIT length)::topk;

CREATE SEQUENCE ids AS integer;
CREATE TABLE short_rows (id int, ranking topk);
INSERT INTO short_rows
SELECT id, sample(id, CASE WHEN id % 11 = 0 THEN id % 25 ELSE 10 END)
FROM (SELECT nextval('ids')::int FROM generate_series(1, 900)) AS new (id);
INSERT INTO short_rows SELECT nextval('ids'), ranking FROM unnest(ARRAY[NULL, '[]', '[0,255,256,65536]',
	'[-9223372036854775808,9223372036854775807,-1]', '["é","日本","a\"b\\",7,"07"," "]',
	ARRAY[md5('a')::uuid, md5('b')::uuid]::topk]::topk[]) AS ranking;

CREATE TABLE long_rows (id int, ranking topk);
INSERT INTO long_rows SELECT id, sample(id, length)
FROM (SELECT nextval('ids')::int, length
	FROM (VALUES (10, 30), (33, 30), (100, 60), (1000, 12), (10000, 2)) AS sizes (length, count),
		generate_series(1, count)) AS new (id, length);

-- One index to a table, so that a plan has no other to choose.
CREATE TABLE indexes (name text, rows text, key text, options text, predicate text);
INSERT INTO indexes VALUES
	('adjacent_short', 'short_rows', 'ranking', 'pairs = adjacent', 'true'),
	('all_short', 'short_rows', 'ranking', 'pairs = ''all''', 'true'),
	('adjacent_long', 'long_rows', 'ranking', 'pairs = adjacent, fillfactor = 100', 'true'),
	('all_long', 'long_rows', 'ranking', 'pairs = ''all''', 'true'),
	('expression', 'short_rows', 'topk_head(ranking, 50000)', 'pairs = adjacent', 'true'),
	('partial', 'short_rows', 'ranking', 'pairs = adjacent', 'id % 3 > 0'),
	('unlogged', 'short_rows', 'ranking', 'pairs = adjacent', 'true');
SELECT format('CREATE TABLE %I AS TABLE %I', name, rows),
	format('CREATE INDEX %I ON %I USING ktlsh ((%s)) WITH (%s) WHERE %s',
		name || '_index', name, key, options, predicate)
FROM indexes \gexec
ALTER TABLE "unlogged" SET UNLOGGED;

-- All that the release says of each value, in the server's own types.
CREATE TABLE stored AS TABLE short_rows UNION ALL TABLE long_rows;
CREATE VIEW facts AS
SELECT id, ranking::text AS as_text, ranking::jsonb AS as_jsonb, topk_send(ranking) AS as_binary,
	topk_hash(ranking) AS hash, topk_hash_extended(ranking, 7) AS long_hash,
	rank() OVER (ORDER BY ranking) AS place, ranking <~> sample(1, 10) AS distance,
	kendall_k0(ranking, sample(1, 100)) AS k0, topk_overlap(ranking, sample(3, 10)) AS overlap,
	topk_position(ranking, 5) AS position, topk_head(ranking, 3)::text AS head
FROM stored;

CREATE DOMAIN podium AS topk(3) CHECK (VALUE <~> '[1,2,3]' < 1);
CREATE TABLE wrapped (
	podium podium DEFAULT '[3,1,2]', several topk[], balls topk_ball[], items int[],
	made topk GENERATED ALWAYS AS (items::topk) STORED);
INSERT INTO wrapped (several, balls, items) VALUES (ARRAY[sample(1, 5), sample(3, 5), NULL],
	ARRAY[topk_ball(sample(1, 10), 0.1, true), kendall_k0_ball(sample(3, 10), 12)], '{4,2}');

CREATE VIEW near AS SELECT id FROM adjacent_short WHERE ranking <~> sample(1, 10) < 0.1;
CREATE VIEW nearest AS SELECT id FROM adjacent_long ORDER BY ranking <~> sample(1, 100), id LIMIT 5;
CREATE VIEW in_ball AS SELECT id FROM all_short WHERE ranking <~@ topk_ball(sample(2, 10), 0.1, false);
CREATE VIEW in_stored_balls AS
	SELECT id, ball::text FROM wrapped, unnest(balls) AS ball, adjacent_short WHERE ranking <~@ ball;
CREATE VIEW spelled_out AS
	SELECT id FROM adjacent_short
	WHERE topk_within(ranking, sample(4, 10), 0.1) OR topk_closer_than(ranking, sample(5, 10), 0.1)
		OR kendall_k0_within(ranking, sample(6, 10), kendall_k0_limit(7.5, true));
CREATE MATERIALIZED VIEW heads AS SELECT DISTINCT topk_head(ranking, 2) FROM stored;

CREATE TABLE keyed AS SELECT * FROM stored WHERE topk_length(ranking) <= 100;
CREATE INDEX keyed_btree ON keyed (ranking);
CREATE TABLE hashed AS TABLE stored;
CREATE INDEX hashed_hash ON hashed USING hash (ranking);
CREATE TABLE parted (LIKE stored) PARTITION BY HASH (ranking);
SELECT format('CREATE TABLE parted_%s PARTITION OF parted FOR VALUES WITH (MODULUS 3, REMAINDER %1$s)', n)
FROM generate_series(0, 2) AS n \gexec
CREATE INDEX ON parted USING ktlsh (ranking);
INSERT INTO parted TABLE stored;

CREATE TABLE to_remember AS
SELECT unnest('{facts,wrapped,near,nearest,in_ball,in_stored_balls,spelled_out,heads}'::text[]) AS name;
SELECT extversion <> '0.1.0' AS has_ties FROM pg_extension WHERE extname = 'ktlsh' \gset
\if :has_ties
	\ir store_0.2.0.sql
\endif

-- These come after the last checkpoint, so the new library finds them by recovery.
CHECKPOINT;
\ir write.sql
VACUUM adjacent_short, all_long;
\ir write.sql
ANALYZE;

CREATE TABLE remembered AS
SELECT name, contents(name)
FROM (SELECT name FROM indexes WHERE name <> 'unlogged' UNION ALL TABLE to_remember) AS names;
CREATE TABLE estimates AS SELECT query, estimate(query) FROM unnest(ARRAY[
	'SELECT FROM adjacent_short a JOIN adjacent_short b ON a.ranking <~> b.ranking < 0.3',
	'SELECT FROM adjacent_short WHERE ranking <~> (SELECT sample(1, 10)) < 0.3']) AS query;

-- The stored bytes, the binary form and the hashes, which must never change.
\set ECHO none
\i sql/include/topk_errors.sql
\set ECHO all

CREATE TEMP TABLE samples (ranking topk);
INSERT INTO samples VALUES ('[]'), ('[2,-5,2147483647]'), ('[1,2147483648]'), ('["","é",-2]'),
	('[1,[3,2],4]'), ('[[1,2147483648]]'), ('[["b","a"],1]'), ('[1,2,3,4,5,6,7,[8,9]]');

-- Stored bytes, on a little-endian machine
CREATE CAST (topk AS bytea) WITHOUT FUNCTION;
CREATE CAST (bytea AS topk) WITHOUT FUNCTION;
SELECT ranking, ranking::bytea FROM samples;
SELECT size, substr(bytes, 1, 7), length(bytes), bytes::topk::text[] = ARRAY[repeat('x', size)]
FROM unnest('{127,128,255,256,4096}'::int[]) size, CAST(ARRAY[repeat('x', size)]::topk AS bytea) bytes;

-- A ranking has one encoding, wherever it came from.
SELECT DISTINCT ranking::bytea FROM unnest(ARRAY[
	'["1","2"]', ARRAY[1,2]::bigint[]::topk, ARRAY['1','2']::topk, '[1,2]'::jsonb::topk,
	topk_head('[1,2,"a"]', 2), topk_head('[1,2,5000000000]', 2),
	'[[1],[2]]', topk_head('[1,2,[3,4]]', 2), topk_break_ties('[[2,1]]'), to_topk('[[1,1],[2,null]]')]) ranking;

-- An unknown version and damaged values are refused.
SELECT pg_temp.try(format('%L::bytea::topk', bytes)) FROM unnest(ARRAY[
	'\x03000000', '\x0100', '\x01030000', '\x01000200 01000000', '\x01020100', '\x01020100 05 6162',
	'\x01020100 ff 0100', '\x01020100 80', '\x02000200', '\x02000200 03 01000000 02000000']) bytes;
DROP CAST (topk AS bytea);
DROP CAST (bytea AS topk);

-- Hashes, which place rows in partitions
SELECT ranking, topk_hash(ranking), topk_hash_extended(ranking, 0), topk_hash_extended(ranking, 1) FROM samples;

-- The binary form
SELECT ranking, topk_send(ranking), pg_temp.receive(topk_send(ranking)) = ranking FROM samples;

-- Any format that holds the items is accepted, and made canonical.
SELECT topk_send(pg_temp.receive(bytes)), count(*) FROM unnest(ARRAY[
	'\x01 00 0002 00000007 fffffffe',
	'\x01 01 0002 0000000000000007 fffffffffffffffe',
	'\x01 02 0002 00000001 37 ffffffff fffffffffffffffe']::bytea[]) bytes GROUP BY 1;

-- It is checked as text is.
SELECT bytes || E'\n    ' || pg_temp.try(format('pg_temp.receive(%L)', bytes)) FROM unnest(ARRAY[
	'\x', '\x03 00 0000', '\x01 03 0000', '\x01 00 00', '\x01 00 0002 00000001',
	'\x01 00 0001 00000001 00', '\x01 00 9c41', '\x01 00 0002 00000001 00000001',
	'\x01 02 0002 00000001 37 ffffffff 0000000000000007', '\x01 02 0001 fffffffe',
	'\x01 02 0001 7fffffff', '\x01 02 0001 00000002 61', '\x01 02 0001 00000001 ff',
	'\x01 02 0001 00000002 6100']) bytes;
SELECT size, pg_temp.try(format('topk_length(pg_temp.receive(%L))',
	'\x01020001'::bytea || int4send(size) || repeat('x', size)::bytea))
FROM unnest('{4096,4097}'::int[]) size;
SELECT pg_temp.try($$pg_temp.receive(topk_send('[1,2]'), 'topk(3)')$$);

-- A tie may arrive in any order; its bitmap must be exact.
SELECT topk_send(pg_temp.receive(bytes)), count(*) FROM unnest(ARRAY[
	'\x02 00 0003 04 00000009 00000001 00000002',
	'\x02 00 0003 04 00000009 00000002 00000001',
	'\x02 02 0003 04 00000001 39 00000001 32 ffffffff 0000000000000001']::bytea[]) bytes GROUP BY 1;
SELECT bytes || E'\n    ' || pg_temp.try(format('pg_temp.receive(%L)', bytes)) FROM unnest(ARRAY[
	'\x02 00 0000', '\x02 00 0002 00 00000001 00000002', '\x02 00 0002 03 00000001 00000002',
	'\x02 00 0002 06 00000001 00000002', '\x02 00 0009 02', '\x02 00 0002 02 00000001',
	'\x02 00 0003 04 00000001 00000002 00000001']) bytes;

-- Ten 32-bit ids take less room than an int[].
CREATE TEMP TABLE sizes AS SELECT items, items::topk AS ranking FROM (SELECT ARRAY(SELECT generate_series(1, 10))) s (items);
SELECT pg_column_size(ranking), pg_column_size(items) FROM sizes;

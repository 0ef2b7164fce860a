-- Text under other client and server encodings.  This file is ASCII.
\set ECHO none
\i sql/include/topk_errors.sql
\set ECHO all
\set original :DBNAME

-- A UTF-8 server.  The second byte of this character is a backslash in Shift JIS.
SET client_encoding = 'SJIS';
SELECT topk_send('["\u8868"]'), pg_temp.receive('\x01020001 00000002 955c') = '["\u8868"]';
SET client_encoding = 'LATIN1';
SELECT topk_send('["caf\u00e9",1]'), pg_temp.receive('\x01020001 00000001 e9') = '["\u00e9"]';
SELECT left(pg_temp.try($$topk_send('["\u8868"]')$$), 5);

-- A tie is in the order of the server's bytes, whatever the order of the client's.
SET client_encoding = 'WIN1252';
SELECT topk_send(pg_temp.receive('\x02020002 02 00000001 80 00000001 e9'));
SET client_encoding = 'LATIN1';

-- The limit on an item counts the server's bytes.
SELECT size, split_part(pg_temp.try(format('topk_length(pg_temp.receive(%L))',
	'\x01020001'::bytea || int4send(size) || decode(repeat('e9', size), 'hex'))), E'\n', 1)
FROM unnest('{2048,2049}'::int[]) size;
RESET client_encoding;

CREATE TEMP TABLE lists (ranking topk);
COPY lists FROM PROGRAM $$printf '["\225\134"]\n'$$ (ENCODING 'SJIS');
SELECT ranking = '["\u8868"]' FROM lists;

-- A single-byte server
CREATE DATABASE regression_topk_latin1 TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C';
\c regression_topk_latin1
CREATE EXTENSION ktlsh;
\set ECHO none
\i sql/include/topk_errors.sql
\set ECHO all
SET client_encoding = 'UTF8';
SELECT convert_to(ranking::text, 'LATIN1'), topk_send(ranking), ranking = ranking::jsonb::topk
FROM CAST($$['\xe9', "\u00fc"]$$ AS topk) ranking;
SELECT topk_length(pg_temp.receive('\x01020001 00002000'::bytea || decode(repeat('c3a9', 4096), 'hex')));
SELECT left(pg_temp.read('["\u8868"]'), 5), left(pg_temp.try($$pg_temp.receive('\x01020001 00000003 e8a1a8')$$), 5);
SELECT pg_temp.read(E'\xef\xbb\xbf[1,2]');

-- Another multibyte server: places count characters.
\c :original
CREATE DATABASE regression_topk_euc_jp TEMPLATE template0 ENCODING 'EUC_JP' LOCALE 'C';
\c regression_topk_euc_jp
CREATE EXTENSION ktlsh;
\set ECHO none
\i sql/include/topk_errors.sql
\set ECHO all
SET client_encoding = 'UTF8';
SELECT convert_to(ranking::text, 'EUC_JP'), topk_send(ranking), pg_temp.receive(topk_send(ranking)) = ranking
FROM CAST('["\u8868"]' AS topk) ranking;
SELECT split_part(pg_temp.read(U&'["\8868\8868";1]'), E'\n', 2);

\c :original
DROP DATABASE regression_topk_latin1;
DROP DATABASE regression_topk_euc_jp;

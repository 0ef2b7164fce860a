-- The text forms of a ranking, and what is refused.
\set ECHO none
\i sql/include/topk_errors.sql
\set ECHO all

-- Every spelling is the same ranking.
SELECT pg_temp.read(input), count(*) FROM unnest(ARRAY[
	'[2,5,4]', '[2, 5, 4]', E' \t[\r\n  2 ,\f5\x0b,4\r\n]\r\n',
	U&'\FEFF[2,5,4]', U&'\FEFF 2,5,4', U&'\FEFF{2,5,4}',
	U&'\00A0[2,\00A05,\30004\2009]\2028',
	'["2","5","4"]', $$['2', '5', '4']$$, $$[2,"5",'4']$$, '["\u0032",5,4]',
	'{2,5,4}', ' { 2 , 5 , 4 } ', '{"2","5",\4}', '[0:2]={2,5,4}', '[3] = {2,5,4}',
	'[-1:+1]={2,5,4}', '2,5,4', E' 2, 5 ,4\r\n'
]) input GROUP BY 1;
SELECT pg_temp.read(input), count(*) FROM unnest(ARRAY['[]', '[ ]', '{}', ' { } ']) input GROUP BY 1;
SELECT '7'::topk, '[3]'::topk, '-1,-0'::topk;

-- Only the canonical decimal of a 64-bit integer is that integer.
SELECT '[0,-1,2147483648,9223372036854775807,"-9223372036854775808"]'::topk;
SELECT '["007","-0","+5"," 5","5 ","1.0","1e2","-","","null"]'::topk;
SELECT '["9223372036854775808","-9223372036854775809","18446744073709551617"]'::topk;

-- JSON's strings
SELECT '["Alien","Heat",300,"a,b]","\"\\\/\b\f\n\r\t\u0001","caf\u00E9","\ud83c\udfac","日本"]'::topk;

-- Python's repr(["a", "it's", 'say "hi"', "both ' \"", "\xa0\u200b\U000e0001", "\\"])
SELECT $$['a', "it's", 'say "hi"', 'both \' "', '\xa0\u200b\U000e0001', '\\']$$::topk =
	ARRAY['a', 'it''s', 'say "hi"', 'both '' "', U&'\00A0\200B\+0E0001', '\']::topk;

-- The array form reads as text[] does.
SELECT input, input::topk, input::topk = input::text[]::topk FROM unnest(ARRAY[
	'{Star Wars , Heat}', '{"a,b","{c}"," d ",""}', '{a\,b,\ c\ ,"\"\\"}',
	'{"NULL",N\ULL2,nullable}', '{\NULL}', '{1.5,007}', $${'a',[b]}$$
]) input;

-- What is doubtful is refused, with the cause, the place and a way out.
SELECT input || E'\n    ' || pg_temp.read(input) FROM unnest(ARRAY[
	'["Alien","Heat","Jaws","Heat"]', '[5,"5"]', '[1,null]',
	'1 2 3', 'a;b', '[1.5]', 'null', '[a,b]', '[007]', '[9223372036854775808]',
	'[{"id":1}]', '{"items":[1]}', '[1,,2]', '[1,2', '["a]', '[1,2] [3]', '["\q"]',
	'["é","日本" "x"]', '{a"b}', '[0:1]={1}', '()'
]) input;
SELECT pg_temp.read('');

-- More of each kind
SELECT format('%-22s %s', input, split_part(pg_temp.read(input), E'\n', 1)) FROM unnest(ARRAY[
	'1,1', '{a,"a"}', '[0,-0]', '[1,None]', '{1,NULL}', '{ null }',
	'1;2', '1|2', '[1;2]', '[1 | 2]', '{"a" b}', '1]',
	'a,b', '"a","b"', '"[1,2]"', '(1,2)', '1,null', 'None', 'NaN',
	'[.5]', '1.5', '[+1]', '[-01]', '1,000', '[-9223372036854775809]',
	'[true]', '[nan]', '[-]', '[0x10]', '[1_000]', '[“a”]', '[1, 2, ..., 9]',
	'[,]', '[1,]', '1,', ',1', '{1,}', '{,}', ' ',
	'[', '[1,', '{', '{1', '{"a"', '{a\', '{"a\', $$['a"]$$,
	'[1]]', '{1}}', '[1:1][1:1]={{1}}', '[1:0]={}',
	'["\', '["\u12"]', '["\u0000"]', '["\ud83c"]', '["\udfac"]', '["\ud83c\u0041"]', '["\U00110000"]'
]) input;

-- A long item is cut at a character in the message.
SELECT pg_temp.read(format('["x%1$s","x%1$s"]', repeat('日', 100)));

-- topk(n)
SELECT pg_temp.read('[1,2,3]', type) FROM unnest('{topk(3),topk(2),topk(4)}'::text[]) type;
SELECT pg_temp.try('NULL::' || type) FROM unnest('{topk(0),topk(40000),topk(40001),topk(-1),"topk(1,2)"}'::text[]) type;
CREATE TEMP TABLE pairs (ranking topk(2));
SELECT format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = 'pairs'::regclass AND attnum = 1;
INSERT INTO pairs VALUES ('[1,2]'), (ARRAY[3,4]), (NULL);
INSERT INTO pairs VALUES (ARRAY[1]);
SELECT '[1,2,3]'::topk::topk(2);
COPY pairs FROM stdin;
[5,6]
[1,2,3]
\.
TABLE pairs;

-- COPY can skip bad rows where the server has ON_ERROR.
SET client_min_messages = warning;
DO $$
BEGIN
	IF current_setting('server_version_num')::int >= 170000 THEN
		EXECUTE $copy$COPY pairs FROM PROGRAM 'printf "%s\n" 1,1 1.5 1,2,3 7,8' (ON_ERROR ignore)$copy$;
		ASSERT (SELECT array_agg(ranking::text ORDER BY ranking) FROM pairs WHERE ranking > '[3,4]') = '{"[7,8]"}';
		ASSERT (SELECT count(*) FROM pairs) = 4;
	END IF;
END $$;

-- Input leaves its argument alone: logical replication reads it twice.
SELECT topk_in(input, 0, -1), input
FROM (SELECT textout(t) FROM unnest(ARRAY['[1, "a\n"]', '{1, "a\\" , b }', '1, 2']) t OFFSET 0) s (input);

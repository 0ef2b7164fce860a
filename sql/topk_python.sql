-- Lists as NumPy and pandas print them.
\set ECHO none
\i sql/include/topk_errors.sql
\set ECHO all

-- Each spelling in a group is the same ranking.
SELECT pg_temp.read(input), count(*) FROM unnest(ARRAY[
	'[31  7 52]', '[ 31   7  52 ]', E'[31  7\n 52]', E'[31\t7\r\n 52]', '[31.  7. 52.]',
	'[3.1e+01 7.0e+00 5.2e+01]', '[31.0, 7.0, 52.0]', '31.0,7.0,52.0', '[3.100000000000000000e+01, 700e-2, 0.52E2]',
	'[np.int64(31), np.uint8(7), numpy.int32(52)]', '[np.float64(31.0), np.float32(7.0), np.str_(''52'')]',
	'[np.int64(31) np.int64(7) 52]', 'array([31,  7, 52])', E'array([31,  7,\n       52], dtype=int32)',
	E'array([31.,  7., 52.],\n      dtype=float32)', $$array(['31', '7', '52'], dtype='<U2')$$,
	$$array(['31', '7', '52'], dtype=StringDType())$$, ' np.array( [31, 7, 52] ) '
]) input GROUP BY 1;
SELECT pg_temp.read(input), count(*) FROM unnest(ARRAY[
	$$['a b' "it's" ')']$$, $$['a b'$$ || E'\n' || $$ "it's" ')']$$,
	$$[np.str_('a b'), np.str_("it's"), np.str_(')')]$$, $$array(['a b', "it's", ')'], dtype=object)$$
]) input GROUP BY 1;
SELECT 'array([], dtype=float64)'::topk, '[3.e+01 -1.e+08 -0. 1.23456789e+08]'::topk, '["30.0", 30.0]'::topk;

-- A float is an id if it is whole and no larger than 2^53.  The JSON casts agree.
SELECT format('%-26s %s', number, string_agg(DISTINCT regexp_replace(
	pg_temp.try(format('%L::%s::topk', '[' || number || ']', type)), 'invalid input syntax for type topk: |\n.*', '', 'g'), ' / '))
FROM unnest(ARRAY['30.0', '-30.000', '-0.0', '0e999', '3e1', '1e15', '1e+15', '1.5e10', '9007199254740992.0',
	'-9007199254740992.0', '9.007199254740992e+15', '9007199254740993.0', '-9007199254740993.0',
	'4503599627370496.5', '1.00000000000000000001', '1e-1', '1.5e+10']) WITH ORDINALITY AS t (number, n),
	unnest('{text,json,jsonb}'::text[]) type
GROUP BY number, n ORDER BY n;

-- NaN and <NA> pad a short list.
SELECT to_topk('[10. 30. nan nan]'), to_topk('[10.0, np.float64(nan), NaN, <NA>, 30]'), left(pg_temp.read('[10. nan]'), 5);

-- What has lost items or digits is refused, even past the cut of to_topk().
SELECT input || E'\n    ' || pg_temp.read(input) FROM unnest(ARRAY[
	'[1 2 3 ... 98 99]', '[1.23456789e+09 3.00000000e+01]', '[1e16]', '[[31  7 52]]', '[1 2, 3]',
	'array([1, 2], 3)']) input;
SELECT split_part(pg_temp.try($$to_topk('[1 2 3 ... 98 99]', 2)$$), E'\n', 1);
SELECT format('%-48s %s', input, regexp_replace(pg_temp.read(input), 'invalid input syntax for type topk: |\n.*', '', 'g'))
FROM unnest(ARRAY[
	$$['a' 'b' ... 'z']$$, 'array([0, 1, ..., 1000], shape=(1001,))', '[1, 2, 3...', '[1.e+09]', '[1.23457E+11]',
	'[np.float32(1.6777216e+07)]', '[np.float32(1.6777218e+07)]', '[np.float16(2050.0)]',
	'[np.float64(16777218.0), np.float32(1.0)]', 'array([1.6777218e+07], dtype=float32)',
	'[np.uint64(18446744073709551615)]', '[1e99999999999999999999]', '[0.5 0.25]', '[inf]',
	'[+1.0]', '[01.0]', '[1.0.0]', '[1e]', '[.]', E'[[1 2]\n [3 4]]', 'array([[1, 2], [3, 4]])',
	'[1, 2 3]', '[1 000]', $$['a''b']$$, '[np.int64(4]', '[np.int64(4', '[np.int64()]', '[np.True_]',
	$$[np.bytes_(b'a')]$$, 'array([1, 2]', 'array(1)', 'frozenset({1, 2})', '[31  7 31]'
]) input;
SELECT split_part(pg_temp.read(U&'[1\00A0234]'), E'\n', 1);

-- The hints for scores and for padding
SELECT pg_temp.try(format($$'{"x": 0.1, "y": 0.7}'::%s::topk$$, type)) FROM unnest('{jsonb,json,text}'::text[]) type;
SELECT pg_temp.try('ARRAY[5,-1,-1]::topk'), array_remove(ARRAY[5,-1,-1], -1)::topk,
	array_remove(to_topk('[ 5 -1 -1]')::text[], '-1')::topk;
SELECT expression, pg_temp.try(expression || '::topk') LIKE '%array_remove%' FROM unnest(ARRAY[
	$$'[ 5 -1 -1]'$$, 'ARRAY[0,0]', 'ARRAY[4294967295,4294967295]', $$ARRAY['','a','']$$,
	$$ARRAY['Ash','undervote','undervote']$$, 'ARRAY[5,6,5]', 'ARRAY[[5,-1],[6,-1]]', $$'[[5,6],-1,-1]'$$]) expression;

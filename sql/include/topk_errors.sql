-- Functions that turn an error into a line of output.
\pset format unaligned
\pset tuples_only on
\pset null NULL

-- The value of an expression, or its error.
CREATE FUNCTION pg_temp.try(expression text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	result text;
	detail text;
	hint text;
BEGIN
	EXECUTE format('SELECT (%s)::text', expression) INTO result;
	RETURN result;
EXCEPTION WHEN OTHERS THEN
	GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
	RETURN concat_ws(E'\n    ', SQLSTATE || ' ' || SQLERRM, nullif(detail, ''), nullif(hint, ''));
END $$;

-- The value that text input gives, or its error.  Where the server has soft
-- errors, the error must also arrive softly, and be the same.
CREATE FUNCTION pg_temp.read(input text, type text DEFAULT 'topk') RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
	thrown text := pg_temp.try(format('(%L::%s[])[1]', ARRAY[input], type));
	soft text;
BEGIN
	IF current_setting('server_version_num')::int >= 160000 THEN
		SELECT concat_ws(E'\n    ', sql_error_code || ' ' || message, detail, hint)
		INTO soft FROM pg_input_error_info(input, type);
		ASSERT soft = CASE WHEN thrown LIKE '[%' THEN '' ELSE thrown END;
	END IF;
	RETURN thrown;
END $$;

-- The value that binary input gives.  The bytes arrive as a one-row COPY file.
CREATE FUNCTION pg_temp.receive(bytes bytea, type text DEFAULT 'topk') RETURNS topk
LANGUAGE plpgsql AS $$
DECLARE
	file bytea := '\x5047434f50590aff0d0a00 00000000 00000000 0001'::bytea ||
		int4send(length(bytes)) || bytes || '\xffff'::bytea;
	octal text;
	result topk;
BEGIN
	SELECT string_agg(format('\%s%s%s', byte / 64, byte / 8 % 8, byte % 8), '' ORDER BY i)
	INTO octal FROM generate_series(0, length(file) - 1) i, get_byte(file, i) byte;
	EXECUTE format('CREATE TEMP TABLE received (ranking %s)', type);
	EXECUTE format('COPY received FROM PROGRAM %L (FORMAT binary)', 'printf ''' || octal || '''');
	EXECUTE 'SELECT ranking FROM received' INTO result;
	DROP TABLE received;
	RETURN result;
END $$;

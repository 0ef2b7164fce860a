-- The aggregates at their limits: of items, of the exact search, of memory and of patience.
\set ECHO none
\i sql/include/scratch.sql
\i sql/include/rankings.sql
\i sql/include/aggregate_reference.sql
\set ECHO all

CREATE FUNCTION span(first int, last int) RETURNS topk IMMUTABLE PARALLEL SAFE
RETURN ARRAY(SELECT generate_series(first, last))::topk;
CREATE TABLE numbers (n int) PARTITION BY RANGE (n);
CREATE TABLE numbers_low PARTITION OF numbers FOR VALUES FROM (1) TO (90001);
CREATE TABLE numbers_high PARTITION OF numbers FOR VALUES FROM (90001) TO (MAXVALUE);
INSERT INTO numbers SELECT generate_series(1, 91000);
ANALYZE numbers;

-- A limit holds for the whole input, also where each part is within it.  A tie that is
-- too long matters only if it makes the cut, whether it comes first or last.
SELECT call, condition, string_agg(DISTINCT result, ' or '), string_agg(how, ', ' ORDER BY how)
FROM (VALUES
	('topk_agg(n, -n) = span(50501, 90500)', 'n BETWEEN 50501 AND 90500'),
	('topk_agg(n, -n)', 'n BETWEEN 50501 AND 90501'),
	('topk_agg(n, -n, 40000) = span(1, 40000)', 'true'),
	('topk_agg(n, -n, 40001)', 'true'),
	('topk_length(topk_agg(n, 1, 3))', 'n BETWEEN 50501 AND 90500'),
	('topk_agg(n, 1, 3)', 'n BETWEEN 50501 AND 90501'),
	('topk_agg(n, greatest(n, 90997), 3)', 'true'),
	('topk_agg(n, greatest(n, 90998), 3)', 'true'),
	('topk_agg(n, n, n / 90001)', 'n > 89000'),
	('topk_kemeny(ARRAY[n]::topk, n) = reversed(span(89501, 90500))', 'n BETWEEN 89501 AND 90500'),
	('topk_kemeny(ARRAY[n]::topk)', 'n BETWEEN 89501 AND 90501')) _ (call, condition),
	unnest(ARRAY['numbers', '(TABLE numbers_high UNION ALL TABLE numbers_low OFFSET 0) _']) source,
	aggregated(call, source, condition)
GROUP BY call, condition ORDER BY call, condition;
SELECT topk_agg(n, n) FROM numbers;
SELECT topk_agg(n, 1, 3) FROM numbers;
SELECT topk_kemeny(span(1, 1001));

-- RRF and Borda keep the best 40,000, even if that cuts a tie.
SELECT topk_rrf(r, w) = span(1, 40000), topk_borda(r, w) = span(1, 40000)
FROM (VALUES (span(1, 40000), 1), (span(-5, 0), 0)) _ (r, w);
SELECT topk_break_ties(topk_rrf(r)) = span(1, 40000), topk_position(topk_borda(r), 40000)
FROM (SELECT ARRAY[n]::topk FROM numbers WHERE n <= 40005 ORDER BY n DESC) _ (r);

-- Kemeny's search is exact for a part of 20 items, and says so when it is not.  A separate
-- program, by dynamic programming over subsets, gave 648 and 721 as the least totals.
SET client_min_messages = notice;
CREATE TABLE shuffles AS
SELECT items, vote, ARRAY(SELECT i FROM generate_series(1, items) i ORDER BY chance(vote, i))::topk AS r
FROM unnest('{20,21,60}'::int[]) items, generate_series(1, 9) vote;
CREATE TABLE consensus AS
SELECT * FROM unnest('{20,21,60}'::int[]) sizes (items), LATERAL (
	SELECT topk_kemeny(r) AS kemeny, topk_break_ties(topk_borda(r)) AS borda FROM shuffles WHERE items = sizes.items) _;
SELECT items, sum(kendall_k0(kemeny, r)) AS total, sum(kendall_k0(borda, r)) AS borda_total, orders_all(kemeny, array_agg(r))
FROM shuffles JOIN consensus USING (items) GROUP BY items, kemeny ORDER BY items;

-- Parts are solved apart: these are three copies of the 20 items, one behind another.
SELECT topk_kemeny(r) = (SELECT ARRAY(SELECT 100 * copy + item FROM generate_series(1, 3) copy,
	unnest(kemeny::int[]) WITH ORDINALITY _ (item, place) ORDER BY copy, place)::topk FROM consensus WHERE items = 20)
FROM (SELECT ARRAY(SELECT 100 * copy + item FROM generate_series(1, 3) copy,
	unnest(r::int[]) WITH ORDINALITY _ (item, place) ORDER BY copy, place)::topk FROM shuffles WHERE items = 20) _ (r);

-- Neither the order of the rows nor the scale of the weights changes the local search.
SET client_min_messages = warning;
SELECT items, (SELECT topk_kemeny(r, 1e30 / 7 ORDER BY vote DESC) FROM shuffles WHERE items = consensus.items) = kemeny
FROM consensus ORDER BY items;

-- Memory: what the backend holds late in an aggregate's input, less what it held early.
CREATE FUNCTION note_memory(moment text) RETURNS boolean LANGUAGE sql
RETURN set_config('scratch.' || moment,
	(SELECT sum(total_bytes) FROM pg_backend_memory_contexts WHERE name = 'ExprContext')::text, false) IS NOT NULL;
CREATE TABLE stream AS
SELECT n, ARRAY(SELECT (i * (1 + n % 6) + n) % 53 FROM generate_series(1, 1 + n % 40) i)::topk AS r
FROM generate_series(1, 20000) n;
CREATE FUNCTION growth(call text) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('SELECT %s FROM stream WHERE CASE n WHEN 4000 THEN note_memory(''early'')
		WHEN 20000 THEN note_memory(''late'') ELSE true END', call);
	RETURN current_setting('scratch.late')::bigint - current_setting('scratch.early')::bigint;
END $$;
-- The last two have a new item in each row, and must grow.
SELECT call, growth(call) > 65536 AS grows FROM unnest(ARRAY[
	'topk_agg(md5(n::text), n::numeric, 10)', 'topk_agg(n, n, 1000)', 'topk_agg(n % 100, n * 1e100)',
	'topk_rrf(r)', 'topk_rrf(r, 0.5::float8 ^ (n % 1000))', 'topk_borda(r, 1.0 / n)', 'topk_kemeny(r, 1 / (n % 999 + 1)::float8)',
	'topk_agg(n, n)', 'topk_rrf(ARRAY[n]::topk)']) call;

-- Cancelling.  A request is made just before an aggregate takes a row, or just before it
-- finishes; a sequence shows whether the statement got past it.  max() is the control.
CREATE SEQUENCE passed;
CREATE AGGREGATE cancel_at_end(int) (SFUNC = int4larger, STYPE = int, FINALFUNC = pg_cancel_backend);
CREATE FUNCTION outcome(query text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	PERFORM setval('passed', 1, false);
	EXECUTE query;
	PERFORM pg_sleep(1);
	RETURN 'not cancelled';
EXCEPTION WHEN query_canceled THEN
	RETURN CASE WHEN (SELECT is_called FROM passed) THEN 'cancelled later' ELSE 'cancelled within' END;
END $$;
SELECT call,
	outcome(format('SELECT bool_and(pg_cancel_backend(pg_backend_pid())), %s, max(nextval(''passed'')) FROM stream', call)),
	outcome(format('SELECT cancel_at_end(pg_backend_pid()), %s, nextval(''passed'') FROM stream WHERE n < 99', call))
FROM unnest(ARRAY['topk_agg(n, n)', 'topk_rrf(r)', 'topk_borda(r)', 'topk_kemeny(r)', 'max(n)']) call;

-- Left alone, this search of 50 parts, in numbers of 1,000 bits, would take many seconds.
CREATE TABLE hard AS
SELECT ARRAY(SELECT 100 * copy + item FROM generate_series(1, 50) copy,
	unnest(r::int[]) WITH ORDINALITY _ (item, place) ORDER BY copy, place)::topk AS r
FROM shuffles WHERE items = 20;
ALTER SEQUENCE passed RESTART;
BEGIN;
SET LOCAL statement_timeout = '1s';
SELECT topk_kemeny(r, 1e300), nextval('passed') FROM hard;
ROLLBACK;
SELECT is_called FROM passed;

DROP SCHEMA scratch CASCADE;

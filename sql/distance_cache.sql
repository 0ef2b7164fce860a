-- The functions keep one argument prepared between calls, and never use a stale one.
\set ECHO none
\i sql/include/distance_reference.sql
\set ECHO all

-- Rankings of equal size but unequal items, in each form that a datum can take
CREATE FUNCTION pg_temp.named(items int[]) RETURNS topk LANGUAGE sql
RETURN ARRAY(SELECT CASE WHEN item <= 8 THEN item::text ELSE rpad(md5(item::text), 100) END
	FROM unnest(items) item);
CREATE TEMP TABLE lists (id serial, form text, items int[], ranking topk);
PREPARE fill (text, int) AS INSERT INTO lists (form, items, ranking)
	SELECT $1, items, pg_temp.named(items)
	FROM generate_series(1, 3) seed, pg_temp.shuffled($2, 4, seed) items;
EXECUTE fill('empty', 0);
EXECUTE fill('short header', 5);
EXECUTE fill('long header', 15);
EXECUTE fill('compressed', 35);
ALTER TABLE lists ALTER ranking SET STORAGE external;
EXECUTE fill('out of line', 70);
ALTER TABLE lists ALTER ranking SET STORAGE extended;
EXECUTE fill('out of line, compressed', 90);
SELECT form, pg_column_compression(ranking) IS NOT NULL AS compressed,
	pg_column_size(ranking) > 2040 AS out_of_line, count(DISTINCT ranking)
FROM lists GROUP BY 1, 2, 3 ORDER BY 1;

CREATE TEMP TABLE pairs AS
SELECT a.id AS a_id, b.id AS b_id, pg_temp.k0(a.items, b.items) FROM lists a, lists b;

-- How many of the pairs are right, if taken in this order
CREATE FUNCTION pg_temp.correct(sort_key text) RETURNS SETOF bigint LANGUAGE plpgsql AS $$
BEGIN
	RETURN QUERY EXECUTE format($query$
		SELECT count(*) FILTER (WHERE kendall_k0(a, b) = k0
			AND a <~> b = pg_temp.normalized(k0, topk_length(a), topk_length(b))
			AND kendall_k0_within(a, b, k0) AND NOT kendall_k0_within(a, b, k0 - 1)
			AND a <~@ kendall_k0_ball(b, k0) AND NOT a <~@ kendall_k0_ball(b, k0 - 1))
		FROM (SELECT a.ranking, b.ranking, k0 FROM pairs, lists a, lists b
			WHERE (a.id, b.id) = (a_id, b_id) ORDER BY %s OFFSET 0) s (a, b, k0)$query$, sort_key);
END $$;
SELECT count(*) FROM pairs;
SELECT steady, pg_temp.correct(sort_key) FROM (VALUES ('left', 'a_id, b_id'), ('right', 'b_id, a_id'),
	('by turns', 'least(a_id, b_id), a_id < b_id, a_id + b_id'),
	('neither', 'md5(a_id || '' '' || b_id)')) v (steady, sort_key);

-- A constant on either side
CREATE FUNCTION pg_temp.correct(id int, constant topk) RETURNS SETOF bigint LANGUAGE plpgsql AS $$
BEGIN
	RETURN QUERY EXECUTE format($query$
		SELECT count(*) FILTER (WHERE (kendall_k0(ranking, %1$L), kendall_k0(%1$L, ranking)) = (k0, k0))
		FROM lists JOIN pairs ON (a_id, b_id) = (id, %2$s)$query$, constant, id);
END $$;
SELECT sum(correct) FROM lists, pg_temp.correct(id, ranking) correct;

-- PL/pgSQL keeps the cache for a transaction, and puts new values at old addresses.
DO $$
DECLARE
	query topk;
BEGIN
	FOR i IN 0..29 LOOP
		query := ARRAY[i / 3 % 3];
		ASSERT kendall_k0('[0,1,2]', query) = i / 3 % 3 AND kendall_k0(query, '[0,1,2]') = i / 3 % 3;
	END LOOP;
END $$;

-- A parameter is taken as fixed only while one query runs, under a generic plan too.
SET plan_cache_mode = force_generic_plan;
DO $$
DECLARE
	query topk;
	total int;
BEGIN
	FOR i IN 0..29 LOOP
		query := ARRAY[i / 3 % 3];
		ASSERT (SELECT sum(kendall_k0(query, r)) FROM unnest('{"[0,1,2]","[0,1,2]"}'::topk[]) r) = 2 * (i / 3 % 3);
		-- A loop's query keeps the value that the variable had at its start.
		FOR total IN SELECT kendall_k0(r, query) FROM unnest(array_fill('[0,1,2]'::topk, '{70}')) r LOOP
			ASSERT total = i / 3 % 3;
			query := ARRAY[(total + 1) % 3];
		END LOOP;
	END LOOP;
END $$;
RESET plan_cache_mode;

-- The elements of a constant array are not one constant.
SELECT r, r <~@ ANY (ARRAY[kendall_k0_ball('[1,2]', 0), kendall_k0_ball('[2,1]', 0)]) AS found
FROM unnest('{"[1,2]","[2,1]","[3,4]"}'::topk[]) r;

-- Stored balls with one center differ only in their radius.
CREATE TEMP TABLE balls AS
SELECT id AS b_id, radius, kendall_k0_ball(ranking, radius) AS ball
FROM lists, unnest('{0,5,30}'::int[]) radius;
SELECT count(*), count(*) FILTER (WHERE (ranking <~@ ball) = (k0 <= radius))
FROM (SELECT * FROM balls JOIN pairs USING (b_id) JOIN lists ON id = a_id ORDER BY b_id, radius OFFSET 0) s;

-- A test is repeated, undecoded, on rows like earlier ones. So the queries here differ in one item,
-- anywhere; and among the rows are some of the same size, but with wider items, or ties.
CREATE TEMP TABLE queries AS
SELECT row_number() OVER (ORDER BY n, changed) AS id, n,
	ARRAY(SELECT CASE i WHEN changed THEN 99 ELSE i END FROM generate_series(1, n) i)::topk AS query
FROM unnest('{0,2,3,7,10,24,25}'::int[]) n, generate_series(0, n) changed;
CREATE TEMP TABLE alike AS
SELECT row_number() OVER (ORDER BY id, kind DESC) AS id, n, ranking FROM queries, LATERAL (VALUES
	(1, query),
	(2, CASE WHEN id % 3 = 0 THEN (ARRAY(SELECT generate_series(1, n / 2 - 1))::bigint[] || 5000000000)::topk END),
	(3, CASE WHEN id % 4 = 0 THEN (SELECT topk_agg(i, -(i / 2)) FROM generate_series(1, n) i) END),
	(4, CASE WHEN id % 5 = 0 THEN topk_head(query, 4) END)) v (kind, ranking)
WHERE ranking IS NOT NULL;
CREATE FUNCTION pg_temp.repeated(sort_key text, OUT tests bigint, OUT near bigint, OUT wrong bigint)
LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format($query$
		SELECT count(*), count(*) FILTER (WHERE kendall_k0(a, b) <= radius),
			count(*) FILTER (WHERE (kendall_k0(a, b) <= radius) <> ANY (ARRAY[kendall_k0_within(a, b, radius),
				kendall_k0_within(b, a, radius), a <~@ kendall_k0_ball(b, radius)])
				OR (a <~> b < radius / 50.0::float8) <> topk_closer_than(a, b, radius / 50.0::float8))
		FROM (SELECT ranking, query, radius
			FROM alike a JOIN queries q USING (n), unnest('{-1,0,3,12}'::int[]) radius
			ORDER BY %s OFFSET 0) s (a, b, radius)$query$, sort_key) INTO tests, near, wrong;
END $$;
SELECT changing, (pg_temp.repeated(sort_key)).* FROM (VALUES ('row', 'radius, q.id, a.id'),
	('query', 'radius, a.id, q.id'), ('radius', 'q.id, a.id, radius')) v (changing, sort_key);

-- Each length has a limit of its own, up to the longest with a one-byte header and past it.
TRUNCATE alike;
INSERT INTO alike
SELECT row_number() OVER (ORDER BY shift, m * 13 % 33), n, ARRAY(SELECT generate_series(1 + shift, m + shift))::topk
FROM unnest('{7,24}'::int[]) n, generate_series(0, 32) m, generate_series(0, 2) shift;
SELECT changing, (pg_temp.repeated(sort_key)).* FROM (VALUES ('row', 'radius, q.id, a.id'),
	('row, then radius', 'q.id, radius, a.id')) v (changing, sort_key);

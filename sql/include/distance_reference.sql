-- The distance by its definition, and seeded rankings to try it on.
\i sql/include/topk_errors.sql
SET jit = off;

-- Fagin's K0, pair by pair.  i.a is the rank of item i in a, or NULL if a lacks it.
CREATE FUNCTION pg_temp.k0(a int[], b int[]) RETURNS int LANGUAGE plpgsql AS $$
BEGIN
	RETURN (
		WITH items AS (
			SELECT row_number() OVER (ORDER BY y.b) AS id, x.a, y.b
			FROM unnest($1) WITH ORDINALITY x (item, a)
				FULL JOIN unnest($2) WITH ORDINALITY y (item, b) USING (item))
		SELECT count(*) FILTER (WHERE CASE
			-- Both are in both lists: they should be in the same order.
			WHEN i.a + j.a + i.b + j.b IS NOT NULL THEN (i.a < j.a) <> (i.b < j.b)
			-- Both are in one list, and one is in the other: it should be ahead.
			WHEN i.a + j.a + i.b IS NOT NULL THEN i.a > j.a
			WHEN i.a + j.a + j.b IS NOT NULL THEN j.a > i.a
			WHEN i.b + j.b + i.a IS NOT NULL THEN i.b > j.b
			WHEN i.b + j.b + j.a IS NOT NULL THEN j.b > i.b
			-- Each is in one list only: a penalty, unless it is the same list.
			ELSE (i.a IS NULL) <> (j.a IS NULL) END)
		FROM items i JOIN items j ON i.id < j.id
		-- By the last rule, two items that b lacks add nothing.
		WHERE i.b IS NOT NULL);
END $$;

CREATE FUNCTION pg_temp.normalized(k0 int, m int, n int) RETURNS float8 LANGUAGE sql
RETURN CASE WHEN m * n > 0 THEN k0::float8 / (m * n) WHEN m = n THEN 0 ELSE 1 END;

-- The numbers from 1, each moved by less than "noise" places, and cut to a length.
CREATE FUNCTION pg_temp.shuffled(length int, noise int, seed int) RETURNS int[] LANGUAGE sql
RETURN ARRAY(SELECT i FROM generate_series(1, length + least(noise, length)) i
	ORDER BY i + (hashint4extended(i, seed) & 65535) * noise / 65536.0, i LIMIT length);

-- Seeded rankings, the same on every version and machine.

-- From 0 up to 1.
CREATE FUNCTION chance(seed bigint, draw bigint) RETURNS float8 IMMUTABLE LANGUAGE sql
RETURN (hashint8extended(draw, seed) & 4294967295)::float8 / 4294967296;

-- A row's copy of its family's ranking, with items moved and replaced; a fifth are
-- exact copies.  Items are below "domain", and a skew above 1 favours the small ones.
CREATE FUNCTION items(id bigint, family bigint, length int, domain int, skew float8 DEFAULT 1)
RETURNS int[] IMMUTABLE LANGUAGE plpgsql AS $$
DECLARE
	noise float8 := greatest(chance(id, 0) - 0.2, 0);
BEGIN
	RETURN to_topk(ARRAY(
		SELECT floor(domain * power(CASE WHEN chance(id, -i) < noise / 2
			THEN chance(id, i + 100000) ELSE chance(-family - 1, i) END, skew))::int
		FROM generate_series(1, 2 * length + 2) i
		ORDER BY i + 5 * noise * chance(id, i)), length)::int[];
END $$;

-- Any length up to 40, with 32-bit, 64-bit and text items, empties, NULLs, one ranking
-- many times over, and rows that hold its items with none of its neighbours.
CREATE FUNCTION mixed(id bigint) RETURNS topk IMMUTABLE LANGUAGE plpgsql AS $$
DECLARE
	family int := id % 61;
	length int := (ARRAY[10, 10, 10, 10, 10, 10, 20, 20, 1, 2, 3, 5, 9, 11, 40])[1 + floor(15 * chance(id, 500000))];
	items int[] := items(id, family, length, 600, 2);
BEGIN
	RETURN CASE
		WHEN id % 50 = 0 THEN NULL
		WHEN id % 50 = 1 THEN '[]'
		WHEN id % 50 < 6 THEN '[1,2,3,4,5,6,7,8,9,10]'
		WHEN id % 50 = 6 THEN ARRAY[1, -id, 2, -id - 1, 3, -id - 2, 4, -id - 3, 5, -id - 4]::topk
		WHEN family % 5 = 0 THEN ARRAY(SELECT CASE WHEN item % 2 = 0 THEN 'é' ELSE '' END || item FROM unnest(items) item)::topk
		WHEN family % 5 = 1 THEN ARRAY(SELECT item * 5000000000 FROM unnest(items) item)::topk
		ELSE items::topk END;
END $$;

CREATE FUNCTION reversed(ranking topk) RETURNS topk IMMUTABLE STRICT LANGUAGE sql
RETURN ARRAY(SELECT item FROM topk_items(ranking) WITH ORDINALITY AS _ (item, place) ORDER BY place DESC)::topk;

-- The same items, each tied with the one before it at this rate.
CREATE FUNCTION tied(ranking topk, seed bigint, rate float8) RETURNS topk IMMUTABLE STRICT LANGUAGE plpgsql AS $$
BEGIN
	RETURN coalesce((SELECT topk_agg(item, -tie) FROM (
		SELECT item, count(*) FILTER (WHERE chance(seed, 200000 + place) >= rate) OVER (ORDER BY place) AS tie
		FROM topk_items(ranking) WITH ORDINALITY AS _ (item, place)) _), ranking);
END $$;

-- Any length up to 1,000, most of them short, and near rows of all lengths.  A third have ties.
CREATE FUNCTION varied(id bigint) RETURNS topk IMMUTABLE LANGUAGE plpgsql AS $$
DECLARE
	length int := CASE id % 40 WHEN 2 THEN 1000 WHEN 3 THEN 24 WHEN 4 THEN 25
		ELSE floor(power(1001, power(chance(id, 500000), 1.5))) - (id % 40 = 5)::int END;
	ranking topk := items(id, id % 7, length, 3000, 1.5);
BEGIN
	RETURN CASE WHEN id % 40 = 0 THEN NULL WHEN id % 40 = 1 THEN '[]'
		WHEN id % 3 = 0 THEN tied(ranking, id, chance(id, 600000)) ELSE ranking END;
END $$;

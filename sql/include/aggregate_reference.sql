-- The aggregates by their definitions, in whole numbers, and seeded inputs for them.

-- Each case is some rankings, with a weight of each type.  "binary_units" is the double
-- precision weight times 2^300, exactly.
CREATE TABLE votes (id int, vote int, ranking topk, whole bigint, decimal numeric,
	binary_weight float8, binary_units numeric) PARTITION BY HASH (vote);
SELECT format('CREATE TABLE votes_%s PARTITION OF votes FOR VALUES WITH (MODULUS 5, REMAINDER %1$s)', i)
FROM generate_series(0, 4) i \gexec

CREATE FUNCTION pick(seed bigint, draw bigint, choices int) RETURNS int IMMUTABLE PARALLEL SAFE
RETURN floor(choices * chance(seed, draw));

-- Small integers, large ones and text.
CREATE FUNCTION item_name(number int) RETURNS text IMMUTABLE PARALLEL SAFE
RETURN CASE number % 4 WHEN 0 THEN 'é' || number WHEN 1 THEN (number * -5000000000)::text ELSE number::text END;

-- The ranking of items by falling score.  The text input puts each tie in order.
CREATE FUNCTION ranked(items text[], scores numeric[]) RETURNS topk IMMUTABLE PARALLEL SAFE
RETURN (SELECT coalesce(json_agg(tie ORDER BY score DESC), '[]')::text::topk
	FROM (SELECT score, json_agg(item) AS tie FROM unnest(items, scores) _ (item, score) GROUP BY score) ties);

-- Some of so many items, without ties in half of the rankings.
CREATE FUNCTION some_ranking(seed bigint, items int) RETURNS topk IMMUTABLE PARALLEL SAFE
RETURN (SELECT ranked(array_agg(item_name(i)), array_agg(pick(seed, i, CASE WHEN chance(seed, 0) < 0.5 THEN items ELSE 1 << 30 END)::numeric))
	FROM generate_series(1, items) i WHERE chance(seed, -i) < 0.3 + chance(seed, 1000000));

-- By its id, a case's weights are few and equal sums likely, or wide, or far apart.
CREATE PROCEDURE add_case(id int, items int, rankings int) BEGIN ATOMIC
	INSERT INTO votes
	SELECT id, seed, CASE WHEN pick(seed, 2000000, 20) > 0 THEN some_ranking(seed, items) END,
		digits, format('%se%s', digits, exponent)::numeric, digits * 2::float8 ^ (3 * exponent),
		digits * 2::numeric ^ (300 + 3 * exponent)
	FROM generate_series(1000 * id, 1000 * id + rankings - 1) seed, LATERAL (SELECT
		CASE id % 3 WHEN 1 THEN (hashint8extended(seed, 1) & (1::bigint << 53) - 1) ELSE pick(seed, 2000001, 4) END,
		CASE id % 3 WHEN 2 THEN 90 * pick(seed, 2000002, 3) - 90 ELSE -pick(seed, 2000002, 2) END) _ (digits, exponent);
END;

-- Each item, with the first and the last place of its tie.
CREATE FUNCTION places(ranking topk) RETURNS TABLE (item text, first int, last int) IMMUTABLE BEGIN ATOMIC
	SELECT item, rank() OVER (ORDER BY n), count(*) OVER (ORDER BY n)
	FROM jsonb_array_elements(ranking::text::jsonb) WITH ORDINALITY _ (tie, n),
		jsonb_array_elements_text(CASE jsonb_typeof(tie) WHEN 'array' THEN tie ELSE jsonb_build_array(tie) END) item;
END;

-- Every score is multiplied by the product of all the divisors.
CREATE FUNCTION plain_rrf(rankings topk[], weights numeric[], k int) RETURNS topk LANGUAGE plpgsql AS $$
DECLARE
	product numeric := 1;
BEGIN
	FOR place IN 1 .. (SELECT coalesce(max(topk_length(r)), 0) FROM unnest(rankings) r) LOOP
		product := product * (k::numeric + place);
	END LOOP;
	RETURN (SELECT ranked(array_agg(item), array_agg(score)) FROM (
		SELECT item, sum(weight * div(product, k::numeric + first)) AS score
		FROM unnest(rankings, weights) _ (ranking, weight), places(ranking) GROUP BY item) scores);
END $$;

CREATE FUNCTION all_items(rankings topk[]) RETURNS text[] IMMUTABLE
RETURN ARRAY(SELECT DISTINCT item FROM unnest(rankings) ranking, topk_items(ranking) item ORDER BY item);

-- Twice the mean place of each item in each ranking, with those that it lacks tied last.
CREATE FUNCTION full_places(rankings topk[], weights numeric[])
RETURNS TABLE (n bigint, weight numeric, item text, place int) IMMUTABLE BEGIN ATOMIC
	SELECT n, weight, item, place
	FROM all_items(rankings) items, unnest(rankings, weights) WITH ORDINALITY _ (ranking, weight, n), LATERAL (
		SELECT item, coalesce(first + last, topk_length(ranking) + 1 + cardinality(items)) AS place
		FROM unnest(items) item LEFT JOIN places(ranking) USING (item)) filled;
END;

CREATE FUNCTION plain_borda(rankings topk[], weights numeric[]) RETURNS topk IMMUTABLE
RETURN (SELECT ranked(array_agg(item), array_agg(score))
	FROM (SELECT item, -sum(weight * place) AS score FROM full_places(rankings, weights) GROUP BY item) scores);

-- What it costs to put one item ahead of another, by their positions in all_items().
CREATE FUNCTION pair_costs(rankings topk[], weights numeric[]) RETURNS numeric[] IMMUTABLE BEGIN ATOMIC
	WITH places AS (SELECT * FROM full_places(rankings, weights))
	SELECT array_agg(costs ORDER BY ahead) FROM (
		SELECT ahead, array_agg(cost ORDER BY behind) AS costs FROM (
			SELECT a.item, b.item, coalesce(sum(a.weight) FILTER (WHERE b.place < a.place), 0)
			FROM places a JOIN places b USING (n) GROUP BY 1, 2) pairs (ahead, behind, cost)
		GROUP BY ahead) by_item;
END;

CREATE FUNCTION total_cost(candidate topk, items text[], costs numeric[]) RETURNS numeric IMMUTABLE BEGIN ATOMIC
	WITH numbered AS MATERIALIZED (
		SELECT array_position(items, item) AS number, place FROM topk_items(candidate) WITH ORDINALITY _ (item, place))
	SELECT coalesce(sum(costs[a.number][b.number]), 0) FROM numbered a JOIN numbered b ON a.place < b.place;
END;

-- The least cost of any order of the items that are left, found by trying them all.
CREATE FUNCTION least_cost(rest int[], costs numeric[]) RETURNS numeric IMMUTABLE LANGUAGE plpgsql AS $$
DECLARE
	ahead int;
	behind int;
	cost numeric;
	best numeric;
BEGIN
	IF cardinality(rest) < 2 THEN
		RETURN 0;
	END IF;
	FOREACH ahead IN ARRAY rest LOOP
		cost := least_cost(array_remove(rest, ahead), costs);
		FOREACH behind IN ARRAY rest LOOP
			cost := cost + costs[ahead][behind];
		END LOOP;
		best := least(best, cost);
	END LOOP;
	RETURN best;
END $$;

-- Is it an order of all the items, without ties?
CREATE FUNCTION orders_all(candidate topk, rankings topk[]) RETURNS boolean IMMUTABLE
RETURN candidate = topk_break_ties(candidate)
	AND ARRAY(SELECT topk_items(candidate) ORDER BY 1) = all_items(rankings);

-- An aggregate's result, and what the plan that gave it did: "whole", or so many partial
-- states, "in parts" or "in workers" that read rows.  An error comes back as the result.
CREATE FUNCTION aggregated(call text, source text, condition text DEFAULT 'true', OUT how text, OUT result text)
LANGUAGE plpgsql AS $$
DECLARE
	-- The planner takes a coalesce() to pass many rows, and so splits the work.
	query text := format('SELECT (%s)::text AS text FROM %s WHERE coalesce(%s, false)', call, source, condition);
	partial text := 'strict $.** ? (@."Partial Mode" == "Partial")';
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	BEGIN
		EXECUTE 'EXPLAIN (ANALYZE, VERBOSE, FORMAT JSON) CREATE TABLE outcome AS ' || query INTO plan;
		EXECUTE 'SELECT concat(text) FROM outcome' INTO result;
		DROP TABLE outcome;
	EXCEPTION WHEN data_exception OR program_limit_exceeded THEN
		result := SQLSTATE || ' ' || SQLERRM;
	END;
	how := CASE
		WHEN NOT plan @? partial::jsonpath THEN 'whole'
		ELSE jsonb_array_length(jsonb_path_query_array(plan, partial::jsonpath)) || CASE
			WHEN plan @? (partial || '.** ? (exists (@."Relation Name")).Workers[*] ? (@."Actual Rows" > 0)')::jsonpath
			THEN ' in workers' ELSE ' in parts' END END;
END $$;

-- Workers take all the rows of a parallel plan, and each partition is summed apart.
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET parallel_leader_participation = off;
SET enable_partitionwise_aggregate = on;

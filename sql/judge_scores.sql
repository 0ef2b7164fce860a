-- Scoring a ranking against judgments.
\set ECHO none
\i sql/include/topk_errors.sql
BEGIN;
\i sql/include/rankings.sql
\set ECHO all

CREATE FUNCTION scores(ranking topk, judgments jsonb, k integer, level float8 DEFAULT 1) RETURNS float8[]
LANGUAGE sql RETURN ARRAY[topk_ndcg(ranking, judgments, k), topk_precision(ranking, judgments, k, level),
	topk_recall(ranking, judgments, k, level), topk_average_precision(ranking, judgments, k, level),
	topk_reciprocal_rank(ranking, judgments, k, level)];

-- The inputs of the first three rows are examples of ranx, and of the fourth, of scikit-learn.
SELECT scores(ranking::topk, judgments::jsonb, k)::numeric(7, 6)[] FROM (VALUES
	('[12,23,25,36,32,35]', '{"12":5,"25":3}', 5),
	('[12,11,25,36,22,35]', '{"11":6,"22":1}', 5),
	('[1,2,3,4,5]', '{"2":5,"4":4,"5":3,"10":2}', 10),
	('[[1,5],[2,3,4]]', '{"1":10,"4":1,"5":5}', 1),
	('[1,[2,3,4],5]', '{"1":0,"3":1,"4":2,"9":1}', 3),
	('[]', '{"1":1}', NULL)) AS _ (ranking, judgments, k);

-- The defaults, and NULLs.
SELECT topk_ndcg(r, j), topk_precision(r, j), topk_recall(r, j), topk_average_precision(r, j),
	topk_reciprocal_rank(r, j), topk_reciprocal_rank(r, j, level => 2)
FROM CAST('["a","b","c","d"]' AS topk) r, CAST('{"a":1,"b":1}' AS jsonb) j;
SELECT scores(NULL, '{}', 1), scores('[1]', NULL, 1), scores('[1]', '{"1":1}', 1, NULL);

-- No judgments; unjudged is not a grade of 0; a key is an item as it is spelled; extreme grades.
SELECT judgments, level, scores('[5,"05"]', judgments::jsonb, NULL, level)::numeric(4, 3)[] FROM (VALUES
	('{}', 1), ('{"5":null,"05":0}', 0), ('{"5":-1,"05":1}', 1), ('{"5":-1}', '-Infinity'), ('{"5.0":1,"+5":1}', 1),
	('{"5":0.1,"05":0.09}', 0.1::float8)) AS _ (judgments, level);
SELECT topk_ndcg('[1,2,3]', '{"1":1e308,"2":1e308,"3":1e308}'), topk_ndcg('[1]', '{"1":1e-320,"2":1e-999}'),
	topk_ndcg('[[1,2,3],[4,5,6]]', '{"1":0.7,"2":0.7,"3":0.7,"4":0.1,"5":0.1,"6":0.1}'),
	topk_precision('[1]', '{"1":1}', 2147483647) * 2147483647;

-- A bad grade is an error even if its item is not ranked.
SELECT pg_temp.try(expression) FROM unnest(ARRAY[
	$$topk_ndcg('[1]', '[1]')$$, $$topk_recall('[]', 'null')$$, $$topk_ndcg('[1]', '1')$$,
	$$topk_ndcg('[1]', '{"1":"2"}')$$, $$topk_precision('[1]', '{"1":1,"b":true}')$$,
	$$topk_reciprocal_rank('[1]', '{"1":1,"2":[1]}')$$, $$topk_average_precision('[]', '{"q":{"1":1}}')$$,
	$$topk_ndcg('[1]', '{"1":1e309}')$$, $$topk_ndcg('[1]', '{}', 0)$$, $$topk_recall('[1]', '{}', -1)$$,
	$$topk_recall('[1]', '{}', 1, 'NaN')$$]) expression;

-- The plain definitions, for an order with no ties.
CREATE FUNCTION plain_scores(items text[], judgments jsonb, k integer, level float8,
	OUT ndcg float8, OUT "precision" float8, OUT recall float8, OUT average_precision float8, OUT reciprocal_rank float8)
LANGUAGE plpgsql AS $$
DECLARE
	ideal float8;
	relevant float8;
	found float8 := 0;
	gain float8 := 0;
	precisions float8 := 0;
	grade float8;
BEGIN
	SELECT sum(greatest(value, 0) * ln(2) / ln(place + 1)) FILTER (WHERE k IS NULL OR place <= k),
		count(*) FILTER (WHERE value >= level) INTO ideal, relevant
	FROM (SELECT value::float8, row_number() OVER (ORDER BY value::float8 DESC NULLS LAST) AS place
		  FROM jsonb_each_text(judgments)) _;
	reciprocal_rank := 0;
	FOR place IN 1 .. least(cardinality(items), k) LOOP
		grade := judgments ->> items[place];
		gain := gain + greatest(grade, 0) * ln(2) / ln(place + 1);
		CONTINUE WHEN grade >= level IS NOT TRUE;
		found := found + 1;
		precisions := precisions + found / place;
		reciprocal_rank := greatest(reciprocal_rank, 1.0 / place);
	END LOOP;
	ndcg := coalesce(gain / nullif(ideal, 0), 0);
	"precision" := coalesce(found / nullif(coalesce(k, cardinality(items)), 0), 0);
	recall := coalesce(found / nullif(relevant, 0), 0);
	average_precision := coalesce(precisions / nullif(relevant, 0), 0);
END $$;

-- Every order that a ranking's ties allow.
CREATE FUNCTION orders(ranking topk) RETURNS SETOF text[] LANGUAGE sql AS $$
	WITH RECURSIVE begun (items) AS (
		SELECT '{}'::text[]
		UNION ALL
		SELECT items || item FROM begun, topk_items(ranking) item
		WHERE item <> ALL (items) AND topk_position(ranking, item) <= cardinality(items) + 1)
	SELECT items FROM begun WHERE cardinality(items) = topk_length(ranking)
$$;

-- Short rankings with ties, and long ones without.  Some have a grade of their own for each item.
CREATE TABLE cases AS
SELECT id, ranking, k, (ARRAY[1, 1, 2, 0, 0.5])[1 + floor(5 * chance(id, 1))] AS level, (
	SELECT coalesce(jsonb_object_agg(prefix || item, CASE WHEN chance(id, 2000 + item) < 0.1 THEN NULL
		ELSE round((5 * chance(id, 3000 + item) - 1.5)::numeric, (ARRAY[0, 0, 2, 14])[1 + id % 4]) END), '{}')
	FROM generate_series(0, 2 * length + 1) item WHERE chance(id, 1000 + item) < 0.7) AS judgments
FROM generate_series(1, 400) id,
	LATERAL (SELECT CASE WHEN id > 360 THEN id - 300 ELSE id % 7 END, CASE WHEN id % 3 = 0 THEN 'd' ELSE '' END) AS _ (length, prefix),
	tied(ARRAY(SELECT prefix || unnest(items(id, id, length, 2 * length + 2)))::topk, id, (id <= 360)::int * 0.7 * chance(id, 2)) ranking,
	nullif(floor((length + 3) * chance(id, 3))::int, 0) k;

SELECT count(*), count(*) FILTER (WHERE orders > 1) > 100 AS many_tied, max(orders) >= 120 AS wide_ties,
	count(*) FILTER (WHERE 0 < ALL (means) AND 1 > ANY (means)) > 150 AS many_between,
	array_agg(id) FILTER (WHERE (SELECT max(abs(a - b)) > 1e-12 OR count(a - b) <> 5
		FROM unnest(means, scores(ranking, judgments, k, level)) AS _ (a, b))) AS wrong
FROM cases, LATERAL (
	SELECT count(*), ARRAY[avg(ndcg), avg("precision"), avg(recall), avg(average_precision), avg(reciprocal_rank)]
	FROM orders(ranking) items, plain_scores(items, judgments, k, level)) AS _ (orders, means);

-- The longest ranking, all tied or not, with every other item relevant.
SELECT scores(ranking, judgments, NULL)::numeric(4, 3)[], scores(ranking, judgments, 10)::numeric(4, 3)[]
FROM (SELECT array_agg(i)::topk AS plain, topk_agg(i, 0) AS all_tied, jsonb_object_agg(i, 1 - i % 2) AS judgments
	  FROM generate_series(1, 40000) i) longest, LATERAL (VALUES (plain), (all_tied)) AS _ (ranking);

-- Of a toasted ranking, only the start is read.  It gives what the whole does, also if the
-- first items are too long for the part that was read.
CREATE TABLE toasted AS
SELECT ranking, ranking AS plain, (SELECT jsonb_object_agg(item, place % 3) FROM topk_unnest(ranking) WHERE ordinal < 50) AS judgments
FROM generate_series(0, 5) kind, LATERAL (
	SELECT topk_agg(CASE kind WHEN 1 THEN i || '000000000000' WHEN 2 THEN 'document-' || i WHEN 3 THEN repeat('x', i % 200) || i
		WHEN 4 THEN repeat('x', 200 - i % 200) || i ELSE i::text END, -i / (1 + kind / 5 * 6))
	FROM generate_series(0, 2999) i) AS _ (ranking);
ALTER TABLE toasted ALTER plain SET STORAGE EXTERNAL;
UPDATE toasted SET plain = plain::text::topk;
SELECT count(*), count(pg_column_compression(ranking)) > 0 AS some_compressed,
	bool_and(scores(stored, judgments, k) = scores(whole, judgments, k)),
	bool_and(topk_head(stored, k - 1) = topk_head(whole, k - 1))
FROM toasted, LATERAL (VALUES (ranking), (plain)) AS _ (stored), CAST(stored::text AS topk) whole,
	unnest('{1,10,40,160,3001,2147483647}'::int[]) k;
ROLLBACK;

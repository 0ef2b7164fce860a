-- topk_cluster and topk_component.
\set ECHO none
\i sql/include/batch.sql
\i sql/include/topk_errors.sql
\set ECHO all

CREATE TABLE five (name text, ranking topk);
INSERT INTO five VALUES ('a', '[1,2,3]'), ('b', '[2,3,4]'), ('c', '[3,4,5]'), ('d', '[7,8,9]'), ('e', '[2,3,5]');
SELECT name, topk_cluster(name, ranking, 'overlap', 2) OVER w, topk_component(name, ranking, 'overlap', 2) OVER w
FROM five WINDOW w AS (ORDER BY name);

-- The order chooses the heads, partitions are apart, and the frame does not count.
SELECT name, topk_cluster(name, ranking, 'overlap', 2) OVER (ORDER BY name DESC),
	topk_component(name, ranking, 'overlap', 2) OVER (PARTITION BY name IN ('b', 'e') ORDER BY name),
	topk_cluster(name, ranking, 'overlap', 2) OVER (ORDER BY name ROWS CURRENT ROW),
	topk_component(name, ranking, 'overlap', 2) OVER (ORDER BY name ROWS 1 PRECEDING EXCLUDE CURRENT ROW)
FROM five ORDER BY name;

-- A NULL joins nothing.  An id may be NULL, or of any type.  Equal rankings need not be near.
SELECT id, ranking, topk_cluster(id, ranking, 'overlap', 2) OVER w, topk_component(id, ranking, 'overlap', 2) OVER w,
	topk_cluster(ARRAY[n, n], ranking, 'jaccard', 1) OVER w, topk_component(ROW(n, id), ranking, 'jaccard', 1) OVER w
FROM (VALUES (1, 1, NULL::topk), (2, NULL, '[1,2]'), (3, 3, '[2,1]'), (4, 4, '[1]'), (5, 5, '[1]'),
	(6, 6, NULL), (7, 7, '[]'), (8, 8, '[]')) _ (n, id, ranking)
WINDOW w AS (ORDER BY n);

SELECT format('%-52s %s', arguments, pg_temp.try(format(
	'SELECT string_agg(x, '''') FROM (SELECT %s(name, ranking, %s) OVER (ORDER BY name) x FROM five) _',
	function, arguments)))
FROM unnest('{topk_cluster,topk_component}'::text[]) function, unnest(ARRAY[
	$$'Overlap', 2$$, $$'overlap', 2, 0.5$$, $$'rbo', 0.3, 1$$, $$'kp', 3, 'NaN'$$,
	$$CASE name WHEN 'e' THEN 'k0' ELSE 'kp' END, 3$$, $$'overlap', ascii(name)$$,
	$$'overlap', nullif(2, ascii(name) - 96)$$, $$'rbo', 0.3, 1.0 / ascii(name)$$,
	$$'overlap', 2 + 0 * ascii(name)$$, $$NULL, 2$$, $$'overlap', NULL$$,
	$$'overlap', 'NaN'$$, $$'distance', 'NaN'$$, $$'distance', -1$$, $$'overlap', 0$$, $$'overlap', 1.5$$,
	$$'rbo', 0.58$$, $$'rbo', 0.58, 0.9$$, $$'rbo', 0.58, 0.8$$,
	$$'kp', 7$$, $$'kp', 7, 0.5$$, $$'kp', 7, 1$$]) arguments;

-- Against the definitions, which compare every pair by the measure's own function.
CREATE TABLE lists AS
SELECT kind, id, sample(kind, id) AS ranking
FROM (VALUES ('mixed', 220), ('varied', 80), ('lumpy', 220)) _ (kind, count), generate_series(1, count) id;

CREATE FUNCTION by_definition(kind text, near text, OUT heads int[], OUT components int[])
LANGUAGE plpgsql SET ktlsh.enable_memory_join = off AS $$
DECLARE
	one record;
BEGIN
	FOR one IN EXECUTE format($q$
		SELECT a.id, a.ranking, ARRAY(
			SELECT b.id FROM lists b WHERE b.kind = a.kind AND b.id < a.id AND %s ORDER BY 1) AS earlier
		FROM lists a WHERE kind = %L ORDER BY id$q$, near, kind)
	LOOP
		heads[one.id] := coalesce((SELECT min(b) FROM unnest(one.earlier) b WHERE heads[b] = b),
			CASE WHEN one.ranking IS NOT NULL THEN one.id END);
		components[one.id] := CASE WHEN one.ranking IS NOT NULL THEN one.id END;
		WITH met AS (SELECT array_agg(DISTINCT components[b]) AS old FROM unnest(one.earlier || one.id) b)
		SELECT array_agg(CASE WHEN c = ANY (old) THEN old[1] ELSE c END ORDER BY id) INTO components
		FROM met, unnest(components) WITH ORDINALITY _ (c, id);
	END LOOP;
END $$;

-- For each kind of row, the number of heads and of components.
SELECT measure, p, threshold, string_agg(CASE WHEN (got.heads, got.components) = (due.heads, due.components)
	THEN head_count || '/' || component_count ELSE 'WRONG' END, ' ' ORDER BY kind)
FROM nearness, LATERAL (
	SELECT kind, array_agg(head ORDER BY id) AS heads, array_agg(component ORDER BY id) AS components,
		count(DISTINCT head) AS head_count, count(DISTINCT component) AS component_count
	FROM (
		SELECT kind, id, topk_cluster(id, ranking, measure, threshold, p) OVER w AS head,
			topk_component(id, ranking, measure, threshold, p) OVER w AS component
		FROM lists WINDOW w AS (PARTITION BY kind ORDER BY id)) _
	GROUP BY kind) got,
	by_definition(kind, concat_ws(' ', call, sign, threshold)) due
GROUP BY 1, 2, 3 ORDER BY 1, 2, 3;

-- Work does not grow with the pairs: there are 5 billion in each case, and a quadratic
-- method would take minutes.  The rows are equal, all near, or a chain with an item in all.
SET statement_timeout = '60s';
SELECT shape, count(DISTINCT head), count(DISTINCT component) FROM (
	SELECT shape, topk_cluster(id, ranking, 'overlap', 3) OVER w AS head,
		topk_component(id, ranking, 'overlap', 3) OVER w AS component
	FROM generate_series(1, 100000) id, LATERAL (VALUES
		(1, '[1,2,3,4]'::topk), (2, ARRAY[-1, -2, -3, id]::topk), (3, ARRAY[0, id, id + 1, id + 2]::topk)) _ (shape, ranking)
	WINDOW w AS (PARTITION BY shape ORDER BY id)) _
GROUP BY shape ORDER BY shape;

DROP SCHEMA scratch CASCADE;

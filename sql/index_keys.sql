-- Scans with several conditions, or whose condition and order differ.
\set ECHO none
\i sql/include/scopes.sql
\set ECHO all

CREATE TABLE plain AS SELECT id, id % 2 AS tenant, assorted(id) AS ranking FROM generate_series(1, 300) id;
CREATE TABLE scoped AS TABLE plain;
CREATE INDEX ON plain USING ktlsh (ranking);
CREATE INDEX ON scoped USING ktlsh (tenant, ranking);

-- Before 17, the server also tries a scan without a later column's array.  It should lose.
ANALYZE scoped;
SET cpu_tuple_cost = 1;
-- #a is short, #b long and #t tied.  The values must come in a sequential scan's order.
CREATE FUNCTION try(scan text, value text, clauses text) RETURNS text LANGUAGE sql AS $$
	SELECT format('%-46s | %s', string_agg(DISTINCT CASE
		WHEN due.scans = 'no index' AND cardinality(got.ids) IS NOT DISTINCT FROM cardinality(due.ids) AND
			(got.ids @> due.ids) IS NOT FALSE AND (clauses !~ 'ORDER' OR got.vals IS NOT DISTINCT FROM due.vals)
		THEN format('%s: %s', replace(got.scans, 'ordered range', 'ordered'), coalesce(cardinality(got.ids), 0))
		ELSE 'WRONG' END, ', '), clauses)
	FROM unnest('{plain,scoped}'::text[]) tab,
		format('SELECT id, %s FROM %s WHERE tenant = 0 %s', value, tab, clauses) template,
		replace(replace(replace(template, '#a', quote_literal(assorted(10))), '#b', quote_literal(assorted(2))),
			'#t', quote_literal(assorted(20))) statement,
		search_by(scan, statement) got, search_by('seq', statement) due
$$;

SELECT try(scan, '0', 'AND ' || condition) FROM unnest(ARRAY[
	'topk_overlap(ranking, #a) >= 4 AND topk_rbo(ranking, #b) > 0.5',
	'topk_rbo(ranking, #t, 0.5) > 0.3 AND topk_rbo(ranking, #t, 0.99) > 0.6',
	'topk_jaccard(ranking, #a) > 0.1 AND topk_jaccard(ranking, #b) > 0.3',
	'kendall_kp(ranking, #t) < ''NaN'' AND topk_footrule(ranking, #t) <= 40 AND ranking <~> #t < 0.4',
	'ranking <~@ ANY (ARRAY[topk_ball(#a, 0.2, true), NULL, ktlsh_ball(#b, 4, 0.9, 0.6, false), ktlsh_ball(#t, 2, 0, 6, false)])',
	'ranking <~@ ANY ((SELECT ''{}''::topk_ball[])::topk_ball[])',
	'ranking <~@ ANY (ARRAY[topk_ball(#a, 0.4, true), topk_ball(#t, 0.4, true)]) AND topk_overlap(ranking, #b) >= 8'
]) WITH ORDINALITY _ (condition, line), unnest('{index,bitmap}'::text[]) scan ORDER BY line, scan;

-- A condition on another measure, p or query is a key of an ordered scan too, but must not end it early.
SELECT try('index', 'topk_rbo(ranking, #a, 0.9)', condition || ' ORDER BY 2 DESC') FROM unnest(ARRAY[
	'AND topk_rbo(ranking, #a, 0.9) > 0.3 AND topk_rbo(ranking, #a, 0.9) >= 0.6',
	'AND topk_rbo(ranking, #a, 0.9) >= 1 AND topk_rbo(ranking, #a, 0.9) > 1',
	'AND topk_rbo(ranking, #a, (SELECT 0.1)) > 0.9',
	'AND topk_rbo(ranking, (SELECT #b::topk), 0.9) > 0.7',
	'AND topk_rbo(ranking, (SELECT tied(#a, 0, 1)), 0.9) > 0.6',
	'AND topk_jaccard(ranking, #a) > 0.6',
	'AND ranking <~@ ANY (ARRAY[topk_ball(#a, 0.3, true), topk_ball(#t, 0.3, true)])']) condition;

-- The operators that the planner derives may say anything of NULLs when written by hand, so they get a sort.
SELECT claim, try('index', format('ranking %s ktlsh_order(#t, %s, 0.9, %s)', operator, measure, claim), 'ORDER BY 2 NULLS ' || place), count(*)
FROM unnest('{<~@>,<~~@>}'::text[]) operator, generate_series(0, 7) measure, unnest('{false,true}'::text[]) claim, unnest('{FIRST,LAST}'::text[]) place
GROUP BY 1, 2 ORDER BY 1, 2;

-- A partial build of long rows leaves the table's row count alone, and each search is one scan.
ANALYZE plain;
CREATE INDEX partial ON plain USING ktlsh (tenant, ranking) WHERE topk_length(ranking) = 30;
SELECT relname, reltuples FROM pg_class WHERE oid IN ('plain'::regclass, 'partial'::regclass) ORDER BY 1;
BEGIN;
SELECT pg_stat_get_xact_numscans('scoped_tenant_ranking_idx'::regclass) AS before \gset
SET LOCAL enable_bitmapscan = off;
SELECT compared($$SELECT id FROM scoped WHERE tenant IN (0, 1) AND topk_overlap(ranking, '[0,1]') = 2$$),
	compared($$SELECT topk_footrule(ranking, '[0,1]') FROM scoped WHERE tenant IN (0, 1) ORDER BY 1 LIMIT 20$$);
SELECT pg_stat_get_xact_numscans('scoped_tenant_ranking_idx'::regclass) - :before;
COMMIT;

DROP SCHEMA scratch CASCADE;

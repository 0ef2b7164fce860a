-- Every spelling of a range, a join and an order, for the measures beside K0.
\set ECHO none
\i sql/include/plan.sql
\set ECHO all

SELECT try_each('SELECT id FROM lists WHERE %s', $$
	topk_overlap(ranking, :q) >= 4
	topk_overlap(:q, ranking) > 3
	4 <= topk_overlap(ranking, :q)
	topk_overlap(ranking, :q) = 5
	topk_overlap(ranking, :q) > 0
	topk_overlap(ranking, :q) >= 0
	topk_overlap(ranking, :q) >= 3.5
	topk_overlap(ranking, :q) > 4.0
	topk_overlap(ranking, :q) >= 4.00000000000000000001
	topk_overlap(ranking, :q) >= 4::bigint
	topk_overlap(ranking, :q) > (SELECT 4::real)
	topk_overlap(ranking, :q) >= 'NaN'::numeric
	topk_overlap(ranking, :q) > -1e1000
	topk_overlap(ranking, :q) BETWEEN 2 AND 5
	topk_jaccard(ranking, :q) >= 0.5
	0.5 < topk_jaccard(:q, ranking)
	topk_jaccard(ranking, :q) = 1
	topk_jaccard(ranking, :q) >= 'NaN'
	1 - topk_jaccard(ranking, :q) <= 0.5
	1 - topk_jaccard(ranking, :q) < 1
	1 - topk_jaccard(ranking, :q) < 'NaN'
	1 - topk_jaccard(ranking, :q) < (SELECT 'NaN'::float8)
	topk_rbo(ranking, :q) > 0.7
	topk_rbo(:q, ranking, 0.5) >= 0.7
	topk_rbo(p => 0.99, a => ranking, b => :q) > 0.3
	topk_rbo(ranking, :q, (SELECT 0.5)) > (SELECT 0.7)
	1 - topk_rbo(ranking, :q) < 0.3
	topk_footrule(ranking, :q) <= 30
	30 > topk_footrule(:q, ranking)
	1 - topk_footrule(ranking, :q) >= -29
	kendall_kp(ranking, :q) < 30
	kendall_kp(:q, ranking, 1) <= 30.5
	kendall_kp(ranking, :q, (SELECT 0)) = 3
	topk_overlap(ranking, :q) >= 2 AND topk_rbo(ranking, '[2,1]') > 0.5
$$);

-- A complement is rounded, yet each row is found at its own.
SELECT try($$SELECT s, id FROM (SELECT DISTINCT 1 - topk_rbo(ranking, :q) AS s FROM lists) _,
	LATERAL (SELECT id FROM lists WHERE 1 - topk_rbo(ranking, :q) = s OFFSET 0) found$$);

SET enable_bitmapscan = on;
SELECT try('SELECT id FROM lists WHERE topk_overlap(ranking, :q) >= 4 OR topk_rbo(ranking, mixed(12), (SELECT 0.8)) > 0.5');
SET enable_bitmapscan = off;

-- The more selective condition comes first, and so drives the scan.
SELECT substring(node->>'Index Cond', 'overlap|rbo'), condition FROM unnest(ARRAY[
	$$topk_overlap(ranking, '[1,2,3,4]') >= 1 AND topk_rbo(ranking, '[4,3,2,1]') > 0.9$$,
	$$topk_rbo(ranking, '[1,2,3,4]') > 0.01 AND topk_overlap(ranking, '[4,3,2,77]') >= 4$$]) condition,
	plan_nodes('SELECT FROM lists WHERE ' || condition) node;

SELECT try_each('SELECT number, id FROM %s', $$
	probes JOIN lists ON topk_overlap(ranking, query) >= 4
	probes JOIN lists ON topk_overlap(query, ranking) > number
	probes JOIN lists ON topk_overlap(query, ranking) = number
	probes JOIN lists ON topk_jaccard(query, ranking) >= radius
	probes JOIN lists ON 1 - topk_jaccard(query, ranking) < radius
	probes JOIN lists ON topk_rbo(ranking, query, number / 10.0) > radius
	probes JOIN lists ON topk_rbo(ranking, :q, number / 10.0) > 0.7
	probes LEFT JOIN lists ON topk_footrule(ranking, query) < 10 * number
	probes LEFT JOIN lists ON kendall_kp(ranking, query, number / 8.0) < 20
$$);
SELECT try('SELECT a.id, b.id FROM lists a JOIN lists b ON topk_jaccard(a.ranking, b.ranking) >= 0.5 AND a.id < b.id');

SET enable_sort = off;
SELECT try_each('SELECT id FROM lists ORDER BY %s, id', $$
	topk_overlap(ranking, :q) DESC
	topk_overlap(:q, ranking) DESC NULLS LAST
	1 - topk_overlap(ranking, :q)
	topk_jaccard(ranking, :q) DESC
	1 - topk_jaccard(ranking, :q)
	topk_rbo(ranking, :q) DESC
	topk_rbo(ranking, :q, (SELECT 0.5)) DESC NULLS LAST
	topk_rbo(ranking, :q, (SELECT NULL::float8)) DESC
	1 - topk_rbo(:q, ranking, 0.5) NULLS FIRST
	topk_footrule(ranking, :q)
	1 - topk_footrule(ranking, :q) DESC
	kendall_kp(ranking, :q, 0.3)
	kendall_k0(ranking, :q) NULLS FIRST
	topk_overlap(ranking, :q) DESC, topk_rbo(ranking, :q) DESC
$$, in_order => true);
SELECT try_each('SELECT id FROM lists WHERE %s, id LIMIT 100', $$
	topk_rbo(ranking, :q) > 0.5 ORDER BY topk_rbo(ranking, :q) DESC
	topk_rbo(ranking, :q, 0.5) > 0.5 ORDER BY topk_rbo(ranking, :q) DESC
	topk_rbo(ranking, :q, (SELECT 0.5)) > 0.5 ORDER BY topk_rbo(ranking, :q) DESC
	topk_overlap(ranking, :q) >= 4 ORDER BY topk_overlap(ranking, :q) DESC
	topk_overlap(ranking, :q) >= 4 ORDER BY topk_footrule(ranking, :q)
$$, in_order => true);
SELECT try($$SELECT number, id FROM probes,
	LATERAL (SELECT id FROM lists ORDER BY topk_rbo(ranking, query, number / 10.0) DESC, id LIMIT 20) _$$, in_order => true);

PREPARE alike (topk, float8, numeric) AS SELECT id FROM lists WHERE topk_rbo(ranking, $1, $2) > $3 ORDER BY id;
PREPARE best (topk, float8) AS SELECT topk_rbo(ranking, $1, $2) AS score FROM lists ORDER BY score DESC LIMIT 30;
SET plan_cache_mode = force_generic_plan;
SELECT try('EXECUTE alike(:q, 0.8, 0.5)'), try('EXECUTE best(:q, 0.8)', in_order => true);

-- The index finds near rows only, and kendall_tau has none.
SELECT try_each('SELECT id FROM lists %s, id', $$
	WHERE topk_overlap(ranking, :q) < 4 ORDER BY 1
	WHERE 1 - topk_jaccard(ranking, :q) > 0.5 ORDER BY 1
	WHERE topk_rbo(ranking, :q, id / 1000.0) > 0.5 ORDER BY 1
	WHERE kendall_tau(ranking, :q) > 0.5 ORDER BY 1
	ORDER BY topk_rbo(ranking, :q)
	ORDER BY topk_footrule(ranking, :q) DESC
	ORDER BY topk_rbo(ranking, :q, id / 1000.0) DESC
$$, in_order => true);

DROP SCHEMA scratch CASCADE;

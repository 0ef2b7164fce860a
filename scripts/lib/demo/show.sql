-- Index the table "rankings" and show one query. :label is the column that names a row.

\set theta 0.2
\pset footer off
SET jit = off;

SELECT clock_timestamp() AS started \gset
CREATE INDEX rankings_index ON rankings USING ktlsh (ranking);
SELECT round(extract(epoch FROM clock_timestamp() - :'started'), 2) AS seconds,
       pg_size_pretty(pg_relation_size('rankings_index')) AS size,
       count(*) AS total
FROM rankings \gset
VACUUM ANALYZE rankings;
\echo
\echo '== The index'
\echo 'CREATE INDEX rankings_index ON rankings USING ktlsh (ranking);'
\echo :total 'rankings indexed in' :seconds 's,' :size

-- Of a sample of rows, the one whose answer best fills a screen with varied rankings.
SET enable_seqscan = off;
SELECT format(E'SELECT %I, round((ranking <~> q)::numeric, 3) AS distance, ranking\n'
              'FROM rankings, CAST(%L AS topk) AS q\n'
              'WHERE ranking <~> q < %s\n'
              'ORDER BY distance, 1', :'label', q, :theta) AS query,
       :"label" AS chosen
FROM (SELECT :"label", ranking AS q FROM rankings
      ORDER BY md5(:"label"::text) LIMIT 50) AS sample,
     LATERAL (SELECT count(*) AS matches, count(DISTINCT ranking) AS varied
              FROM (SELECT ranking FROM rankings WHERE ranking <~> q < :theta
                    LIMIT 1000) AS answer) AS counts
ORDER BY abs(varied - 8) + (matches - varied), 2
LIMIT 1 \gset

SELECT count(*) AS matches FROM (:query) AS answer \gset
\echo
\echo '== Rankings near that of' :label :chosen '(0: they agree; 1: nothing in common)'
\echo :query;
\echo
SELECT :"label", distance,
       regexp_replace(ranking::text, '^(.{66}).{4,}', '\1...') AS ranking
FROM (:query LIMIT 10) AS answer;
SELECT least(:matches, 10) AS shown \gset
\echo :shown 'of' :matches 'matches shown'

\echo
\echo '== The plan'
\pset tuples_only on
\pset format unaligned
CREATE FUNCTION pg_temp.plan(query text) RETURNS SETOF text LANGUAGE plpgsql AS
$$ BEGIN RETURN QUERY EXECUTE 'EXPLAIN (COSTS OFF) ' || query; END $$;
SELECT regexp_replace(line, '^(.{96}).{4,}', '\1...') FROM pg_temp.plan(:'query') AS line;
RESET enable_seqscan;
SELECT '(Left alone, the planner reads the whole table: it is small, or much of it matches.)'
WHERE NOT EXISTS (SELECT FROM pg_temp.plan(:'query') AS line WHERE line ~ 'rankings_index');

CREATE FUNCTION pg_temp.median_ms(query text) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
    started timestamptz;
    times numeric[];
BEGIN
    FOR run IN 1..9 LOOP
        started := clock_timestamp();
        EXECUTE query;
        times := times || 1000 * extract(epoch FROM clock_timestamp() - started);
    END LOOP;
    RETURN (SELECT round(t, 3) FROM unnest(times) AS t ORDER BY t OFFSET 4 LIMIT 1);
END $$;

\echo
\echo '== The time (median of 9 runs, planning included)'
SET enable_seqscan = off;
SELECT format('with the index:    %9s ms, %s matches', pg_temp.median_ms(:'query'), :matches);
RESET enable_seqscan;
SET enable_indexscan = off;
SET enable_bitmapscan = off;
SELECT format('without the index: %9s ms, %s matches', pg_temp.median_ms(:'query'), count(*))
FROM (:query) AS answer;

-- Index the table "rankings" and show one query. Its first column names the rows.

\set theta 0.2
\pset footer off
SET jit = off;

-- The query's ranking is called q, unless a column of the user's is.
SELECT min(attname) FILTER (WHERE attnum = 1) AS label,
       (SELECT name FROM generate_series(1, 1600) AS n, repeat('q', n) AS name
        WHERE name NOT IN (SELECT attname FROM pg_attribute WHERE attrelid = 'rankings'::regclass)
        ORDER BY n LIMIT 1) AS alias
FROM pg_attribute WHERE attrelid = 'rankings'::regclass \gset

-- Cut a ranking after the last whole item that fits the width.
CREATE FUNCTION pg_temp.shortened(ranking topk, width int) RETURNS text LANGUAGE sql
RETURN CASE WHEN length(ranking::text) <= width THEN ranking::text ELSE coalesce(
    (SELECT left(head, -1) || ',...]'
     FROM generate_series(1, width / 2) AS n, CAST(topk_head(ranking, n) AS text) AS head
     WHERE length(head) + 4 <= width ORDER BY n DESC LIMIT 1),
    left(ranking::text, width - 4) || '...]') END;

\echo
\echo '== The index'
\echo 'CREATE INDEX rankings_index ON rankings USING ktlsh (ranking);'
SELECT clock_timestamp() AS started \gset
CREATE INDEX rankings_index ON rankings USING ktlsh (ranking);
SELECT round(extract(epoch FROM clock_timestamp() - :'started'), 2) AS seconds,
       pg_size_pretty(pg_relation_size('rankings_index')) AS size,
       count(*) AS total
FROM rankings \gset
\echo 'Rankings:' :total'. Built in' :seconds 's. Size:' :size'.'
VACUUM ANALYZE rankings;

-- Of a sample of rows, the one whose answer best fills a screen with varied rankings.
SET enable_seqscan = off;
SELECT q, coalesce(to_json(label)::text, 'NULL') AS chosen
FROM (SELECT :"label", coalesce(ranking, '[]') FROM rankings
      ORDER BY ranking IS NULL, md5(:"label"::text) LIMIT 50) AS sample (label, q),
     LATERAL (SELECT count(*) AS matches, count(DISTINCT ranking) AS varied
              FROM (SELECT ranking FROM rankings WHERE ranking <~> sample.q < :theta
                    LIMIT 1000) AS answer) AS counts
ORDER BY abs(varied - 8) + (matches - varied), label
LIMIT 1 \gset

SELECT format(template, :'label', :'alias', :'q', :theta) AS query,
       format(template, :'label', :'alias', pg_temp.shortened(:'q', 1000), :theta) AS shown_query
FROM CAST(E'SELECT %I, ranking <~> %s AS distance, ranking\n'
          'FROM rankings, CAST(%L AS topk) AS %2$s\n'
          'WHERE ranking <~> %2$s < %4$s\n'
          'ORDER BY 2, 1' AS text) AS template \gset

SELECT count(*) AS matches FROM (:query) AS answer \gset
\echo
\echo '== Rankings like that of' :label :chosen
\echo :shown_query;
\echo
SELECT label AS :"label", copies, round(distance::numeric, 3) AS distance,
       pg_temp.shortened(ranking, 64) AS ranking
FROM (SELECT min(label) AS label, count(*) AS copies, distance, ranking
      FROM (:query) AS answer (label, distance, ranking)
      GROUP BY distance, ranking ORDER BY distance, 1 LIMIT 10) AS nearest;
\echo 'Matches:' :matches'. The nearest ten distinct rankings, at most, are shown.'
\echo 'Distance 0: the same ranking, or one starts with the other. 1: no item in common.'

\echo
\echo '== The plan'
\pset tuples_only on
\pset format unaligned
CREATE FUNCTION pg_temp.plan(query text) RETURNS SETOF text LANGUAGE plpgsql AS
$$ BEGIN RETURN QUERY EXECUTE 'EXPLAIN (COSTS OFF) ' || query; END $$;
SELECT replace(line, replace(:'q', $$'$$, $$''$$), pg_temp.shortened(:'q', 30))
FROM pg_temp.plan(:'query') AS line;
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
SELECT pg_temp.median_ms(:'query') AS indexed_ms \gset
SELECT format('with the index:    %9s ms, matches: %s', :indexed_ms, :matches);
RESET enable_seqscan;
SET enable_indexscan = off;
SET enable_bitmapscan = off;
SELECT pg_temp.median_ms(:'query') AS scanned_ms \gset
SELECT format('without the index: %9s ms, matches: %s', :scanned_ms, count(*))
FROM (:query) AS answer;
SELECT format('The index is %s times as fast.', round(:scanned_ms / :indexed_ms))
WHERE :scanned_ms >= 2 * :indexed_ms;

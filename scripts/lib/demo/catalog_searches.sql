-- Rankings made from text that every server has. The documents are the descriptions
-- of its functions and settings. Each word, and each pair of words that share a
-- description, is a keyword search; its ranking is the ten best names by BM25.

CREATE TEMP TABLE words AS
SELECT DISTINCT name, word
FROM (SELECT proname::text, description
      FROM pg_proc JOIN pg_description ON (classoid, objoid) = (pg_proc.tableoid, oid)
      WHERE pronamespace = 'pg_catalog'::regnamespace
        AND description NOT LIKE 'implementation of %'
      UNION ALL
      SELECT name, short_desc FROM pg_settings) AS documents (name, description),
     regexp_split_to_table(lower(description), '[^a-z]+') AS word
WHERE length(word) > 2 AND ts_lexize('english_stem', word) <> '{}';

CREATE TEMP TABLE weights AS
SELECT word, name,
       ln(1 + (total - holders + 0.5) / (holders + 0.5))::float8
         * 2.2 / (1 + 1.2 * (0.25 + 0.75 * length::float8 / mean_length)) AS weight
FROM (SELECT *, count(*) OVER (PARTITION BY word) AS holders,
                count(*) OVER (PARTITION BY name) AS length
      FROM words) AS counted,
     (SELECT count(DISTINCT name) AS total,
             count(*)::float8 / count(DISTINCT name) AS mean_length
      FROM words) AS corpus;
CREATE INDEX ON weights (word);
ANALYZE words, weights;

CREATE TABLE rankings AS
SELECT concat_ws(' ', a, nullif(b, a)) AS search, ranking::topk
FROM (SELECT DISTINCT x.word AS a, y.word AS b
      FROM words x JOIN words y ON x.name = y.name AND x.word <= y.word) AS searches,
     LATERAL (SELECT ARRAY(SELECT name FROM weights WHERE word IN (a, b)
                           GROUP BY name ORDER BY sum(weight) DESC, name LIMIT 10)
              OFFSET 0) AS results (ranking)
WHERE cardinality(ranking) = 10
ORDER BY search;

-- What scripts/check-data does with the rows of "lines".
\ir index.sql
SET test.share = :share;

INSERT INTO queries (query) SELECT ranking FROM lines ORDER BY chance(0, id) LIMIT :queries;
INSERT INTO queries (query) VALUES ('[]'), (NULL);
INSERT INTO queries (query) SELECT tied(query, 0, 0.3) FROM queries WHERE number = 1;
CREATE TABLE lists AS TABLE lines;
CREATE INDEX ON lists USING ktlsh (ranking) WITH (pairs = :'pairs');

CREATE FUNCTION report(stage text) RETURNS SETOF text LANGUAGE sql AS $$
	SELECT ktlsh_check('lists_ranking_idx');
	SELECT format('  %-22s %9s rows, height %s: %s', stage, (SELECT count(*) FROM lists), height, result)
	FROM ktlsh_stats('lists_ranking_idx'), compare('lists', current_setting('test.share')::float8 / 100) result;
$$;

SELECT report('built');

TRUNCATE lists;
INSERT INTO lists TABLE lines UNION ALL VALUES (-1, '[]'::topk), (-2, NULL);
SELECT report('inserted from empty');

UPDATE lists SET ranking = CASE id / 33 % 3 WHEN 0 THEN reversed(ranking) WHEN 1 THEN tied(ranking, id, 0.3)
	ELSE topk_head(ranking, (id % 10)::int) END
WHERE id % 11 = 0;
DELETE FROM lists WHERE id % 3 = 0;
SELECT report('updated and deleted');

VACUUM (INDEX_CLEANUP on) lists;
INSERT INTO lists SELECT * FROM lines WHERE id % 30 = 0;
SELECT report('vacuumed and refilled');

DROP SCHEMA scratch CASCADE;

-- What a user of 0.2.0 has stored besides: ties, longer rows, scopes and the other measures.
CREATE TABLE tied_rows AS
TABLE short_rows UNION ALL SELECT * FROM long_rows WHERE topk_length(ranking) <= 1000 UNION ALL
SELECT nextval('ids')::int, tied_sample(n, length, tie)
FROM (VALUES (10, 2, 120), (10, 10, 8), (100, 7, 20), (1000, 500, 4), (40000, 1, 2)) AS sizes (length, tie, count),
	generate_series(1, count) AS n;

-- The predicate of a scoped index stands only in the queries, where it names the scopes.
CREATE TEMP TABLE more AS SELECT * FROM (VALUES
	('tied', 'tied_rows', 'ranking', 'true'),
	('scoped_short', 'short_rows', '(id % 2), ranking', 'id % 2 = 0'),
	('scoped_tied', 'tied_rows', '((id % 3)::text), (nullif(id % 2, 0)), ranking',
		$$(id % 3)::text IN ('0', '2') AND nullif(id % 2, 0) IS NULL$$)) AS more (name, rows, columns, predicate);
SELECT format('CREATE TABLE %I AS TABLE %I', name, rows),
	format('CREATE INDEX %I ON %I USING ktlsh (%s)', name || '_index', name, columns)
FROM more \gexec
INSERT INTO indexes SELECT name, rows, 'ranking', '', predicate FROM more;
INSERT INTO stored SELECT * FROM tied_rows WHERE id NOT IN (SELECT id FROM stored);
REFRESH MATERIALIZED VIEW heads;

CREATE VIEW more_facts AS
SELECT id, topk_jaccard(ranking, center), topk_rbo(ranking, center), topk_footrule(ranking, center),
	kendall_kp(ranking, center), kendall_tau(ranking, center), topk_break_ties(ranking)::text
FROM stored, tied_sample(1, 10, 2) AS center;
CREATE VIEW consensus AS
SELECT id % 12 AS family, topk_borda(ranking)::text AS borda, topk_kemeny(topk_head(ranking, 5))::text AS kemeny,
	topk_rrf(ranking)::text AS rrf, topk_agg(id, id % 7)::text AS by_score
FROM stored WHERE topk_length(ranking) <= 10 GROUP BY 1;
CREATE TABLE more_balls AS SELECT ktlsh_ball(tied_sample(1, 10, 2), 4, 0.9, 0.6, false) AS ball;
CREATE VIEW in_more_balls AS SELECT id, ball::text FROM more_balls, tied WHERE ranking <~@ ball;
INSERT INTO to_remember VALUES ('more_facts'), ('consensus'), ('in_more_balls');

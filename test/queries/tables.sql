-- The tables that the generated queries read. Each has id, tenant, locale and ranking,
-- and no two rows have the same id.

CREATE FUNCTION pick(seed bigint, salt bigint, n integer) RETURNS integer IMMUTABLE
	RETURN (hashint8extended(seed, salt) & 2147483647) % n;

-- One of eight families of near copies, which overlap: mostly of ten items, and some
-- short, long, empty or NULL. One family has text items.
CREATE FUNCTION sample(id integer, with_ties boolean) RETURNS topk IMMUTABLE
BEGIN ATOMIC
	WITH shape AS (
		SELECT pick(id, -1, 8) AS family, pick(id, -2, 8) AS noise,
			CASE WHEN with_ties AND pick(id, -3, 5) = 0 THEN 2 + pick(id, -4, 3) ELSE 1 END AS tie,
			coalesce((ARRAY[0, 1, 2, 5, 9, 11, 26, 33, 40, 70])[1 + pick(id, -5, 30)], 10) AS length
	), items AS (
		SELECT (row_number() OVER (ORDER BY i + pick(id, i, 1 + noise), i) - 1) AS place, length, tie,
			CASE family WHEN 7 THEN to_jsonb('item' || i) ELSE to_jsonb(family * 4 + i) END AS item
		FROM shape, generate_series(1, length + 3) AS i
	), ties AS (
		SELECT place / tie AS number,
			CASE count(*) WHEN 1 THEN jsonb_agg(item) -> 0 ELSE jsonb_agg(item) END AS tie
		FROM items WHERE place < length GROUP BY 1
	)
	SELECT coalesce(jsonb_agg(tie ORDER BY number), '[]')::topk FROM ties HAVING pick(id, -6, 25) > 0;
END;

CREATE TABLE samples AS
SELECT id, nullif(pick(id, -7, 5), 4) AS tenant, (ARRAY['de', 'en'])[pick(id, -8, 5) / 2 + 1] AS locale,
	sample(id, :'with_ties') AS ranking
FROM generate_series(1, 900) AS id;

-- Other indexes hold a distance, which a query must be left able to use.
CREATE TABLE lists AS SELECT * FROM samples WHERE id <= 160;
ALTER TABLE lists ADD PRIMARY KEY (id);
CREATE INDEX ON lists USING ktlsh (ranking);
CREATE INDEX ON lists USING ktlsh (topk_head(ranking, 5));
CREATE INDEX ON lists (id) WHERE ranking <~> :'favourite' < 0.3;
CREATE INDEX ON lists (kendall_k0(ranking, :'favourite'));

-- Its columns have other numbers, and its rows came after its indexes.
CREATE TABLE archive (gone int, ranking topk, locale text, tenant int, id int PRIMARY KEY);
ALTER TABLE archive DROP gone;
CREATE INDEX ON archive USING ktlsh (ranking) WITH (pairs = 'all');
CREATE INDEX ON archive USING ktlsh (ranking) WHERE tenant = 1;
INSERT INTO archive SELECT ranking, locale, tenant, id FROM samples WHERE id BETWEEN 161 AND 240;

CREATE TABLE unindexed AS SELECT * FROM samples WHERE id BETWEEN 241 AND 260;
CREATE TABLE vacant (LIKE samples);
CREATE INDEX ON vacant USING ktlsh (ranking);

CREATE TABLE parts (LIKE samples) PARTITION BY LIST (tenant);
CREATE TABLE parts_1 (ranking topk, id int, locale text, tenant int);
ALTER TABLE parts ATTACH PARTITION parts_1 FOR VALUES IN (1, NULL);
CREATE TABLE parts_other PARTITION OF parts DEFAULT PARTITION BY RANGE ((ranking <~> :'favourite'));
CREATE TABLE parts_near PARTITION OF parts_other FOR VALUES FROM (0) TO (0.5);
CREATE TABLE parts_far PARTITION OF parts_other DEFAULT;
INSERT INTO parts SELECT * FROM samples WHERE id BETWEEN 261 AND 400;
CREATE INDEX ON parts USING ktlsh (ranking);

CREATE TABLE parent AS SELECT * FROM samples WHERE id BETWEEN 401 AND 410;
CREATE TABLE child () INHERITS (parent);
INSERT INTO child SELECT * FROM samples WHERE id BETWEEN 411 AND 480;
CREATE INDEX ON child USING ktlsh (ranking);

CREATE TABLE documents AS
SELECT id, tenant, locale, ranking::jsonb AS items FROM samples WHERE id BETWEEN 481 AND 510;
CREATE INDEX ON documents USING ktlsh ((items::topk));

CREATE TABLE guarded AS SELECT * FROM samples WHERE id BETWEEN 511 AND 620;
CREATE INDEX ON guarded USING ktlsh (ranking);
ALTER TABLE guarded ENABLE ROW LEVEL SECURITY;

CREATE TABLE scoped AS SELECT * FROM samples WHERE id BETWEEN 621 AND 780;
CREATE TABLE tenants AS SELECT * FROM samples WHERE id > 780;
ALTER TABLE tenants ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON tenants USING (tenant = current_setting('app.tenant')::int);
\if :with_scopes
CREATE INDEX ON scoped USING ktlsh (tenant, locale, ranking);
CREATE INDEX ON tenants USING ktlsh (tenant, ranking);
\else
CREATE INDEX ON scoped USING ktlsh (ranking);
CREATE INDEX ON tenants USING ktlsh (ranking);
\endif

-- The small side of a join. k is a threshold for the measures that count.
CREATE TABLE probes (LIKE samples, radius float8, k int, p float8, PRIMARY KEY (id));
INSERT INTO probes VALUES
	(1, 1, 'de', :'favourite', 0.3, 20, 0.9),
	(2, 2, 'en', sample(12, false), 0.1, 8, 0.5),
	(3, NULL, 'de', sample(300, :'with_ties'), 0.6, 35, 0.99),
	(4, 1, NULL, NULL, 0.3, 12, 0.9),
	(5, 0, 'en', sample(700, :'with_ties'), NULL, NULL, 0.8),
	(6, 3, 'en', '[]', 0, 0, NULL),
	(7, 9, 'fr', '[6,5]', 'NaN', 3, 0.2);
CREATE INDEX ON probes (radius);
CREATE INDEX ON probes USING ktlsh (ranking);

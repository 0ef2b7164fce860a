-- The views, functions and policy of the role :role, on the measures that its search path finds.
SET search_path = :role, public;

CREATE VIEW everything AS
	SELECT id, tenant, locale, ranking FROM lists UNION ALL
	SELECT id, tenant, locale, ranking FROM archive UNION ALL TABLE vacant;
CREATE VIEW parsed AS SELECT id, tenant, locale, items::topk AS ranking FROM documents;
CREATE VIEW near AS SELECT * FROM lists WHERE ranking <~> :'favourite' < 0.8;
CREATE VIEW odd WITH (security_barrier) AS SELECT * FROM lists WHERE id % 2 = 1;
CREATE VIEW novel WITH (security_barrier) AS
	SELECT * FROM unindexed AS u
	WHERE NOT EXISTS (SELECT FROM child WHERE ranking <~> u.ranking < 0.1 AND topk_length(ranking) > 5);

-- The server inlines the first two.
CREATE FUNCTION closer(a topk, b topk, radius float8) RETURNS boolean IMMUTABLE RETURN a <~> b < radius;
CREATE FUNCTION around(center topk) RETURNS SETOF lists STABLE
	BEGIN ATOMIC SELECT * FROM lists WHERE ranking <~> center < 0.7; END;
CREATE FUNCTION owners_search() RETURNS SETOF lists STABLE SECURITY DEFINER
	BEGIN ATOMIC SELECT * FROM lists WHERE ranking <~> :'favourite' < 0.7; END;

CREATE POLICY :role ON guarded TO :role
	USING (id % 2 = 1 AND (ranking <~> :'favourite' < 0.9 OR kendall_k0(ranking, '[25,26,27]') <= 20));

GRANT USAGE ON SCHEMA :role TO :role;
GRANT ALL ON ALL TABLES IN SCHEMA :role, public TO :role;
GRANT ALL ON SEQUENCE ticks TO :role;
RESET search_path;

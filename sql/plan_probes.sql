-- ktlsh.probes caps a role's own scans, and none that checks something for another.
\set ECHO none
\i sql/include/scratch.sql
\set ECHO all

CREATE ROLE regress_ktlsh_owner;
CREATE ROLE regress_ktlsh_reader;
GRANT ALL ON SCHEMA scratch TO PUBLIC;
SET ROLE regress_ktlsh_owner;

-- Each of the 20 docs is near some of the lists, but a scan of one probe finds none.
CREATE TABLE lists AS SELECT id, ARRAY(SELECT id / 5 * 20 + item FROM generate_series(1, 10) item)::topk AS ranking
FROM generate_series(1, 1000) id;
CREATE INDEX ON lists USING ktlsh (ranking);
CREATE TABLE docs AS SELECT id, (99999 || (ranking::int[])[1:9])::topk AS ranking FROM lists WHERE id % 50 = 0;
ANALYZE lists, docs;

CREATE FUNCTION is_new(q topk) RETURNS bool STABLE PARALLEL SAFE LANGUAGE plpgsql AS $$
BEGIN
	RETURN NOT EXISTS (SELECT FROM lists WHERE ranking <~> q < 0.2);
END $$;
CREATE FUNCTION is_new_sql(q topk) RETURNS bool STABLE LANGUAGE sql
AS 'SELECT NOT EXISTS (SELECT FROM lists WHERE ranking <~> q < 0.2)';
CREATE FUNCTION near(q topk) RETURNS SETOF int STABLE LANGUAGE sql AS 'SELECT id FROM lists WHERE ranking <~> q < 0.2';
CREATE FUNCTION open_new() RETURNS refcursor LANGUAGE plpgsql AS $$
DECLARE
	found refcursor := 'found';
BEGIN
	OPEN found FOR SELECT count(*) FROM docs d WHERE NOT EXISTS (SELECT FROM lists l WHERE l.ranking <~> d.ranking < 0.2);
	RETURN found;
END $$;
CREATE FUNCTION definer_is_new(q topk) RETURNS bool SECURITY DEFINER PARALLEL SAFE LANGUAGE plpgsql AS 'BEGIN RETURN is_new(q); END';
CREATE FUNCTION definer_open_new() RETURNS refcursor SECURITY DEFINER LANGUAGE plpgsql AS 'BEGIN RETURN open_new(); END';
CREATE FUNCTION definer_executes(OUT rows bigint) SECURITY DEFINER LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE 'EXECUTE count_new' INTO rows;
END $$;

\set new 'docs d WHERE NOT EXISTS (SELECT FROM lists l WHERE l.ranking <~> d.ranking < 0.2)'
CREATE VIEW barrier WITH (security_barrier) AS SELECT * FROM :new;
CREATE VIEW plain AS SELECT * FROM :new;
CREATE VIEW invoker WITH (security_invoker) AS SELECT * FROM :new;
CREATE VIEW by_ball AS SELECT * FROM docs d WHERE NOT EXISTS (SELECT FROM lists l WHERE l.ranking <~@ topk_ball(d.ranking, 0.2, true));
CREATE VIEW by_function AS SELECT * FROM docs WHERE is_new(ranking);
CREATE VIEW by_inlined AS SELECT * FROM docs WHERE NOT EXISTS (SELECT FROM near(ranking));

CREATE TABLE parted (LIKE lists) PARTITION BY RANGE (id);
CREATE TABLE part PARTITION OF parted DEFAULT;
INSERT INTO parted TABLE lists;
CREATE INDEX ON parted USING ktlsh (ranking);
CREATE VIEW by_parts WITH (security_invoker) AS
SELECT * FROM docs d WHERE NOT EXISTS (SELECT FROM parted l WHERE l.ranking <~> d.ranking < 0.2);

CREATE TABLE by_subquery AS TABLE docs;
CREATE TABLE by_call AS TABLE docs;
CREATE TABLE fenced AS TABLE lists;
CREATE INDEX ON fenced USING ktlsh (ranking);
CREATE TABLE tenants AS TABLE lists;
CREATE INDEX ON tenants USING ktlsh (ranking);
CREATE POLICY new ON by_subquery USING (NOT EXISTS (SELECT FROM lists l WHERE l.ranking <~> by_subquery.ranking < 0.2));
CREATE POLICY new ON by_call USING (is_new_sql(ranking));
CREATE POLICY near ON fenced USING (ranking <~> '[99999,201,202,203,204,205,206,207,208,209]' < 0.2);
CREATE POLICY even ON tenants USING (id % 2 = 0);
SELECT format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY', name) FROM unnest('{by_subquery,by_call,fenced,tenants}'::text[]) name \gexec

CREATE TABLE checked (LIKE docs, CHECK (is_new(ranking)));
CREATE TABLE triggered (LIKE docs);
CREATE FUNCTION keep_new() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN CASE WHEN is_new(NEW.ranking) THEN NEW END; END';
CREATE TRIGGER keep_new BEFORE INSERT ON triggered FOR EACH ROW EXECUTE FUNCTION keep_new();
CREATE TABLE ruled (LIKE docs);
CREATE RULE keep_new AS ON INSERT TO ruled WHERE EXISTS (SELECT FROM near(NEW.ranking)) DO INSTEAD NOTHING;
CREATE TABLE policed (LIKE docs);
CREATE POLICY new ON policed USING (true) WITH CHECK (NOT EXISTS (SELECT FROM lists l WHERE l.ranking <~> policed.ranking < 0.2));
ALTER TABLE policed ENABLE ROW LEVEL SECURITY;
GRANT SELECT, INSERT ON ALL TABLES IN SCHEMA scratch TO regress_ktlsh_reader;

SET enable_seqscan = off;
SET plan_cache_mode = force_generic_plan;
SET ktlsh.probes = 1;

-- The owner's own queries are capped, in its functions and views too.  Their plans
-- are now cached.
SELECT count(*) FROM :new;
SELECT count(*) FROM plain;
SELECT count(*) FROM docs WHERE is_new(ranking);
BEGIN;
SELECT open_new();
FETCH found;
COMMIT;

-- But not a barrier, a definer's function or a trigger.
SELECT count(*) FROM barrier;
SELECT count(*) FROM docs WHERE definer_is_new(ranking);
INSERT INTO triggered TABLE docs RETURNING id;

-- A reader's own statements are capped, also under a policy.
SET ROLE regress_ktlsh_reader;
SELECT count(*) FROM :new;
SELECT count(*) FROM docs d WHERE NOT EXISTS (SELECT FROM tenants l WHERE l.ranking <~> d.ranking < 0.2);
SELECT count(*) FROM docs d WHERE 0 = (SELECT count(*) FROM lists l WHERE l.ranking <~@ topk_ball(d.ranking, 0.2, true));
SELECT count(*) FROM docs d WHERE NOT EXISTS (SELECT FROM parted l WHERE l.ranking <~> d.ranking < 0.2);
PREPARE count_new AS SELECT count(*) FROM :new;
EXECUTE count_new;
COPY (SELECT count(*) FROM :new) TO STDOUT;
BEGIN;
DECLARE own CURSOR FOR SELECT count(*) FROM :new;
FETCH own;
COMMIT;

-- No check is weakened, though each uses the index.
SELECT scans('TABLE ' || name) <> 'no index', name FROM unnest('{barrier,plain,invoker,by_ball,by_inlined,by_subquery,fenced}'::text[]) name;
SELECT format('SELECT count(*) FROM %s', name)
FROM unnest('{barrier,plain,invoker,by_ball,by_function,by_inlined,by_subquery,by_call,fenced}'::text[]) name \gexec
SELECT scans('TABLE by_parts') <> 'no index', count(*) FROM (TABLE parted UNION ALL TABLE by_parts) _ WHERE 99999 = ANY (ranking::int[]);
COPY by_subquery TO STDOUT;
SELECT count(*) FROM docs WHERE definer_is_new(ranking);
SELECT definer_executes();
BEGIN;
SELECT definer_open_new();
FETCH found;
COMMIT;
INSERT INTO triggered TABLE docs RETURNING id;
INSERT INTO ruled TABLE docs;
TABLE ruled;
\set VERBOSITY sqlstate
INSERT INTO checked TABLE docs;
INSERT INTO policed TABLE docs;
\set VERBOSITY default

-- The same in parallel workers
RESET ROLE;
ALTER TABLE docs SET (parallel_workers = 1);
SET ROLE regress_ktlsh_reader;
SELECT set_config(name, 'on', false) FROM pg_settings WHERE name IN ('force_parallel_mode', 'debug_parallel_query');
SET max_parallel_workers_per_gather = 1;
SET parallel_leader_participation = off;
SELECT bool_or((node->'Workers Launched')::int > 0) FROM plan_nodes('SELECT count(*) FROM plain', 'ANALYZE') node;
SELECT count(*) FROM :new;
SELECT count(*) FROM plain;
SELECT count(*) FROM by_function;
SELECT count(*) FROM docs WHERE definer_is_new(ranking);
SET max_parallel_workers_per_gather = 0;

RESET ROLE;
DROP SCHEMA scratch CASCADE;
DROP ROLE regress_ktlsh_owner, regress_ktlsh_reader;

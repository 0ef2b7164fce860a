-- Options, settings, and what the access method says of itself.
\set ECHO none
\i sql/include/topk_errors.sql
\i sql/include/scratch.sql
\i sql/include/rankings.sql
\set ECHO all

CREATE TABLE lists AS SELECT id, mixed(id) AS ranking, '{1}'::int[] AS items FROM generate_series(1, 500) id;
CREATE FUNCTION run(statement text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE statement;
	RETURN 'accepted';
END $$;
CREATE FUNCTION refusals(template text, VARIADIC parts text[]) RETURNS SETOF text LANGUAGE sql AS $$
	SELECT pg_temp.try(format('run(%L)', format(template, part))) FROM unnest(parts) part
$$;

SELECT refusals('CREATE INDEX ON lists USING ktlsh (ranking) WITH (%s)',
	'pairs = some_of_them', 'pairs', 'fillfactor = 9', 'fillfactor = 101', 'probes = 3');
SELECT split_part(refusals('CREATE %s', 'UNIQUE INDEX ON lists USING ktlsh (ranking)',
	'INDEX ON lists USING ktlsh (ranking, ranking)', 'INDEX ON lists USING ktlsh (ranking) INCLUDE (id)',
	'INDEX ON lists USING ktlsh (ranking DESC)', 'INDEX ON lists USING ktlsh (items)'), E'\n', 1);

-- An index keeps the pairs that it was built with until it is rebuilt.
CREATE INDEX tested ON lists USING ktlsh (ranking);
SET enable_seqscan = off;
SET enable_bitmapscan = off;
CREATE VIEW shape AS SELECT pairs, fillfactor, postings, leaf_fill > 0.5 AS is_full,
	ktlsh_check('tested')::text, (ktlsh_explain('tested', '[1,2,3,4,5]', 0.3)).matches,
	compared($$SELECT id FROM lists WHERE ranking <~> '[1,2,3,4,5]' <= 0.3$$) FROM ktlsh_stats('tested');
TABLE shape;
ALTER INDEX tested SET (pairs = 'ALL', fillfactor = 30);
INSERT INTO lists VALUES (0, '[1,2,3,4]');
TABLE shape;
REINDEX INDEX tested;
TABLE shape;
SELECT pg_get_indexdef('tested'::regclass);
ALTER INDEX tested RESET (pairs, fillfactor);
VACUUM FULL lists;
TABLE shape;
SELECT refusals('%s', 'CLUSTER lists USING tested');
SELECT left(refusals('ALTER TABLE lists ADD EXCLUDE USING ktlsh (ranking WITH %s)', '=', '<~>'), 5);

SELECT name, setting, context, enumvals, min_val FROM pg_settings WHERE name ^@ 'ktlsh.' ORDER BY name;
SELECT refusals('SET ktlsh.%s', 'scheme = pairs', 'probes = -1', 'simd = 2', 'probe = 1');

SELECT string_agg(property, ' ') FROM pg_am am, unnest('{can_order,can_unique,can_multi_col,can_exclude,can_include,
	clusterable,index_scan,bitmap_scan,backward_scan,orderable,distance_orderable,returnable,search_array,search_nulls}'::text[]) property
WHERE amname = 'ktlsh' AND coalesce(pg_indexam_has_property(am.oid, property),
	pg_index_has_property('tested'::regclass, property), pg_index_column_has_property('tested'::regclass, 1, property));

-- amvalidate
CREATE OPERATOR <~~~> (LEFTARG = topk, RIGHTARG = topk, FUNCTION = topk_overlap);
CREATE OPERATOR CLASS incomplete FOR TYPE topk USING ktlsh AS OPERATOR 1 <~@ (topk, topk_ball);
CREATE OPERATOR CLASS other_operators FOR TYPE topk USING ktlsh AS OPERATOR 1 =,
	OPERATOR 2 <~> FOR ORDER BY float_ops, OPERATOR 3 <~~~> FOR ORDER BY integer_ops;
CREATE OPERATOR CLASS other_order FOR TYPE topk USING ktlsh AS OPERATOR 1 <~@ (topk, topk_ball) FOR ORDER BY bool_ops,
	OPERATOR 2 <~> FOR ORDER BY integer_ops, OPERATOR 3 <~~> FOR ORDER BY integer_ops;
CREATE OPERATOR CLASS other_type FOR TYPE text USING ktlsh AS OPERATOR 1 <~@ (topk, topk_ball),
	OPERATOR 2 <~> (topk, topk) FOR ORDER BY float_ops, OPERATOR 3 <~~> (topk, topk) FOR ORDER BY integer_ops;
SELECT opcname, amvalidate(c.oid) FROM pg_opclass c JOIN pg_am ON pg_am.oid = opcmethod WHERE amname = 'ktlsh' ORDER BY c.oid;

-- The planner uses no index whose class lacks the operator.
CREATE VIEW plans AS SELECT scans($$SELECT FROM lists ORDER BY ranking <~> '[1]' LIMIT 1$$) AS nearest,
	scans($$SELECT FROM lists WHERE ranking <~> '[1]' < 0.1$$) AS within;
TABLE plans;
DROP INDEX tested CASCADE;
CREATE INDEX ON lists USING ktlsh (ranking other_order);
TABLE plans;

DROP SCHEMA scratch CASCADE;

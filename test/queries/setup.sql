-- Prepares an empty database for the generated queries, which run once as each of two
-- roles. "indexed" has the extension's measures. "opaque" finds copies of them first, in
-- its own schema: the same C functions, which the planner does not know.
--
-- The psql variable "version" chooses the extension's, if it is not there yet.
\set favourite '[1,2,3,4,5,6,7,8,9,10]'
SET client_min_messages = warning;
\if :{?version}
CREATE EXTENSION IF NOT EXISTS ktlsh VERSION :'version';
\else
CREATE EXTENSION IF NOT EXISTS ktlsh;
\endif
SELECT extversion <> '0.1.0' AS with_ties, extversion <> '0.1.0' AS with_scopes
FROM pg_extension WHERE extname = 'ktlsh' \gset

SELECT format('CREATE ROLE %I', name) FROM unnest('{indexed,opaque}'::text[]) AS name
WHERE to_regrole(name) IS NULL \gexec
CREATE SCHEMA indexed;
CREATE SCHEMA opaque;

SELECT regexp_replace(replace(pg_get_functiondef(oid), 'FUNCTION public.', 'FUNCTION opaque.'),
	'SUPPORT \S+', '')
FROM pg_proc
WHERE probin = '$libdir/ktlsh' AND (prosupport <> 0 OR proname = 'topk_in_ball') \gexec
CREATE OPERATOR opaque.<~> (LEFTARG = topk, RIGHTARG = topk, FUNCTION = opaque.topk_distance);
CREATE OPERATOR opaque.<~~> (LEFTARG = topk, RIGHTARG = topk, FUNCTION = opaque.kendall_k0);
CREATE OPERATOR opaque.<~@ (LEFTARG = topk, RIGHTARG = topk_ball, FUNCTION = opaque.topk_in_ball);
SELECT format('CREATE OPERATOR opaque.%s (LEFTARG = topk, RIGHTARG = topk, FUNCTION = opaque.%s)', oprname, oprcode)
FROM pg_operator WHERE oprname IN ('&&', '@>', '<@') AND oprleft = 'topk'::regtype \gexec

-- Counts its calls. It is so dear that a condition with it is always the last one tested.
CREATE SEQUENCE ticks MINVALUE 0;
CREATE FUNCTION tick(value anyelement) RETURNS anyelement VOLATILE COST 100000 LANGUAGE plpgsql
	AS $$ DECLARE n bigint := nextval('ticks'); BEGIN RETURN value; END $$;

CREATE FUNCTION stable(value anyelement) RETURNS anyelement STABLE PARALLEL SAFE LANGUAGE plpgsql
	AS $$ BEGIN RETURN value; END $$;

-- Fails on a row that the view "odd" and the policy of "guarded" hide. It is so cheap that
-- only their barriers keep it from going first.
CREATE FUNCTION snoop(id integer, value anyelement) RETURNS anyelement STABLE COST 0.001
	LANGUAGE plpgsql AS $$ BEGIN ASSERT id % 2 = 1, 'saw a hidden row'; RETURN value; END $$;

\ir tables.sql

-- The scans of ktlsh indexes that the session has not yet reported, which it does only
-- between transactions.
SELECT format('CREATE FUNCTION index_scans() RETURNS bigint RETURN %s',
	string_agg(format('pg_stat_get_xact_numscans(%s)', c.oid), ' + '))
FROM pg_class AS c JOIN pg_am AS a ON a.oid = relam WHERE amname = 'ktlsh' AND relkind = 'i' \gexec

\set role indexed
\ir role.sql
\set role opaque
\ir role.sql
VACUUM ANALYZE;

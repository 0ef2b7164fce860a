-- What the extension puts in the catalogs.
CREATE TEMP VIEW members AS
SELECT classid, objid, object.*
FROM pg_depend, pg_identify_object(classid, objid, 0) AS object
WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'ktlsh');

-- Each has a comment.  From PostgreSQL 17 on, array types are members too.
SELECT type, array_agg(identity) FILTER (WHERE description IS NULL) AS without_comment
FROM members LEFT JOIN pg_description ON (classoid, objoid) = (classid, objid)
WHERE type <> 'type' OR identity NOT LIKE '%[]'
GROUP BY type ORDER BY type;

-- All that have a schema are in the extension's, so that it can move.
SELECT DISTINCT schema, extrelocatable
FROM members, pg_extension WHERE extname = 'ktlsh' AND schema IS NOT NULL;

-- postgres_fdw sends only immutable functions to a shard.  These are the others,
-- and those that keep a query from running in parallel or run with other rights.
SELECT proname, provolatile, proparallel, prosecdef
FROM members JOIN pg_proc ON (classid, objid) = (tableoid, oid)
WHERE (provolatile <> 'i' OR proparallel <> 's' OR prosecdef)
  AND NOT 'internal'::regtype = ANY (proargtypes)
ORDER BY proname;

-- No function has a body in SQL, whose meaning search_path could change.
SELECT DISTINCT lanname
FROM members JOIN pg_proc ON (classid, objid) = (tableoid, oid)
JOIN pg_language ON pg_language.oid = prolang WHERE prokind <> 'a';

SELECT identity, amvalidate(objid) FROM members WHERE type = 'operator class' ORDER BY 1;

DROP VIEW members;

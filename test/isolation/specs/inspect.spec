# Inspecting an index that another session owns, or changes while we wait for its lock.

setup
{
	CREATE TABLE lists (ranking topk);
	CREATE INDEX lists_index ON lists USING ktlsh (ranking);
	CREATE ROLE regress_ktlsh_inspector;
	GRANT SELECT ON lists TO regress_ktlsh_inspector;
	CREATE FUNCTION inspect(name text) RETURNS text LANGUAGE plpgsql AS $$
	DECLARE
		detail text;
	BEGIN
		PERFORM ktlsh_check(oid) FROM pg_class WHERE relname = name;
		RETURN 'sound';
	EXCEPTION WHEN OTHERS THEN
		GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
		RETURN concat_ws(' ', SQLSTATE, regexp_replace(SQLERRM, '\d+', 'N'), nullif(detail, ''));
	END $$;
}
teardown { DROP TABLE lists; DROP FUNCTION inspect; DROP ROLE regress_ktlsh_inspector; }

session owner
step temporary { CREATE TEMP TABLE own (ranking topk); CREATE INDEX own_index ON own USING ktlsh (ranking); }
step inspect_own { SELECT inspect('own_index'); DROP TABLE own; }
step lock { BEGIN; LOCK lists; }
step drop { DROP INDEX lists_index; }
step revoke { REVOKE SELECT ON lists FROM regress_ktlsh_inspector; }
step secure { ALTER TABLE lists ENABLE ROW LEVEL SECURITY; }
step rebuild { TRUNCATE lists; INSERT INTO lists VALUES ('[1,2]'); }
step commit { COMMIT; }

session other
step inspect_foreign { SELECT inspect('own_index'); }
step inspect { SET ROLE regress_ktlsh_inspector; SELECT inspect('lists_index'); RESET ROLE; }

permutation temporary inspect_foreign inspect_own
permutation lock inspect rebuild commit
permutation lock inspect drop commit
permutation lock inspect revoke commit
permutation lock inspect secure commit

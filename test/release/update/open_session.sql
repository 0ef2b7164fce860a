-- For a session that loaded a release before the new library was installed.
CALL check_contents();

SET min_parallel_table_scan_size = 0;
SET maintenance_work_mem = '128MB';
DO $$ BEGIN
	CREATE INDEX ON stored USING ktlsh (ranking);
	RAISE 'workers of the new library built an index for the old';
EXCEPTION WHEN object_not_in_prerequisite_state THEN
	ASSERT SQLERRM ~ 'library', SQLERRM;
END $$;

\set number random(0, 7)
\set copies random(0, 1) * random(30, 100)
\set undo random(0, 4) = 0
BEGIN;
DELETE FROM lists WHERE id > 1000 AND id % 10 = :client_id;
INSERT INTO lists SELECT 1000 + 10 * i + :client_id, popular(:number) FROM generate_series(1, :copies) i;
\if :undo
ROLLBACK;
\else
COMMIT;
\endif

-- Not during a rebuild, which gives the name to another index.
BEGIN;
SELECT pg_try_advisory_xact_lock_shared(1)::integer AS locked \gset
\if :locked
SELECT ktlsh_check('lists_index'), ktlsh_stats('lists_index');
\endif
COMMIT;

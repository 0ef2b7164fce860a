-- Not during a rebuild, which gives the name to another index.
\set target random(0, 5)
BEGIN;
SELECT pg_try_advisory_xact_lock_shared(1)::integer AS locked \gset
\if :locked
SELECT ktlsh_check(name), ktlsh_stats(name) FROM concat(target(:target), '_index') name;
\endif
COMMIT;

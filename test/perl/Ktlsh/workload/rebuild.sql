\set scoped random(0, 1)
SELECT pg_try_advisory_lock(1)::integer AS locked \gset
\if :locked
\if :scoped
REINDEX INDEX CONCURRENTLY scoped_index;
\else
REINDEX INDEX CONCURRENTLY lists_index;
\endif
SELECT pg_advisory_unlock(1);
\endif

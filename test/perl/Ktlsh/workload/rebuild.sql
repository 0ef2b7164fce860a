SELECT pg_try_advisory_lock(1)::integer AS locked \gset
\if :locked
REINDEX INDEX CONCURRENTLY lists_index;
SELECT pg_advisory_unlock(1);
\endif

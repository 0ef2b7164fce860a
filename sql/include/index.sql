-- All that a test of the index's answers needs.
\ir scratch.sql
\ir rankings.sql
\ir compare.sql

-- What ktlsh_stats reports, and that ktlsh_check accepts every kind of sound index.
\pset format unaligned

-- Temporary, so that no other session's snapshot keeps dead rows from VACUUM.
CREATE TEMP TABLE lists (id integer, ranking topk);
CREATE INDEX lists_adjacent ON lists USING ktlsh (ranking);
CREATE INDEX lists_all ON lists USING ktlsh (ranking) WITH (pairs = 'all', fillfactor = 50);
CREATE TEMP VIEW stats AS
SELECT index, stats.* FROM unnest('{lists_adjacent,lists_all}'::regclass[]) index, ktlsh_stats(index) stats;
CREATE TEMP VIEW counts AS SELECT index, rows, null_rows, postings, buckets, ktlsh_check(index)::text FROM stats;

SELECT index, format_version, pairs, fillfactor, size_bytes / current_setting('block_size')::int AS blocks,
	height, leaf_pages, inner_pages, free_pages, leaf_fill < 0.02 AS is_empty, largest_buckets
FROM stats;
TABLE counts;

-- A row of m items has m postings, or m (m + 1) / 2 with all pairs. A bucket of one item
-- holds the rows that end with it, or with all pairs those that have it.
INSERT INTO lists SELECT id, '[1,"a \"b\"",3]' FROM generate_series(1, 4) id;
INSERT INTO lists VALUES (5, '[1,"a \"b\""]'), (6, '[1,"a \"b\""]'), (7, '[3]'), (8, '[]'), (9, NULL);
TABLE counts;
SELECT index, bucket FROM stats, jsonb_array_elements(largest_buckets) bucket
ORDER BY index, bucket -> 'postings' DESC, bucket ->> 'items';

-- A row with ties has one posting an item under either option, as a long row has without
-- all pairs. An item's list of such rows counts as one bucket, whatever its places there.
CREATE TEMP TABLE placed (ranking topk);
CREATE INDEX placed_adjacent ON placed USING ktlsh (ranking);
CREATE INDEX placed_all ON placed USING ktlsh (ranking) WITH (pairs = 'all');
INSERT INTO placed VALUES ('[[1,2],3]'), ('[3,["a",1]]'), ('[4,[5,6],3]'), (ARRAY(SELECT generate_series(3, 42)));
SELECT index, rows, postings, buckets, largest_buckets -> 0 AS largest, ktlsh_check(index)
FROM unnest('{placed_adjacent,placed_all}'::regclass[]) index, ktlsh_stats(index);

-- Dead rows count until VACUUM, but show no items.
DELETE FROM lists WHERE id <= 7;
TABLE counts;
SELECT largest_buckets -> 0 AS largest FROM stats;
VACUUM lists;
TABLE counts;

-- A bucket is named while any row of it lives, on whichever of its pages.
INSERT INTO lists SELECT id, '[5,6]' FROM generate_series(101, 4100) id;
DELETE FROM lists WHERE id > 100 AND id <> 3000;
SELECT bucket FROM ktlsh_stats('lists_adjacent'), jsonb_array_elements(largest_buckets) bucket ORDER BY bucket::text;

-- The ten largest, in order: item i is alone in 100 i rows.
TRUNCATE lists;
INSERT INTO lists SELECT item, ARRAY[item]::topk FROM generate_series(1, 15) item, generate_series(1, 100 * item);
SELECT jsonb_array_elements(largest_buckets) AS bucket FROM ktlsh_stats('lists_adjacent');

-- Every page is accounted for, also after a delete, and a build fills leaves as asked.
CREATE TEMP VIEW shape AS
SELECT index, height, free_pages > 0 AS has_free_pages, size_bytes = pg_relation_size(index) AS size_is_right,
	(1 + leaf_pages + inner_pages + free_pages) * current_setting('block_size')::int = size_bytes AS pages_add_up
FROM stats;
TABLE shape;
REINDEX TABLE lists;
SELECT index, abs(100 * leaf_fill - fillfactor) < 8 AS fill_is_near_fillfactor FROM stats;
DELETE FROM lists WHERE id > 2;
VACUUM lists;
TABLE shape;
TABLE counts;

-- The kind of pairs is that of the last build.
ALTER INDEX lists_adjacent SET (pairs = 'all');
SELECT pairs, ktlsh_check('lists_adjacent') FROM ktlsh_stats('lists_adjacent');
REINDEX INDEX lists_adjacent;
SELECT pairs, ktlsh_check('lists_adjacent') FROM ktlsh_stats('lists_adjacent');

-- A partial index on an expression, with a toasted row and this transaction's own changes
CREATE TEMP TABLE arrays (id integer, items integer[]);
CREATE INDEX arrays_index ON arrays USING ktlsh ((items::topk)) WHERE id > 0;
BEGIN;
INSERT INTO arrays VALUES (0, '{1,1}'), (1, '{1,2}'), (2, ARRAY(SELECT generate_series(1, 10000)));
UPDATE arrays SET items = '{2,1}' WHERE id = 1;
SELECT rows, postings, largest_buckets -> 0 AS largest, ktlsh_check('arrays_index') FROM ktlsh_stats('arrays_index');
COMMIT;

-- An expression that was not immutable after all leaves an index that does not match its rows.
CREATE FUNCTION pg_temp.fickle(ranking topk) RETURNS topk IMMUTABLE LANGUAGE plpgsql AS $$
	BEGIN RETURN ranking; END $$;
CREATE INDEX fickle_index ON lists USING ktlsh (pg_temp.fickle(ranking));
SELECT ktlsh_check('fickle_index');
CREATE OR REPLACE FUNCTION pg_temp.fickle(ranking topk) RETURNS topk IMMUTABLE LANGUAGE plpgsql AS $$
	BEGIN RETURN '[7]'; END $$;
\set VERBOSITY sqlstate
SELECT ktlsh_check('fickle_index');

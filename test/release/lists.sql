-- The main job, for the checks that install, upgrade or connect to the extension:
-- an indexed table, and a procedure that fails unless the index gives right answers.
-- The psql variable "rows" is the size of the table.

CREATE TABLE lists (id bigint PRIMARY KEY, ranking topk);

-- Families of ten rows that rank much the same items, half of them as text. A row
-- depends on its id alone, so it is the same on every version.
CREATE PROCEDURE add_lists(first int, last int) LANGUAGE sql AS $$
    INSERT INTO lists
    SELECT id, ARRAY(SELECT repeat('item', id / 10 % 2) || id / 10 * 20 + place
                     FROM generate_series(0, 11) AS place
                     ORDER BY place + get_byte(sha256((id || ' ' || place)::bytea), 0) / 64.0,
                              place
                     LIMIT 10)::topk
    FROM generate_series(first, last) AS id
$$;

CREATE PROCEDURE check_query(query text, plan_pattern text) LANGUAGE plpgsql AS $$
DECLARE
    plan text;
    indexed text[];
    scanned text[];
BEGIN
    EXECUTE 'EXPLAIN (FORMAT YAML) ' || query INTO plan;
    ASSERT plan ~ 'lists_ranking' AND plan ~ plan_pattern, plan;
    EXECUTE format('SELECT ARRAY(%s)', query) INTO indexed;

    SET LOCAL enable_indexscan = off;
    SET LOCAL enable_bitmapscan = off;
    EXECUTE 'EXPLAIN (FORMAT YAML) ' || query INTO plan;
    ASSERT plan !~ 'lists_ranking', plan;
    EXECUTE format('SELECT ARRAY(%s)', query) INTO scanned;
    RESET enable_indexscan;
    RESET enable_bitmapscan;

    ASSERT cardinality(scanned) > 1 AND indexed = scanned,
        format('%s: the index gives %s, the table %s', query, indexed, scanned);
END $$;

CREATE PROCEDURE check_lists() LANGUAGE plpgsql AS $$
DECLARE
    q topk;
BEGIN
    PERFORM ktlsh_check('lists_ranking');
    FOR step IN 1..10 LOOP
        SELECT ranking INTO STRICT q FROM lists
        WHERE id >= step * (SELECT max(id) FROM lists) / 11 ORDER BY id LIMIT 1;
        CALL check_query(format('SELECT id FROM lists WHERE ranking <~> %L < 0.3 ORDER BY id', q),
                         'Index Cond');
        CALL check_query(format('SELECT ranking <~> %L FROM lists ORDER BY 1 LIMIT 15', q),
                         'Order By');
    END LOOP;
END $$;

CALL add_lists(0, :rows - 1);
CREATE INDEX lists_ranking ON lists USING ktlsh (ranking);
ANALYZE lists;
CALL check_lists();

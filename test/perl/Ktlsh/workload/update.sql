\set first random(0, 900)
\set seed random(1, 1000000000)
UPDATE lists SET ranking = ranking(id + :seed)
WHERE id BETWEEN :first AND :first + 100 AND id % 10 = :client_id;
UPDATE lists SET note = :seed WHERE id BETWEEN :first AND :first + 200 AND id % 10 = :client_id;

\set number random(0, 7)
SELECT compare_cursor(format('ORDER BY ranking <~> %L', popular(:number)));
SELECT compare_cursor(format('WHERE ranking <~> %L < 0.99', popular(:number)));

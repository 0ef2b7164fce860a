\set number random(0, 7)
\set target random(0, 5)
SELECT compare_cursor(target(:target), format('ORDER BY ranking <~> %L', popular(:number)));
SELECT compare_cursor(target(:target), format('WHERE ranking <~> %L < 0.99', popular(:number)));

\set number random(0, 15)
SELECT compare_scans('lists', CASE WHEN :number < 8 THEN popular(:number) ELSE ranking(:number) END);

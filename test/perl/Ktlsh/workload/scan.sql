\set number random(0, 15)
\set target random(0, 5)
\set measure random(0, 9)
SELECT CASE WHEN :measure < 5 THEN compare_measure(tab, center, :measure) ELSE compare_scans(tab, center) END
FROM target(:target) tab,
	coalesce(CASE WHEN :number < 8 THEN popular(:number) ELSE ranking(:number) END, '[]') center;

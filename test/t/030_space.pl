# Freed pages are reused, so an index under churn stops growing.
use strict;
use warnings FATAL => 'all';

use Ktlsh::Node;
use Test::More;

my $node = Ktlsh::Node->launch('main');

# Each round replaces the oldest quarter of the rows. With drift, its items are all new.
for my $case ([ 'steady items', 0, 0 ], [ 'drifting items', 1, 0 ], [ 'drifting items in scopes', 1, 1 ])
{
	my ($name, $drift, $scoped) = @$case;
	my ($table, $rows, $step) = ("churn$drift$scoped", 2000, 500);
	my @sizes = do {
		$node->create_lists($table, $rows, scoped => $scoped);
		split /\n/, $node->sql(join '', map { <<~END } 0 .. 15);
			DELETE FROM $table WHERE id <= ($_ + 1) * $step;
			INSERT INTO $table SELECT id, ranking(id, $drift * $_)
			FROM generate_series($rows + $_ * $step + 1, $rows + ($_ + 1) * $step) id;
			VACUUM $table;
			SELECT pg_relation_size('${table}_index');
			END
	};

	note "sizes with $name: @sizes";
	cmp_ok($sizes[-1], '<=', $sizes[7] * 1.1, "$name: the size levels off");
	$node->is_sound($table, $name);
	$node->sql("REINDEX TABLE $table");
	cmp_ok($sizes[-1], '<=', 2.5 * $node->stats("${table}_index")->{size_bytes},
		"$name: and stays near that of a new index");
}

# Buckets of many pages each, of lengths, sketches and places, under a tree of three levels.
$node->sql(<<~'END');
	CREATE TABLE mass (id bigint, ranking topk);
	INSERT INTO mass SELECT id, CASE id % 8 WHEN 0 THEN '[[1,2]]' ELSE '[1]'::topk END FROM generate_series(1, 200000) id;
	INSERT INTO mass SELECT -id, ranking(id, 1) FROM generate_series(1, 20) id;
	CREATE INDEX mass_index ON mass USING ktlsh (ranking) WITH (fillfactor = 50);
	END
my $full = $node->stats('mass_index');
is($full->{height}, 3, 'the tree has three levels');

my $report = $node->error_of(<<~'END');
	DELETE FROM mass WHERE id > 0;
	SELECT set_config(name, min_val, false) FROM pg_settings WHERE name = 'maintenance_work_mem';
	VACUUM (VERBOSE) mass;
	END
like($report, qr/index scans: ([2-9]|\d\d)/, 'a mass delete takes VACUUM several passes');

my $emptied = $node->stats('mass_index');
is($emptied->{rows}, 20, 'the deleted rows are gone');
cmp_ok($emptied->{leaf_pages} + $emptied->{inner_pages}, '<=', 6, 'and so are their pages');
like(
	$report,
	qr/"mass_index": pages: \d+ in total, $emptied->{free_pages} newly deleted, $emptied->{free_pages} currently deleted, $emptied->{free_pages} reusable/,
	'VACUUM reports the freed pages');
is($node->sql("SELECT reltuples FROM pg_class WHERE relname = 'mass_index'"),
	20, 'and counts rows, not postings');
is($node->sql("SELECT compare_scans('mass', '[1]')"), 20, 'the emptied bucket can be scanned');
$node->is_sound('mass', 'after a mass delete');

$node->add_lists('mass', 1, 3000);
my $refilled = $node->stats('mass_index');
cmp_ok($refilled->{free_pages}, '<', $emptied->{free_pages} - 50, 'new rows take freed pages');
is($refilled->{size_bytes}, $full->{size_bytes}, 'and the file does not grow');
$node->is_sound('mass', 'after refilling');

$node->sql('DELETE FROM mass; VACUUM mass');
is($node->sql("SELECT ktlsh_check('mass_index'), compare_scans('mass', '[1]')"),
	'|0', 'an index with no rows left is sound');

done_testing();

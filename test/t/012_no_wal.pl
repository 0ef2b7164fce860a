# Indexes that skip the WAL: unlogged ones, and new ones under wal_level = minimal.
use strict;
use warnings FATAL => 'all';

use Ktlsh::Node;
use Ktlsh::Wal;
use Test::More;

my $node = Ktlsh::Node->launch('main', checksums => 1, conf => <<~'END');
	wal_level = minimal
	wal_keep_size = 1GB
	END

sub crash_and_recover { $node->crash; $node->start; return }

subtest 'unlogged tables' => sub {
	$node->create_lists('kept', 500, kind => 'UNLOGGED');
	$node->add_lists('kept', 501, 1000);
	$node->restart;
	is($node->stats('kept_index')->{rows}, 1000, 'a clean restart keeps the rows');
	$node->is_sound('kept', 'after a clean restart');

	# The init fork of the first is on disk, and those of the others only in the WAL.
	$node->create_lists('fresh', 100, kind => 'UNLOGGED', with => "pairs = 'all'");
	$node->create_lists('scoped', 100, kind => 'UNLOGGED', scoped => 1);
	$node->create_lists($_, 500, kind => $_ eq 'made_logged' ? 'UNLOGGED' : '') for qw(made_logged made_unlogged);
	$node->sql('ALTER TABLE made_logged SET LOGGED; ALTER TABLE made_unlogged SET UNLOGGED');
	crash_and_recover();

	for my $table (qw(kept fresh scoped made_unlogged))
	{
		is($node->sql("SELECT rows, compare_scans('$table', '[1]') FROM ktlsh_stats('${table}_index')"),
			'0|0', "a crash empties $table");
		$node->add_lists($table, 1, 300);
		$node->is_sound($table, "$table, refilled");
	}
	is($node->stats('fresh_index')->{pairs}, 'all', 'the options survive');
	is($node->stats('made_logged_index')->{rows}, 500, 'a table made logged keeps its rows');
	$node->is_sound('made_logged', 'made logged');
};

# At commit the server syncs a new file, or logs all its pages if it is below the threshold.
# The second index has a scope.
for my $threshold (0, '1GB')
{
	subtest "wal_level = minimal, wal_skip_threshold = $threshold" => sub {
		my $table = "lists_$threshold";
		my ($tenant, $columns) =
		  $threshold ? (', tenant int GENERATED ALWAYS AS (tenant_of(id, ranking)) STORED', 'tenant, ranking') : ('', 'ranking');
		my $insert = "INSERT INTO $table SELECT id, ranking(id) FROM generate_series";

		for my $case (
			[ 'CREATE INDEX', "CREATE TABLE $table (id bigint, ranking topk $tenant); $insert(1, 300) id;
				CREATE INDEX ${table}_index ON $table USING ktlsh ($columns)" ],
			[ 'REINDEX', "REINDEX TABLE $table" ],
			[ 'TRUNCATE', "TRUNCATE $table; $insert(1, 300) id; TRUNCATE $table" ])
		{
			my ($name, $sql) = @$case;
			my $start = $node->flush_wal;

			$node->sql("SET wal_skip_threshold = '$threshold'; BEGIN; $sql; $insert(301, 800) id; COMMIT");
			my $file = $node->file_of("${table}_index");
			is(scalar index_records($node, $file, $start, $node->flush_wal), 0, "$name: inserts skip the WAL");
			$node->add_lists($table, 801, 810);
			cmp_ok(scalar index_records($node, $file, $start, $node->flush_wal), '>', 0, 'until the commit');
			crash_and_recover();
			$node->is_sound($table, "$name, then a crash");
		}
	};
}

done_testing();

# A streaming standby answers as its primary does: after every kind of build, while it
# replays splits and VACUUM, and after promotion. Replay is checked against page images.
use strict;
use warnings FATAL => 'all';

use Ktlsh::Format;
use Ktlsh::Node;
use Ktlsh::Wal;
use Ktlsh::Workload;
use Test::More;

my $primary = Ktlsh::Node->launch('primary', allows_streaming => 1, checksums => 1, conf => <<~'END');
	max_standby_streaming_delay = -1
	wal_consistency_checking = 'generic'
	wal_keep_size = 1GB
	max_wal_size = 1GB
	END
$primary->sql(<<~'END');
	CREATE TABLE early AS SELECT id, topk_break_ties(ranking(id)) AS ranking FROM generate_series(1, 100) id;
	CREATE INDEX early_index ON early USING ktlsh (ranking);
	END
make_version_1($primary, 'early');
my $standby = $primary->launch_standby('standby');

sub standby_agrees
{
	my ($table, $name, @views) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my $sql = <<~END;
		SELECT index, ktlsh_stats(index) FROM ktlsh_indexes WHERE tab = '$table'::regclass ORDER BY 1;
		SELECT answer('Index Scan', format('SELECT id, 0 AS distance FROM $table WHERE %s ranking <~> %L < 0.5',
			CASE WHEN is_scoped('$table') THEN 'tenant = 1 AND' END, center)) FROM centers ORDER BY kind;
		END

	$primary->catch_up($standby);
	is($standby->sql($sql), $primary->sql($sql), "as the primary: $name");
	$standby->is_sound($table, $name, @views);
	return;
}

$primary->sql('CREATE TABLE built AS SELECT id, ranking(id) FROM generate_series(1, 1500) id');
my $create = 'CREATE INDEX built_index ON built USING ktlsh (ranking)';
my $again = "DROP INDEX built_index; $create";

for my $build (
	[ 'a plain build', $create ],
	[ 'a concurrent build', $again =~ s/CREATE INDEX/$& CONCURRENTLY/r ],
	[ 'REINDEX', 'REINDEX INDEX built_index' ],
	[ 'REINDEX CONCURRENTLY', 'REINDEX INDEX CONCURRENTLY built_index' ],
	[ 'VACUUM FULL', 'DELETE FROM built WHERE id % 9 = 0; VACUUM FULL built' ],
	[ 'a build that spills', "SET maintenance_work_mem = '1MB'; SET log_temp_files = 0; $again WITH (pairs = 'all')", qr/temporary file/ ],
	[ 'a parallel build', "ALTER TABLE built SET (parallel_workers = 2); $again", qr/launched 2 parallel workers/ ],
	[ 'a table rewrite', 'ALTER TABLE built ALTER id TYPE bigint' ],
	[ 'SET LOGGED', 'ALTER TABLE built SET UNLOGGED; ALTER TABLE built SET LOGGED' ],
	[ 'TRUNCATE', 'TRUNCATE built; INSERT INTO built SELECT id, ranking(id) FROM generate_series(1, 150) id' ])
{
	my ($name, $sql, $proof) = @$build;
	my $file = "SELECT pg_relation_filenode(to_regclass('built_index'))";
	my $old = $primary->sql($file);
	my $messages = $primary->error_of("SET client_min_messages = debug1; $sql");

	like($messages, $proof, "it is $name") if $proof;
	die "$name made no index: $messages" if $primary->sql($file) eq $old;
	standby_agrees('built', $name);
}

$primary->create_lists('tenants', 500, scoped => 1);
$primary->add_lists('tenants', 501, 520);
standby_agrees('tenants', 'a build with scopes');

# The cursor has read the metapage of version 1, and goes on to meet placed postings.
$primary->catch_up($standby);
my $reader = $standby->session;
my $nearest = "SELECT id FROM early ORDER BY ranking <~> ranking(1)";
my @ids = $reader->query_safe(<<~END) =~ /(\d+)/;
	BEGIN; SELECT force_scan('Index Scan', '$nearest'); DECLARE nearest CURSOR FOR $nearest; FETCH 1 FROM nearest
	END
$primary->sql('INSERT INTO early SELECT 100 + id, topk_agg(item, item % 2) FROM early, unnest(ranking::int[]) item WHERE id <= 20 GROUP BY id');
standby_agrees('early', 'ties in an index of version 1');
is($standby->stats('early_index')->{format_version}, 2, 'replay has made it version 2');
push @ids, split /\n/, $reader->query_safe('FETCH ALL FROM nearest; COMMIT');
is_deeply([ sort { $a <=> $b } @ids ], [ 1 .. 100 ], 'under a cursor, which returns each row once');

$primary->create_lists('fleeting', 100, kind => 'UNLOGGED');
Ktlsh::Workload::prepare($primary);
$primary->catch_up($standby);
like($standby->error_of("SELECT ktlsh_check('fleeting_index')"),
	qr/55000.*It is unlogged/s, 'an unlogged index cannot be inspected there');

# Read until ten comparisons have each seen replay move, and it had splits and merges.
my $start = $primary->flush_wal;
my ($overlaps, $splits, $merges) = (0, 0, 0);

for (my $seed = 1; $seed <= 20 && ($overlaps < 10 || $splits < 20 || $merges < 5); $seed++)
{
	my $run = Ktlsh::Workload->start($primary, clients => 2, transactions => 8, seed => $seed,
		mix => { burst => 2, update => 1, vacuum => 2 });

	for (my $i = 0; $run->is_running; $i++)
	{
		my $work = $i % 3 ? "compare_scans(target($i), popular($i / 2 % 8))" : "ktlsh_check(target($i) || '_index')";
		my ($before, undef, $after) = split /\|/,
		  $reader->query_safe("SELECT pg_last_wal_replay_lsn(), $work, pg_last_wal_replay_lsn()");

		$overlaps += $before ne $after;
	}
	is($run->finish, '', 'the writers succeed');

	my $free = $primary->stats('lists_index')->{free_pages};
	$splits = count_kinds(index_records($primary, undef, $start, $primary->flush_wal))->{split};
	$merges = $free if $free > $merges;
}
$reader->quit;
cmp_ok($overlaps, '>=', 10, 'scans and ktlsh_check were right while replay went on');
cmp_ok($splits, '>=', 20, 'it included splits');
cmp_ok($merges, '>=', 5, 'and merges');
standby_agrees('lists', 'after the writers', 'scoped');

$standby->crash;
$primary->sql('DELETE FROM lists WHERE id > 1000 OR id % 2 = 0; VACUUM lists');
$standby->start;
standby_agrees('lists', 'after a crash of the standby', 'scoped');

$primary->crash;
$standby->promote;
$standby->is_sound('lists', 'after promotion');
$standby->sql('DELETE FROM lists WHERE id = 1; VACUUM (INDEX_CLEANUP ON) lists');
my $before = $standby->stats('lists_index');
$standby->add_lists('lists', 2001, 2600);
cmp_ok($standby->stats('lists_index')->{free_pages}, '<', $before->{free_pages},
	'the new primary reuses the pages that the old one freed');
$standby->is_sound('lists', 'after writes there', 'scoped');
$standby->add_lists('fleeting', 1, 100);
$standby->is_sound('fleeting', 'the unlogged index, filled there');

done_testing();

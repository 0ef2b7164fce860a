# Writers, readers, open cursors, VACUUM and the verifier at once. Each reader compares
# its index scan with a sequential scan under the same snapshot.
use strict;
use warnings FATAL => 'all';

use Ktlsh::Node qw(wait_until);
use Ktlsh::Wal;
use Ktlsh::Workload;
use Test::More;

my $node = Ktlsh::Node->launch('main', conf => <<~'END');
	full_page_writes = off
	shared_buffers = 2MB
	wal_keep_size = 1GB
	wal_level = replica
	END
Ktlsh::Workload::prepare($node);

my %writers = (burst => 6, update => 4, vacuum => 3);
my %readers = (scan => 3, cursor => 2, check => 1);

my $start = $node->flush_wal;
is(Ktlsh::Workload->start($node, clients => 8, transactions => 30, mix => { %writers, %readers })->finish,
	'', 'no lost or doubled row, false alarm or deadlock');
my $kinds = count_kinds(index_records($node, undef, $start, $node->flush_wal));
note explain $kinds;
cmp_ok($kinds->{split}, '>', 30, 'leaves were split meanwhile');
$node->is_sound('lists', 'after the mix', 'scoped');

$node->sql('INSERT INTO lists SELECT id, popular(0) FROM generate_series(9001, 9200) id');
my $readers = Ktlsh::Workload->start($node, clients => 4, transactions => 5, mix => \%readers);
my $merges = 0;
do
{
	$start = $node->flush_wal;
	$node->sql(<<~'END');
		DELETE FROM lists WHERE id > 1000;
		VACUUM lists;
		INSERT INTO lists SELECT id, popular(id % 4) FROM generate_series(1001, 1200) id;
		END
	$merges += count_kinds(index_records($node, undef, $start, $node->flush_wal))->{'root split or merge'};
} while ($readers->is_running);
is($readers->finish, '', 'nor while VACUUM merges pages and inserts reuse them');
cmp_ok($merges, '>', 10, 'leaves were merged meanwhile');

for my $build (
	'CREATE INDEX CONCURRENTLY second ON lists USING ktlsh (ranking)',
	'REINDEX INDEX CONCURRENTLY second',
	'ALTER TABLE lists SET (parallel_workers = 2); REINDEX TABLE CONCURRENTLY lists')
{
	my $overlapped;

	for (my $seed = 1; !$overlapped && $seed < 20; $seed++)
	{
		$node->sql('DROP INDEX second') if $seed > 1 && $build =~ /^CREATE/;
		my $run = Ktlsh::Workload->start($node, clients => 3, transactions => 20 * $seed, seed => $seed,
			mix => { burst => 1, update => 4 });

		wait_until('a writer',
			sub { !$run->is_running || $node->sql('SELECT count(backend_xid) FROM pg_stat_activity') });
		$node->sql($build);
		$overlapped = $run->is_running;
		is($run->finish, '', 'the writers succeed');
	}
	ok($overlapped, "they wrote throughout $build");
	$node->is_sound('lists', 'after it', 'scoped');
}

done_testing();

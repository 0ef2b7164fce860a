# SIGKILL in the middle of inserts, VACUUM and builds, with data checksums on.
use strict;
use warnings FATAL => 'all';

use Ktlsh::Node qw(wait_until);
use Ktlsh::Page;
use Ktlsh::Wal;
use List::Util qw(uniq);
use Test::More;

# With few buffers, pages reach the disk in no particular order.
my $node = Ktlsh::Node->launch('main', checksums => 1, conf => <<~'END');
	shared_buffers = 1MB
	wal_level = replica
	wal_keep_size = 1GB
	END

# A call of pass() waits while another session holds the gate.
$node->sql(<<~'END');
	CREATE FUNCTION pass(value topk, stop boolean) RETURNS topk
		IMMUTABLE PARALLEL SAFE LANGUAGE plpgsql AS $$
	BEGIN
		PERFORM pg_advisory_xact_lock_shared(1) WHERE stop;
		RETURN value;
	END $$;
	END

# Run the SQL until so many processes wait at the gate, and kill the server.
sub crash_at_gate
{
	my ($sql, $waiters) = @_;
	my $gate = $node->session;

	$gate->query_safe('SELECT pg_advisory_lock(1)');
	my $victim = $node->start_sql($sql);
	$node->wait_for("count(*) = $waiters FROM pg_locks WHERE locktype = 'advisory' AND NOT granted");
	$node->flush_wal;
	$node->crash;
	$victim->finish;
	$gate->quit;
	return;
}

sub checkpoint { return $node->sql('CHECKPOINT; SELECT redo_lsn FROM pg_control_checkpoint()') }

$node->create_lists('lists', 0);
my $file = $node->file_of('lists_index');

subtest 'inserts, with torn pages' => sub {
	$node->add_lists('lists', 1, 300);
	my $start = checkpoint();
	$node->add_lists('lists', 301, 1000);
	crash_at_gate(
		'INSERT INTO lists SELECT id, pass(ranking(id), id = 2000) FROM generate_series(1001, 3000) id', 1);

	my @records = index_records($node, $file, $start);
	cmp_ok(count_kinds(@records)->{split}, '>', 20, 'recovery has splits to replay');
	Ktlsh::Page->load($file, $_)->overwrite(4096, 'torn' x 1024)->save
	  for uniq map { @{ $_->{blocks} } } @records;
	$node->start;
	is($node->sql('SELECT count(*) FROM lists'), 1000, 'the committed rows are there');
	is($node->stats('lists_index')->{rows}, 1999, 'and the postings of the others');
	$node->is_sound('lists', 'after recovery');
	$node->sql('VACUUM lists');
	is($node->stats('lists_index')->{rows}, 1000, 'VACUUM removes those');
};

subtest 'scopes, a new length and a wider tie, with torn pages' => sub {
	$node->create_lists('scoped', 300, scoped => 1);
	my $scoped = $node->file_of('scoped_index');
	my $start = checkpoint();
	$node->add_lists('scoped', 301, 600);
	$node->sql(<<~'END');
		UPDATE scoped SET ranking = ranking(id + 1) WHERE id % 5 = 0;
		INSERT INTO scoped SELECT 601, topk_agg(item, item / 50) FROM generate_series(1, 500) item;
		END
	crash_at_gate('INSERT INTO scoped SELECT id, pass(ranking(id), id = 900) FROM generate_series(602, 900) id', 1);

	my @blocks = uniq map { @{ $_->{blocks} } } index_records($node, $scoped, $start);
	ok((grep { $_ == 0 } @blocks), 'recovery has the metapage to replay');
	Ktlsh::Page->load($scoped, $_)->overwrite(32, 'torn' x 1024)->save for @blocks;
	$node->start;
	$node->is_sound('scoped', 'after recovery');
	$node->sql('VACUUM scoped');
	is($node->stats('scoped_index')->{rows}, 601, 'VACUUM leaves the committed rows');
};

subtest 'pages left zeroed by extension' => sub {
	$node->sql('REINDEX TABLE lists');
	$file = $node->file_of('lists_index');
	$node->crash;
	truncate $file, (-s $file) + 5 * Ktlsh::Page::SIZE or die "cannot extend $file: $!";
	$node->start;
	is($node->stats('lists_index')->{free_pages}, 5, 'they count as free');
	$node->is_sound('lists', 'with zeroed pages');

	my @zeroed = grep { $_->is_zero } Ktlsh::Page->load_all($file);
	$node->sql('DELETE FROM lists WHERE id = 1000; VACUUM (INDEX_CLEANUP ON) lists');
	$node->add_lists('lists', 1000, 3000);
	checkpoint();
	is(scalar(grep { $_->is_zero } Ktlsh::Page->load_all($file)), 0, 'after VACUUM, splits use them')
	  if is(scalar @zeroed, 5, 'they were zeroed');
	$node->is_sound('lists', 'after their use');
};

subtest 'VACUUM' => sub {
	$node->sql('DELETE FROM lists WHERE id % 10 <> 0; VACUUM (INDEX_CLEANUP OFF) lists');
	my $before = $node->stats('lists_index');
	my $start = checkpoint();

	# The brake goes on with the first dirty page, and makes each take a large part of a second.
	my $victim = $node->start_sql(<<~'END');
		SET vacuum_cost_page_hit = 0;
		SET vacuum_cost_page_miss = 0;
		SET vacuum_cost_limit = 1;
		SET vacuum_cost_delay = 100;
		VACUUM lists;
		END
	wait_until('a merge',
		sub { count_kinds(index_records($node, $file, $start, $node->flush_wal))->{'root split or merge'} });
	$node->crash;
	$victim->finish;
	$node->start;

	my $midway = $node->stats('lists_index');
	cmp_ok($midway->{free_pages}, '>', 0, 'recovery replayed a merge');
	$node->is_sound('lists', 'half vacuumed');

	# A row that took the place of a half-removed one would inherit its postings.
	$node->add_lists('lists', 3001, 3010);
	$node->sql('DELETE FROM lists WHERE id > 3000; VACUUM lists');
	my $after = $node->stats('lists_index');
	is($after->{rows}, 300, 'the next VACUUM finishes');
	ok( $before->{rows} > $midway->{rows} && $midway->{postings} > $after->{postings},
		'the first had done only a part');
	$node->add_lists('lists', 3001, 5000, 1);
	$node->is_sound('lists', 'with the freed pages and rows reused');
};

sub index_count
{
	return $node->sql("SELECT count(*) FROM ktlsh_indexes WHERE tab = 'lists'::regclass");
}

for my $workers (0, 2)
{
	$node->sql("ALTER TABLE lists SET (parallel_workers = $workers)");

	subtest "a build's table scan, with $workers workers" => sub {
		crash_at_gate('CREATE INDEX ON lists USING ktlsh (pass(ranking, id > 4000))', $workers + 1);
		$node->start;
		is(index_count(), 1, 'the new index is gone');
	};

	# The metapage is written last, so a file without one was cut off in the load.
	subtest "a build's load, with $workers workers" => sub {
		my $directory = $file =~ s{/\d+$}{}r;
		my $loaded;

		$node->sql("ALTER INDEX lists_index SET (pairs = 'all', fillfactor = 10)");
		for (my $tries = 0; !$loaded && $tries < 20; $tries++)
		{
			my %old = map { $_ => 1 } glob "$directory/*";
			my $victim = $node->start_sql('BEGIN; REINDEX INDEX lists_index; SELECT pg_sleep(3600)');
			my $new = wait_until('the load to begin',
				sub { (grep { !$old{$_} && (-s) > 200 * Ktlsh::Page::SIZE } glob "$directory/*")[0] });

			$node->crash;
			$victim->finish;
			$loaded = -s $new if Ktlsh::Page->load($new, 0)->is_zero;
			$node->start;
		}
		ok($loaded, 'the kill came in the load');
		is($node->stats('lists_index')->{pairs}, 'adjacent', 'the old index stands');
		$node->is_sound('lists', 'after recovery');
	};

	subtest "a finished build, with $workers workers" => sub {
		checkpoint();
		$node->sql('ALTER INDEX lists_index RESET (pairs, fillfactor); REINDEX INDEX lists_index');
		$file = $node->file_of('lists_index');
		$node->crash;
		truncate $file, 0 or die "cannot empty $file: $!";
		$node->start;
		$node->is_sound('lists', 'restored from the WAL alone');
	};
}

subtest 'CREATE INDEX CONCURRENTLY' => sub {
	$node->sql('ALTER TABLE lists SET (parallel_workers = 0)');
	crash_at_gate('CREATE INDEX CONCURRENTLY half ON lists USING ktlsh (pass(ranking, id > 4000))', 1);
	$node->start;
	like($node->error_of("SELECT ktlsh_check('half')"), qr/It is not valid/, 'it is left invalid');
	$node->add_lists('lists', 5001, 5100);
	$node->sql('DELETE FROM lists WHERE id % 7 = 0; VACUUM lists; REINDEX INDEX half');
	is(index_count(), 2, 'the table takes writes and VACUUM, and REINDEX completes it');
	$node->is_sound('lists', 'both indexes');
};

$node->stop;
$node->command_ok([ 'pg_checksums', '--check', '--pgdata', $node->data_dir ], 'all checksums are right');

done_testing();

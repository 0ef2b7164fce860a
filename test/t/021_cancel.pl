# Long work stops part way when cancelled, and a build reports its phases.
use strict;
use warnings FATAL => 'all';

use Ktlsh::Node;
use Test::More;
use Time::HiRes qw(time);

my $node = Ktlsh::Node->launch('main', conf => "wal_level = replica\n");
my $session = $node->session;

# A few long rankings: a small table and a large index, so the time goes to the index.
# Their postings have places, but under pairs = 'all' they have sketches.
$session->query_safe(<<~'END');
	CREATE FUNCTION long_ranking(first integer) RETURNS topk IMMUTABLE PARALLEL SAFE
		RETURN ARRAY(SELECT generate_series(first, first + 9999))::topk;
	CREATE TABLE lists (id bigint, ranking topk);
	INSERT INTO lists SELECT id, long_ranking(id) FROM generate_series(1, 12) id;
	CREATE INDEX lists_index ON lists USING ktlsh (ranking) WITH (fillfactor = 40);
	CREATE TABLE sketched AS TABLE lists;
	CREATE INDEX sketched_index ON sketched USING ktlsh (ranking) WITH (pairs = 'all');
	CREATE TABLE scoped AS SELECT id, id AS tenant, '[[1,2],3]'::topk AS ranking FROM generate_series(1, 10000) id;
	CREATE INDEX scoped_index ON scoped USING ktlsh (tenant, ranking);
	SET enable_seqscan = off;
	SET enable_sort = off
	END

my $pages_read = join ' + ', map { "pg_stat_get_xact_blocks_fetched('${_}_index'::regclass)" } qw(lists sketched scoped);
my $wal_written = "pg_current_wal_insert_lsn() - '0/0'";

# Run a statement under a timeout, and undo it. Returns how far the meter moved, and
# whether the statement was cancelled. If it ends in time, the timeout still applies to the
# first ROLLBACK TO, which a busy machine may then cancel. So there is a second.
sub attempt
{
	my ($sql, $meter, $timeout) = @_;
	my ($before, $state, $after) = split /\n/, scalar $session->query(<<~END);
		BEGIN;
		SELECT $meter;
		SAVEPOINT attempt;
		SET LOCAL statement_timeout = $timeout;
		$sql \\g /dev/null
		\\echo :SQLSTATE
		ROLLBACK TO attempt;
		ROLLBACK TO attempt;
		SELECT $meter;
		ROLLBACK
		END

	$session->{stderr} = '';
	return ($after - $before, $state eq '57014');
}

# One test. Work that never checked for interrupts would move the meter not at all or all
# the way, whatever the timeout; so search for a timeout that stops it in between.
sub stops_part_way
{
	my ($name, $sql, $meter, $from, $to) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my $start = time;
	my ($whole) = attempt($sql, $meter, 0);
	my $timeout = 1000 * (time - $start) / 2;

	for (1 .. 100)
	{
		my ($part, $cancelled) = attempt($sql, $meter, int($timeout) + 1);
		my $share = $part / $whole;

		note "$name: $part of $whole with a timeout of $timeout ms";
		return pass("$name can be cancelled") if $cancelled && $share > ($from // 0.1) && $share < ($to // 0.9);
		$timeout *= $share <= ($from // 0.1) ? 1.3 : 0.7;
	}
	return fail("$name can be cancelled");
}

my $query = "(SELECT long_ranking(1))";
my $tenants = 'tenant = ANY (ARRAY(SELECT generate_series(1, 10000)))';

for my $scan (
	[ 'a range scan of places', "lists WHERE ranking <~> $query < 0.999" ],
	[ 'an ordered scan of places', 'lists ORDER BY ranking <~> long_ranking(-9990)' ],
	[ 'a range scan of sketches', "sketched WHERE ranking <~> $query < 0.999" ],
	[ 'an ordered scan of sketches', 'sketched ORDER BY ranking <~> long_ranking(-9990)' ],
	[ 'a range scan by another measure', "lists WHERE topk_overlap(ranking, $query) >= 2" ],
	[ 'an ordered scan by another measure', 'lists ORDER BY topk_rbo(ranking, long_ranking(-9990)) DESC' ],
	[ 'a scan of many scopes', "scoped WHERE $tenants AND ranking <~> '[4,5,6,7,8]' < 0.9" ])
{
	my ($name, $sql) = ($scan->[0], "SELECT id FROM $scan->[1]");

	$session->query_safe("SELECT force_scan('Index Scan', \$\$$sql\$\$)");
	stops_part_way($name, $sql, $pages_read);
}
stops_part_way('ktlsh_stats', "SELECT ktlsh_stats('lists_index')", $pages_read);
stops_part_way('ktlsh_check', "SELECT ktlsh_check('lists_index')", $pages_read);
stops_part_way("a build's load", 'REINDEX INDEX lists_index', $wal_written);
stops_part_way('the insert of one row', 'INSERT INTO lists VALUES (0, long_ranking(0))', $pages_read);
$node->is_sound('lists', 'after all that');

subtest 'VACUUM' => sub {
	$node->sql('VACUUM lists; DELETE FROM lists WHERE id > 1; VACUUM (INDEX_CLEANUP OFF) lists');
	my $before = $node->stats('lists_index')->{postings};

	# Left alone, it would take many minutes.
	my $vacuum = $node->start_sql(
		'SET vacuum_cost_delay = 100; SET vacuum_cost_limit = 1; VACUUM (PROCESS_TOAST OFF) lists', \my $error);
	$node->wait_for("postings < $before FROM ktlsh_stats('lists_index')");
	$node->sql("SELECT pg_cancel_backend(pid) FROM pg_stat_progress_vacuum WHERE phase = 'vacuuming indexes'");
	$vacuum->finish;
	like($error, qr/canceling statement.*while vacuuming index "lists_index"/s, 'it is cancelled in the index');
	cmp_ok($node->stats('lists_index')->{postings}, '>', 10000, 'with work left');
	$node->is_sound('lists', 'half vacuumed');
	$node->sql('VACUUM lists');
	is($node->stats('lists_index')->{postings}, 10000, 'the next one finishes');
};

$session->query_safe(<<~'END');
	CREATE TABLE many AS SELECT id, ranking(id) FROM generate_series(1, 5000) id;

	-- What a backend's build shows, until it has ended; cancel it in the given phase.
	CREATE FUNCTION watch_build(application text, cancel_in text) RETURNS SETOF text LANGUAGE plpgsql AS $$
	DECLARE
		seen record;
	BEGIN
		LOOP
			PERFORM pg_stat_clear_snapshot();
			SELECT pid, phase, tuples_done, tuples_total INTO seen
			FROM pg_stat_activity LEFT JOIN pg_stat_progress_create_index USING (pid)
			WHERE application_name = application AND backend_type = 'client backend';
			EXIT WHEN NOT FOUND;
			RETURN NEXT seen.phase;
			IF seen.phase LIKE '%loading%' AND seen.tuples_done BETWEEN 1 AND seen.tuples_total THEN
				RETURN NEXT 'total ' || seen.tuples_total;
			END IF;
			PERFORM pg_cancel_backend(seen.pid) WHERE seen.phase LIKE '%' || cancel_in;
			PERFORM pg_sleep(0.001);
		END LOOP;
	END $$
	END

# Start a build, which waits for the watcher. Returns what that saw, and the build's output.
sub watch_build
{
	my ($workers, $cancel_in) = @_;

	$session->query_safe("ALTER TABLE many SET (parallel_workers = $workers); SELECT pg_advisory_lock(1)");
	my $build = $node->start_sql(<<~'END', \my $output);
		SET maintenance_work_mem = '1MB'; SET application_name = 'builder'; SELECT pg_advisory_lock(1);
		BEGIN; CREATE INDEX ON many USING ktlsh (ranking) WITH (pairs = 'all'); ROLLBACK
		END
	$node->wait_for("count(*) = 1 FROM pg_stat_activity WHERE application_name = 'builder'");
	my $seen = $session->query_safe(<<~END);
		SELECT DISTINCT watch_build('builder', '$cancel_in') WHERE pg_advisory_unlock(1)
		END
	$build->finish;
	return ($seen, $output);
}

$node->sql("CREATE INDEX sample ON many USING ktlsh (ranking) WITH (pairs = 'all')");
# Each row has a posting in the length list, and a row with ties has two.
my $postings = $node->sql(
	"SELECT rows + postings + (SELECT count(*) FROM many WHERE ranking <> topk_break_ties(ranking))
	FROM ktlsh_stats('sample')");
my @phases = ('scanning table', 'sorting postings', 'loading postings');

# A short phase can slip between two looks, so each is given several builds.
for my $workers (0, 2)
{
	my %unseen = map { $_ => 1 } "total $postings", map { "building index: $_" } @phases;

	for (my $tries = 0; %unseen && $tries < 50; $tries++)
	{
		delete @unseen{ split /\n/, (watch_build($workers, 'no phase'))[0] };
	}
	is_deeply([ keys %unseen ], [], "with $workers workers, the progress view shows each phase and the total");

	for my $phase (@phases)
	{
		my $stopped;

		for (my $tries = 0; !$stopped && $tries < 50; $tries++)
		{
			my ($seen, $output) = watch_build($workers, $phase);

			$stopped = $output =~ /canceling statement/ && ($phase =~ /loading/ || $seen !~ /loading/);
		}
		ok($stopped, "and the build stops when cancelled while $phase");
	}
}
$node->wait_for("count(*) = 0 FROM pg_stat_activity WHERE backend_type = 'parallel worker'");
is($node->sql("SELECT count(*) FROM pg_ls_dir('base/pgsql_tmp')"), 0, 'no temporary file is left');

$session->quit;
done_testing();

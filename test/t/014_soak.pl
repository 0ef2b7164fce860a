# Kill a server under eight clients, again and again. scripts/soak runs the long form.
use strict;
use warnings FATAL => 'all';

use Ktlsh::Format;
use Ktlsh::Node qw(wait_until);
use Ktlsh::Wal;
use Ktlsh::Workload;
use PostgreSQL::Test::Utils qw(slurp_file);
use Test::More;

my $kills = $ENV{KTLSH_SOAK_KILLS} // 3;
my $clients = $ENV{KTLSH_SOAK_CLIENTS} // 8;
srand($ENV{KTLSH_SEED} // 1);

# Commits do not wait for the WAL, so a kill cuts it off anywhere; and with few buffers,
# pages reach the disk in no particular order.
my $node = Ktlsh::Node->launch('main', checksums => 1, conf => <<~'END');
	shared_buffers = 2MB
	synchronous_commit = off
	wal_buffers = 64kB
	wal_keep_size = 256MB
	wal_level = replica
	END
Ktlsh::Workload::prepare($node);

# A third index starts in version 1, and is never rebuilt.
$node->sql(<<~'END');
	UPDATE lists SET ranking = topk_break_ties(ranking) WHERE kind(ranking) = 'tied';
	VACUUM (INDEX_CLEANUP ON) lists;
	CREATE VIEW early AS SELECT ctid, id, topk_head(ranking, 99) AS ranking FROM lists;
	CREATE INDEX early_index ON lists USING ktlsh (topk_head(ranking, 99));
	INSERT INTO targets VALUES ('early');
	END
make_version_1($node, 'early');

my %mix = (burst => 80, update => 40, vacuum => 40, scan => 10, cursor => 5, check => 3, checkpoint => 3, rebuild => 1);
my %logged;
my $log_read = 0;

for my $kill (1 .. $kills)
{
	my $start = $node->flush_wal;
	my $bytes = int(1e6 + rand 6e6);
	my $watcher = $node->session;
	my $run = Ktlsh::Workload->start($node, clients => $clients, seed => int rand 1e9, mix => \%mix);

	wait_until("$clients clients to write $bytes bytes of WAL",
		sub { !$run->is_running || $watcher->query_safe(<<~END) eq 't' });
		SELECT count(*) = $clients AND pg_current_wal_insert_lsn() - '$start' > $bytes
			OR pg_current_wal_insert_lsn() - '$start' > 1e8
		FROM pg_stat_activity WHERE application_name = 'workload' AND backend_type = 'client backend'
		END
	$node->crash;
	$watcher->quit;
	my $lost = () = $run->finish =~ /perhaps the backend died|aborted while receiving|aborted in command/g;
	$logged{ $_->{kind} }++ for index_records($node, undef, $start);
	$node->start;

	my $log = slurp_file($node->logfile, $log_read);
	$log_read += length $log;
	is(join('', $log =~ /^.*(?:ERROR|PANIC|TRAP|terminated by).*\n/mg), '', "kill $kill: no client had an error");
	ok($lost >= $clients && $log =~ /redo done/, "kill $kill: all were cut off, and the server recovered");

	# What an interrupted REINDEX CONCURRENTLY leaves.
	$node->sql("SELECT 'DROP INDEX ' || indexrelid::regclass FROM pg_index WHERE NOT indisvalid \\gexec");
	$node->is_sound('lists', "after kill $kill", qw(scoped early)) or last;
}
note 'the WAL had: ', join ', ', map { "$_ $logged{$_}" } sort keys %logged;
cmp_ok($logged{split} // 0, '>=', $kills, 'the clients split pages');
is($node->stats('early_index')->{format_version}, 2, 'and brought ties to the index of version 1');

done_testing();

# A test server with the extension and fixture.sql in its database "postgres".
#
#   my $node = Ktlsh::Node->launch('main', conf => 'shared_buffers = 2MB');
#   $node->create_lists('lists', 1000);
#   $node->is_sound('lists', 'after the build');
package Ktlsh::Node;

use strict;
use warnings FATAL => 'all';
use parent 'PostgreSQL::Test::Cluster';

use Exporter 'import';
use File::Basename qw(dirname);
use IPC::Run;
use PostgreSQL::Test::Utils qw(slurp_file);
use Test::More;
use Time::HiRes qw(usleep);

our @EXPORT_OK = qw(wait_until);

my $fixture = slurp_file(dirname(__FILE__) . '/fixture.sql');
my $turns = 0;

# Poll until the function returns something true, and return that.
sub wait_until
{
	my ($what, $condition) = @_;
	my $deadline = time + $PostgreSQL::Test::Utils::timeout_default;

	for (my $pause = 500; time < $deadline; $pause += 500 * ($pause < 20_000))
	{
		my $result = $condition->();
		return $result if $result;
		usleep($pause);
	}
	die "timed out waiting for $what";
}

# Make and start a server. "conf" adds settings, "initdb" is a list of its options, and
# "checksums" turns data checksums on. Anything else goes to init().
sub launch
{
	my ($class, $name, %options) = @_;
	my $self = $class->new($name);
	my @initdb = ('--encoding=UTF8', '--no-locale', @{ $options{initdb} // [] });

	push @initdb, '--data-checksums' if $options{checksums};
	$self->init(%options, extra => \@initdb, no_data_checksums => !$options{checksums});
	$self->append_conf('postgresql.conf', <<~'END' . ($options{conf} // ''));
		autovacuum = off
		jit = off
		log_statement = none
		max_connections = 20
		shared_buffers = 32MB
		END
	$self->start;
	$self->sql($fixture);
	return $self;
}

# Start a streaming standby of this server, which needs allows_streaming.
sub launch_standby
{
	my ($self, $name, $conf) = @_;
	my $standby = ref($self)->new($name);

	$self->backup($name);
	$standby->init_from_backup($self, $name, has_streaming => 1);
	$standby->append_conf('postgresql.conf', $conf // '');
	$standby->start;
	return $standby;
}

# Wait until the standby has replayed all that this server has done.
sub catch_up
{
	my ($self, $standby) = @_;
	my $lsn = $self->flush_wal;

	$standby->wait_for("pg_last_wal_replay_lsn() >= '$lsn'");
	return;
}

# Flush the WAL, by a commit, and return a position that all earlier records precede.
sub flush_wal
{
	my ($self) = @_;

	return $self->sql(
		"SET synchronous_commit = on; SELECT pg_logical_emit_message(true, 'test', '')");
}

# The output of some statements in a new connection. An error ends the test.
sub sql
{
	my ($self, $sql) = @_;

	return $self->safe_psql('postgres', $sql);
}

# What some statements write to stderr.
sub error_of
{
	my ($self, $sql) = @_;

	return ($self->psql('postgres', "\\set VERBOSITY verbose\n$sql"))[2];
}

# A psql that stays connected, and carries on after errors.
sub session
{
	my ($self) = @_;
	my $session = $self->background_psql('postgres', on_error_stop => 0);

	$session->set_query_timer_restart;
	return $session;
}

# Send some statements and do not wait. Returns the IPC::Run harness. What psql writes,
# to stdout or stderr, is in the string given, once the harness has finished.
sub start_sql
{
	my ($self, $sql, $output) = @_;

	return IPC::Run::start(
		[ 'psql', '-XAtq', '-d', $self->connstr('postgres'), map { ('-c', $_) } split /;\s+|;$/, $sql ],
		'<', \undef, '>&', $output // \my $ignored);
}

# Wait until an SQL condition holds.
sub wait_for
{
	my ($self, $condition) = @_;

	wait_until($condition, sub { $self->sql("SELECT $condition") eq 't' });
	return;
}

# Make a table (id, ranking) with ids from 1, and then its index TABLE_index. The
# options are "kind", such as UNLOGGED; "with", for the index; and "scoped", which gives
# the table and the index a column "tenant".
sub create_lists
{
	my ($self, $table, $rows, %options) = @_;
	my $kind = $options{kind} // '';
	my $with = $options{with} ? "WITH ($options{with})" : '';
	my ($tenant, $columns) =
	  $options{scoped}
	  ? (', tenant integer GENERATED ALWAYS AS (tenant_of(id, ranking)) STORED', 'tenant, ranking')
	  : ('', 'ranking');

	$self->sql(<<~END);
		CREATE $kind TABLE $table (id bigint, ranking topk $tenant) WITH (vacuum_truncate = off);
		INSERT INTO $table SELECT id, ranking(id) FROM generate_series(1, $rows) id;
		CREATE INDEX ${table}_index ON $table USING ktlsh ($columns) $with;
		END
	return;
}

# Add the rows with ids from first to last.
sub add_lists
{
	my ($self, $table, $first, $last, $era) = @_;

	$era //= 0;
	$self->sql(
		"INSERT INTO $table SELECT id, ranking(id, $era) FROM generate_series($first, $last) id");
	return;
}

# The columns of ktlsh_stats, as a hash reference.
sub stats
{
	my ($self, $index) = @_;

	return {
		split /[|\n]/,
		$self->sql("SELECT (jsonb_each_text(to_jsonb(s))).* FROM ktlsh_stats('$index') s")
	};
}

sub file_of
{
	my ($self, $relation) = @_;

	return $self->data_dir . '/' . $self->sql("SELECT pg_relation_filepath('$relation')");
}

# One test: the table has rows and ktlsh indexes, which pass ktlsh_check and answer as
# sequential scans do, also through any views given. The calls take the kinds of center,
# and the other measures, in turn.
sub is_sound
{
	my ($self, $table, $name, @views) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my $turn = $turns++;
	my (undef, $out, $err) = $self->psql('postgres', <<~END);
		SELECT count(ktlsh_check(index)) > 0 FROM ktlsh_indexes WHERE tab = '$table'::regclass;
		SELECT bool_and(compare_scans(tab, last) + compare_scans(tab, center) + compare_measure(tab, center, $turn) > 0)
		FROM (SELECT ranking FROM $table WHERE topk_length(ranking) > 0 ORDER BY id DESC LIMIT 1) s (last),
			(SELECT center FROM centers ORDER BY kind OFFSET $turn % 3 LIMIT 1) c,
			unnest('{@{[ join ',', $table, @views ]}}'::regclass[]) tab;
		END

	return is("$out$err", "t\nt", "sound: $name");
}

# A process's state and parent, or nothing if it is gone.
sub process_status
{
	my ($pid) = @_;

	open my $file, '<', "/proc/$pid/stat" or return;
	return (<$file> // '') =~ /.*\) (\S) (\d+)/;
}

# SIGKILL the postmaster and all its children at once, and wait until they are dead.
sub crash
{
	my ($self) = @_;
	my $lock_file = $self->data_dir . '/postmaster.pid';
	my ($postmaster) = slurp_file($lock_file) =~ /^(\d+)/;

	# Once stopped, it forks and reaps no more, so the list of its children holds.
	kill 'STOP', $postmaster;
	wait_until('the postmaster to stop', sub { (process_status($postmaster))[0] =~ /t/i });
	my @children = grep { ((process_status($_))[1] // 0) == $postmaster }
	  map { m{(\d+)$} } glob '/proc/[0-9]*';
	kill 'KILL', @children;
	$self->kill9;
	for my $pid (@children, $postmaster)
	{
		wait_until("process $pid to end", sub { ((process_status($pid))[0] // 'Z') eq 'Z' });
	}

	# The next postmaster would take an unreaped one for alive.
	unlink $lock_file, $self->host . '/.s.PGSQL.' . $self->port . '.lock';
	return;
}

1;

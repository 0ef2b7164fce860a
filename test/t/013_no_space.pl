# A write that fails for lack of space fails its statement and harms nothing. A limit on
# the size of one backend's files stands in for a full disk.
use strict;
use warnings FATAL => 'all';

use Ktlsh::Node;
use Ktlsh::Page;
use PostgreSQL::Test::Utils qw(system_or_bail);
use Test::More;

# WAL segments, and the table, stay below every limit used here.
my $node = Ktlsh::Node->launch('main', checksums => 1, initdb => ['--wal-segsize=1']);
my $session = $node->session;
my $backend = $session->query_safe('SELECT pg_backend_pid()');

sub limit_files { return system_or_bail('prlimit', "--pid=$backend", "--fsize=$_[0]:") }

# One test: with files limited to so many bytes, the statement fails on a write.
sub runs_out
{
	my ($bytes, $sql, $error, $name) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	limit_files($bytes);
	$session->query($sql);
	limit_files('unlimited');
	like($session->{stderr}, $error, $name);
	$session->{stderr} = '';
	return;
}

sub insert { return "INSERT INTO lists SELECT id, ranking(id) FROM generate_series($_[0], $_[1]) id" }

$node->create_lists('lists', 8000, with => 'fillfactor = 100');
my $file = $node->file_of('lists_index');
cmp_ok(-s $file, '>', 1 << 20, 'the index is larger than a WAL segment');
my ($number) = $file =~ /(\d+)$/;
my $cannot_extend = qr{could not extend file "base/\d+/$number"};

for my $case ([ 'at the first split', 0 ], [ 'after some splits', 5 ], [ 'within a page', 2.5 ])
{
	my ($name, $pages) = @$case;
	my $limit = (-s $file) + $pages * Ktlsh::Page::SIZE;

	runs_out($limit, insert(8001, 10000), $cannot_extend, "an insert fails $name");
	is(-s $file, $limit, 'the file is at the limit');
	$node->is_sound('lists', 'after the failure');
}
is($node->sql('SELECT count(*) FROM lists'), 8000, 'the failed inserts left no row');

$session->query_safe(insert(8001, 9000));
$node->is_sound('lists', 'the same backend goes on, once there is space');

runs_out(1 << 20, 'REINDEX INDEX lists_index', qr/could not extend file/, 'a build fails in its load');
runs_out(
	1 << 20,
	"SET maintenance_work_mem = '1MB'; CREATE INDEX ON lists USING ktlsh (ranking) WITH (pairs = 'all')",
	qr/could not write to file "[^"]*pgsql_tmp/,
	'a build fails in its sort');
is($node->sql('SELECT count(*) FROM pg_ls_tmpdir()'), 0, 'and leaves no temporary file');
is($node->file_of('lists_index'), $file, 'the old index stands');

# Splitting the root takes two pages. Make room for one, past a run of zeroed pages that
# only a VACUUM with rows to remove would offer for use.
$node->create_lists('small', 10);
my $small = $node->file_of('small_index');
truncate $small, 1 << 20 or die "cannot extend $small: $!";
runs_out((1 << 20) + Ktlsh::Page::SIZE, insert(11, 300) =~ s/lists/small/r, qr/could not extend file/, 'a root split fails');
is($node->sql("SELECT height, size_bytes - (1 << 20) FROM ktlsh_stats('small_index')"),
	'1|' . Ktlsh::Page::SIZE, 'between its two pages');
$session->query_safe(insert(11, 300) =~ s/lists/small/r);
$session->quit;

$node->crash;
$node->start;
$node->is_sound($_, "$_, after a crash") for qw(lists small);
$node->sql('VACUUM (INDEX_CLEANUP ON) lists');
is($node->stats('lists_index')->{rows}, 9000, 'VACUUM removes what the failures left');
$node->add_lists('lists', 9001, 9500, 1);
$node->is_sound('lists', 'with the failed rows\' places reused');

done_testing();

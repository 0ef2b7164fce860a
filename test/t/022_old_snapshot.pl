# Under old_snapshot_threshold, VACUUM may remove rows that a snapshot still needs. A scan
# that finds no posting never visits the heap, so the index itself must refuse a page
# that has changed since an old snapshot.
use strict;
use warnings FATAL => 'all';

use Ktlsh::Node;
use Test::More;

my $node = Ktlsh::Node->launch('main');

plan skip_all => 'this server has no old_snapshot_threshold'
  unless $node->sql("SELECT count(*) FROM pg_settings WHERE name = 'old_snapshot_threshold'");
$node->append_conf('postgresql.conf', 'old_snapshot_threshold = 0');
$node->restart;

$node->sql(<<~'END');
	CREATE TABLE lists AS SELECT id, ARRAY[id, id + 1, id + 2]::topk AS ranking FROM generate_series(1, 10) id;
	CREATE INDEX lists_index ON lists USING ktlsh (ranking);
	END

my $range = "SELECT id FROM lists WHERE ranking <~> '[-1,-2,-3]' < 0.1";
my @searches = (
	[ 'range', 'Index Scan', $range ],
	[ 'bitmap', 'Bitmap Index Scan', $range ],
	[ 'ordered', 'Index Scan', "$range ORDER BY ranking <~> '[-1,-2,-3]'" ]);
my $session = $node->session;

# The rows that a search prints, and then its SQLSTATE.
sub outcome
{
	my ($scan, $query) = @_;

	$session->query_safe("SAVEPOINT attempt; SELECT force_scan('$scan', \$\$$query\$\$)");
	my $output = $session->query("$query;\n\\echo :SQLSTATE\nROLLBACK TO attempt");

	$session->{stderr} = '';
	return $output;
}

# With a threshold of 0, reading any table marks snapshots of five seconds ago as old.
$session->query_safe('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT pg_sleep(6)');
$node->sql('SELECT count(*) FROM lists');
is(outcome(@$_[ 1, 2 ]), '00000', "$_->[0] scan: an unchanged index answers") for @searches;

# The index has one leaf.
$node->sql("INSERT INTO lists VALUES (0, '[7,8,9]')");
is(outcome(@$_[ 1, 2 ]), '72000', "$_->[0] scan: the snapshot is too old") for @searches;
$session->quit;

done_testing();

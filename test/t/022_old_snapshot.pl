# Under old_snapshot_threshold, VACUUM may remove rows that a snapshot still needs. A scan
# that finds no posting never visits the heap, so the index itself must refuse a page
# that has changed since an old snapshot. A paused scan may read no more of the index, so
# it must refuse a changed page of the heap too.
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
	CREATE TABLE paused AS SELECT id, '[1,2,3]'::topk AS ranking FROM generate_series(1, 1000) id;
	CREATE INDEX ON paused USING ktlsh (ranking);
	CREATE INDEX ON paused (id);
	END

my $range = "SELECT id FROM lists WHERE ranking <~> '[-1,-2,-3]' < 0.1";
my @searches = (
	[ 'range', 'Index Scan', $range ],
	[ 'bitmap', 'Bitmap Index Scan', $range ],
	[ 'ordered', 'Index Scan', "$range ORDER BY ranking <~> '[-1,-2,-3]'" ]);
my $session = $node->session;

# Each cursor's scan, and its SQLSTATE once the table has changed. The
# server makes no test for a bitmap, whichever index it is from.
my $near = "ranking <~> '[1,2,3]' < 0.1";
my %cursors = (
	range => [ 'Index Scan', "WHERE $near", '72000' ],
	ordered => [ 'Index Scan', "WHERE $near ORDER BY ranking <~> '[1,2,3]'", '72000' ],
	bitmap => [ 'Bitmap Index Scan', "WHERE $near", '00000' ],
	btree_bitmap => [ 'Bitmap Index Scan', 'WHERE id > 0', '00000' ]);

# The rows that a statement prints, and then its SQLSTATE.
sub attempt
{
	my ($statement) = @_;
	my $output =
	  $session->query("SAVEPOINT attempt; $statement;\n\\echo :SQLSTATE\nROLLBACK TO attempt");

	$session->{stderr} = '';
	return $output;
}

sub outcome
{
	my ($scan, $query) = @_;

	$session->query_safe("SELECT force_scan('$scan', \$\$$query\$\$)");
	return attempt($query);
}

$session->query_safe('BEGIN ISOLATION LEVEL REPEATABLE READ');
for my $name (sort keys %cursors)
{
	my ($scan, $clauses) = @{ $cursors{$name} };
	my $query = "SELECT ranking FROM paused $clauses";

	$session->query_safe(
		"SELECT force_scan('$scan', \$\$$query\$\$); DECLARE $name CURSOR FOR $query; MOVE $name");
}

# With a threshold of 0, reading any table marks snapshots of five seconds ago as old.
$session->query_safe('SELECT pg_sleep(6)');
$node->sql('SELECT count(*) FROM lists');
is(outcome(@$_[ 1, 2 ]), '00000', "$_->[0] scan: an unchanged index answers") for @searches;

# The index has one leaf.
$node->sql("INSERT INTO lists VALUES (0, '[7,8,9]')");
is(outcome(@$_[ 1, 2 ]), '72000', "$_->[0] scan: the snapshot is too old") for @searches;

is(attempt("MOVE 10 IN $_"), '00000', "$_ cursor: an unchanged table answers") for sort keys %cursors;
$node->sql('DELETE FROM paused WHERE id % 2 = 0');
is(attempt("MOVE ALL IN $_"), $cursors{$_}[2], "$_ cursor: after a delete") for sort keys %cursors;
$session->quit;

done_testing();

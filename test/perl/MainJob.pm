# The table "lists" of test/release/lists.sql, for tests that move data or objects.
package MainJob;

use strict;
use warnings;

use Exporter 'import';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

our @EXPORT = qw(new_server lists_script succeeds);

# A running server, without the extension.
sub new_server
{
	my ($name, %init) = @_;
	my $node = PostgreSQL::Test::Cluster->new($name);

	$node->init(%init, extra => [ '--encoding=UTF8', '--no-locale' ]);
	$node->append_conf('postgresql.conf', 'autovacuum = off');
	$node->start;
	return $node;
}

sub lists_script
{
	my ($rows) = @_;

	return "\\set rows $rows\n" . slurp_file('test/release/lists.sql');
}

# Run a script on a new connection.  Its checks are ASSERTs.
sub succeeds
{
	my ($node, $database, $script, $name) = @_;
	my ($status, undef, $errors) = $node->psql($database, $script);

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	return is($status, 0, $name) || diag($errors);
}

1;

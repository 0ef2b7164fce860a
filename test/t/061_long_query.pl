# A row does not pay for the length of a query that stays the same.
use strict;
use warnings;

use File::Copy qw(copy);
use MainJob;
use PostgreSQL::Test::Utils;
use Test::More;

my $build = PostgreSQL::Test::Utils::tempdir;
my ($pgxs) = run_command([ 'pg_config', '--pgxs' ]);

# The server's account may be unable to write a compiler cache that is on PATH.
$ENV{CCACHE_DISABLE} = 1;
copy('test/measure/sealed_call.c', $build) or die "could not copy the module: $!";
system_or_bail('make', '-s', '-C', $build, '-f', $pgxs, "PGXS=$pgxs", 'MODULES=sealed_call', 'with_llvm=no');

my $node = new_server('main');
$node->safe_psql('postgres', <<~END);
	CREATE EXTENSION ktlsh;
	CREATE FUNCTION sealed_call(regproc, "any", text, "any", text) RETURNS integer
		AS '$build/sealed_call' LANGUAGE C STRICT;
	END

my $row = "'[1,2,3]'::topk";
my $long = 'ARRAY(SELECT generate_series(1, 40000))::topk';

sub pages_read { return $node->safe_psql('postgres', "SELECT sealed_call($_[0])") }

for my $kind (qw(constant parameter))
{
	is(pages_read("'topk_overlap', $row, 'column', $long, '$kind'"), 0, "a $kind is not read again");
	is(pages_read("'kendall_k0', $long, '$kind', $row, 'column'"), 0, 'nor as the first argument');
	is(pages_read("'topk_in_ball', $row, 'column', kendall_k0_ball($long, 9), '$kind'"), 0, 'nor as a ball');
}
cmp_ok(pages_read("'topk_overlap', $row, 'column', $long, 'column'"), '>', 1, 'a column is compared');
cmp_ok(pages_read("'topk_overlap', $row, 'parameter', $long, 'parameter'"),
	'>', 1, 'and so is a parameter outside a query, as in PL/pgSQL');

$node->stop;
done_testing();

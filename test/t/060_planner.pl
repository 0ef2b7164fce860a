# What a planner test in SQL cannot set up: another library's hook, and the extended
# query protocol.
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
copy('test/planner/fresh_paths.c', $build) or die "could not copy the hook: $!";
system_or_bail('make', '-s', '-C', $build, '-f', $pgxs, "PGXS=$pgxs",
	'MODULES=fresh_paths', 'with_llvm=no');

my $node = new_server('main');
my $q = "'[0,1,2,3,4,5,6,7,8,9]'";

$node->safe_psql('postgres', 'CREATE EXTENSION ktlsh;' . lists_script(5000) . 'ANALYZE');

for my $order ([ "$build/fresh_paths", 'ktlsh' ], [ 'ktlsh', "$build/fresh_paths" ])
{
	my $first = $order->[0] eq 'ktlsh' ? 'ktlsh' : 'the hook';

	for my $search ("WHERE ranking <~> $q < 0.2", "ORDER BY ranking <~> $q LIMIT 5")
	{
		my (undef, $plan, $notices) = $node->psql('postgres',
			"LOAD '$order->[0]'; LOAD '$order->[1]'; EXPLAIN SELECT id FROM lists $search");

		like($plan, qr/lists_ranking/, "$first loaded first: $search");
		is(scalar(() = $notices =~ /afresh/g), 1, 'the hook ran once');
	}
}

# Only the row's later items are in the query, so one probe misses it.  pgbench fails
# on a division by zero.
$node->safe_psql(
	'postgres', q{
	INSERT INTO lists VALUES (-1, '[-1,-2,-3,-4,-5,-6,-7,-8,-9,-10]');
	CREATE ROLE reader;
	GRANT SELECT ON lists TO reader;});

my $missed = "SELECT 1 / (count(*) = 0)::int FROM lists "
  . "WHERE ranking <~> '[-99,-1,-2,-3,-4,-5,-6,-7,-8,-9]' < 0.2";
my $declared = "BEGIN;\nDECLARE c CURSOR FOR $missed;\nFETCH c;\nCOMMIT";

for my $protocol (qw(extended prepared))
{
	for my $case ([ 1, $missed, 'a capped query' ], [ 1, $declared, 'a capped cursor' ],
		[ 0, $missed, 'an exact query' ])
	{
		my ($probes, $statement, $name) = @$case;

		next if $protocol eq 'prepared' && $statement eq $declared;
		$node->pgbench(
			"-n -t 2 -M $protocol",
			$probes ? 0 : 2,
			[], [ $probes ? qr/^$/ : qr/division by zero/ ],
			"$name, $protocol",
			{ "${protocol}_$name" =~ tr/ /_/r =>
				  "SET ROLE reader;\nSET ktlsh.probes = $probes;\n$statement;\n" });
	}
}

done_testing();

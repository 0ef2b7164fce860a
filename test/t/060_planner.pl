# What a planner test in SQL cannot set up: another library's hook or kind of table.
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
copy($_, $build) or die "could not copy $_: $!" for glob 'test/planner/*.c';
system_or_bail('make', '-s', '-C', $build, '-f', $pgxs, "PGXS=$pgxs",
	'MODULES=fresh_paths other_tables', 'with_llvm=no');

my $node = new_server('main');
my $q = "'[0,1,2,3,4,5,6,7,8,9]'";
my $sequential = 'SET enable_indexscan = off; SET enable_bitmapscan = off;';

$node->safe_psql('postgres', 'CREATE EXTENSION ktlsh;' . lists_script(5000) . 'ANALYZE');

# Plan a query after loading the libraries, under the hook's hint; then compare its rows.
sub check_hinted
{
	my ($libraries, $off, $query, $expected, $name) = @_;
	my $hinted = join('', map { "LOAD '$_'; " } @$libraries)
	  . "SET client_min_messages = warning; SET ktlsh.enable_memory_join = off; SET fresh_paths.off = '$off';";

	like($node->safe_psql('postgres', "$hinted EXPLAIN SELECT $query"), $expected, $name);
	is( $node->safe_psql('postgres', "$hinted SELECT $query"),
		$node->safe_psql('postgres', "$sequential SELECT $query"),
		'the rows of a sequential scan');
	return;
}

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

	# As under the hints NoIndexScan and NoBitmapScan.
	my $near = "ranking <~> $q < 0.2";
	my $bitmap = qr/Bitmap Index Scan on lists_ranking/;

	for my $case (
		[ 'enable_indexscan', "count(*) FROM lists WHERE $near", $bitmap ],
		[ 'enable_bitmapscan', "count(*) FROM lists WHERE $near", qr/Index Scan using lists_ranking/ ],
		[ 'enable_bitmapscan', "count(*) FROM lists WHERE $near OR ranking <~> '[50]' < 0.1", qr/Seq Scan/ ],
		[ 'enable_indexscan', "ranking <~> $q FROM lists ORDER BY 1 LIMIT 5", qr/Seq Scan/ ],
		[ 'enable_indexscan', 'count(*) FROM lists a JOIN lists b ON a.ranking <~> b.ranking < 0.2 AND a.id < 9', $bitmap ],

		# The last of several hooks decides, and it may free the indexes.
		[ 'enable_bitmapscan,enable_indexscan', "count(*) FROM lists WHERE $near", $bitmap ],
		[ 'enable_bitmapscan,indexes', "count(*) FROM lists WHERE $near", qr/Seq Scan/ ])
	{
		my ($off, $query, $expected) = @$case;

		check_hinted($order, $off, $query, $expected, "$first loaded first, no $off: $query");
	}
}

# Libraries are also loaded between queries.
{
	my $search = "SELECT 'found', count(*), sum(id) FROM lists WHERE ranking <~> $q < 0.2;";
	my $script = "LOAD 'ktlsh'; SET client_min_messages = warning;";

	for my $library (map { "$build/fresh_paths_$_.so" } 1 .. 3)
	{
		copy("$build/fresh_paths.so", $library) or die "could not copy to $library: $!";
		$script .= "LOAD '$library'; EXPLAIN $search $search";
	}
	my $output = $node->safe_psql('postgres', $script);

	is(scalar(() = $output =~ /lists_ranking/g), 3, 'the index is used after each further hook');
	is_deeply(
		[ $output =~ /^found.*/mg ],
		[ ($node->safe_psql('postgres', "$sequential $search")) x 3 ],
		'the rows of a sequential scan');
}

# Only an arm of the OR implies the index's predicate.
$node->safe_psql(
	'postgres', q{
	CREATE TABLE halves AS SELECT id, id % 2 = 0 AS even, ranking FROM lists;
	CREATE INDEX ON halves (id);
	CREATE INDEX evens ON halves USING ktlsh (ranking) WHERE even;
	ANALYZE halves;});
for my $case (
	[ 'indexscan', "even AND ranking <~> $q < 0.5 OR id = 77", qr/Bitmap Index Scan on evens/ ],
	[ 'bitmapscan', "even AND ranking <~> $q < 0.5 OR id = 77", qr/Seq Scan/ ],
	[ 'seqscan', "ranking <~> $q < 0.5", qr/Seq Scan/ ])
{
	my ($off, $condition, $expected) = @$case;

	check_hinted([ "$build/fresh_paths" ], "enable_$off", "count(*), sum(id) FROM halves WHERE $condition",
		$expected, "a partial index, no $off: $condition");
}

# Half of the rows have one tenant, for whom the B-tree would be slow.
$node->safe_psql(
	'postgres', q{
	CREATE TABLE tenants AS SELECT id % 2 * (id % 1000) AS tenant, id, ranking FROM lists;
	CREATE INDEX by_tenant ON tenants (tenant);
	CREATE INDEX by_scope ON tenants USING ktlsh (tenant, ranking);
	ANALYZE tenants;});
for my $off (qw(indexscan bitmapscan))
{
	check_hinted([ "$build/fresh_paths" ], "enable_$off",
		'count(*) FROM tenants a JOIN tenants b USING (tenant) WHERE a.ranking <~> b.ranking < 0.8',
		qr/by_scope/, "with no $off, a join still knows of large scopes");
}

$node->safe_psql(
	'postgres', qq{
	CREATE FUNCTION no_bitmaps(internal) RETURNS table_am_handler AS '$build/other_tables' LANGUAGE C;
	CREATE ACCESS METHOD no_bitmaps TYPE TABLE HANDLER no_bitmaps;
	CREATE TABLE unmapped (id int, ranking topk) USING no_bitmaps;
	CREATE INDEX ON unmapped USING ktlsh (ranking);
	INSERT INTO unmapped SELECT id, ranking FROM lists;

	CREATE FUNCTION static_wrapper() RETURNS fdw_handler AS '$build/other_tables' LANGUAGE C;
	CREATE FOREIGN DATA WRAPPER static_wrapper HANDLER static_wrapper;
	CREATE SERVER nowhere FOREIGN DATA WRAPPER static_wrapper;
	CREATE FOREIGN TABLE wrapped (ranking topk) SERVER nowhere;});

my $within = "WHERE ranking <~> $q < 0.2";

like($node->safe_psql('postgres', "EXPLAIN SELECT id FROM unmapped $within"),
	qr/Index Scan using/, 'a table without bitmap scans has index scans');
unlike(
	$node->safe_psql('postgres', "SET enable_indexscan = off; EXPLAIN SELECT id FROM unmapped $within"),
	qr/Bitmap/, 'and is given no bitmap scan');
is( $node->safe_psql('postgres', "SELECT count(*) FROM unmapped $within"),
	$node->safe_psql('postgres', "$sequential SELECT count(*) FROM lists $within"),
	'the rows of a sequential scan');

is( $node->safe_psql('postgres', "SELECT count(*) FROM wrapped $within;" x 2),
	"0\n0", "a wrapper's static routine is left alone");

done_testing();

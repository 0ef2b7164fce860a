# A hash-partitioned table whose partitions are postgres_fdw shards.  Each query
# must give the answer of a sequential scan on one server, and each shard must
# serve it from its index, reading few rows.
use strict;
use warnings;

use MainJob;
use Test::More;

# postgres_fdw reads through a cursor, for which a smaller shard is worth scanning.
my $ROWS = 24000;
my $FETCH_SIZE = 8;

my $coordinator = new_server('coordinator');
my @shards = map { new_server("shard$_") } 0, 1;

$coordinator->safe_psql(
	'postgres', qq{
	CREATE EXTENSION ktlsh;
	CREATE EXTENSION postgres_fdw;
	@{[ lists_script($ROWS) ]}
	DROP INDEX lists_ranking;
	CREATE TABLE wanted AS SELECT * FROM lists WHERE id IN (5, 15, 4321);
	CREATE TABLE sharded (LIKE lists) PARTITION BY HASH (id);});

# As docs/sharding.md sets them up.
for my $i (0, 1)
{
	my $shard = $shards[$i];

	$shard->safe_psql(
		'postgres', q{
		CREATE EXTENSION ktlsh;
		CREATE TABLE part (id bigint PRIMARY KEY, ranking topk);});
	$coordinator->safe_psql(
		'postgres', qq{
		CREATE SERVER shard$i FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
			host '@{[ $shard->host ]}', port '@{[ $shard->port ]}', dbname 'postgres',
			extensions 'ktlsh', async_capable 'true', batch_size '1000',
			fetch_size '$FETCH_SIZE');
		CREATE USER MAPPING FOR CURRENT_USER SERVER shard$i;
		CREATE FOREIGN TABLE part$i PARTITION OF sharded
			FOR VALUES WITH (MODULUS 2, REMAINDER $i)
			SERVER shard$i OPTIONS (table_name 'part');});
}
$coordinator->safe_psql('postgres', 'INSERT INTO sharded TABLE lists; ANALYZE sharded, wanted');
$_->safe_psql('postgres', 'CREATE INDEX part_ranking ON part USING ktlsh (ranking); ANALYZE part')
  for @shards;

sub alter_servers
{
	my ($options) = @_;

	$coordinator->safe_psql('postgres', "ALTER SERVER shard$_ OPTIONS ($options)") for 0, 1;
	return;
}

# A connection reports its counts before it leaves pg_stat_activity.
sub take_counts
{
	my ($shard) = @_;

	$shard->poll_query_until('postgres',
		"SELECT count(*) = 0 FROM pg_stat_activity WHERE application_name = 'postgres_fdw'")
	  or die 'the connection to the shard stays open';
	return split /\|/, $shard->safe_psql(
		'postgres', q{
		SELECT seq_scan, i.idx_scan, i.idx_tup_read
		FROM pg_stat_user_tables JOIN pg_stat_user_indexes AS i USING (relid)
		WHERE indexrelname = 'part_ranking';
		DO 'BEGIN PERFORM pg_stat_reset(); END';});
}

# The query reads from TABLE.  It runs as a prepared statement with a generic plan.
sub check_query
{
	my ($name, $query, %case) = @_;
	my $execute = 'EXECUTE query' . ($case{arguments} ? "($case{arguments})" : '');
	my $mode = $case{plan_cache_mode} // 'force_generic_plan';
	my $times = $case{times} // 1;
	my $scans = $case{scans} // $times;
	my $prepare = sub {
		return "SET plan_cache_mode = $mode; PREPARE query AS @{[ $query =~ s/TABLE/$_[0]/gr ]};";
	};

	my $plan = $coordinator->safe_psql('postgres',
		$prepare->('sharded') . "EXPLAIN (VERBOSE, FORMAT JSON) $execute");
	is(scalar(grep { /"Remote SQL": .*$case{remote}/ } split /\n/, $plan),
		2, "$name: sent to both shards")
	  or diag($plan);

	take_counts($_) for @shards;
	my ($sharded, $single) =
	  map { $coordinator->safe_psql('postgres', $prepare->($_) . "$execute;" x $times) }
	  qw(sharded lists);
	like($single, qr/\n/, "$name: has several rows");
	is($sharded, $single, "$name: the single server's answer");

	for my $shard (@shards)
	{
		my ($sequential, $indexed, $rows) = take_counts($shard);

		is("$sequential, $indexed", "0, $scans", "$name: only index scans on " . $shard->name);
		cmp_ok($rows, '<=', $scans * ($case{most_rows} // 10), "$name: few rows read");
	}
	return;
}

my $q = "'[0,1,2,3,4,5,6,7,8,9]'";
my $range = qr/WHERE .*ranking OPERATOR\(public\.<~>\).* < /;
my $order = qr/ORDER BY \(ranking OPERATOR\(public\.<~>\)/;

check_query(
	'range',
	"SELECT id FROM TABLE WHERE ranking <~> $q < 0.3 ORDER BY id",
	remote => $range);
check_query(
	'range with parameters',
	'SELECT id FROM TABLE WHERE ranking <~> $1 < $2 ORDER BY id',
	arguments => "$q, 0.3",
	remote => $range);
check_query(
	'kendall_k0 with an integer array and a numeric radius',
	'SELECT id FROM TABLE WHERE kendall_k0($1::int[]::topk, ranking) < $2::numeric ORDER BY id',
	arguments => "'{0,1,2,3,4,5,6,7,8,9}', 29.5",
	remote => qr/WHERE .*public\.kendall_k0\(/);

# postgres_fdw keeps a cast from a text parameter to itself, as it has a collation.
check_query(
	'text array in a subquery',
	'SELECT id FROM TABLE WHERE ranking <~> (SELECT $1::text[]::topk) < 0.3 ORDER BY id',
	arguments => "'{0,1,2,3,4,5,6,7,8,9}'",
	remote => $range);
check_query(
	'text array, planned as the server chooses',
	'SELECT id FROM TABLE WHERE ranking <~> $1::text[]::topk < 0.3 ORDER BY id',
	arguments => "'{0,1,2,3,4,5,6,7,8,9}'",
	plan_cache_mode => 'auto',
	times => 7,
	remote => $range);

check_query(
	'nearest',
	"SELECT ranking <~> $q FROM TABLE ORDER BY 1 LIMIT 5",
	most_rows => $FETCH_SIZE,
	remote => $order);
check_query(
	'nearest with parameters',
	'SELECT ranking <~> $1 FROM TABLE ORDER BY 1 LIMIT $2',
	arguments => "$q, 5",
	most_rows => $FETCH_SIZE,
	remote => $order);
check_query(
	'nearest by kendall_k0, past the rows that share an item',
	"SELECT kendall_k0(ranking, $q) FROM TABLE ORDER BY 1 LIMIT 20",
	most_rows => 3 * $FETCH_SIZE,
	remote => qr/ORDER BY public\.kendall_k0\(/);
check_query(
	'nearest with ties broken',
	"SELECT id FROM TABLE WHERE ranking <~> $q < 1 ORDER BY ranking <~> $q, id LIMIT 5",
	remote => $range);

check_query(
	'range for each row', q{
	SELECT w.id, n.id FROM wanted AS w,
		LATERAL (SELECT id FROM TABLE AS t WHERE t.ranking <~> w.ranking < 0.3 OFFSET 0) AS n
	ORDER BY 1, 2},
	scans => 3,
	remote => $range);
check_query(
	'nearest for each row', q{
	SELECT w.id, n.* FROM wanted AS w,
		LATERAL (SELECT t.ranking <~> w.ranking FROM TABLE AS t ORDER BY 1 LIMIT 3) AS n
	ORDER BY 1, 2},
	scans => 3,
	most_rows => $FETCH_SIZE,
	remote => $order);

alter_servers("options '-c effective_cache_size=8kB -c cursor_tuple_fraction=0.01'");
check_query(
	'nearest, on shards larger than their cache',
	"SELECT ranking <~> $q FROM TABLE ORDER BY 1 LIMIT 5",
	most_rows => $FETCH_SIZE,
	remote => $order);

alter_servers("DROP options, use_remote_estimate 'true'");
check_query(
	'join, with remote estimates', q{
	SELECT w.id, t.id FROM wanted AS w JOIN TABLE AS t ON t.ranking <~> w.ranking < 0.3
	ORDER BY 1, 2},
	scans => 3,
	remote => $range);
check_query(
	'delete', qq{
	WITH gone AS (DELETE FROM TABLE WHERE ranking <~> $q < 0.3 RETURNING id)
	SELECT id FROM gone ORDER BY id},
	remote => $range);

done_testing();

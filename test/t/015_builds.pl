# Parallel and concurrent builds of short, long and tied rows, with and without scopes.
use strict;
use warnings FATAL => 'all';

use Ktlsh::Node;
use Ktlsh::Page;
use Test::More;

my $node = Ktlsh::Node->launch('main');

# Two rows, on different pages, have a length and a tie that no other has. While the gates
# are held, the leader stops at its first row, and a worker at one of those two.
$node->sql(<<~'END');
	CREATE TABLE lists AS
	SELECT id, id % 3 AS tenant,
		CASE WHEN id % 1500 = 0 THEN (SELECT topk_agg(item, item / 40) FROM generate_series(1, 99) item)
			ELSE ranking(id) END AS ranking
	FROM generate_series(1, 3000) id;

	CREATE FUNCTION pass(id integer) RETURNS boolean IMMUTABLE PARALLEL SAFE LANGUAGE plpgsql AS $$
	BEGIN
		PERFORM pg_advisory_xact_lock_shared(1) WHERE pg_backend_pid()::text = current_setting('test.leader', true);
		PERFORM pg_advisory_xact_lock_shared(2) WHERE id % 1500 = 0;
		RETURN true;
	END $$;
	END

sub contents
{
	my ($index) = @_;

	$node->sql('CHECKPOINT');
	return [ map { unpack 'H*', join '', map { $_->[1] } $_->contents } Ktlsh::Page->load_all($node->file_of($index)) ];
}

my $gates = $node->session;

for my $columns ('ranking', 'tenant, ranking')
{
	my $on = "ON lists USING ktlsh ($columns) WHERE pass(id)";

	$node->sql("ALTER TABLE lists SET (parallel_workers = 0); CREATE INDEX serial $on");
	$gates->query_safe('ALTER TABLE lists SET (parallel_workers = 2); SELECT pg_advisory_lock(1), pg_advisory_lock(2)');
	my $build = $node->start_sql(<<~END);
		SET maintenance_work_mem = '1MB'; SELECT set_config('test.leader', pg_backend_pid()::text, false);
		CREATE INDEX parallel $on;
		END
	$node->wait_for("count(*) > 0 FROM pg_locks WHERE locktype = 'advisory' AND objid = 2 AND NOT granted");
	$gates->query_safe('SELECT pg_advisory_unlock(2)');
	$node->wait_for("count(*) = 0 FROM pg_stat_activity WHERE backend_type = 'parallel worker'");
	$gates->query_safe('SELECT pg_advisory_unlock(1)');
	$build->finish;
	is_deeply(contents('parallel'), contents('serial'), "($columns): workers build the same bytes as one process");
	is($node->error_of("SELECT ktlsh_check('parallel')"), '', 'which verify');

	like($node->error_of("SET client_min_messages = debug2; REINDEX INDEX CONCURRENTLY parallel"),
		qr/found 3000 heap tuples, 3000 index tuples; inserted 0 missing/, 'a concurrent build validates by one posting a row');
	is_deeply(contents('parallel'), contents('serial'), 'and builds the same bytes');
	$node->sql('DROP INDEX serial, parallel');
}
$gates->quit;

# What a concurrent build leaves if it fails late: an index that takes writes, but is not
# valid. VACUUM must not pass for its validation.
my $set_valid = "UPDATE pg_index SET indisvalid = %s WHERE indexrelid = 'failed_index'::regclass";
$node->create_lists('failed', 500, scoped => 1);
$node->sql(sprintf "$set_valid; DELETE FROM failed WHERE id > 100; VACUUM failed; $set_valid", 'false', 'true');
is( $node->sql("SELECT rows, postings FROM ktlsh_stats('failed_index')"),
	$node->sql('SELECT count(*), sum(topk_length(ranking)) FROM failed'),
	'VACUUM removes all dead postings from an invalid index');

done_testing();

# Cursors rest, on the primary and on a standby, while VACUUM frees the pages that they
# were about to read and inserts reuse those pages, and the dead rows' TIDs.
use strict;
use warnings FATAL => 'all';

use Ktlsh::Node;
use Ktlsh::Page;
use Test::More;

# A recovery conflict would cancel the cursors at once.
my $primary = Ktlsh::Node->launch('primary', allows_streaming => 1, conf => <<~'END');
	hot_standby_feedback = off
	max_standby_streaming_delay = 0
	END
my $standby = $primary->launch_standby('standby');

# The rows die, and the table is pruned, before the cursors' snapshots. Some rows are long,
# and some have ties.
$primary->sql(<<~'END');
	CREATE FUNCTION near(id integer) RETURNS topk STABLE
		RETURN format(CASE WHEN id % 49 = 0 THEN '[1,2,%s,%s]' WHEN id % 7 < 2 THEN '[[1,2],%s]' ELSE '[1,2,%s]' END,
			3 + id % 3, array_to_string(ARRAY(SELECT generate_series(101, 130)), ','))::topk;
	CREATE TABLE lists (id bigint, ranking topk, row_tenant integer GENERATED ALWAYS AS (id % 11) STORED)
		WITH (vacuum_truncate = off);
	INSERT INTO lists SELECT id, near(id) FROM generate_series(1, 20000) id;
	CREATE INDEX lists_index ON lists USING ktlsh (ranking);
	CREATE INDEX scoped_index ON lists USING ktlsh (row_tenant, topk_head(ranking, 3)) WITH (fillfactor = 10);
	DELETE FROM lists WHERE id % 20 <> 0;
	VACUUM (INDEX_CLEANUP OFF, FREEZE) lists;
	END
$primary->catch_up($standby);

my $tenants = "row_tenant = ANY ('{0,1,2,3,4,5,6,7,8,9,10}')";
my %clauses = (
	range => "WHERE ranking <~> '[1,2,3]' < 0.5",
	ordered => "ORDER BY ranking <~> '[1]'",
	ordered_in_range => "WHERE ranking <~> '[1,2,4]' < 0.5 ORDER BY ranking <~> '[1,2,4]'",
	by_stages => "ORDER BY ranking <~> '[3,11,12,13,4,14,15,16,5,17,18,19,20,21,22,23,1,2]'",
	by_overlap => "ORDER BY topk_overlap(ranking, '[3,101,4,11,12,13,14,5]') DESC",
	scoped => "WHERE $tenants ORDER BY topk_head(ranking, 3) <~> '[3,4,5]'",
	disjoint => "ORDER BY ranking <~> '[9]'");
my %queries = map { $_ => "SELECT id FROM lists $clauses{$_}" } keys %clauses;

# A scan that is started again and again keeps copies of inner pages, which go stale.
my $rescans = 'SELECT id FROM generate_series(0, 24) step, LATERAL (SELECT id FROM lists WHERE (id - 1) / 800 = step AND %s OFFSET 0) found';
$queries{rescanned} = sprintf $rescans, 'ranking <~> near(1 + step % 3) < 0.5';
$queries{rescanned_tall} = sprintf $rescans,
  "$tenants AND topk_head(ranking, 3) <~> near(1 + step % 3) < 0.5";
is($primary->stats('scoped_index')->{height}, 3, 'the second index has three levels');
my %sessions = (primary => $primary->session, standby => $standby->session);
my %fetched;

sub fetch
{
	my ($count) = @_;

	for my $server (keys %sessions)
	{
		push @{ $fetched{$server}{$_} }, split /\n/, $sessions{$server}->query_safe("FETCH $count FROM $_")
		  for keys %queries;
	}
	return;
}

for my $session (values %sessions)
{
	$session->query_safe('BEGIN');
	for my $name (keys %queries)
	{
		my $query = $queries{$name};

		$session->query_safe("SELECT force_scan('Index Scan', \$\$$query\$\$); DECLARE $name CURSOR FOR $query");
	}
}
fetch(130);

sub pages_read { return $_[0]->query_safe("SELECT pg_stat_get_xact_blocks_fetched('lists_index'::regclass)") }

sub pages
{
	$primary->sql('CHECKPOINT');
	return Ktlsh::Page->load_all($primary->file_of('lists_index'));
}

$primary->sql('VACUUM lists');
my @freed = map { $_->block } grep { $_->is_free } pages();
cmp_ok(scalar @freed, '>', 40, 'VACUUM frees most leaves');
$primary->catch_up($standby);
fetch(100);

# The same buckets again, so that a reused page looks much like what a cursor expects.
my $heap_size = $primary->sql("SELECT pg_relation_size('lists')");
$primary->sql('INSERT INTO lists SELECT -id, near(id) FROM generate_series(1, 18000) id');
is($primary->sql("SELECT pg_relation_size('lists')"), $heap_size, "new rows take the dead rows' TIDs");
is(scalar(grep { $_->is_free } pages()), 0, 'and their postings every freed page');
$primary->catch_up($standby);
fetch(300);

$standby->promote;
$standby->add_lists('lists', 30001, 30500);

my %read = map { $_ => pages_read($sessions{$_}) } keys %sessions;
fetch('ALL');
for my $server (sort keys %sessions)
{
	cmp_ok(pages_read($sessions{$server}), '>', $read{$server}, "$server: the cursors still had pages to read");
	is_deeply([ sort { $a <=> $b } @{ $fetched{$server}{$_} } ], [ map { 20 * $_ } 1 .. 1000 ],
		"$server: the $_ cursor returns each row once")
	  for sort keys %queries;
	$sessions{$server}->quit;
}
$_->is_sound('lists', $_->name) for $primary, $standby;

done_testing();

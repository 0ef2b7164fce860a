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

# The rows die, and the table is pruned, before the cursors' snapshots.
$primary->sql(<<~'END');
	CREATE TABLE lists (id bigint, ranking topk) WITH (vacuum_truncate = off);
	INSERT INTO lists SELECT id, ARRAY[1, 2, 3 + id % 3]::topk FROM generate_series(1, 20000) id;
	CREATE INDEX lists_index ON lists USING ktlsh (ranking);
	DELETE FROM lists WHERE id % 20 <> 0;
	VACUUM (INDEX_CLEANUP OFF, FREEZE) lists;
	END
$primary->catch_up($standby);

my %clauses = (
	range => "WHERE ranking <~> '[1,2,3]' < 0.5",
	ordered => "ORDER BY ranking <~> '[1]'",
	ordered_in_range => "WHERE ranking <~> '[1,2,4]' < 0.5 ORDER BY ranking <~> '[1,2,4]'",
	strangers => "ORDER BY ranking <~> '[9]'");
my %sessions = (primary => $primary->session, standby => $standby->session);
my %fetched;

sub fetch
{
	my ($count) = @_;

	for my $server (keys %sessions)
	{
		push @{ $fetched{$server}{$_} }, split /\n/, $sessions{$server}->query_safe("FETCH $count FROM $_")
		  for keys %clauses;
	}
	return;
}

for my $session (values %sessions)
{
	$session->query_safe('BEGIN');
	for my $name (keys %clauses)
	{
		my $query = "SELECT id FROM lists $clauses{$name}";

		$session->query_safe("SELECT force_scan('Index Scan', \$\$$query\$\$); DECLARE $name CURSOR FOR $query");
	}
}
fetch(5);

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
$primary->sql('INSERT INTO lists SELECT -id, ARRAY[1, 2, 3 + id % 3]::topk FROM generate_series(1, 18000) id');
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
	  for sort keys %clauses;
	$sessions{$server}->quit;
}
$_->is_sound('lists', $_->name) for $primary, $standby;

done_testing();

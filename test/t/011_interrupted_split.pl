# Recovery that ends just before, or just after, each kind of change to the tree's shape
# leaves a sound index, with a row half inserted or half removed, that goes on working.
use strict;
use warnings FATAL => 'all';

use Ktlsh::Node;
use Ktlsh::Page;
use Ktlsh::Wal;
use List::Util qw(first);
use Test::More;

# Without full_page_writes, the page images in a record tell what kind it is.
my $primary = Ktlsh::Node->launch('primary', allows_streaming => 1, conf => <<~'END');
	full_page_writes = off
	wal_keep_size = 1GB
	END
$primary->create_lists('lists', 3, scoped => 1);
$primary->backup('start');

my $file = $primary->file_of('lists_index');
my $start = $primary->flush_wal;

# Long sketches split pages soonest. One row in ten is placed instead.
for (my $id = 1000; $primary->stats('lists_index')->{inner_pages} < 4; $id += 500)
{
	$primary->sql(<<~END);
		INSERT INTO lists SELECT id, ARRAY(SELECT generate_series(id % 2, CASE id % 10 WHEN 0 THEN 33 ELSE 19 END))::topk
		FROM generate_series($id, $id + 499) id
		END
}
my $grown = $primary->flush_wal;
$primary->sql('CHECKPOINT');
my @sorts = map { !$_->is_leaf ? 'inner' : $_->get('low_bucket') >> 46 == 1 ? 'leaf of places' : 'leaf' }
  Ktlsh::Page->load_all($file);
$primary->sql('DELETE FROM lists WHERE id > 1010; VACUUM lists');
my $end = $primary->flush_wal;
$primary->stop;

my @growth = index_records($primary, $file, $start, $grown);
my @vacuum = index_records($primary, $file, $grown, $end);

# The first record of a kind whose right child is of this sort.
sub find
{
	my ($records, $kind, $sort) = @_;

	return first { $_->{kind} eq $kind && $sorts[ $_->{blocks}[2] ] =~ /$sort/ } @$records;
}

# Each record, and what it adds to ktlsh_stats.
for my $change (
	[ 'split of a root leaf', find(\@growth, 'root split or merge', 'leaf'), { height => 1, leaf_pages => 1, inner_pages => 1 } ],
	[ 'split of a leaf', find(\@growth, 'split', 'leaf'), { height => 0, leaf_pages => 1 } ],
	[ 'split of a leaf of places', find(\@growth, 'split', 'places'), { height => 0, leaf_pages => 1 } ],
	[ 'split of an inner root', find(\@growth, 'root split or merge', 'inner'), { height => 1, inner_pages => 2 } ],
	[ 'split of an inner page', find(\@growth, 'split', 'inner'), { height => 0, inner_pages => 1 } ],
	[ 'merge of leaves', find(\@vacuum, 'root split or merge', 'leaf'), { leaf_pages => -1, free_pages => 1 } ],
	[ 'merge of leaves of places', find(\@vacuum, 'root split or merge', 'places'), { leaf_pages => -1, free_pages => 1 } ],
	[ 'merge of inner pages', find(\@vacuum, 'root split or merge', 'inner'), { inner_pages => -1, free_pages => 1 } ])
{
	my ($name, $record, $effect) = @$change;
	my $node = Ktlsh::Node->new($name =~ tr/ /_/r);

	die "the WAL has no $name" unless $record;
	$node->init_from_backup($primary, 'start');
	$node->set_recovery_mode;
	$node->append_conf('postgresql.conf', <<~END);
		restore_command = 'cp "@{[ $primary->data_dir ]}/pg_wal/%f" "%p"'
		recovery_target_lsn = '$record->{lsn}'
		recovery_target_inclusive = off
		END
	$node->start;
	$node->wait_for("pg_get_wal_replay_pause_state() = 'paused'");
	my $before = $node->stats('lists_index');
	$node->is_sound('lists', "before the $name");

	$node->append_conf('postgresql.conf', "recovery_target_inclusive = on\nrecovery_target_action = promote");
	$node->restart;
	$node->wait_for('NOT pg_is_in_recovery()');
	my $after = $node->stats('lists_index');
	is_deeply({ map { $_ => $after->{$_} - $before->{$_} } keys %$effect },
		$effect, "one record is the whole $name");
	$node->is_sound('lists', 'after it');

	$node->sql('VACUUM (INDEX_CLEANUP ON) lists');
	$node->add_lists('lists', 10001, 10200);
	$node->is_sound('lists', 'after VACUUM and inserts');
	$node->stop('immediate');
	$node->clean_node;
}

done_testing();

# An index of version 1, written here from the format's description, goes on answering and
# taking rows of every kind without REINDEX.
use strict;
use warnings FATAL => 'all';

use Ktlsh::Format;
use Ktlsh::Node;
use Ktlsh::Page;
use Ktlsh::Wal;
use List::Util qw(any uniq);
use Test::More;

my $node = Ktlsh::Node->launch('main', checksums => 1, allows_streaming => 1, conf => 'wal_keep_size = 1GB');
my %sizes = (adjacent => 300, every => 40);
my @tables = sort keys %sizes;

for my $table (@tables)
{
	$node->sql(<<~END);
		CREATE TABLE $table AS
		SELECT id, topk_break_ties(ranking(id)) AS ranking FROM generate_series(1, $sizes{$table}) id;
		INSERT INTO $table VALUES (-1, NULL), (-2, '[]');
		CREATE INDEX ${table}_index ON $table USING ktlsh (ranking) WITH (pairs = @{[ $table =~ s/every/'all'/r ]});
		END
}
make_version_1($node, @tables);

sub version { return $node->stats("$_[0]_index")->{format_version} }

# One test: sound, for each kind of center, each measure and each condition on items.
sub answers
{
	my ($table, $name) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	return is($node->sql(<<~END), "\nt\nt", $name);
		SELECT ktlsh_check('${table}_index');
		SELECT bool_and(compare_scans('$table', center) > 0
			AND (SELECT min(compare_measure('$table', center, number)) FROM generate_series(0, 4) number) > 0)
		FROM centers;
		SELECT bool_and(compare_clauses('$table', 'topk_length(ranking)', 'WHERE ranking && ' || head, 'WHERE ranking \@> ' || head,
			format('WHERE topk_position(ranking, %L) BETWEEN 1 AND 3', (SELECT topk_items(center) LIMIT 1))) > 0)
		FROM centers, quote_literal(topk_head(topk_break_ties(center), 2)) head
		END
}

sub insert_untied
{
	my ($table, $first, $last) = @_;

	$node->sql("INSERT INTO $table SELECT id, topk_break_ties(ranking(id)) FROM generate_series($first, $last) id");
	return;
}

for my $table (@tables)
{
	subtest "$table pair" => sub {
		my $size = $sizes{$table};
		my $file = $node->file_of("${table}_index");

		is(version($table), 1, 'it is of version 1');
		answers($table, 'it answers');
		is($node->sql(<<~END), "t\nrelation", 'a serializable search locks all of it');
			BEGIN ISOLATION LEVEL SERIALIZABLE;
			SET LOCAL enable_seqscan = off;
			SELECT count(*) = 0 FROM $table WHERE ranking <~> '[-7,-8,-9]' < 0.1;
			SELECT locktype FROM pg_locks WHERE mode = 'SIReadLock' AND relation = '${table}_index'::regclass;
			COMMIT
			END

		insert_untied($table, 1001, 1000 + $size);
		$node->sql(<<~END);
			INSERT INTO $table SELECT 2000, ARRAY(SELECT generate_series(1, 10000))::topk WHERE $size > 100;
			DELETE FROM $table WHERE id % 3 = 1;
			VACUUM $table;
			END
		is(version($table), 1, 'rows without ties, of up to 10,000 items, and VACUUM leave it so');
		$node->is_sound($table, 'with those');

		# The pages on disk stay those of version 1, and are then torn.
		my $start = $node->sql('CHECKPOINT; SELECT redo_lsn FROM pg_control_checkpoint()');
		$node->sql("INSERT INTO $table SELECT 3000, ARRAY(SELECT generate_series(1, 10001))::topk") if $size > 100;
		$node->sql("INSERT INTO $table SELECT 3001, center FROM centers WHERE kind = 'tied'") unless $size > 100;
		is(version($table), 2, 'the first longer or tied row makes it version 2');
		$node->add_lists($table, 3002, 3000 + $size);
		$node->crash;

		my @blocks = map { @{ $_->{blocks} } } index_records($node, $file, $start);
		is($blocks[0], 0, 'the metapage changed before any leaf');
		Ktlsh::Page->load($file, $_)->overwrite(4096, 'torn' x 1024)->save
		  for grep { $_ < (-s $file) / Ktlsh::Page::SIZE } uniq @blocks;
		$node->start;
		is(version($table), 2, 'recovery keeps the version');
		answers($table, 'and it answers');

		$node->sql("DELETE FROM $table WHERE id % 2 = 0; VACUUM $table");
		$node->add_lists($table, 4001, 4000 + $size);
		$node->is_sound($table, 'after VACUUM and more rows');
		$node->sql('CHECKPOINT');
		ok( (any { $_->is_leaf && 2 == uniq map { $_->[3] > 10000 } grep { $_->[3] } $_->postings } Ktlsh::Page->load_all($file)),
			'in leaves that have both sketches and places');

		$node->sql("REINDEX INDEX ${table}_index");
		is(version($table), 4, 'REINDEX makes it version 4');
		$node->is_sound($table, 'after that');
	};
}

# Without a page image, the record itself must carry all that the metapage grows by.
subtest 'recovery that ends between the metapage and the postings' => sub {
	$node->sql("CREATE TABLE halted AS SELECT id, ranking FROM adjacent WHERE id BETWEEN 1 AND 50");
	$node->sql('CREATE INDEX halted_index ON halted USING ktlsh (ranking)');
	$node->append_conf('postgresql.conf', 'full_page_writes = off');
	make_version_1($node, 'halted');
	$node->backup('before');

	my $start = $node->flush_wal;
	$node->sql("INSERT INTO halted VALUES (0, '[[1,2,3],4]')");
	my ($record) = index_records($node, $node->file_of('halted_index'), $start, $node->flush_wal);
	is("@{ $record->{blocks} } $record->{kind}", '0 append', 'the change is logged without an image');

	my $copy = Ktlsh::Node->new('copy');
	$copy->init_from_backup($node, 'before');
	$copy->set_recovery_mode;
	$copy->append_conf('postgresql.conf', <<~END);
		restore_command = 'cp "@{[ $node->data_dir ]}/pg_wal/%f" "%p"'
		recovery_target_lsn = '$record->{lsn}'
		recovery_target_action = promote
		END
	$copy->start;
	$copy->wait_for('NOT pg_is_in_recovery()');
	is($copy->stats('halted_index')->{format_version}, 2, 'the index is of version 2');
	$copy->add_lists('halted', 101, 200);
	$copy->is_sound('halted', 'and takes rows');
	$copy->stop;
};

done_testing();

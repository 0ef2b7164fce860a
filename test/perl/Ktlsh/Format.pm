# The index's contents as docs/formats.md gives them, worked out with none of the
# extension's code: the postings of a row of integers, and a whole file of version 1.
package Ktlsh::Format;

use strict;
use warnings FATAL => 'all';
no warnings 'portable';

use Exporter 'import';
use JSON::PP qw(decode_json);
use Ktlsh::Page;
use List::Util qw(max min);

our @EXPORT = qw(read_rows postings_of write_version_1 make_version_1);

use constant { LAST_KEY => 2**48 - 1, LEAF_POSTINGS => 60 };

# Signed arithmetic wraps as unsigned would; only the shifts must be unsigned.
sub plus { use integer; return $_[0] + $_[1] }
sub product { use integer; return $_[0] * $_[1] }
sub fold { my $z = unpack 'Q', pack 'q', $_[0]; return $z ^ $z >> $_[1] }

sub item_hash
{
	my $z = product(fold(plus($_[0], 0x9E3779B97F4A7C15), 30), 0xBF58476D1CE4E5B9);

	return fold(product(fold($z, 27), 0x94D049BB133111EB), 31);
}

# A table's rows, as hashes with "tid", "ranking" and "scope": the top 30 bits of the SQL
# expression, if one is given.
sub read_rows
{
	my ($node, $table, $hash) = @_;

	return map {
		my ($block, $offset, $ranking, $scope) = /^\((\d+),(\d+)\)\|(.*)\|(\d*)$/ or die "not a row: $_";
		{ tid => $block << 16 | $offset, ranking => $ranking ? decode_json($ranking) : undef, scope => $scope }
	} split /\n/, $node->sql("SELECT ctid, ranking, (@{[ $hash // 'NULL::bigint' ]} >> 34) & 1073741823 FROM $table");
}

sub list_of
{
	my ($layout, $scope, $hash, $is_placed) = @_;

	return $hash >> 32 || 1 if $layout->{version} < 3;
	return $is_placed ? 2**30 + ($hash >> 34) : 2**31 + ($hash >> 33) if $scope eq '';
	return 2**30 + ($scope + ($hash >> 40)) % 2**30 if $is_placed;
	return 2**31 + (2 * $scope + ($hash >> 40)) % 2**31;
}

sub row_postings
{
	my ($layout, $row) = @_;
	my ($tid, $ranking, $scope) = @$row{qw(tid ranking scope)};
	my (@hashes, @places);

	for my $tie (map { ref ? $_ : [$_] } @{ $ranking // [] })
	{
		push @places, (scalar @places) x @$tie;
		push @hashes, map { item_hash($_) } @$tie;
	}

	my $length = @hashes;
	my $is_placed = $length > ($layout->{threshold} // 10000) || grep { ref } @{ $ranking // [] };
	my $head = min $length, 32;
	my $sketch = unpack 'H*', pack 'C*', map { $_ & 0xFF } @hashes[ 0 .. $head - 1 ];
	my @postings = [ $scope || 0, $ranking ? $length : 0xFFFF, $tid, 0, '' ];
	my $widest_tie = max 0, map { ref ? scalar @$_ : 0 } @{ $ranking // [] };

	push @postings, [ $scope || 0, 65000 - min($widest_tie, 24000), $tid, 0, '' ] if $widest_tie && $layout->{version} == 4;
	for my $i (0 .. $#hashes)
	{
		my $list = list_of($layout, $scope, $hashes[$i], $is_placed);
		my @partners = $layout->{all_pairs} ? ($i + 1 .. $head - 1, $length) : $i + 1;

		push @postings, $is_placed
		  ? [ $list, $places[$i], $tid, 10000 + $length, '' ]
		  : map { [ $list, $_ < $length ? min($hashes[$_] >> 16 & 0xFFFF, 0xFFFE) : 0xFFFF, $tid, $length, $sketch ] }
		  @partners;
	}
	return @postings;
}

# The rows' postings, in key order and in the form of Ktlsh::Page's. A layout has
# "version", and may have "all_pairs" and "threshold".
sub postings_of
{
	my ($layout, @rows) = @_;
	my %by_key = map { pack('NnQ>', @$_[ 0 .. 2 ]) => $_ } map { row_postings($layout, $_) } @rows;

	return @by_key{ sort keys %by_key };
}

sub node
{
	my ($file, $block, $low, $high) = @_;
	my $node = Ktlsh::Page->create($file, $block, 2);

	$node->set(low_bucket => $low->[0] << 16 | $low->[1])->set(low_tid => $low->[2]) if $low;
	return $node->set(high_bucket => $high ? $high->[0] << 16 | $high->[1] : LAST_KEY)
	  ->set(high_tid => $high ? $high->[2] : LAST_KEY);
}

# Replace an index's file, while its server is down. The rows have no ties, and their
# postings must fit a tree of two levels.
sub write_version_1
{
	my ($file, $all_pairs, @rows) = @_;
	my @postings = postings_of({ version => 1, all_pairs => $all_pairs }, @rows);
	my $meta = Ktlsh::Page->create($file, 0, 1);
	my @leaves;

	truncate $file, 0 or die "cannot empty $file: $!";
	$meta->set(magic => 0x4B544C53)->set(version => 1)->set(variant => $all_pairs)->add(pd_lower => 16 + 1256);
	$meta->set(length_word => $_ >> 6, $meta->get(length_word => $_ >> 6) | 1 << $_ % 64)
	  for map { $_->{ranking} ? scalar @{ $_->{ranking} } : () } @rows;
	$meta->save;

	return node($file, 1)->pack_postings(@postings)->save if @postings <= LEAF_POSTINGS;
	while (my @some = splice @postings, 0, LEAF_POSTINGS)
	{
		push @leaves, node($file, 2 + @leaves, @leaves ? $some[0] : undef, $postings[0])->pack_postings(@some)->save;
	}
	die 'too many rows' if @leaves > 450;
	return node($file, 1)->adopt(@leaves)->save;
}

# Rewrite each table's index TABLE_index in version 1, with a restart.
sub make_version_1
{
	my ($node, @tables) = @_;
	my $has_checksums = $node->sql('SHOW data_checksums') eq 'on';
	my @jobs = map {
		[ $node->file_of("${_}_index"), $node->stats("${_}_index")->{pairs} eq 'all' ? 1 : 0, read_rows($node, $_) ]
	} @tables;

	$node->stop;
	write_version_1(@$_) for @jobs;
	PostgreSQL::Test::Utils::system_or_bail('pg_checksums', $_, '--no-sync', '--pgdata', $node->data_dir)
	  for $has_checksums ? qw(--disable --enable) : ();
	$node->start;
	return;
}

1;

# What an index wrote to the WAL, by pg_waldump.
package Ktlsh::Wal;

use strict;
use warnings FATAL => 'all';

use Exporter 'import';
use IPC::Run;

our @EXPORT = qw(index_records count_kinds);

# A record is told by its pages, in their logged order, and by which are whole images.
# With full_page_writes, a page's first change after a checkpoint also has an image.
sub kind_of
{
	my ($blocks, $images) = @_;

	return $images->[0] ? 'rewrite' : 'append' if @$blocks == 1;
	return $images->[0] ? 'root split or merge' : 'split';
}

# What pg_waldump lists between two positions, or up to the end of the WAL.
#
# The segments are named. Otherwise it takes their size from any one file, and fails on
# one that a checkpoint has made ahead of need, which is all zeros.
sub dump_wal
{
	my ($node, $from, $to, @options) = @_;
	my $directory = $node->data_dir . '/pg_wal';
	my $last = (sort grep { m{/[0-9A-F]{24}$} } glob "$directory/*")[-1];
	my @segments = map {
		my ($high, $low) = map { hex } split m{/};
		sprintf '%s/%08X%08X%08X', $directory, 1, $high, $low / -s $last
	} $from, $to // ();

	my $succeeded = IPC::Run::run(
		[ 'pg_waldump', @options, "--start=$from", defined $to ? ("--end=$to", @segments) : (@segments, $last) ],
		'>', \my $dump, '2>', \my $errors);

	# The end of the WAL is the first record that it cannot read.
	die "pg_waldump failed: $errors" unless $succeeded || !defined $to && $errors =~ /error in WAL record/;
	return split /\n/, $dump;
}

# The changes to an index's file, or with undef to all, between two WAL positions, as
# hashes with "lsn", "blocks" and "kind". The server may be down.
sub index_records
{
	my ($node, $file, $from, $to) = @_;
	my @filter = map { "--relation=1663/$_" } ($file // '') =~ m{(\d+/\d+)$};
	my @records;

	for my $line (dump_wal($node, $from, $to, '--rmgr=Generic', @filter))
	{
		my ($lsn) = $line =~ /lsn: (\S+),/ or next;
		my (@blocks, @images);

		while ($line =~ /blk (\d+)( FPW(?! for))?/g)
		{
			push @blocks, $1;
			push @images, defined $2;
		}
		push @records, { lsn => $lsn, blocks => \@blocks, kind => kind_of(\@blocks, \@images) };
	}
	return @records;
}

sub count_kinds
{
	my %counts = map { $_ => 0 } 'append', 'rewrite', 'split', 'root split or merge';

	$counts{ $_->{kind} }++ for @_;
	return \%counts;
}

1;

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

# The changes to an index's file, or with undef to all, between two WAL positions, as
# hashes with "lsn", "blocks" and "kind". The server may be down.
sub index_records
{
	my ($node, $file, $from, $to) = @_;
	my @filter = map { "--relation=1663/$_" } ($file // '') =~ m{(\d+/\d+)$};
	my @records;

	# With no end, pg_waldump reads until it fails.
	IPC::Run::run(
		[
			'pg_waldump', '--path', $node->data_dir . '/pg_wal',
			'--rmgr=Generic', @filter,
			"--start=$from", defined $to ? "--end=$to" : ()
		],
		'>', \my $dump, '2>', \my $errors)
	  or !defined $to
	  or die 'pg_waldump failed';
	for my $line (split /\n/, $dump)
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

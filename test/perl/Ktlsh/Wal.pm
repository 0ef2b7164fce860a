# What an index wrote to the WAL, by pg_waldump.
package Ktlsh::Wal;

use strict;
use warnings FATAL => 'all';

use Exporter 'import';
use IPC::Run;

our @EXPORT = qw(index_records count_kinds);

# A record is told by its pages, in their logged order, and by which are whole images.
# Only wal_consistency_checking and the first change after a checkpoint add images.
sub kind_of
{
	my ($blocks, $images) = @_;

	return $images->[0] ? 'rewrite' : 'append' if @$blocks == 1;
	return $images->[0] ? 'root split or merge' : 'split';
}

# The changes to an index's file after one WAL position and up to the end of another, as
# hashes with "lsn", "blocks" and "kind". The server may be down.
sub index_records
{
	my ($node, $file, $from, $to) = @_;
	my ($database, $number) = $file =~ m{(\d+)/(\d+)$};
	my @records;

	# With no end, pg_waldump reads until it fails.
	IPC::Run::run(
		[
			'pg_waldump', '--path', $node->data_dir . '/pg_wal',
			'--rmgr=Generic', "--relation=1663/$database/$number",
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

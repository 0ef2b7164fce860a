# Indexes to damage, and what becomes of work on them.
package Ktlsh::Damage;

use strict;
use warnings FATAL => 'all';

use Exporter 'import';
use File::Basename qw(dirname);
use Ktlsh::Format;
use PostgreSQL::Test::Utils qw(slurp_file);

our @EXPORT = qw(create_victims outcomes);

my $functions = slurp_file(dirname(__FILE__) . '/damage.sql');

# Make tables t0, t1, ... with sound indexes of these shapes: "low", "tall", "scoped",
# "version 1" or "version 2". Returns the indexes' files.
sub create_victims
{
	my ($node, @shapes) = @_;
	my @arguments = map { "'t$_', '$shapes[$_]'" } 0 .. $#shapes;

	$node->sql(join '', $functions, map { "CALL create_victim($_);\n" } @arguments);
	make_version_1($node, map { "t$_" } grep { $shapes[$_] =~ /version/ } 0 .. $#shapes);
	return map { $node->data_dir . "/$_" } split /\n/,
	  $node->sql(join '', map { "SELECT finish_victim($_);\n" } @arguments);
}

# For each kind of work on a table, "ok" or "SQLSTATE / message / detail / hint".
sub outcomes
{
	my ($session, $table) = @_;
	my @work = qw(check stats compare scan bitmap insert);
	my ($number) = $table =~ /(\d+)/;
	my %outcomes;

	@outcomes{@work} = split /\n/, $session->query_safe(<<~END);
		SELECT outcome('SELECT ' || work) FROM unnest(ARRAY[
			'ktlsh_check(''${table}_index'')',
			'ktlsh_stats(''${table}_index'')',
			'compare_some(''$table'', $number)',
			'scan_everything(''$table'', ''Index Scan'')',
			'scan_everything(''$table'', ''Bitmap Index Scan'')',
			'insert_everywhere(''$table'')']) work
		END

	my $state = $session->query("VACUUM (INDEX_CLEANUP ON) $table;\n\\echo :SQLSTATE");
	$outcomes{vacuum} =
	  $state eq '00000' ? 'ok' : join ' / ', $state, $session->{stderr} =~ /(?:ERROR|DETAIL|HINT):  (.*)/g;
	$session->{stderr} = '';
	return \%outcomes;
}

1;

# Indexes to damage, and what becomes of work on them.
package Ktlsh::Damage;

use strict;
use warnings FATAL => 'all';

use Exporter 'import';
use File::Basename qw(dirname);
use PostgreSQL::Test::Utils qw(slurp_file);

our @EXPORT = qw(create_victims outcomes);

my $functions = slurp_file(dirname(__FILE__) . '/damage.sql');

# Make tables t0, t1, ... with sound indexes of these shapes, "low" or "tall". Returns
# the indexes' files.
sub create_victims
{
	my ($node, @shapes) = @_;

	return map { $node->data_dir . "/$_" } split /\n/,
	  $node->sql(join '', $functions,
		map { "SELECT create_victim('t$_', '$shapes[$_]' = 'tall');\n" } 0 .. $#shapes);
}

# For each kind of work on a table, "ok" or "SQLSTATE / message / detail / hint".
sub outcomes
{
	my ($session, $table) = @_;
	my @work = qw(check stats compare scan bitmap insert);
	my %outcomes;

	@outcomes{@work} = split /\n/, $session->query_safe(<<~END);
		SELECT outcome('SELECT ' || work) FROM unnest(ARRAY[
			'ktlsh_check(''${table}_index'')',
			'ktlsh_stats(''${table}_index'')',
			'compare_scans(''$table'', ranking(1))',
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

# pgbench clients that run the scripts in workload/.
#
#   Ktlsh::Workload::prepare($node);
#   my $run = Ktlsh::Workload->start($node, clients => 4, transactions => 50,
#       mix => { burst => 3, vacuum => 1 });
#   is($run->finish, '', 'no client failed');
package Ktlsh::Workload;

use strict;
use warnings FATAL => 'all';

use File::Basename qw(dirname);
use IPC::Run;
use PostgreSQL::Test::Utils qw(slurp_file);

my $directory = dirname(__FILE__) . '/workload';

sub prepare
{
	my ($node) = @_;

	$node->sql(slurp_file("$directory/setup.sql"));
	return;
}

# At most ten clients. Without "transactions", each runs until the server goes.
sub start
{
	my ($class, $node, %options) = @_;
	my $mix = $options{mix};
	my $self = bless { report => '', errors => '' }, $class;

	local $ENV{PGAPPNAME} = 'workload';
	local $ENV{PGOPTIONS} = '-c client_min_messages=error';
	$self->{harness} = IPC::Run::start(
		[
			'pgbench', '--no-vacuum',
			"--client=$options{clients}",
			'--random-seed=' . ($options{seed} // 1),
			'--transactions=' . ($options{transactions} // 1e9),
			(map { "--file=$directory/$_.sql\@$mix->{$_}" } sort keys %$mix),
			$node->connstr('postgres')
		],
		'<', \undef, '>', \$self->{report}, '2>', \$self->{errors},
		IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));
	return $self;
}

sub is_running
{
	my ($self) = @_;

	# It raises an error if pgbench has ended.
	eval { $self->{harness}->pump_nb; 1 } or $@ =~ /process ended prematurely/ or die $@;
	return $self->{harness}->pumpable;
}

# Wait for the end. Returns '' if every transaction succeeded, else pgbench's output.
# pgbench counts a deadlock or a serialization failure, but goes on.
sub finish
{
	my ($self) = @_;

	return '' if $self->{harness}->finish && $self->{report} =~ /^number of failed transactions: 0 /m;
	return $self->{errors} . $self->{report};
}

1;

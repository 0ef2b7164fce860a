# A client that speaks PostgreSQL's protocol itself, for the messages that psql never sends.
package Wire;

use strict;
use warnings;

use IO::Socket::UNIX;

sub new
{
	my ($class, $node) = @_;
	my $socket = IO::Socket::UNIX->new(Peer => $node->host . '/.s.PGSQL.' . $node->port)
	  or die "could not connect: $!";
	my $self = bless { socket => $socket }, $class;
	my $user = getpwuid $>;

	$self->exchange([ '', pack('n n (Z*)*', 3, 0, user => $user, database => 'postgres', '') ]);
	return $self;
}

sub receive
{
	my ($self, $length) = @_;

	read($self->{socket}, my $bytes, $length) == $length or die 'the connection was lost';
	return $bytes;
}

# Send messages, and read until the server is ready again.  Returns the last value that it
# sent: a row's first column, a line of COPY or a function's result.
sub exchange
{
	my ($self, @messages) = @_;
	my ($value, $error);

	print { $self->{socket} } map { $_->[0] . pack('N', 4 + length $_->[1]) . $_->[1] } @messages;
	while (1)
	{
		my ($type, $length) = unpack 'a N', $self->receive(5);
		my $body = $self->receive($length - 4);

		last if $type eq 'Z';
		$value = unpack 'x2 N/a', $body if $type eq 'D';
		$value = unpack 'N/a', $body if $type eq 'V';
		$value = $body =~ s/\n$//r if $type eq 'd';
		$error = $body =~ tr/\0/ /r if $type eq 'E';
	}
	die $error if defined $error;
	return $value;
}

sub simple
{
	my ($self, $text) = @_;

	return $self->exchange([ 'Q', "$text\0" ]);
}

# Parse, Bind and Execute.  $name is that of both the statement and its portal.
sub extended
{
	my ($self, $text, $name) = @_;

	$name //= '';
	return $self->exchange(
		[ 'P', pack('Z* Z* n', $name, $text, 0) ],
		[ 'B', pack('Z* Z* n3', $name, $name, 0, 0, 0) ],
		[ 'E', pack('Z* N', $name, 0) ],
		[ 'C', "S$name\0" ],
		[ 'C', "P$name\0" ],
		[ 'S', '' ]);
}

# The fast-path call, as by libpq's PQfn, of a function without arguments.
sub call
{
	my ($self, $function) = @_;

	return $self->exchange([ 'F', pack('N n3', $self->simple("SELECT '$function'::regproc::oid"), 0, 0, 0) ]);
}

1;

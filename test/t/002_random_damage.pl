# Seeded random bytes in an index's pages never crash or hang the server, and whenever
# ktlsh_check finds nothing, the index still works and answers right.
use strict;
use warnings FATAL => 'all';

use Ktlsh::Damage;
use Ktlsh::Node;
use Ktlsh::Page;
use List::Util qw(min);
use Test::More;

my $rounds = $ENV{KTLSH_DAMAGE_ROUNDS} // 100;
srand($ENV{KTLSH_SEED} // 1);

my $node = Ktlsh::Node->launch('main');
my @shapes = map { ('low', 'scoped', 'low', 'version 2', 'low', 'scoped', 'version 1')[ $_ % 7 ] } 1 .. $rounds;
my @files = create_victims($node, @shapes);

sub any_of { return $_[ rand @_ ] }

# The server itself refuses a page whose free space has its bounds out of order.
sub damage_bounds
{
	my ($page) = @_;
	my ($field, $least, $most) = @{ any_of(
		[ pd_lower => 0, $page->get('pd_upper') ],
		[ pd_upper => $page->get('pd_lower'), $page->get('pd_special') ]) };

	$page->set($field => $least + int rand $most - $least + 1)->save;
	return sprintf '%s of block %d', $field, $page->block;
}

# Headers are small and matter most, so they get half of the damage.
sub damage
{
	my ($page) = @_;
	my ($start, $bytes) = @{ any_of($page->contents) };
	my $at = int rand min(length $bytes, any_of(64, Ktlsh::Page::SIZE));
	my $old = substr $bytes, $at, any_of(1, 1, 2, 8, 200);
	my $new = any_of(
		$old ^ chr(1 << rand 8),
		"\0" x length $old,
		"\xFF" x length $old,
		pack 'C*', map { rand 256 } 1 .. length $old);

	$page->overwrite($start + $at, $new)->save;
	return sprintf '%d bytes at %d of block %d', length $old, $start + $at, $page->block;
}

$node->stop;
my @damage = map {
	my @pages = Ktlsh::Page->load_all($_);
	(rand() < 0.1 ? \&damage_bounds : \&damage)->(any_of(@pages, ($pages[0]) x 4, ($pages[1]) x 8))
} @files;
$node->start;

my $session = $node->session;
my $noticed = 0;

for my $i (0 .. $#files)
{
	my $outcomes = outcomes($session, "t$i");
	my $allowed = qr/^ok$/;

	if ($outcomes->{check} ne 'ok')
	{
		$noticed++;
		$allowed = qr{^ok$|^(XX002|0A000) / index "t${i}_index" .*REINDEX};

		# A scan cannot tell a well-formed wrong posting from a right one. If it points past
		# the table's end, the error is the table's, as with a B-tree.
		delete $outcomes->{compare} if $outcomes->{compare} =~ /^P0004 .* differs/;
		delete $outcomes->{$_}
		  for grep { ($outcomes->{$_} // '') =~ m{^\w+ / could not (read block|open file)} }
		  qw(compare scan bitmap);
	}
	is(join("\n", map { "$_: $outcomes->{$_}" } grep { $outcomes->{$_} !~ $allowed } sort keys %$outcomes),
		'', "t$i, $shapes[$i]: $damage[$i]");
}
cmp_ok($noticed, '>', $rounds * 0.6, 'most of the damage mattered');

$session->quit;
done_testing();

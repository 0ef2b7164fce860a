# The bytes and hashes of format version 1. If this test has to change, so does the version.
use strict;
use warnings FATAL => 'all';

use Config;
use Ktlsh::Node;
use Ktlsh::Page;
use Test::More;

plan skip_all => 'the bytes are those of a little-endian machine' if $Config{byteorder} !~ /^1234/;

my $node = Ktlsh::Node->launch('main');

sub page
{
	my ($table, $block) = @_;

	$node->sql('CHECKPOINT');
	return Ktlsh::Page->load($node->file_of("${table}_index"), $block);
}

sub build
{
	my ($table, $rows, $options) = @_;

	$node->sql(<<~END);
		CREATE TABLE $table (ranking topk);
		INSERT INTO $table $rows;
		CREATE INDEX ${table}_index ON $table USING ktlsh (ranking) @{[ $options // '' ]};
		END
	return;
}

# One test: the bytes before the page's free space, " ... ", and those after, in hex.
sub bytes_are
{
	my ($page, $expected, $name) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	return is(join('...', map { unpack 'H*', $_->[1] } $page->contents), $expected =~ s/#.*|\s//gr, $name);
}

# An item's hash gives its list (32 bits), its subkey (16) and, lowest, its sketch byte.
my %hashes = (
	0 => 'e220a839 7b1d af',
	1 => '910a2dec 8902 c1',
	-1 => 'e4d97177 1b65 20',
	1099511627776 => '1fdd7128 f310 89',
	'"Heat"' => '2a30195a 7748 05',
	"\"\xC3\xA9\"" => 'f565f73c c567 0b');

build('items', 'SELECT NULL WHERE false');
for my $item (sort keys %hashes)
{
	$node->sql("SET client_encoding = UTF8; TRUNCATE items; INSERT INTO items VALUES ('[$item]'), ('[7,$item]')");
	my $leaf = page('items', 1);
	my ($pair) = grep { $leaf->get(tail_list => $_) && $leaf->get(tail_subkey => $_) != 0xFFFF } 2 .. 4;

	is( sprintf('%08x %04x %02x',
			$leaf->get(tail_list => 1), $leaf->get(tail_subkey => $pair), $leaf->get(tail_sketch => 1)),
		$hashes{$item}, 'the hash of ' . $item =~ s/[^ -~]/?/gr);
}

my $all_keys = '0000000000000000 0000000000000000 ffffffffffff0000 ffffffffffff0000';
my $node_trailer = '00000000 0200 8bff';

build('small', "VALUES ('[0,1]'), (NULL), ('[1]'), ('[]')");
bytes_are(page('small', 0), <<~END, 'the metapage');
	534c544b 01000000 00000000 00000000  # magic, version, adjacent pairs
	07 @{[ '00' x 1255 ]}                # lengths 0, 1 and 2
	... 00000000 0100 8bff
	END

my $packed = <<~END;
	$all_keys
	0000 0700 0300 0000                  # level, postings, lists, base length
	01 03 01 02 00000000                 # TID bytes, offset bits, length bytes, sketch bytes
	00000000 ec2d0a91 39a820e2           # lists: lengths, item 1, item 0
	0000 0400 0600 0700                  # their starts
	0000 0100 0200 ffff  ffff ffff  0289 # subkeys
	04 03 01 02  01 03  01               # TIDs
	00 00 00 00  02 01  02               # lengths
	0000 0000 0000 0000  afc1 c100  afc1 # sketches
	0000                                 # padding
	END
bytes_are(page('small', 1), "$packed ... $node_trailer", 'a packed leaf');

$node->sql("INSERT INTO small VALUES ('[1,0]')");
bytes_are(page('small', 1), <<~END, 'a leaf with a tail');
	$packed
	00000000 0200 f01f                   # slots: list, subkey, body
	ec2d0a91 1d7b e61f
	39a820e2 ffff dc1f
	...
	050000000000 0200 c1af               # bodies, the last first: TID, length, sketch
	050000000000 0200 c1af
	050000000000 0000
	$node_trailer
	END

build('pairs', "VALUES ('[0,1,-1]')", "WITH (pairs = 'all')");
is(page('pairs', 0)->get('variant'), 1, 'the metapage of all pairs');
bytes_are(page('pairs', 1), <<~END, 'the buckets of all pairs');
	$all_keys
	0000 0700 0400 0000  01 01 01 03 00000000
	00000000 ec2d0a91 39a820e2 7771d9e4  # lists: lengths, items 1, 0 and -1
	0000 0100 0300 0600 0700
	0300  651b ffff  651b 0289 ffff  ffff
	01 01 01 01 01 01 01
	00 03 03 03 03 03 03
	000000 afc120 afc120 afc120 afc120 afc120 afc120
	00
	... $node_trailer
	END

# Past 32 items, sketches and the pairs of "all" stop.
build('long', 'SELECT ARRAY(SELECT generate_series(1, 33))::topk', "WITH (pairs = 'all')");
is($node->stats('long_index')->{postings}, 33 + 32 * 31 / 2, 'all pairs are those of 32 items');
is(page('long', 1)->child(1)->get('sketch_width'), 32, 'and a sketch has 32 bytes');

# Where leaves are cut is no part of the format, so the keys are read from the leaves.
build('wide', "SELECT '[1]' FROM generate_series(1, 600)", 'WITH (fillfactor = 10)');
my $built = page('wide', 1)->get('count');
$node->sql("INSERT INTO wide SELECT '[]' FROM generate_series(1, 3000)");
my $root = page('wide', 1);
my @leaves = grep { $_->is_leaf } Ktlsh::Page->load_all($node->file_of('wide_index'));
my @keys = map { sprintf '%012x%012x', $_->get('low_bucket'), $_->get('low_tid') } @leaves;
my @order = sort { $keys[$a] cmp $keys[$b] } 0 .. $#leaves;

ok(@leaves > $built && "@order" ne "@{[ 0 .. $#leaves ]}", 'a split has added a downlink out of order');
bytes_are($root, <<~END, 'an inner page');
	$all_keys
	0100 @{[ unpack 'H*', pack 'v', scalar @leaves ]} 0000 0000 0000000000000000
	@{[ unpack 'H*', pack 'v*', @order ]}
	...
	@{[ map { downlink($_) } reverse 0 .. $#leaves ]}
	$node_trailer
	END

# The key's top 64 bits, its other 32, and the block.
sub downlink
{
	my ($i) = @_;

	return unpack 'H*', pack 'Q<VV', unpack('Q>N', pack 'H*', $keys[$i]), $leaves[$i]->block;
}

$node->sql('DELETE FROM wide; VACUUM wide');
bytes_are(page('wide', $leaves[-1]->block), '... 00000000 0300 8bff', 'a free page');

done_testing();

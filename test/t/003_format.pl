# The bytes and hashes of the index's formats. If this test has to change, so does a version.
use strict;
use warnings FATAL => 'all';

use Config;
use Ktlsh::Format;
use Ktlsh::Node;
use Ktlsh::Page;
use List::Util qw(first);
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
	my @both = (join('...', map { unpack 'H*', $_->[1] } $page->contents), $expected =~ s/#.*|\s//gr);

	s/0{100,}/'(' . length($&) . ' zeros)'/ge for @both;
	return is($both[0], $both[1], $name);
}

# Only an empty index is written in version 1. Its leaf's bytes are then the extension's.
my $none = 'SELECT NULL WHERE false';
my $all_pairs = "WITH (pairs = 'all')";
build($_, $none) for qw(items1 items3 small1 mixed1);
build($_, $none, $all_pairs) for qw(pairs1 mixed_pairs1);
make_version_1($node, qw(items1 small1 mixed1 pairs1 mixed_pairs1));

# Insert rows, and have VACUUM pack the leaf.
sub pack_rows
{
	my ($table, $rows) = @_;

	$node->sql("INSERT INTO $table $rows; BEGIN; INSERT INTO $table VALUES (NULL); ROLLBACK; VACUUM $table");
	return;
}

# An item's list in version 1; its lists of sketches and of places in version 3; its subkey;
# and its sketch byte.
my %hashes = (
	0 => 'e220a839 f110541c 78882a0e 7b1d af',
	1 => '910a2dec c88516f6 64428b7b 8902 c1',
	-1 => 'e4d97177 f26cb8bb 79365c5d 1b65 20',
	1099511627776 => '1fdd7128 8feeb894 47f75c4a f310 89',
	'"Heat"' => '2a30195a 95180cad 4a8c0656 7748 05',
	"\"\xC3\xA9\"" => 'f565f73c fab2fb9e 7d597dcf c567 0b');
my @items = sort keys %hashes;

# Item i is in rows 3i + 1 to 3i + 3.
$node->sql("SET client_encoding = UTF8; INSERT INTO $_ VALUES "
	  . join ',', map { "('[$_]'), ('[7,$_]'), ('[[7,8],$_]')" } @items)
  for qw(items1 items3);
my %postings = map { $_ => [ grep { $_->[3] } page("items$_", 1)->postings ] } 1, 3;

for my $i (0 .. $#items)
{
	my %seen;

	for my $version (1, 3)
	{
		my ($alone, $pair, $placed) = map {
			my ($row, $test) = @$_;
			first { $_->[2] == 3 * $i + $row && $test->() } @{ $postings{$version} }
		} [ 1, sub { 1 } ], [ 2, sub { $_->[1] != 0xFFFF } ], [ 3, sub { $_->[1] == 2 } ];

		$seen{$version} = sprintf '%08x %08x %04x %s', $alone->[0], $placed->[0], $pair->[1], $alone->[4];
	}
	my ($list, @rest) = split ' ', $hashes{ $items[$i] };
	is_deeply(\%seen, { 1 => "$list $list @rest[2, 3]", 3 => "@rest" }, 'the hash of ' . $items[$i] =~ s/[^ -~]/?/gr);
}

my $all_keys = '0000000000000000 0000000000000000 ffffffffffff0000 ffffffffffff0000';
my $meta_trailer = '00000000 0100 8bff';
my $node_trailer = '00000000 0200 8bff';
my $small = "VALUES ('[0,1]'), (NULL), ('[1]'), ('[]')";

pack_rows('small1', $small);
bytes_are(page('small1', 0), <<~END, 'the metapage of version 1');
	534c544b 01000000 00000000 00000000  # magic, version, adjacent pairs
	07 @{[ '00' x 1255 ]}                # lengths 0, 1 and 2
	... $meta_trailer
	END

# The threshold is no part of the format, since the metapage has it.
build('small3', $small);
my $threshold = page('small3', 0)->get('threshold');
my $threshold_bytes = unpack 'H*', pack 'v', $threshold;
ok($threshold >= 20 && $threshold <= 32, 'a build has sketches for rows of up to 20 to 32 items');
bytes_are(page('small3', 0), <<~END, 'the metapage of version 3');
	534c544b 03000000 00000000 0000 $threshold_bytes
	07 @{[ '00' x 6255 ]}
	... $meta_trailer
	END

for my $case ([ 1, 'ec2d0a91', '39a820e2' ], [ 3, 'f61685c8', '1c5410f1' ])
{
	my ($version, $one, $zero) = @$case;
	my $packed = <<~END;
		$all_keys
		0000 0700 0300 0000                  # level, postings, lists, base length
		01 03 01 02 00000000                 # TID bytes, offset bits, length bytes, sketch bytes
		00000000 $one $zero                  # lists: lengths, item 1, item 0
		0000 0400 0600 0700                  # their starts
		0000 0100 0200 ffff  ffff ffff  0289 # subkeys
		04 03 01 02  01 03  01               # TIDs
		00 00 00 00  02 01  02               # lengths
		0000 0000 0000 0000  afc1 c100  afc1 # sketches
		0000                                 # padding
		END

	bytes_are(page("small$version", 1), "$packed ... $node_trailer", "a packed leaf of version $version");
	$node->sql("INSERT INTO small$version VALUES ('[1,0]')");
	bytes_are(page("small$version", 1), <<~END, 'and with a tail');
		$packed
		00000000 0200 f01f                   # slots: list, subkey, body
		$one 1d7b e61f
		$zero ffff dc1f
		...
		050000000000 0200 c1af               # bodies, the last first: TID, length, sketch
		050000000000 0200 c1af
		050000000000 0000
		$node_trailer
		END
}

pack_rows('pairs1', "VALUES ('[0,1,-1]')");
build('pairs3', "VALUES ('[0,1,-1]')", $all_pairs);
is(join(' ', map { page('pairs3', 0)->get($_) } qw(variant threshold)), '1 10000', 'the metapage of all pairs');
for my $case ([ 1, 'ec2d0a91 39a820e2 7771d9e4' ], [ 3, 'f61685c8 1c5410f1 bbb86cf2' ])
{
	my ($version, $lists) = @$case;

	bytes_are(page("pairs$version", 1), <<~END, "the buckets of all pairs in version $version");
		$all_keys
		0000 0700 0400 0000  01 01 01 03 00000000
		00000000 $lists                      # lengths, items 1, 0 and -1
		0000 0100 0300 0600 0700
		0300  651b ffff  651b 0289 ffff  ffff
		01 01 01 01 01 01 01
		00 03 03 03 03 03 03
		000000 afc120 afc120 afc120 afc120 afc120 afc120
		00
		... $node_trailer
		END
}

# Past 32 items, sketches and the pairs of "all" stop.
build('long', 'SELECT ARRAY(SELECT generate_series(1, 33))::topk', $all_pairs);
is($node->stats('long_index')->{postings}, 33 + 32 * 31 / 2, 'all pairs are those of 32 items');
is(page('long', 1)->child(1)->get('sketch_width'), 32, 'and a sketch has 32 bytes');

build('tied', "VALUES ('[0,[-1,1]]')");
$node->sql("INSERT INTO tied VALUES ('[[0,1]]')");
bytes_are(page('tied', 0), <<~END, 'the metapage of rows with ties');
	534c544b 04000000 00000000 0200 $threshold_bytes # the widest tie has 2 items
	@{[ '00' x 1250 ]} 0c @{[ '00' x 5005 ]}         # lengths 10,002 and 10,003
	... $meta_trailer
	END
bytes_are(page('tied', 1), <<~END, 'placed postings');
	$all_keys
	0000 0500 0400 0000  01 01 02 00 00000000
	00000000 7b8b4264 0e2a8878 5d5c3679  # lists: lengths, items 1, 0 and -1
	0000 0200 0300 0400 0500
	0300 e6fd 0100 0000 0100             # the length, the widest tie, then places
	01 01 01 01 01
	0000 0000 1327 1327 1327             # lengths, and no sketches
	00
	00000000 0200 f01f                   # the tail
	00000000 e6fd e81f
	7b8b4264 0000 e01f
	0e2a8878 0000 d81f
	...
	020000000000 1227
	020000000000 1227
	020000000000 0000
	020000000000 0000
	$node_trailer
	END

$node->sql("INSERT INTO small1 VALUES ('[0,[-1,1]]')");
bytes_are(page('small1', 0), <<~END, 'the metapage of version 2');
	534c544b 02000000 00000000 0200 0000
	07 @{[ '00' x 1249 ]} 08 @{[ '00' x 5005 ]}      # lengths 0, 1, 2 and 10,003
	... $meta_trailer
	END

# A scope's hash, and in it the lists of sketches and of places of item 1.
$node->sql("CREATE TYPE colour AS ENUM ('red')");
my $red = $node->sql("SELECT to_hex(hashoidextended(oid, 0) >> 34 & 1073741823) FROM pg_enum WHERE enumlabel = 'red'");
my @scopes = (
	[ '7::int2', '3496d306 e9beb039 7527dd33' ],
	[ '7::int4', '3496d306 e9beb039 7527dd33' ],
	[ '7::int8', '3496d306 e9beb039 7527dd33' ],
	[ '-1099511627776', '161c4861 acc99aef 56ad528e' ],
	[ "'de'::text", '260872a3 cca1ef73 66997cd0' ],
	[ "'de'::varchar(5)", '260872a3 cca1ef73 66997cd0' ],
	[ "'123e4567-e89b-12d3-a456-426614174000'::uuid", '3a485385 f521b137 7ad95db2' ],
	[ "'2024-02-29'::date", '1beebd9e b86e8569 5c7fc7cb' ],
	[ "'2024-02-29 12:00+01'::timestamptz", '86420e6 91594bf9 48f52b13' ],
	[ 'false', 'e6a096f 9d651d0b 4efb139c' ],
	[ 'true', '3343da71 e718bf0f 73d4e49e' ],
	[ 'NULL::int4', '31a222fc e3d55025 72332d29' ],
	[ "7, 'de'::text", '2dbd95d9 dc0c35df 6e4ea006' ],
	[ "'de'::text, 7", 'a735b7e 9577c129 4b0465ab' ],
	[ "7, NULL::text, true, NULL::date", 'e750491 9d7b134f 4f060ebe' ]);

sub scope_lists
{
	my ($values) = @_;
	my $columns = join ', ', (qw(a b c d))[ 0 .. $values =~ tr/,// ], 'ranking';

	$node->sql(<<~END);
		DROP TABLE IF EXISTS scoped;
		CREATE TABLE scoped ($columns) AS SELECT $values, unnest('{[1],"[0,[-1,2],1]"}'::topk[]);
		CREATE INDEX scoped_index ON scoped USING ktlsh ($columns);
		END
	my @postings = page('scoped', 1)->postings;
	return sprintf '%x %x %x', map { $_->[0] } $postings[0], $postings[-1], first { $_->[3] && $_->[1] == 3 } @postings;
}
is(scope_lists($_->[0]), $_->[1], "the scope $_->[0]") for @scopes;
like(scope_lists("'red'::colour"), qr/^$red /, "an enum's scope is that of its label's OID");

# Whole indexes, built and then added to, hold just the postings that the description gives.
$node->sql(<<~'END');
	CREATE TABLE source AS
	SELECT id, ranking(id) FROM generate_series(1, 60) id
	UNION ALL SELECT 60 + k, ARRAY(SELECT generate_series(-k, -1))::topk FROM generate_series(18, 34) k
	UNION ALL VALUES (0, NULL::topk), (1, '[]'), (2, '[[1,2,3,4,5],6,[7,8]]'), (3, '[9,[9223372036854775807,1]]');
	CREATE TABLE mixed_scoped AS SELECT nullif(id % 4, 3) AS a, 'x' || nullif(id % 3, 2) AS b, ranking FROM source;
	CREATE INDEX mixed_scoped_index ON mixed_scoped USING ktlsh (a, b, ranking);
	INSERT INTO mixed_scoped SELECT * FROM mixed_scoped;
	END
build('mixed3', 'SELECT ranking FROM source WHERE id % 2 = 0');
build('mixed_pairs3', 'SELECT ranking FROM source WHERE id % 16 = 0', $all_pairs);
$node->sql("INSERT INTO $_ SELECT ranking FROM source WHERE id % 2 = 1 OR '$_' = 'mixed1'") for qw(mixed1 mixed3);
$node->sql("INSERT INTO $_ SELECT ranking FROM source WHERE id < 20 OR id = 94") for qw(mixed_pairs1 mixed_pairs3);

my $first_hash = 'coalesce(hashint4extended(a, 0), hashint4extended(0, ~0::bigint))';
for my $case (
	[ 'mixed1', { version => 2 } ],
	[ 'mixed_pairs1', { version => 2, all_pairs => 1 } ],
	[ 'mixed3', { version => 4, threshold => $threshold } ],
	[ 'mixed_pairs3', { version => 4, all_pairs => 1 } ],
	[
		'mixed_scoped', { version => 4, threshold => $threshold },
		"coalesce(hashtextextended(b, $first_hash), hashint4extended(0, ~$first_hash))"
	])
{
	my ($table, $layout, $scope) = @$case;
	my @due = postings_of($layout, read_rows($node, $table, $scope));
	my %lengths = map { $_ => 1 } 0, map { $_->[3] } @due;
	my $meta = page($table, 0);

	is_deeply([ sort map { "@$_" } page($table, 1)->postings ], [ sort map { "@$_" } @due ], "the postings of $table");
	is_deeply(
		[ $meta->get('version'), $meta->get('widest_tie'), $meta->lengths ],
		[ $layout->{version}, 5, sort { $a <=> $b } keys %lengths ],
		'and its metapage');
}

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

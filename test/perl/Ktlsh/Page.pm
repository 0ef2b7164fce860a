# A page of an index file, read and changed while no server has it in a buffer. This is
# the only place in the tests that knows byte offsets. Integers are in native order.
#
#   my $leaf = Ktlsh::Page->load($file, 1)->child(0);
#   $leaf->set(level => 1)->save;
package Ktlsh::Page;

use strict;
use warnings FATAL => 'all';

use List::Util qw(max min);

use constant { SIZE => 8192, HEADER => 24, NODE_START => 72, END_OF_DATA => 8184 };

# Each field's offset and pack() format.
my %fields = (
	pd_lower => [ 12, 'S' ],
	pd_upper => [ 14, 'S' ],
	pd_special => [ 16, 'S' ],
	pd_pagesize_version => [ 18, 'S' ],
	kind => [ END_OF_DATA + 4, 'S' ],
	page_id => [ END_OF_DATA + 6, 'S' ],

	magic => [ 24, 'L' ],
	version => [ 28, 'L' ],
	variant => [ 32, 'L' ],
	widest_tie => [ 36, 'S' ],
	threshold => [ 38, 'S' ],

	low_bucket => [ 24, 'Q' ],
	low_tid => [ 32, 'Q' ],
	high_bucket => [ 40, 'Q' ],
	high_tid => [ 48, 'Q' ],
	level => [ 56, 'S' ],
	count => [ 58, 'S' ],
	list_count => [ 60, 'S' ],
	base_length => [ 62, 'S' ],
	tid_width => [ 64, 'C' ],
	offset_bits => [ 65, 'C' ],
	length_width => [ 66, 'C' ],
	sketch_width => [ 67, 'C' ]);

# The same for element i of an array. A number of bytes is a little-endian column.
my %arrays = (
	length_word => sub { 40 + 8 * $_[1], 'Q' },

	order => sub { NODE_START + 2 * $_[1], 'S' },
	link_head => sub { $_[0]->downlink($_[1]), 'Q' },
	link_rest => sub { $_[0]->downlink($_[1]) + 8, 'L' },
	link_block => sub { $_[0]->downlink($_[1]) + 12, 'L' },

	list => sub { NODE_START + 4 * $_[1], 'L' },
	start => sub { $_[0]->after('list', 'list_count') + 2 * $_[1], 'S' },
	subkey => sub { $_[0]->after('start', 'list_count') + 2 + 2 * $_[1], 'S' },
	tid => sub { $_[0]->column('subkey', 'tid_width', $_[1]) },
	length => sub { $_[0]->column('tid', 'length_width', $_[1]) },
	sketch => sub { ($_[0]->column('length', 'sketch_width', $_[1]))[0], 'C' },

	tail_list => sub { $_[0]->tail_start + 8 * $_[1], 'L' },
	tail_subkey => sub { $_[0]->tail_start + 8 * $_[1] + 4, 'S' },
	tail_body => sub { $_[0]->tail_start + 8 * $_[1] + 6, 'S' },
	tail_tid => sub { $_[0]->get(tail_body => $_[1]), 6 },
	tail_length => sub { $_[0]->get(tail_body => $_[1]) + 6, 2 },
	tail_sketch => sub { $_[0]->get(tail_body => $_[1]) + 8, 'C' });

sub load
{
	my ($class, $file, $block) = @_;

	open my $handle, '<:raw', $file or die "cannot read $file: $!";
	seek $handle, $block * SIZE, 0;
	read($handle, my $bytes, SIZE) == SIZE or die "$file has no block $block";
	return bless { file => $file, block => $block, bytes => $bytes }, ref $class || $class;
}

sub load_all
{
	my ($class, $file) = @_;

	return map { $class->load($file, $_) } 0 .. (-s $file) / SIZE - 1;
}

# An empty page of this kind, not yet saved.
sub create
{
	my ($class, $file, $block, $kind) = @_;
	my $self = bless { file => $file, block => $block, bytes => "\0" x SIZE }, $class;

	$self->set($_ => END_OF_DATA) for qw(pd_upper pd_special);
	return $self->set(pd_lower => HEADER)->set(pd_pagesize_version => SIZE + 4)
	  ->set(kind => $kind)->set(page_id => 0xFF8B);
}

# Write it back, or over another block.
sub save
{
	my ($self, $block) = @_;

	open my $handle, '+<:raw', $self->{file} or die "cannot write $self->{file}: $!";
	seek $handle, ($block // $self->{block}) * SIZE, 0;
	print $handle $self->{bytes};
	close $handle or die "cannot write $self->{file}: $!";
	return $self;
}

sub block { return $_[0]{block} }
sub is_zero { return $_[0]{bytes} !~ /[^\0]/ }
sub is_free { return $_[0]->get('kind') == 3 }
sub is_leaf { return $_[0]->get('kind') == 2 && $_[0]->get('level') == 0 }
sub child { return $_[0]->load($_[0]{file}, $_[0]->get(link_block => $_[1])) }
sub tail_start { return ($_[0]->after('sketch', 'count') + 3) & ~3 }
sub tail_count { return ($_[0]->get('pd_lower') - $_[0]->tail_start) / 8 }
sub downlink { return END_OF_DATA - 16 * (1 + $_[0]->get(order => $_[1])) }

sub place
{
	my ($self, $name, $i) = @_;

	return defined $i ? $arrays{$name}->($self, $i) : @{ $fields{$name} };
}

sub after
{
	my ($self, $array, $count) = @_;

	return ($self->place($array, $self->get($count)))[0];
}

sub column
{
	my ($self, $previous, $width, $i) = @_;

	return $self->after($previous, 'count') + $i * $self->get($width), $self->get($width);
}

# get(FIELD), or get(ARRAY => I)
sub get
{
	my ($self, @what) = @_;
	my ($offset, $format) = $self->place(@what);

	return unpack "\@$offset $format", $self->{bytes} if $format =~ /\D/;
	return unpack 'Q<', pack 'a8', substr $self->{bytes}, $offset, $format;
}

# set(FIELD => VALUE), or set(ARRAY => I, VALUE)
sub set
{
	my ($self, @what) = @_;
	my $value = pop @what;
	my ($offset, $format) = $self->place(@what);

	return $self->overwrite($offset,
		$format =~ /\D/ ? pack($format, $value) : substr(pack('Q<', $value), 0, $format));
}

sub add
{
	my ($self, @what) = @_;
	my $amount = pop @what;

	return $self->set(@what, $self->get(@what) + $amount);
}

sub overwrite
{
	my ($self, $offset, $bytes) = @_;

	substr $self->{bytes}, $offset, length $bytes, $bytes;
	return $self;
}

sub zero { return $_[0]->overwrite(0, "\0" x SIZE) }

sub sketch_size { return $_[0] > 10000 ? 0 : min($_[0], 32) }

sub read_sketch
{
	my ($self, $array, $i, $length) = @_;

	return unpack 'H*', substr $self->{bytes}, ($self->place($array, $i))[0], sketch_size($length);
}

# The postings in and below a node, each [list, subkey, address, length, sketch in hex].
sub postings
{
	my ($self) = @_;
	my $bits = $self->get('offset_bits');
	my @postings;

	return map { $self->child($_)->postings } 0 .. $self->get('count') - 1 unless $self->is_leaf;
	for my $list (0 .. $self->get('list_count') - 1)
	{
		for my $i ($self->get(start => $list) .. $self->get(start => $list + 1) - 1)
		{
			my $tid = $self->get(tid => $i);
			my $length = $self->get('base_length') + $self->get(length => $i);

			push @postings,
			  [
				$self->get(list => $list), $self->get(subkey => $i), $tid >> $bits << 16 | $tid % (1 << $bits),
				$length, $self->read_sketch(sketch => $i, $length)
			  ];
		}
	}
	for my $i (0 .. $self->tail_count - 1)
	{
		my @fields = map { $self->get("tail_$_" => $i) } qw(list subkey tid length);

		push @postings, [ @fields, $self->read_sketch(tail_sketch => $i, $fields[3]) ];
	}
	return @postings;
}

# Make a new node a leaf of these sorted postings, in columns that are wide enough for any.
sub pack_postings
{
	my ($self, @postings) = @_;
	my @starts = grep { $_ == 0 || $postings[$_][0] != $postings[ $_ - 1 ][0] } 0 .. $#postings;
	my $width = max 0, map { sketch_size($_->[3]) } @postings;

	$self->set(count => scalar @postings)->set(list_count => scalar @starts)->set(tid_width => 6)
	  ->set(offset_bits => 16)->set(length_width => 2)->set(sketch_width => $width);
	$self->overwrite(
		NODE_START, join '',
		pack('L*', map { $postings[$_][0] } @starts),
		pack('S*', @starts, scalar @postings, map { $_->[1] } @postings),
		pack('(a6)*', map { pack 'Q<', $_->[2] } @postings),
		pack('v*', map { $_->[3] } @postings),
		map { pack "a$width", pack 'H*', $_->[4] } @postings);
	return $self->set(pd_lower => $self->tail_start);
}

# Make a new node the parent of these, which are in key order.
sub adopt
{
	my ($self, @children) = @_;

	$self->set(level => $children[0]->get('level') + 1)->set(count => scalar @children)
	  ->set(pd_lower => NODE_START + 2 * @children)->add(pd_upper => -16 * @children);
	for my $i (0 .. $#children)
	{
		my ($bucket, $tid) = map { $children[$i]->get($_) } qw(low_bucket low_tid);

		$self->set(order => $i, $i)->set(link_head => $i, $bucket << 16 | $tid >> 32)
		  ->set(link_rest => $i, $tid & 0xFFFFFFFF)->set(link_block => $i, $children[$i]->block);
	}
	return $self;
}

# The lengths that a metapage lists.
sub lengths
{
	my ($self) = @_;

	return map {
		my ($word, $first) = ($self->get(length_word => $_), 64 * $_);
		$word ? map { $first + $_ } grep { $word >> $_ & 1 } 0 .. 63 : ()
	} 0 .. ($self->get('pd_lower') - 40) / 8 - 1;
}

# Take the last posting off a leaf's tail, and leave a well-formed page.
sub drop_last_posting
{
	my ($self) = @_;
	my $last = $self->tail_count - 1;
	my $end = $last == 0 ? END_OF_DATA : $self->get(tail_body => $last - 1);

	return $self->set(pd_upper => $end)->add(pd_lower => -8);
}

# Repeat the last posting of a leaf's tail, and return the number of the copy.
sub repeat_last_posting
{
	my ($self) = @_;
	my $count = $self->tail_count;
	my ($lower, $upper) = map { $self->get($_) } qw(pd_lower pd_upper);
	my $size = ($count == 1 ? END_OF_DATA : $self->get(tail_body => $count - 2)) - $upper;

	$self->overwrite($lower, substr $self->{bytes}, $lower - 8, 8)
	  ->overwrite($upper - $size, substr $self->{bytes}, $upper, $size)
	  ->add(pd_lower => 8)->add(pd_upper => -$size)->set(tail_body => $count, $upper - $size);
	return $count;
}

# The stretches of the page that hold data, after the server's header: [offset, bytes].
sub contents
{
	my ($self) = @_;
	my ($lower, $upper) = map { $self->get($_) } qw(pd_lower pd_upper);

	return [ HEADER, substr $self->{bytes}, HEADER, $lower - HEADER ],
	  [ $upper, substr $self->{bytes}, $upper ];
}

1;

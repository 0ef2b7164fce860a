# Each kind of damage: ktlsh_check names it, other work that meets it fails cleanly, and
# REINDEX mends it.
use strict;
use warnings FATAL => 'all';

use Ktlsh::Damage;
use Ktlsh::Node;
use Ktlsh::Page;
use List::Util qw(first);
use Test::More;

my $node = Ktlsh::Node->launch('main');

# The file being damaged, and its pages.
my $file;
sub page { return Ktlsh::Page->load($file, $_[0]) }
sub meta { return page(0) }
sub root { return page(1) }
sub inner { return root()->child(1) }

# A leaf of several items' lists, with packed postings of several lengths and a tail. They
# have sketches, or in the second case places.
sub leaf { return leaf_of_lists(2**31, 2**32) }
sub placed { return leaf_of_lists(2**30, 2**31) }

sub leaf_of_lists
{
	my ($first, $end) = @_;
	my ($leaf) = grep {
		$_->is_leaf && $_->get('low_bucket') >> 16 >= $first && $_->get('high_bucket') >> 16 < $end
		  && $_->get('list_count') > 2
		  && $_->get('length_width') && $_->tail_count > 1
	} reverse Ktlsh::Page->load_all($file);

	return $leaf // die 'no such leaf';
}

# Point a downlink elsewhere. Its leaf is one in which a list ends, so that inserts go there.
sub misdirect
{
	my ($parent, $block) = @_;

	return $parent->set(link_block => (first { $parent->child($_)->get('list_count') > 1 } 1 .. 400), $block);
}

# Save a page, and expect the error at its parent, the root.
sub below_root { $_[0]->save; return root() }

sub cut_file { my $page = page($_[0]); truncate $file, $_[0] * Ktlsh::Page::SIZE; return $page->block }

my $all = 'scan bitmap insert vacuum';
my $not_ours = 'not a ktlsh page';
my $header = 'header is inconsistent';
my $columns = 'columns do not fit';
my $child = 'does not have the level and keys';
my $version = 'does not match its version';
my $missing = 'is missing or wrong';

# The damage; a function that does it and returns the page, or block, to be blamed; the
# error's detail; the other work that must fail; and the shape of the index.
my @cases = (
	[ 'metapage: zeroed', sub { meta()->zero }, 'all zeros', $all ],
	[ 'metapage: magic', sub { meta()->add(magic => 1) }, 'not a ktlsh metapage', $all ],
	[ 'metapage: kind', sub { meta()->set(kind => 3) }, 'not a ktlsh metapage', $all ],
	[ 'metapage: unknown pairs', sub { meta()->set(variant => 2) }, 'unknown kind', $all ],
	[ 'metapage: other pairs', sub { meta()->set(variant => 1)->save; undef }, $missing ],
	[ 'metapage: size', sub { meta()->add(pd_lower => -8) }, 'wrong size', $all ],
	[ 'metapage: no room to grow', sub { meta()->set(pd_upper => 2000) }, 'wrong size', $all, 'version 1' ],
	[ 'metapage: version 3 called 1', sub { meta()->set(version => 1) }, 'wrong size', $all ],
	[ 'metapage: version 3 called 2', sub { meta()->set(version => 2) }, $version, $all ],
	[ 'metapage: version 2 called 3', sub { meta()->set(version => 3) }, $version, $all, 'version 2' ],
	[ 'metapage: scopes in version 2', sub { meta()->set(version => 2)->set(threshold => 0) }, $version, $all, 'scoped' ],
	[ 'metapage: no threshold', sub { meta()->set(threshold => 0) }, $version, $all ],
	[ 'metapage: lost length', sub { meta()->add(length_word => 0, -(1 << 10)) }, 'lacks the length' ],
	[ 'metapage: impossible length', sub { meta()->set(length_word => 781, 1 << 20) }, 'impossible length', 'scan bitmap' ],
	[ 'metapage: impossible length in version 1', sub { meta()->set(length_word => 156, 1 << 20) }, 'impossible length', '', 'version 1' ],
	[ 'metapage: lost length of placed rows', sub { meta()->set(length_word => 156, 0) }, 'lacks the length' ],
	[ 'metapage: other threshold', sub { meta()->set(threshold => 100) }, 'lacks the length' ],
	[ 'metapage: impossible threshold', sub { meta()->set(threshold => 10001) }, 'impossible length', $all ],
	[ 'metapage: lost ties', sub { meta()->add(widest_tie => -1) }, 'lacks the ties' ],
	[ 'metapage: impossible tie', sub { meta()->set(widest_tie => 40001) }, 'impossible length', $all ],

	[ 'file: empty', sub { cut_file(0) }, 'file is too short', $all ],
	[ 'file: no root', sub { cut_file(1) }, 'file is too short', $all ],
	[ 'file: no leaves', sub { cut_file(2); root() }, $child, $all ],
	[ 'file: a lost leaf', sub { leaf()->save(page_count())->load($file, page_count() - 1) }, 'no downlink leads' ],
	[ 'file: a second metapage', sub { meta()->save(page_count())->load($file, page_count() - 1) }, 'second metapage' ],

	[ 'root: zeroed', sub { root()->zero }, 'all zeros', $all ],
	[ 'root: free', sub { root()->set(kind => 3) }, 'does not cover all keys', $all ],
	[ 'root: low key', sub { root()->set(low_tid => 1) }, 'does not cover all keys', $all ],
	[ 'root: too high', sub { root()->set(level => 2) }, $child, $all ],
	[ 'root: impossible level', sub { root()->set(level => 65535) }, $header, $all ],
	[ 'root: called a leaf', sub { root()->set(level => 0) }, $columns, $all ],
	[ 'root: no downlinks', sub { root()->set(count => 0) }, $header, $all ],
	[ 'root: too many downlinks', sub { root()->set(count => 60000) }, $header, $all ],

	[ 'downlink: outside the page', sub { root()->set(order => 3, 60000) }, 'outside the page', $all ],
	[ 'downlink: to its own page', sub { root()->set(link_block => 3, 1) }, $child, $all ],
	[ 'downlink: to the metapage', sub { root()->set(link_block => 3, 0) }, $child, $all ],
	[ 'downlink: past the file', sub { root()->set(link_block => 3, 99999) }, $child, $all ],
	[ 'downlink: to P_NEW', sub { root()->set(link_block => 3, 0xFFFFFFFF) }, $child, $all ],
	[ 'downlink: to the left sibling', sub { root()->set(link_block => 3, root()->child(2)->block) }, $child, $all ],
	[ 'downlink: to the right sibling', sub { root()->set(link_block => 3, root()->child(4)->block) }, $child, $all ],
	[ 'downlink: key too high', sub { root()->set(link_head => 3, ~0) }, "$child|out of order", 'vacuum' ],
	[ 'downlink: key moved', sub { root()->add(link_rest => 3, 1) }, $child, 'vacuum' ],
	[ 'downlink: listed twice', sub { root()->set(order => 3, root()->get(order => 2)) }, "$child|out of order", $all ],
	[ 'downlink: inner page to itself', sub { misdirect(inner(), inner()->block) }, $child, $all, 'tall' ],
	[ 'downlink: cycle through the root', sub { misdirect(inner(), 1) }, $child, $all, 'tall' ],
	[
		'downlink: cycle of two inner pages',
		sub {
			my ($left, $right) = map { root()->child($_) } 0, 1;
			misdirect($_->[0], $_->[1]->block)->save for [ $left, $right ], [ $right, $left ];
			undef;
		},
		$child, $all, 'tall'
	],
	[ 'downlink: skips a level', sub { root()->set(link_block => 1, inner()->child(0)->block) }, $child, $all, 'tall' ],

	[ 'leaf: zeroed', sub { leaf()->zero }, 'all zeros', $all ],
	[ 'leaf: of another access method', sub { leaf()->set(page_id => 0xFF83) }, $not_ours, $all ],
	[ 'leaf: special space', sub { leaf()->add(pd_special => 8) }, $not_ours, $all ],
	[ 'leaf: unknown kind', sub { leaf()->set(kind => 9) }, $not_ours, $all ],
	[ 'leaf: free', sub { below_root(leaf()->set(kind => 3)) }, $child, $all ],
	[ 'leaf: written to the wrong block', sub { root()->child(2)->save(root()->child(5)->block); root() }, $child, $all ],
	[ 'leaf: called an inner page', sub { leaf()->set(level => 1) }, $header, $all ],
	[ 'leaf: empty key range', sub { leaf()->set(high_bucket => 0) }, $header, $all ],
	[ 'leaf: wider key range', sub { below_root(root()->child(3)->add(high_tid => 1)) }, $child ],
	[ 'leaf: count', sub { leaf()->set(count => 65535) }, $columns, $all ],
	[ 'leaf: list count', sub { leaf()->set(list_count => 65535) }, $columns, $all ],
	[ 'leaf: TID width', sub { leaf()->set(tid_width => 0) }, $columns, $all ],
	[ 'leaf: offset bits', sub { leaf()->set(offset_bits => 200) }, $columns, $all ],
	[ 'leaf: sketch width', sub { leaf()->set(sketch_width => 255) }, $columns, $all ],
	[ 'leaf: base length', sub { leaf()->set(base_length => 65535) }, "$missing|impossible length", 'scan bitmap vacuum' ],
	[ 'leaf: list outside the page', sub { leaf()->set(start => 1, 65535) }, 'outside the leaf', 'scan bitmap vacuum' ],
	[ 'leaf: lists out of order', sub { leaf()->set(list => 1, leaf()->get(list => 0) - 1) }, $missing, 'vacuum' ],
	[ 'leaf: free space', sub { leaf()->add(pd_upper => -4) }, 'does not fill', 'vacuum' ],

	[ 'posting: zero TID', sub { leaf()->set(tid => 1, 0) }, $missing, 'vacuum' ],
	[ 'posting: wrong bucket', sub { leaf()->add(subkey => 0, -1) }, $missing ],
	[ 'posting: wrong length', sub { leaf()->add(length => 0, 1) }, $missing ],
	[ 'posting: wrong sketch', sub { my $leaf = leaf(); $leaf->set(sketch => 0, 255 - $leaf->get(sketch => 0)) }, $missing ],
	[ 'tail: missing posting', sub { leaf()->drop_last_posting }, $missing ],
	[ 'tail: wrong row', sub { leaf()->set(tail_tid => 0, 1) }, $missing ],
	[ 'tail: body outside the page', sub { leaf()->set(tail_body => 0, 65535) }, 'outside the leaf', 'scan bitmap vacuum' ],
	[ 'tail: body in the header', sub { leaf()->set(tail_body => 0, 0) }, 'outside the leaf', 'scan bitmap vacuum' ],
	[ 'extra posting: of a live row', sub { extra(tail_subkey => 12345) }, 'bucket that the row does not have' ],
	[ 'extra posting: outside the leaf', sub { extra(tail_list => 0) }, 'key range', 'vacuum' ],
	[ 'extra posting: past the table', sub { extra(tail_tid => 999 << 16 | 1) }, 'outside the table' ],
	[ 'extra posting: past the heap page', sub { extra(tail_tid => 60000) }, 'impossible', 'scan bitmap vacuum' ],
	[ 'extra posting: impossible row', sub { extra(tail_tid => 0) }, 'impossible', 'vacuum' ],

	[ 'placed leaf: zeroed', sub { placed()->zero }, 'all zeros', $all ],
	[ 'placed leaf: sketch width', sub { placed()->set(sketch_width => 32) }, $columns, $all ],
	[ 'placed leaf: lengths too great', sub { placed()->set(base_length => 50000) }, $missing, 'scan bitmap vacuum' ],
	[ 'placed leaf: lengths that need sketches', sub { placed()->set(base_length => 5) }, $missing, 'vacuum' ],
	[ 'placed posting: wrong place', sub { placed()->add(tail_subkey => 0, 1) }, $missing ],
	[ 'placed posting: impossible place', sub { placed()->set(subkey => placed()->get(start => 1) - 1, 60000) }, $missing, 'scan bitmap' ],
	[ 'placed posting: wrong length', sub { placed()->add(length => 0, 1) }, $missing ],
	[ 'placed posting: no length', sub { placed()->set(tail_length => 0, 0) }, $missing, 'scan bitmap' ],
	[ 'placed posting: zero TID', sub { placed()->set(tid => 1, 0) }, $missing, 'scan bitmap vacuum' ],
	[ 'placed posting: missing', sub { placed()->drop_last_posting }, $missing ],
	[ 'extra placed posting: of a live row', sub { extra(tail_subkey => placed()->get(tail_subkey => placed()->tail_count - 1) ? 0 : 1, placed()) }, 'bucket that the row does not have' ],
	[ 'extra placed posting: impossible place', sub { extra(tail_subkey => 60000, placed()) }, 'impossible place', 'scan bitmap' ],
	[ 'extra placed posting: impossible length', sub { extra(tail_length => 50001, placed())->add(tail_subkey => placed()->tail_count, 1) }, 'impossible length', 'scan bitmap vacuum' ],

	[ 'scope: a row in the wrong one', sub { root()->child(0)->add(tail_list => 0, 1) }, $missing, '', 'scoped' ],
	[ 'scope: a row in two', sub { my $leaf = root()->child(0); extra(tail_list => 1, $leaf)->set(tail_tid => $leaf->tail_count - 1, 1) }, 'bucket that the row does not have', '', 'scoped' ],
	[ 'scope: placed leaf zeroed', sub { placed()->zero }, 'all zeros', $all, 'scoped' ]);

sub page_count { return (-s $file) / Ktlsh::Page::SIZE }

# Add a copy of a posting with one field changed.
sub extra
{
	my ($field, $value, $leaf) = @_;

	$leaf //= leaf();
	return $leaf->set($field => $leaf->repeat_last_posting, $value);
}

# An index for each case, and one for the format version.
my @files = create_victims($node, (map { $_->[4] // 'low' } @cases), 'low');

$node->stop;
my @blocks;
for my $i (0 .. $#cases)
{
	$file = $files[$i];
	my $blamed = $cases[$i][1]->();
	$blocks[$i] = ref $blamed ? $blamed->save->block : $blamed // '\d+';
}
$file = $files[-1];
meta()->set(version => 5)->set(page_id => 0)->save;
$node->start;

my $session = $node->session;

sub reindex_mends
{
	my ($table) = @_;

	return is($session->query_safe(<<~END), '|t', 'REINDEX mends it');
		REINDEX INDEX ${table}_index;
		SELECT ktlsh_check('${table}_index'), compare_scans('$table', ranking(1)) > 0
		END
}

for my $i (0 .. $#cases)
{
	my ($name, undef, $detail, $must_fail) = @{ $cases[$i] };
	my $outcomes = outcomes($session, "t$i");
	my $damaged = qq{^XX002 / index "t${i}_index" is damaged at block};
	my $hint = ' / REINDEX the index\.$';

	subtest $name => sub {
		like($outcomes->{check}, qr{$damaged $blocks[$i] / .*(?:$detail).*$hint}, 'ktlsh_check');
		like($outcomes->{$_}, qr{$damaged \d+ / .*$hint}, $_) for split ' ', $must_fail // '';
		like($outcomes->{stats}, qr{^ok$|$damaged \d+ / .*$hint}, 'ktlsh_stats');
		reindex_mends("t$i");
	};
}

subtest 'an unknown format version' => sub {
	my $table = 't' . @cases;
	my $outcomes = outcomes($session, $table);

	like($outcomes->{$_}, qr{^0A000 / index "${table}_index" has unknown format version 5 / .*versions 1 to 4.*REINDEX}, $_)
	  for sort keys %$outcomes;
	reindex_mends($table);
};

$session->quit;
done_testing();

# The index is used wherever the extension lives, and after it moves or is recreated.
use strict;
use warnings;

use MainJob;
use Test::More;

my $node = new_server('main');
my $q = "'[0,1,2,3,4,5,6,7,8,9]'";

# Each of these queries names the schema, and is the first on its connection.
sub qualified_checks
{
	my ($schema) = @_;
	my $distance = "ranking OPERATOR($schema.<~>) $q";
	my $k0 = "$schema.kendall_k0(ranking, $q)";

	return map { "CALL public.check_query(\$\$$_->[0]\$\$, '$_->[1]');" } (
		[ "SELECT id FROM public.lists WHERE $distance < 0.3 ORDER BY id", 'Index Cond' ],
		[ "SELECT id FROM public.lists WHERE $k0 < 29.5 ORDER BY id", 'Index Cond' ],
		[ "SELECT $distance FROM public.lists ORDER BY 1 LIMIT 5", 'Order By' ],
		[ "SELECT $k0 FROM public.lists ORDER BY 1 LIMIT 5", 'Order By' ]);
}

$node->safe_psql(
	'postgres', qq{
	CREATE SCHEMA first;
	CREATE EXTENSION ktlsh SCHEMA first;
	SET search_path = public, first;
	@{[ lists_script(3000) ]}});
for my $check (qualified_checks('first'))
{
	succeeds($node, 'postgres', "SET search_path = ''; $check", 'off search_path');
}

succeeds(
	$node, 'postgres', qq{
	CREATE SCHEMA "Second Home";
	CREATE VIEW near AS SELECT id FROM lists WHERE ranking OPERATOR(first.<~>) $q < 0.3;
	CALL check_query('SELECT id FROM near ORDER BY id', 'Index Cond');
	ALTER EXTENSION ktlsh SET SCHEMA "Second Home";
	DROP SCHEMA first;
	CALL check_query('SELECT id FROM near ORDER BY id', 'Index Cond');
	@{[ qualified_checks('"Second Home"') ]}
	ALTER SCHEMA "Second Home" RENAME TO third;
	@{[ qualified_checks('third') ]}},
	'moved and renamed by the connection that uses it');

succeeds(
	$node, 'postgres', qq{
	@{[ qualified_checks('third') ]}
	BEGIN;
	ALTER EXTENSION ktlsh SET SCHEMA public;
	CALL check_lists();
	ROLLBACK;
	@{[ qualified_checks('third') ]}
	\\! psql -Xq -d "@{[ $node->connstr('postgres') ]}" -c 'ALTER EXTENSION ktlsh SET SCHEMA public'
	CALL check_lists();
	ALTER EXTENSION ktlsh SET SCHEMA third;},
	'moved back by a rollback, and by another connection');

succeeds(
	$node, 'postgres', qq{
	CREATE FUNCTION public.topk_closer_than(third.topk, third.topk, float8)
		RETURNS boolean RETURN false;
	CREATE FUNCTION public.topk_ball(third.topk, float8, boolean)
		RETURNS third.topk_ball RETURN NULL::third.topk_ball;
	SET search_path = public, third;
	CALL check_lists();
	CALL check_query(\$\$SELECT id FROM lists WHERE ranking <~> (SELECT ${q}::topk) < 0.3
		ORDER BY id\$\$, 'Index Cond');},
	'functions of the same names earlier on search_path are not taken for its own');

$node->safe_psql('postgres', 'CREATE DATABASE again');
succeeds(
	$node, 'again', qq{
	CREATE EXTENSION ktlsh;
	@{[ lists_script(3000) ]}
	BEGIN;
	DROP EXTENSION ktlsh CASCADE;
	SELECT count(*) FROM lists WHERE id + 1 < 3;
	ROLLBACK;
	CALL check_lists();

	DROP EXTENSION ktlsh CASCADE;
	SELECT count(*) FROM lists WHERE id + 1 < 3;
	DROP TABLE lists;
	DROP PROCEDURE add_lists, check_query, check_lists;
	CREATE EXTENSION ktlsh;
	@{[ lists_script(3000) ]}},
	'dropped and created again on one connection');

done_testing();
